"""Where to start, who is calling, and their tokens."""

from datetime import datetime
from functools import cache
from typing import Any, Literal

from django.urls import reverse
from pydantic import Field
from rest_framework.response import Response

from domain.people import Role
from index_admin.accounts import tokens
from index_admin.accounts.models import Token as TokenRow
from index_admin.api.fields import Name, Shape
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.renderers import JSON, RenderedJSON, json_text
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.usecases import logins

routes = Routes("Account")
_STARTS = {
    "docs": "docs",
    "schema": "get_schema",
    "me": "get_me",
    "indices": "list_indices",
    "announcements": "list_announcements",
    "feed": "follow_feed",
}


class Root(Shape):
    links: dict[str, str]


class Me(Shape):
    account: str
    administrator: bool
    roles: dict[str, list[Role]] = Field(description="By index.")


class Token(Shape):
    prefix: str
    account: str
    name: str
    status: Literal["active", "expired", "revoked"]
    read_only: bool
    created_at: datetime
    expires_at: datetime | None
    used_at: datetime | None = Field(description="To the hour.")
    may_decide: bool = Field(description="Under dual control, no other token can vote.")


def _token(token: TokenRow) -> dict[str, Any]:
    return {name: token.user.username if name == "account" else getattr(token, name) for name in Token.model_fields}


@routes.get("", Root)
def get_root(request: ApiRequest) -> dict[str, Any]:
    return {"links": {name: request.build_absolute_uri(reverse(f"api:{to}")) for name, to in _STARTS.items()}}


@routes.get("schema/", None, media=(JSON,))
def get_schema(request: ApiRequest) -> RenderedJSON:
    """This document: OpenAPI 3.1."""
    return RenderedJSON(_schema())


@cache
def _schema() -> str:
    from drf_spectacular.generators import SchemaGenerator

    return json_text(SchemaGenerator().get_schema(public=True))  # type: ignore[no-untyped-call]


@routes.get("me/", Me)
def get_me(request: ApiRequest) -> dict[str, Any]:
    seen = set(request.access.codes())
    roles = {code: sorted(held) for code, held in sorted(request.access.roles.items()) if code in seen}
    return {"account": request.account.username, "administrator": request.actor.administrator, "roles": roles}


@routes.table("tokens/", Token)
def list_tokens(request: ApiRequest, query: Paging) -> ListTable:
    """Your own; an administrator sees everybody's. Tokens are issued in the admin or by the `token` command."""
    return ListTable([list(_token(each).values()) for each in reversed(tokens.visible_to(request.actor))])


@routes.add(
    "DELETE", "tokens/<prefix>/", Token, "user", effect="elsewhere", present=lambda _, token: Response(_token(token))
)
def revoke_token(request: ApiRequest, prefix: Name) -> TokenRow:
    return logins.revoke_token(request.actor, prefix)

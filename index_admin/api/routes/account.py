"""Where to start, who is calling, and their tokens."""

from datetime import datetime
from functools import cache
from typing import Any, Literal

from django.http import HttpResponse
from django.urls import reverse
from pydantic import Field

from domain.people import Role
from index_admin.accounts import tokens
from index_admin.accounts.models import Token as TokenRow
from index_admin.api.call import Call
from index_admin.api.encoding import JSON, json_text
from index_admin.api.fields import Name, Shape
from index_admin.api.routing import Answer, Routes
from index_admin.api.tables import Listed, Paging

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


def _token(token: TokenRow) -> dict[str, Any]:
    return {name: token.user.username if name == "account" else getattr(token, name) for name in Token.model_fields}


@routes.get("", Root)
def get_root(call: Call) -> dict[str, Any]:
    return {"links": {name: call.request.build_absolute_uri(reverse(f"api:{to}")) for name, to in _STARTS.items()}}


@routes.get("schema/", None, media=(JSON,))
def get_schema(call: Call) -> HttpResponse:
    """This document: OpenAPI 3.1."""
    return HttpResponse(_schema(), JSON)


@cache
def _schema() -> str:
    from drf_spectacular.generators import SchemaGenerator

    return json_text(SchemaGenerator().get_schema(public=True))  # type: ignore[no-untyped-call]


@routes.get("me/", Me)
def get_me(call: Call) -> dict[str, Any]:
    assert call.user is not None
    seen = set(call.access.indices().values_list("code", flat=True))
    roles = {code: sorted(held) for code, held in sorted(call.access.roles.items()) if code in seen}
    return {"account": call.user.username, "administrator": call.actor.administrator, "roles": roles}


@routes.table("tokens/", Token)
def list_tokens(call: Call, query: Paging) -> Listed:
    """Your own; an administrator sees everybody's. Tokens are issued in the admin or by the `token` command."""
    return Listed([list(_token(each).values()) for each in tokens.visible_to(call.actor).order_by("id")])


@routes.add(
    "DELETE", "tokens/<prefix>/", Token, "user", effect="elsewhere", present=lambda _, token: Answer(_token(token))
)
def revoke_token(call: Call, prefix: Name) -> TokenRow:
    return tokens.revoke(call.actor, prefix)

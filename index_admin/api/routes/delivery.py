"""Who is sent an index's announcements, and what they have been sent."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from rest_framework.response import Response

from domain.errors import NotAllowed
from index_admin.api.fields import Body, Query, Shape
from index_admin.api.pagination import Paging, QueryTable
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Done, Routes
from index_admin.delivery import hosts, models, recipients

routes = Routes("Delivery")
Address = Annotated[
    str, Field(min_length=1, max_length=hosts.URL_LIMIT, description="A mail address or a webhook's URL.")
]
Host = Annotated[str, Field(min_length=1, max_length=300, description="A bare name means HTTPS on port 443.")]
Progress = Literal["pending", "sent", "failed"]


class Recipient(Shape):
    address: str
    channel: Literal["mail", "webhook"]
    added_at: datetime


class AddedRecipient(Recipient):
    secret: str | None = Field(description="What a webhook's messages are signed with. It is shown only here.")


class Delivery(Shape):
    address: str
    announcement: int = Field(description="Its position in the log.")
    status: Progress
    attempts: int
    sent_at: datetime | None
    error: str


class Retried(Shape):
    deliveries: int


class AllowedHost(Shape):
    origin: str
    added_at: datetime


class Addressed(Body):
    address: Address


class WhichRecipient(Query):
    address: Address


class Deliveries(Paging):
    status: Progress | None = None


class NewHost(Body):
    host: Host


class WhichHost(Query):
    host: Host


@routes.table("indices/<code>/recipients/", Recipient, "staff")
def list_recipients(request: ApiRequest, query: Paging) -> QueryTable:
    return QueryTable(recipients.recipients_of(request.code), ["id"], list(Recipient.model_fields))


def _added(request: ApiRequest, row: models.Recipient) -> Response:
    return Response({name: getattr(row, name) for name in Recipient.model_fields} | {"secret": row.secret or None}, 201)


@routes.post("indices/<code>/recipients/", AddedRecipient, effect="elsewhere", present=_added, creates=True)
def add_recipient(request: ApiRequest, body: Addressed) -> models.Recipient:
    """Only what is announced from now on is sent. A webhook's host must have been allowed."""
    return recipients.add_recipient(request.actor, request.code, body.address)


@routes.add("DELETE", "indices/<code>/recipients/", Done, "staff", effect="elsewhere")
def remove_recipient(request: ApiRequest, query: WhichRecipient) -> None:
    return recipients.remove_recipient(request.actor, request.code, query.address)


@routes.table("indices/<code>/deliveries/", Delivery, "staff")
def list_deliveries(request: ApiRequest, query: Deliveries) -> QueryTable:
    """The newest first."""
    fields = ("recipient__address", *list(Delivery.model_fields)[1:])
    return QueryTable(recipients.deliveries_of(request.code, status=query.status), ["-id"], fields)


@routes.post(
    "indices/<code>/deliveries/retry/",
    Retried,
    effect="elsewhere",
    present=lambda _, count: Response({"deliveries": count}),
)
def retry_deliveries(request: ApiRequest, body: Addressed) -> int:
    """Makes all that has failed or waits for a recipient due now."""
    return recipients.retry(request.actor, request.code, body.address)


@routes.table("webhook-hosts/", AllowedHost)
def list_webhook_hosts(request: ApiRequest, query: Paging) -> QueryTable:
    """Where webhooks may go. Not for clients."""
    if not request.access.is_staff_anywhere():
        raise NotAllowed("a client does not see the hosts that webhooks may go to")
    return QueryTable(hosts.allowed_hosts(), ["origin"], list(AllowedHost.model_fields))


def _allowed(request: ApiRequest, row: models.AllowedHost) -> Response:
    return Response({"origin": row.origin, "added_at": row.added_at})


@routes.post("webhook-hosts/", AllowedHost, "user", effect="elsewhere", present=_allowed)
def allow_webhook_host(request: ApiRequest, body: NewHost) -> models.AllowedHost:
    """It takes an administrator."""
    return hosts.allow_host(request.actor, body.host)


@routes.add("DELETE", "webhook-hosts/", Done, "user", effect="elsewhere")
def remove_webhook_host(request: ApiRequest, query: WhichHost) -> None:
    return hosts.remove_host(request.actor, query.host)

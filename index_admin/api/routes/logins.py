"""The changes to a login, and the requests that wait for a second person."""

from datetime import datetime

from pydantic import Field

from domain.accounts import RequestKind
from domain.people import Role
from index_admin.api.changes import AccountChange, account_changes_of
from index_admin.api.fields import Body, Name, Reasoned, Serial, Shape
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.queries import accounts
from index_admin.usecases import dual_control

routes = Routes("Logins")


class AccountRequest(Shape):
    number: int
    kind: RequestKind
    account: str
    index: str | None
    role: Role | None
    asked_by: str
    asked_at: datetime
    reason: str


class Seconding(Body):
    numbers: list[Serial] = Field(min_length=1, max_length=1000)
    code: str = Field("", max_length=20, description="To confirm a second factor: the code that its owner tells you.")


@routes.table("accounts/<account>/changes/", AccountChange)
def list_account_changes(request: ApiRequest, account: Name, query: Paging) -> ListTable:
    """Those of your own login; an administrator sees anybody's."""
    return ListTable([list(each.values()) for each in account_changes_of(accounts.changes_of(request.actor, account))])


@routes.table("account-requests/", AccountRequest)
def list_requests(request: ApiRequest, query: Paging) -> ListTable:
    """What waits for a second person. Administrators and compliance see it."""
    names, rows = accounts.names(), []
    for number, each in accounts.requests_for(request.actor).items():
        what = (each.terms.kind, names[each.terms.person], each.terms.index or None, each.terms.role)
        rows.append((number, *what, names[each.asked_by], each.asked_at, each.reason))
    return ListTable(rows)


@routes.post("account-requests/confirmations/", audience="user")
def confirm_requests(request: ApiRequest, body: Seconding) -> None:
    """As the second person, with a token that may decide. All are carried out, or none."""
    return dual_control.confirm(request.actor, body.numbers, body.code)


@routes.post("account-requests/<int:number>/refusal/", audience="user")
def decline_request(request: ApiRequest, number: Serial, body: Reasoned) -> None:
    return dual_control.decline(request.actor, number, body.reason)

"""Corporate actions, and an index's own changes between reviews."""

from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field
from rest_framework.response import Response

from domain.corporate_actions import terms, wording
from domain.corporate_actions.kinds import KINDS
from domain.market.securities import SecurityMaster
from index_admin.api.changes import Effect, Terms, effect_of, terms_of
from index_admin.api.fields import (
    Body,
    DateRange,
    Day,
    KnownAt,
    Number,
    PointInTime,
    Reason,
    Reasoned,
    SecurityName,
    Shape,
    Waiver,
)
from index_admin.api.outcomes import Outcome, outcome_of, unless_submitted
from index_admin.api.pagination import ListTable, Paging, QueryTable, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.queries import actions as action_queries
from index_admin.usecases import actions

routes = Routes("Actions")
if TYPE_CHECKING:
    ActionKind = str
else:
    ActionKind = Literal[tuple(KINDS)]


class Action(Terms):
    date: date
    text: str
    proposal: int | None


class ComingAction(Action):
    status: Literal["proposed", "approved", "announced", "in_force"]


class Filters(Paging):
    security: SecurityName | None = None
    kind: ActionKind | None = None


class ActionQuery(PointInTime, DateRange, Filters):
    pass


class ComingQuery(KnownAt, Filters):
    pass


class Entry(Reasoned):
    """Give the terms that its kind takes."""

    reference: str = Field("", max_length=200, description="One on record amends that action.")
    security: SecurityName
    kind: ActionKind
    ex_date: Day | None = None
    announced: Day | None = None
    new: Number | None = None
    held: Number | None = None
    amount: Number | None = None
    currency: str | None = Field(None, pattern=r"^([A-Z]{3}|GBp|ILs|ZAc)$")
    other: SecurityName | None = None
    shares: Number | None = None
    weight: Number | None = None
    franked: Number | None = None
    conduit: Number | None = None
    rights_price: Number | None = None
    original_ex_date: Day | None = None
    treatment: terms.Treatment | None = None
    waiver: Waiver = ""


class Cancellation(Body):
    reference: str = Field(min_length=1, max_length=200)
    reason: Reason
    waiver: Waiver = ""


class Entered(Shape):
    reference: str
    proposal: int | None = Field(description="None where this index is a draft, or does not hold the security.")
    effect: Effect | None
    outcome: Outcome


def _named(master: SecurityMaster, name: str) -> list[int]:
    """Every security that has had the name. It is no error if none has: a client is not told which exist."""
    return [security for _, security in master.owners(name)]


def _row(action: terms.Action, master: SecurityMaster, *more: Any) -> Row:
    return (*terms_of(action, master).values(), action.day, *more)


@routes.table("indices/<code>/actions/", Action)
def list_actions(request: ApiRequest, query: ActionQuery) -> QueryTable:
    """Those that the closes up to the last were calculated with."""
    scope = request.scope(request.projected(query.known_at), query.as_of)
    master = request.securities(scope.position)
    wanted = _named(master, query.security) if query.security else None
    rows = action_queries.past(scope, kind=query.kind, securities=wanted, first=query.first, last=query.last)

    def finish(page: list[Row]) -> list[Row]:
        return [_row(terms.Action.model_validate_json(row[0]), master, *row[1:3]) for row in page]

    return QueryTable(rows, ("date", "position"), ("action", "text", "proposal"), finish)


@routes.table("indices/<code>/actions/coming/", ComingAction)
def list_coming_actions(request: ApiRequest, query: ComingQuery) -> ListTable:
    """Those that no close has met yet. A client sees only what has been announced."""
    scope = request.scope(request.projected(query.known_at))
    master = request.securities(scope.position)
    wanted = query.security and _named(master, query.security)
    return ListTable(
        [
            _row(each.action, master, wording.terms_of(each.action, master), each.proposal, each.status)
            for each in action_queries.coming(scope).actions
            if query.kind in (None, each.action.kind) and (wanted is None or each.action.security in wanted)
        ]
    )


def _entered(request: ApiRequest, entered: actions.Entered) -> Response:
    shown: dict[str, Any] = {"reference": entered.reference, "proposal": entered.proposal}
    shown |= {"effect": effect_of(entered.effect, request.securities()), "outcome": outcome_of(entered.outcome)}
    headers = {"Location": request.route_url("get_proposal", number=entered.proposal)} if entered.proposal else {}
    return unless_submitted(Response(shown, 201, headers=headers), entered.outcome)


@routes.post("indices/<code>/actions/", Entered, present=_entered, creates=True, submits=True, previews=True)
def enter_action(request: ApiRequest, body: Entry) -> actions.Entered:
    """Enters or amends one. An issuer's action reaches every index that reads the same set of actions."""
    find = request.security_finder(body.ex_date or body.announced)
    named = {"security": find(body.security, "security"), "other": body.other and find(body.other, "other")}
    action = terms.Action(**{name: getattr(body, name) for name in Terms.model_fields} | named)
    return actions.enter(request.actor, request.code, action, body.reason, waiver=body.waiver, commit=request.commit)


@routes.post(
    "indices/<code>/actions/cancellations/", Entered, present=_entered, creates=True, submits=True, previews=True
)
def cancel_action(request: ApiRequest, body: Cancellation) -> actions.Entered:
    return actions.cancel(
        request.actor, request.code, body.reference, body.reason, waiver=body.waiver, commit=request.commit
    )

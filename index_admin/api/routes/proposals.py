"""Reading proposals, deciding on them, and each later step."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

from pydantic import Field
from rest_framework.response import Response

from domain.errors import Conflict, NotFound
from domain.governance import deadlines, proposal
from domain.governance.changes import Override
from domain.index.context import IndexContext
from domain.methodology.governance_rules import DecidingRole, ProposalKind
from index_admin.api.changes import Proposal, proposal_of, with_proposal
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Body, Day, PointInTime, Reason, Reasoned, Serial, Shape
from index_admin.api.pagination import ListTable, Paging, QueryTable, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.eventstore.texts import texts
from index_admin.projections.summaries import summary
from index_admin.queries import as_known
from index_admin.queries import proposals as proposal_queries
from index_admin.usecases import proposals
from index_admin.usecases.work import Work

routes = Routes("Proposals")
ONE = "indices/<code>/proposals/<int:number>/"


class ProposalSummary(Shape):
    index: str
    number: int
    kind: ProposalKind
    title: str
    status: proposal.Status
    awaiting: DecidingRole | None
    effective: date | None
    revision: int
    made_at: datetime


class Evidence(Shape):
    text: str
    digest: str


class Deadline(Shape):
    due: date
    overdue: bool
    text: str
    proposal: int | None


class Decided(Shape):
    proposals: list[Proposal]


class ProposalFilters(Paging):
    status: list[proposal.Status] = Field([], description="It may be given more than once.")
    kind: ProposalKind | None = None
    awaiting: DecidingRole | None = None


class ProposalQuery(PointInTime, ProposalFilters):
    pass


class Ballot(Reasoned):
    approve: bool
    meeting: Serial | None = Field(None, description="The recorded meeting at which the vote was cast.")


class Seen(Body):
    number: Serial
    revision: Serial | None = Field(None, description="As you read it.")


class Routine(Reasoned):
    proposals: list[Seen] = Field(min_length=1, max_length=1000)


class Withdrawal(Body):
    reason: Reason


class Postponement(Body):
    effective: Day = Field(description="The first day on which it is now to be in force.")
    reason: Reason


def _filters(query: ProposalFilters) -> dict[str, Any]:
    return {"statuses": query.status, "kind": query.kind, "awaiting": query.awaiting}


def _with_nulls(rows: Any) -> list[Row]:
    return [(*row[:5], row[5] or None, *row[6:]) for row in rows]


@routes.table("proposals/", ProposalSummary)
def list_all_proposals(request: ApiRequest, query: ProposalFilters) -> QueryTable:
    """As they stand now, on every index where you are more than a client."""
    rows = proposal_queries.search(request.access, **_filters(query))
    return QueryTable(rows, ("index", "number"), list(ProposalSummary.model_fields), _with_nulls)


@routes.table("indices/<code>/proposals/", ProposalSummary, "staff")
def list_proposals(request: ApiRequest, query: ProposalQuery) -> QueryTable | ListTable:
    scope, fields = request.scope(request.recorded_by(query)), list(ProposalSummary.model_fields)
    if scope.position is None:
        return QueryTable(proposal_queries.of_index(scope, **_filters(query)), ["number"], fields, _with_nulls)
    rows = proposal_queries.of_index_then(scope, **_filters(query))
    return ListTable(_with_nulls([getattr(row, name) for name in fields] for row in rows))


@routes.get(ONE, Proposal, "staff")
def get_proposal(request: ApiRequest, number: Serial, query: PointInTime) -> Response:
    """Its ETag is its revision. Give that as If-Match with the next step."""
    position = request.recorded_by(query)
    shown = as_known.proposal(request.code, number, position)
    return Response(
        proposal_of(request.code, shown, request.securities(position)), headers={"ETag": f'"{shown.revision}"'}
    )


@routes.get(f"{ONE}evidence/", Evidence, "staff")
def get_evidence(request: ApiRequest, number: Serial, query: PointInTime) -> dict[str, Any]:
    """What was given in support of an override."""
    change = as_known.proposal(request.code, number, request.recorded_by(query)).change
    if not (isinstance(change, Override) and change.evidence):
        raise NotFound(f"proposal {number} is no override, and has no evidence")
    return {"text": texts([change.evidence])[change.evidence], "digest": change.evidence}


@routes.table("indices/<code>/deadlines/", Deadline, "staff")
def list_deadlines(request: ApiRequest, query: Paging) -> ListTable:
    """What is to be decided, announced or resolved, and by when."""
    context = IndexContext.open(Work(), request.code)
    due = sorted(deadlines.deadlines(context), key=lambda each: each.due)
    return ListTable([(each.due, each.due < context.today, each.text, each.proposal) for each in due])


@contextmanager
def _unless_stale(request: ApiRequest, number: int) -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        revision, steps = proposal_queries.steps_of(request.code, number)
        if request.revision in (None, revision):
            raise
        changes = [summary(event.fact, request.securities) for event in steps[request.revision :]]
        raise ApiError(
            "stale", *conflict.faults, headers={"ETag": f'"{revision}"'}, revision=revision, changes=changes
        ) from None


def _step(path: str) -> Callable[[Any], Any]:
    return routes.post(f"{ONE}{path}/", Proposal, present=with_proposal, conditional=True)


@_step("decisions")
def decide(request: ApiRequest, number: Serial, body: Ballot) -> proposal.Proposal:
    """Casts your vote. A vote against needs a reason."""
    with _unless_stale(request, number):
        return proposals.decide(
            request.actor,
            request.code,
            number,
            body.approve,
            body.reason,
            revision=request.revision,
            meeting=body.meeting,
        )


@_step("announcement")
def announce(request: ApiRequest, number: Serial, body: Reasoned) -> proposal.Proposal:
    """Tells clients of an approved change. Too little notice is refused, with the earliest date allowed."""
    with _unless_stale(request, number):
        return proposals.announce(request.actor, request.code, number, body.reason, revision=request.revision)


@_step("withdrawal")
def withdraw(request: ApiRequest, number: Serial, body: Withdrawal) -> proposal.Proposal:
    with _unless_stale(request, number):
        return proposals.withdraw(request.actor, request.code, number, body.reason, revision=request.revision)


@_step("postponement")
def postpone(request: ApiRequest, number: Serial, body: Postponement) -> proposal.Proposal:
    """The new date needs approving again. Notice that was given still counts."""
    with _unless_stale(request, number):
        return proposals.postpone(
            request.actor, request.code, number, body.effective, body.reason, revision=request.revision
        )


def _decided(request: ApiRequest, decided: list[proposal.Proposal]) -> Response:
    master = request.securities()
    return Response({"proposals": [proposal_of(request.code, each, master) for each in decided]})


@routes.post("indices/<code>/proposals/routine-approvals/", Decided, present=_decided)
def approve_routine_actions(request: ApiRequest, body: Routine) -> list[proposal.Proposal]:
    """Approves ordinary dividends and splits in bulk, all or none, and announces those that have their notice."""
    revisions = {each.number: each.revision for each in body.proposals}
    return proposals.approve_routine(request.actor, request.code, revisions, body.reason)

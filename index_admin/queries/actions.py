"""An index's corporate actions: those that its closes have met, and those that are coming."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from domain.corporate_actions.terms import Action
from domain.governance.changes import ActionChange, Change, actions_after
from domain.governance.proposal import Proposal
from domain.market.events import DataSets
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.projections.models import ActionRow
from index_admin.queries import history
from index_admin.queries.filters import given, within
from index_admin.queries.proposals import open_proposals
from index_admin.queries.scope import IndexScope

PROPOSAL_KINDS = ("corporate_action", "large_share_change", "interim_change", "triggered_cut")


@dataclass(frozen=True)
class ComingAction:
    """`status` is that of its proposal, or "in_force" once the index has it on record."""

    action: Action
    title: str
    proposal: int | None
    status: str


@dataclass(frozen=True)
class Coming:
    """What lies beyond the close of `after`. An action stays until a proposal to cancel it is ready to take effect."""

    after: date
    actions: list[ComingAction]
    cancellations: list[ComingAction]


def past(
    scope: IndexScope,
    *,
    kind: str | None = None,
    securities: Collection[int] | None = None,
    text: str | None = None,
    first: date | None = None,
    last: date | None = None,
) -> QuerySet[ActionRow]:
    """Those that the closes up to the last were calculated with, the latest first."""
    rows = history.actions(scope.code, scope.position).filter(date__lte=_last_close(scope))
    rows = given(rows, kind=kind, security__in=securities, text__icontains=text)
    return within(rows, "date", first, last).order_by("-date", "-position")


def coming(scope: IndexScope) -> Coming:
    """Each action once, on its latest terms, in the order in which they will be taken."""
    after = _last_close(scope)
    recorded = {
        row.reference: ComingAction(Action.model_validate_json(row.action), row.text, row.proposal, "in_force")
        for row in history.actions(scope.code, scope.position).filter(date__gt=after)
    }
    latest, changes, cancellations = dict(recorded), list[Change](), list[ComingAction]()
    for proposal in open_proposals(scope, *PROPOSAL_KINDS):
        if isinstance(change := proposal.change, ActionChange):
            if change.cancel:
                cancellations.append(_proposed(change, proposal))
            else:
                latest[change.action.reference] = _proposed(change, proposal)
            if proposal.ready or not change.cancel:
                changes.append(change)
    left = actions_after({reference: each.action for reference, each in recorded.items()}, changes)
    return Coming(after, sorted((latest[each] for each in left), key=lambda each: each.action.order), cancellations)


def other_notices(scope: IndexScope, data: DataSets, here: Coming) -> list[Action]:
    """Issuers' coming notices that have not reached the index. A client is shown none."""
    if not scope.staff:
        return []
    reached = {each.action.reference for each in (*here.actions, *here.cancellations)}
    log = DatabaseLog() if scope.position is None else DatabaseLog().at(scope.position)
    notices = (each.action for each in data_sets.notices(log, data.stream("actions")).values() if not each.cancelled)
    others = (each for each in notices if each.day > here.after and each.reference not in reached)
    return sorted(others, key=lambda each: each.order)


def _proposed(change: ActionChange, proposal: Proposal) -> ComingAction:
    return ComingAction(change.action, proposal.title, proposal.number, proposal.status)


def _last_close(scope: IndexScope) -> date:
    close = history.latest_close(scope.code, scope.as_of, scope.position)
    return close.date if close else date.min

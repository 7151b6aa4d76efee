"""An index's reviews: those on record, and those under way."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, QuerySet

from domain.governance.changes import ReviewChange
from domain.governance.proposal import Proposal
from domain.index.events import ReviewRecorded
from domain.review.result import ReviewResult
from index_admin.eventstore.log import event_at
from index_admin.projections.models import ReviewRow
from index_admin.queries.proposals import open_proposals
from index_admin.queries.scope import IndexScope


@dataclass(frozen=True)
class Review:
    """`number` is that of its proposal, which a back-tested one lacks. `pending` is that proposal while it is open."""

    result: ReviewResult
    number: int | None
    pending: Proposal | None = None

    @property
    def status(self) -> str:
        return self.pending.status if self.pending else "in_force"


def recorded(scope: IndexScope) -> QuerySet[ReviewRow]:
    """Each month's latest, in the order of their recording, whatever `as_of` says. A mended one replaces the first."""
    rows = scope.rows(ReviewRow)
    mended = rows.filter(review=OuterRef("review"), position__gt=OuterRef("position"))
    return rows.filter(~Exists(mended)).order_by("position")


def in_force(scope: IndexScope) -> QuerySet[ReviewRow]:
    """Those that had taken effect by `as_of`, the latest first."""
    return recorded(scope).filter(effective__lte=scope.last_day).order_by("-effective", "-position")


def under_way(scope: IndexScope) -> dict[str, Review]:
    """By month. A client sees one from its announcement."""
    return {
        each.change.result.dates.review: Review(each.change.result, each.number, each)
        for each in open_proposals(scope, "review")
        if isinstance(each.change, ReviewChange)
    }


def of_month(scope: IndexScope, month: str) -> Review | None:
    if found := under_way(scope).get(month):
        return found
    if (row := recorded(scope).filter(review=month).last()) is None:
        return None
    fact = event_at(row.position).fact
    assert isinstance(fact, ReviewRecorded)
    return Review(fact.result, row.proposal)

"""Lists of proposals. Staff see them all; a client sees one only while it is announced."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import Q, QuerySet

from domain.events import Event
from domain.governance.proposal import OPEN, Proposal
from index_admin.projections.models import ProposalRow
from index_admin.queries import as_known
from index_admin.queries.access import Access
from index_admin.queries.filters import given
from index_admin.queries.scope import IndexScope

_ANNOUNCED = ("announced",)


def search(
    access: Access,
    *,
    index: str | None = None,
    statuses: Collection[str] = (),
    kind: str | None = None,
    awaiting: str | None = None,
    title: str | None = None,
) -> QuerySet[ProposalRow]:
    """As they stand now, on the indices where the reader is staff. The last to change comes first."""
    rows = ProposalRow.objects.filter(index__in=access.staff_indices().values("code"))
    rows = given(rows, index=index, status__in=statuses or None, kind=kind, awaiting=awaiting, title__icontains=title)
    return rows.defer("state").order_by("-position")


def of_index(
    scope: IndexScope,
    *,
    statuses: Collection[str] = (),
    kind: str | None = None,
    awaiting: str | None = None,
    title: str | None = None,
) -> QuerySet[ProposalRow]:
    """As they stand now, the newest first. They are for staff."""
    rows = ProposalRow.objects.filter(index=scope.code)
    rows = given(rows, status__in=statuses or None, kind=kind, awaiting=awaiting, title__icontains=title)
    return rows.defer("state").order_by("-number")


def of_index_then(
    scope: IndexScope, *, statuses: Collection[str] = (), kind: str | None = None, awaiting: str | None = None
) -> list[ProposalRow]:
    """As they stood at the position, the oldest first. They are for staff."""
    assert scope.position is not None
    unchanged = of_index(scope, statuses=statuses, kind=kind, awaiting=awaiting).filter(position__lte=scope.position)
    changed = [
        as_row(scope.code, each, made_at)
        for each, made_at in as_known.changed_since(scope.code, of_index(scope), scope.position)
        if (not statuses or each.status in statuses)
        and kind in (None, each.change.kind)
        and awaiting in (None, each.awaiting)
    ]
    return sorted([*unchanged, *changed], key=lambda row: row.number)


def as_row(code: str, proposal: Proposal, made_at: datetime | None = None) -> ProposalRow:
    """The row that the table would hold for it. It is not to be saved."""
    change, own = proposal.change, {name: getattr(proposal, name) for name in ("number", "title", "status", "revision")}
    own |= {"awaiting": proposal.awaiting or "", "made_at": made_at}
    return ProposalRow(index=code, kind=change.kind, effective=change.effective, **own)


def open_proposals(scope: IndexScope, *kinds: str) -> list[Proposal]:
    """Those of these kinds that were under way at the position, and that the reader may know of. The oldest first."""
    return as_known.proposals(scope.code, scope.position, kinds, OPEN if scope.staff else _ANNOUNCED)


def next_due(access: Access, kinds: Collection[str], count: int) -> list[ProposalRow]:
    """The same now, on all the reader's indices, by the date on which each takes effect."""
    seen = Q(index__in=access.staff_indices().values("code"), status__in=OPEN)
    seen |= Q(index__in=access.indices().values("code"), status__in=_ANNOUNCED)
    return list(ProposalRow.objects.filter(seen, kind__in=kinds).defer("state").order_by("effective", "id")[:count])


def open_restatements(code: str) -> list[ProposalRow]:
    """A client may be shown only the incident notice of each."""
    rows = ProposalRow.objects.filter(index=code, kind__in=("restatement", "late_restatement"), status__in=OPEN)
    return list(rows.defer("state"))


def steps_of(code: str, number: int) -> tuple[int, list[Event]]:
    """A proposal's revision now, and the events that have brought it there."""
    row = ProposalRow.objects.defer("state").get(index=code, number=number)
    return row.revision, as_known.events_of(code, {number: row.made_at})

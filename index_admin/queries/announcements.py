"""Announcements, and who may read them."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Q, QuerySet

from domain.errors import NotFound
from index_admin.projections.models import AnnouncementRow, IndexRow
from index_admin.queries.access import Access
from index_admin.queries.filters import given, within
from index_admin.queries.scope import IndexScope


def readable(
    access: Access | None,
    *,
    index: str | None = None,
    number: int | None = None,
    kind: str | None = None,
    proposal: int | None = None,
    position: int | None = None,
    first: date | None = None,
    last: date | None = None,
) -> QuerySet[AnnouncementRow]:
    """The reader's own and the public ones, but not a draft's, the newest first. No `access` is nobody logged in."""
    if index and not index.isprintable():
        return AnnouncementRow.objects.none()
    launched = Q(index__in=IndexRow.objects.filter(launched__isnull=False).values("code"))
    # The one change that a draft announces is its launch.
    seen = Q(public=True) & (launched | Q(kind="change"))
    if access:
        seen |= Q(index__in=access.indices().values("code"))
    rows = AnnouncementRow.objects.filter(seen).order_by("-position")
    rows = given(rows, index=index, number=number, kind=kind, proposal=proposal, position__lte=position)
    return within(rows, "made_at__date", first, last)


def search(codes: Collection[str], text: str = "", kind: str = "") -> QuerySet[AnnouncementRow]:
    """Among those of these indices, the newest first."""
    rows = AnnouncementRow.objects.filter(Q(title__icontains=text) | Q(text__icontains=text), index__in=codes)
    return given(rows, kind=kind or None).order_by("-position")


def latest_news(codes: Collection[str], count: int) -> list[AnnouncementRow]:
    """The newest that are not routine."""
    return list(AnnouncementRow.objects.filter(index__in=codes, routine=False).order_by("-position")[:count])


def at_positions(positions: Iterable[int]) -> dict[int, AnnouncementRow]:
    return AnnouncementRow.objects.in_bulk(list(positions))


def announcement(scope: IndexScope, number: int) -> AnnouncementRow:
    if (row := scope.rows(AnnouncementRow).filter(number=number).first()) is None:
        raise NotFound(f"{scope.code} has no announcement {number}")
    return row


def consultations(scope: IndexScope) -> QuerySet[AnnouncementRow]:
    """The announcements that opened them, the newest first."""
    return scope.rows(AnnouncementRow).filter(kind="consultation").order_by("-position")


def consultation(scope: IndexScope, proposal: int) -> AnnouncementRow:
    if (row := consultations(scope).filter(proposal=proposal).first()) is None:
        raise NotFound(f"{scope.code} has no consultation {proposal}")
    return row


def incident(scope: IndexScope, proposal: int) -> AnnouncementRow | None:
    """The last notice that clients were sent of the error that a restatement is to mend."""
    rows = scope.rows(AnnouncementRow).filter(kind="incident", proposal=proposal, position__gt=scope.first_position)
    return rows.order_by("position").last()

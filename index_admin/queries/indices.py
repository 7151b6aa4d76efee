"""Lists of indices, their latest figures and their rule books."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from domain.index.aggregate import stream_of
from index_admin.projections.models import CloseRow, Grant, IndexRow, LevelRow, RuleBookRow
from index_admin.queries import lag
from index_admin.queries.access import Access
from index_admin.queries.disclosure import launch_position_of
from index_admin.queries.filters import given
from index_admin.queries.knowledge import as_known
from index_admin.queries.scope import IndexScope


def search(access: Access, text: str = "", status: str = "", *, live_first: bool = True) -> QuerySet[IndexRow]:
    """By part of the code or name."""
    rows = given(access.indices().filter(Q(code__icontains=text) | Q(name__icontains=text)), status=status or None)
    return rows.order_by("-status", "code") if live_first else rows


def as_they_stood(
    access: Access,
    as_of: date | None,
    position: int | None,
    *,
    status: str | None = None,
    codes: Collection[str] | None = None,
) -> QuerySet[IndexRow]:
    """Those that the reader could have seen at the position. Each has `closed`, the date of its last close then."""
    rows = given(access.indices(), status=status, code__in=codes)
    if position is not None:
        rows = rows.filter(Exists(RuleBookRow.objects.filter(index=OuterRef("code"), position__lte=position)))
        staff = Q(code__in=access.staff_indices().values("code"))
        rows = rows.alias(launch=launch_position_of("code")).filter(staff | Q(launch__lte=position))
        lag.catch_up_streams({stream_of(code) for code in rows.values_list("code", flat=True)}, position)
    closes = as_known(CloseRow.objects.filter(index=OuterRef("code"), date__lte=as_of or date.max), position)
    return rows.annotate(closed=Subquery(closes.order_by("-date").values("date")[:1]))


def levels_on(days: dict[str, date | None], position: int | None) -> dict[tuple[str, date, str], str]:
    """Each index's levels on a day of its own, by code, date and variant."""
    rows = as_known(LevelRow.objects.filter(index__in=days, date__in={*filter(None, days.values())}), position)
    return {row[:3]: row[3] for row in rows.values_list("index", "date", "variant", "level")}


def latest_levels(codes: Iterable[str]) -> dict[str, tuple[str | None, str | None, date | None]]:
    """Of each index's first variant: the last level, the one before it, and the date of the last."""
    latest = LevelRow.objects.filter(index=OuterRef("code"), superseded=None, place=0).order_by("-date")
    figures = IndexRow.objects.filter(code__in=list(codes)).annotate(
        level=Subquery(latest.values("level")[:1]),
        before=Subquery(latest.values("level")[1:2]),
        day=Subquery(latest.values("date")[:1]),
    )
    return {row[0]: row[1:] for row in figures.values_list("code", "level", "before", "day")}


def has_roles(code: str) -> bool:
    return Grant.objects.filter(index=code).exists()


def rule_books_in_force(codes: Collection[str], as_of: date | None, position: int | None) -> dict[str, str]:
    """Each index's rule book, as JSON."""
    rows = given(RuleBookRow.objects.filter(index__in=codes), position__lte=position)
    versions = rows.exclude(since__gt=as_of or date.max).values_list("since", "position", "index", "rulebook")
    return {code: text for *_, code, text in sorted(versions, key=lambda each: (each[0] or date.min, each[1]))}


def rule_book_versions(scope: IndexScope) -> list[RuleBookRow]:
    """In the order of their recording. A client does not see those that a draft corrected."""
    versions = list(scope.rows(RuleBookRow).exclude(since__gt=scope.last_day).order_by("position"))
    if scope.staff:
        return versions
    corrected = [each for each in versions if each.since is None and each.position < scope.first_position][:-1]
    return [each for each in versions if each not in corrected]

"""Tables of an index's closes, levels and divisor changes, with the versions that restatements have replaced."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from django.db.models import Exists, OuterRef, QuerySet

from domain.corporate_actions.kinds import DIVIDENDS, MOVES_PRICE, SPECIAL_DIVIDENDS
from index_admin.projections.models import CloseRow, DivisorRow, HoldingRow, LevelRow
from index_admin.queries import history
from index_admin.queries.filters import given, within
from index_admin.queries.knowledge import as_known
from index_admin.queries.scope import IndexScope

Version = Literal["latest", "first", "all"]
_ROUTINE_CAUSES = ("base", "points", "rule_book", *sorted(DIVIDENDS - SPECIAL_DIVIDENDS))
# A split moves no divisor, and nor does an action through which a member keeps its weight.
_QUIET_KINDS = sorted(MOVES_PRICE - DIVIDENDS)


def closes(scope: IndexScope, first: date | None = None, last: date | None = None) -> QuerySet[CloseRow]:
    """The latest first."""
    rows = as_known(given(CloseRow.objects.filter(index=scope.code), date__lte=scope.as_of), scope.position)
    return within(rows, "date", first, last).order_by("-date")


def levels(
    scope: IndexScope,
    first: date | None = None,
    last: date | None = None,
    *,
    variant: str | None = None,
    version: Version = "latest",
) -> QuerySet[LevelRow]:
    """By date. Of a restated level: the one that stands, the first that the reader could have seen, or all those."""
    if version == "latest":
        rows = as_known(LevelRow.objects.filter(index=scope.code), scope.position).order_by("date", "place")
    else:
        rows = scope.rows(LevelRow).order_by("date", "position", "place")
        if not scope.staff:
            rows = rows.exclude(superseded__lt=scope.first_position)
        if version == "first":
            same = {"date": OuterRef("date"), "variant": OuterRef("variant")}
            rows = rows.exclude(Exists(rows.filter(**same, position__lt=OuterRef("position"))))
    return within(given(rows, date__lte=scope.as_of, variant=variant), "date", first, last)


def series(scope: IndexScope) -> list[tuple[date, str, str, bool]]:
    """Every level that stands, for a chart: date, variant, level, and whether it is back-tested."""
    return list(levels(scope).values_list("date", "variant", "level", "draft"))


def variants_instead_of(code: str, variant: str) -> list[str]:
    """Empty unless the index has levels, and none of this variant. Then, the variants that it has."""
    published = LevelRow.objects.filter(index=code, superseded=None)
    if published.filter(variant=variant).exists():
        return []
    return sorted(published.values_list("variant", flat=True).distinct())


def divisor_changes(
    scope: IndexScope,
    first: date | None = None,
    last: date | None = None,
    *,
    variant: str | None = None,
    cause: str | None = None,
) -> QuerySet[DivisorRow]:
    """The latest first."""
    rows = given(history.divisor_changes(scope.code, scope.as_of, scope.position), variant=variant, cause=cause)
    return within(rows, "date", first, last).order_by("-date", "-place")


def divisor_causes(scope: IndexScope) -> list[tuple[str, str]]:
    """Each pair of a variant and a cause that has changed its divisor."""
    return sorted(divisor_changes(scope).order_by().values_list("variant", "cause").distinct())


def notable_changes(scope: IndexScope, after: date) -> Iterator[tuple[date, str, str]]:
    """The date, cause and text of rebalances and of actions other than dividends. `after` is the base date."""
    changes = history.divisor_changes(scope.code, scope.as_of, scope.position).exclude(cause__in=_ROUTINE_CAUSES)
    moved = set()
    for day, cause, text in changes.values_list("date", "cause", "text"):
        moved.add((day, cause))
        yield day, cause, text
    quiet = history.actions(scope.code, scope.position).filter(kind__in=_QUIET_KINDS, date__gt=after)
    yield from (each for each in quiet.values_list("date", "kind", "text") if each[:2] not in moved)


def securities_held(scope: IndexScope, until: date) -> list[int]:
    """Those that have been constituents at some close up to that day."""
    return sorted(set(scope.rows(HoldingRow).filter(since__lte=until).values_list("security", flat=True)))

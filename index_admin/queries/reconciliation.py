"""Another calculator's levels or weights against ours: where they first differ, and what happened that day."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

from domain.arithmetic import ZERO, exactly, plain, rounded
from domain.errors import Fault, Refusal, nearest
from domain.market.events import DataSets
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.imports.options import ReadOptions
from index_admin.imports.reader import read_table
from index_admin.imports.table import Table
from index_admin.queries import history
from index_admin.queries.constituents import constituents_of
from index_admin.queries.day_summary import day_summary
from index_admin.queries.identifiers import Identifiers
from index_admin.queries.knowledge import index_row

KINDS = ("levels", "weights")
MOST_DAYS_OF_WEIGHTS = 400
# A file cannot show that it has trailing zeros, so it is taken to have at least these decimals.
_LEAST_DECIMALS = {"levels": 2, "weights": 4}


@dataclass(frozen=True)
class Difference:
    """`item` is a variant or a security. A figure is None on the side that lacks it."""

    date: datetime.date
    item: str
    ours: Decimal | None
    theirs: Decimal | None

    @property
    def gap(self) -> Decimal | None:
        return None if self.ours is None or self.theirs is None else self.theirs - self.ours


@dataclass
class Reconciliation:
    """`differences` are by date, and the largest first. `happened` tells of the day of the first."""

    code: str
    kind: str
    reading: dict[str, str]
    notes: list[str]
    compared: int = 0
    tolerance: Decimal = ZERO
    differences: list[Difference] = field(default_factory=list)
    last_agreed: datetime.date | None = None
    happened: list[str] = field(default_factory=list)

    @property
    def first(self) -> Difference | None:
        return self.differences[0] if self.differences else None

    @property
    def summary(self) -> str:
        within = f"within {plain(self.tolerance)}"
        if not (first := self.first):
            return f"All {self.compared:,} {self.kind} agree {within}."
        ours, theirs = ("none" if figure is None else f"{figure:f}" for figure in (first.ours, first.theirs))
        return (
            f"{len(self.differences):,} of {self.compared:,} {self.kind} do not agree {within}. "
            f"The first is {first.item} on {first.date}: ours is {ours}, and theirs is {theirs}."
        ) + f" All agree up to {self.last_agreed}." * bool(self.last_agreed)


@exactly
def reconcile(
    code: str,
    name: str,
    content: bytes,
    options: ReadOptions,
    *,
    kind: str | None = None,
    variant: str | None = None,
    tolerance: Decimal | None = None,
    known_at: int | None = None,
) -> Reconciliation:
    """With no `kind`, the file's columns tell. The `tolerance` is by default half the coarser side's last decimal."""
    index_row(code)
    if tolerance is not None and not (tolerance.is_finite() and 0 <= tolerance <= 10**9):
        raise Refusal("the tolerance is a number from 0 up, in index points or as a fraction of weight")
    table = _read(kind, name, content, options)
    result = Reconciliation(code, table.kind, table.reading, [str(each) for each in table.warnings])
    rows = _within_our_history(table, result, known_at)
    if table.kind == "levels":
        pairs = list(_levels(code, name, rows, variant, known_at))
    else:
        pairs = list(_weights(code, name, rows, known_at))
    if tolerance is None:
        theirs = max(_decimals(each.theirs for each in pairs), _LEAST_DECIMALS[table.kind])
        tolerance = Decimal(5).scaleb(-1 - min(theirs, _decimals(each.ours for each in pairs) or theirs))
    result.compared, result.tolerance = len(pairs), tolerance
    differing = (each for each in pairs if each.gap is None or abs(each.gap) > tolerance)
    result.differences = sorted(differing, key=lambda each: (each.date, each.gap is not None, -abs(each.gap or ZERO)))
    if first := result.first:
        result.last_agreed = max((each.date for each in pairs if each.date < first.date), default=None)
        level = (first.item, first.gap) if table.kind == "levels" else (None, None)
        result.happened = day_summary(code, first.date, result.last_agreed, known_at, *level)
    return result


def _read(kind: str | None, name: str, content: bytes, options: ReadOptions) -> Table:
    if kind and kind not in KINDS:
        raise Refusal(f'"{kind}" cannot be reconciled{nearest(kind, KINDS)}')
    # A file of weights often has prices too, which would pass for levels.
    table = read_table(kind or "weights", name, content, options)
    if not kind and "header" not in table.reading:
        levels = read_table("levels", name, content, options)
        if "header" not in levels.reading:
            causes = [*(("levels", each) for each in levels.faults), *(("weights", each) for each in table.faults)]
            raise Refusal(*(Fault(f"as {read}: {each.cause}", each.file, each.line) for read, each in causes))
        table = levels
    if table.faults:
        raise Refusal(*table.faults)
    return table


def _within_our_history(table: Table, result: Reconciliation, known_at: int | None) -> pl.DataFrame:
    days = history.levels(result.code, known_at=known_at).values_list("date", flat=True)
    first, last = days.first(), days.last()
    if first is None or last is None:
        raise Refusal(f"{result.code} has no close to compare with")
    rows = table.rows.filter(pl.col("date").is_between(first, last))
    if rows.is_empty():
        raise Refusal(Fault(f"has no row from {first} to {last}, which is what {result.code} covers", table.name))
    if outside := table.rows.height - rows.height:
        result.notes.append(f"rows outside our closes of {first} to {last} are not compared: {outside:,}")
    return rows


def _levels(
    code: str, file: str, rows: pl.DataFrame, variant: str | None, known_at: int | None
) -> Iterator[Difference]:
    published = history.levels(code, known_at=known_at).values_list("variant", "date", "level")
    ours: dict[str, dict[datetime.date, Decimal]] = {}
    for own, day, level in published:
        ours.setdefault(own, {})[day] = Decimal(level)
    names = Identifiers(code, known_at)
    known = {names.of(name, max(days))[0].lower(): name for name, days in ours.items()} | {name: name for name in ours}
    if variant and variant.lower() not in known:
        raise Refusal(f'{code} has no variant "{variant}"{nearest(variant, ours)}')
    chosen = known[variant.lower()] if variant else next(iter(ours)) if len(ours) == 1 else None
    theirs: dict[str, dict[datetime.date, Decimal]] = {}
    for line, day, label, level in rows.select("line", "date", "variant", "level").iter_rows():
        if label is None and chosen is None:
            cause = f"does not say which variant it has; give the variant: {', '.join(ours)}"
            raise Refusal(Fault(cause, file, line))
        name = known.get(label) if label else chosen
        if variant and name != chosen:
            continue
        if name is None:
            raise Refusal(Fault(f'{code} has no variant "{label}"{nearest(label, ours)}', file, line))
        if theirs.setdefault(name, {}).setdefault(day, Decimal(level)) != Decimal(level):
            raise Refusal(Fault(f"gives {name} a second level on {day}", file, line))
    if not theirs:
        raise Refusal(Fault(f"has no level of {chosen}", file))
    for name, levels in theirs.items():
        yield from (Difference(day, name, ours[name].get(day), level) for day, level in levels.items())


def _weights(code: str, file: str, rows: pl.DataFrame, known_at: int | None) -> Iterator[Difference]:
    """A date's rows are the whole index at that close."""
    days = rows.partition_by("date", as_dict=True)
    if len(days) > MOST_DAYS_OF_WEIGHTS:
        raise Refusal(Fault(f"has weights of {len(days):,} days; the limit is {MOST_DAYS_OF_WEIGHTS}", file))
    master = data_sets.securities(DatabaseLog(known_at), DataSets(**index_row(code).data).stream("securities"))
    for (day,), group in days.items():
        assert isinstance(day, datetime.date)
        close = history.latest_close(code, day, known_at)
        members = constituents_of(close) if close and close.date == day else []
        ours = {member.listing.security: member for member in members}
        for name, weight in group.select("security", "weight").iter_rows():
            if member := ours.pop(master.find(name, day) or 0, None):
                yield Difference(day, member.listing.ticker, rounded(member.weight, 12), Decimal(weight))
            elif Decimal(weight):
                yield Difference(day, name, None, Decimal(weight))
        yield from (Difference(day, each.listing.ticker, rounded(each.weight, 12), None) for each in ours.values())


def _decimals(figures: Iterable[Decimal | None]) -> int:
    return max((max(0, -int(each.as_tuple().exponent)) for each in figures if each is not None), default=0)

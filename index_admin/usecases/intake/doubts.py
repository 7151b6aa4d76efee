"""Rows that can be recorded and are probably not what was meant. Each gets a warning with the likely cause."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from domain.arithmetic import FX_DECIMALS, unscaled
from domain.calculation.composition import Composition
from domain.index.context import IndexContext
from domain.market.rate_ranges import KNOWN_SINCE, odd_rate
from domain.market.securities import SecurityId
from domain.market.tables import TableKind
from domain.methodology.calculation_rules import WEEK
from domain.review.free_float import FLOAT_COLUMNS
from domain.review.trading import TRADING_FIGURE
from index_admin.eventstore import batches
from index_admin.imports.report import listed
from index_admin.imports.table import Table
from index_admin.usecases.intake.compositions import FiledComposition
from index_admin.usecases.work import Work

_NAMED = 5


def about_table(
    context: IndexContext[Work], kind: TableKind, table: Table, rows: pl.DataFrame, days: set[date]
) -> Iterator[str]:
    """`rows` are the file's as they have just been stored, and `days` those on which it brought something new."""
    if not days:
        return
    if kind == "fx":
        yield from _odd_rates(context, table, days)
    elif kind == "prices":
        yield from _last_day_is_shut(context, table.name, rows, max(days))
    elif kind == "universe":
        yield from _universe_gaps(context, table.name, set(rows.columns), rows.select("date", "security"), days)


def about_compositions(context: IndexContext[Work], file: str, fresh: Sequence[FiledComposition]) -> Iterator[str]:
    """Floats and cap factors that are left empty where others, or the composition before, have them."""
    if context.index.rulebook.calculation.index_shares == "one":
        return
    every = context.history.compositions | {each.composition.date: each.composition for each in fresh}
    for filed in fresh:
        new, day = filed.composition, filed.composition.date
        old = every.get(max((each for each in every if each < day), default=date.min))
        for what, given, before in (
            ("free float", new.free_floats, old.free_floats if old else {}),
            ("cap factor", new.cap_factors, old.cap_factors if old else {}),
        ):
            blank = sorted(new.shares.keys() - given.keys(), key=lambda each: filed.lines[each])
            # Without the column, shares that are much as they were cannot have had the factor multiplied in.
            lost = [each for each in blank if old and before.get(each, 1) != 1 and (given or _alike(new, old, each))]
            if doubted := blank if given and what == "free float" else lost:
                names = listed([context.securities().ticker(each, day) for each in doubted], _NAMED)
                others = "others have one" if given and doubted is blank else "the composition before had one"
                yield (
                    f"{file}:{filed.lines[doubted[0]]}: no {what} is given for {names} on {day}, though {others}, "
                    "so it counts as 1; if that is meant, give 1"
                )


def _alike(new: Composition, old: Composition, security: SecurityId) -> bool:
    """Whether the new count is nearer the old shares outstanding than the old index shares."""
    count, was = new.shares[security], old.shares[security]
    held = was * old.free_floats.get(security, 1) * old.cap_factors.get(security, 1)
    return abs(count - was) < abs(count - held)


def _odd_rates(context: IndexContext[Work], table: Table, days: set[date]) -> Iterator[str]:
    own = context.index.rulebook.checks.fx_ranges
    rows = table.rows.filter(
        pl.col("date").is_in(list(days)), (pl.col("date") >= KNOWN_SINCE) | pl.col("currency").is_in(list(own))
    )
    by_rate = rows.drop_nulls("usd").sort("currency", "usd", "line").select("currency", "date", "usd", "line")
    extremes = by_rate.filter(pl.col("currency").is_first_distinct() | pl.col("currency").is_last_distinct())
    told = set()
    for currency, day, rate, line in extremes.iter_rows():
        if currency not in told and (odd := odd_rate(currency, unscaled(rate, FX_DECIMALS), day, own)):
            told.add(currency)
            yield f"{table.name}:{line}: {odd.text}"


def _last_day_is_shut(context: IndexContext[Work], file: str, rows: pl.DataFrame, day: date) -> Iterator[str]:
    """The checks tell of a missed session at the close after it, and the last prices have none after them yet."""
    rule, master, calendars = context.index.rulebook.calculation.days, context.securities(), context.calendars()
    if (
        WEEK[day.weekday()] not in rule.weekdays
        or context.index.is_published(day)
        or day < context.index.rulebook.base_date
    ):
        return
    priced = {master.on(each, day).exchange for each in rows.filter(pl.col("date") == day)["security"]}
    held = {master.on(each, day).exchange for each in context.index.holdings} or priced
    exchanges = sorted({*rule.exchanges, *(held if rule.constituents else ())})
    if (shut := sorted(priced.intersection(exchanges))) and all(
        calendars.status(each, day) == "closed" for each in exchanges
    ):
        yield (
            f"{file}: has closes of {day}, when the calendar has {' and '.join(shut)} shut, so that day gets "
            "no level; if there was a session, add it to calendars.csv"
        )


def _universe_gaps(
    context: IndexContext[Work], file: str, filed: set[str], keys: pl.DataFrame, days: set[date]
) -> Iterator[str]:
    """A row replaces the one before it whole, so a figure that it leaves out is gone."""
    known = batches.table(context.work, context.index.data.stream("universe"), "universe", until=max(days))
    floats = [name for name in FLOAT_COLUMNS if name in known.columns]
    # A trading figure is worked out afresh, and a cell that is left empty is meant, unless it is a float's.
    lacking = (name for name in known.columns if name not in (*filed, *floats) and not TRADING_FIGURE.fullmatch(name))
    given = {name: pl.col(name).is_not_null() for name in lacking}
    if floats:
        given["free_float"] = pl.any_horizontal(pl.col(floats).is_not_null())
    if not given:
        return
    has = known.select("date", "security", **given)
    had = has.with_columns(pl.col(name).shift().over("security").alias(f"had {name}") for name in given)
    new = had.filter(pl.col("date").is_in(list(days))).join(keys, on=["date", "security"], how="semi")

    def names(rows: pl.DataFrame) -> str:
        firsts = rows.filter(pl.col("security").is_first_distinct()).select("security", "date")
        return listed([context.securities().ticker(*each) for each in firsts.iter_rows()], _NAMED)

    for name in given:
        if (lost := new.filter(~pl.col(name), pl.col(f"had {name}"))).height:
            yield (
                f"{file}: for {names(lost)}, {name} is no longer given from {lost['date'].min()!s}, since a row "
                "replaces the one before it whole; if the figure still holds, repeat it in the new row"
            )
    if floats:
        never = ~pl.col("free_float") & ~pl.col("had free_float").fill_null(False)
        if (blank := new.filter(never, pl.col("free_float").any().over("date"))).height:
            yield f"{file}: for {names(blank)}, free_float is not given, though it is for others; was it left out?"

"""What a calculation would stop at, found beforehand so that all of it can be listed by file and line."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from domain.errors import Fault
from domain.index.context import IndexContext
from domain.market.currencies import DOLLAR, whole
from domain.market.securities import SecurityId
from index_admin.eventstore import batches
from index_admin.usecases.intake.compositions import FiledComposition
from index_admin.usecases.work import Work


def unpriced(
    context: IndexContext[Work], filed: Sequence[FiledComposition], children: set[SecurityId], file: str
) -> Iterator[Fault]:
    """Each member with no close, and each currency with no rate, by the day on which it is first needed."""
    data, rulebook, master = context.index.data, context.index.rulebooks.first, context.securities()
    prices = batches.table(context.work, data.stream("prices"), "prices")
    closes = _firsts(prices, "security")
    rates = _firsts(batches.table(context.work, data.stream("fx"), "fx"), "currency") | {DOLLAR: date.min}
    last, told = prices["date"][-1] if prices.height else date.max, set[object]()
    opening = max(
        (each.composition.date for each in filed if each.composition.date <= rulebook.base_date), default=date.min
    )
    for each in filed:
        if not opening <= each.composition.date <= max(last, rulebook.base_date):
            continue
        day = max(each.composition.date, rulebook.base_date)
        for security, line in each.lines.items():
            listing = master.on(security, day)
            if closes.get(security, date.max) > day and security not in children and security not in told:
                told.add(security)
                yield Fault(f"{listing.ticker} has no close on or before {day}", file, line)
            needed = {whole(listing.currency), rulebook.currency}
            for currency in sorted(needed - told) if len(needed) > 1 else ():
                if rates.get(currency, date.max) > day:
                    told.add(currency)
                    yield Fault(
                        f"{listing.ticker} needs an FX rate for {currency}, and there is none on or before {day}",
                        file,
                        line,
                    )


def _firsts(rows: pl.DataFrame, key: str) -> dict[object, date]:
    rows = rows.select("date", key)
    return dict(rows.group_by(key).agg(pl.col("date").first()).iter_rows())

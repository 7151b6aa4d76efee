"""The columnar tables of market data, and how a later batch corrects an earlier one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Literal

import polars as pl

from domain.market.calendars import Calendars
from domain.market.securities import SecurityMaster

TableKind = Literal["prices", "fx", "withholding", "universe"]

# Prices and rates are scaled integers (see domain.arithmetic). Other exact numbers are text.
SCHEMAS: dict[TableKind, pl.Schema] = {
    "prices": pl.Schema(
        {"date": pl.Date, "security": pl.Int32} | dict.fromkeys(("close", "volume", "bid", "ask"), pl.Int64)
    ),
    "fx": pl.Schema({"date": pl.Date(), "currency": pl.String(), "usd": pl.Int64(), "forward_1m": pl.Int64()}),
    "withholding": pl.Schema({"date": pl.Date(), "country": pl.String(), "rate": pl.String()}),
    # Every further column of a universe is text, and null where the file has nothing.
    "universe": pl.Schema({"date": pl.Date(), "security": pl.Int32()}),
}


def key_of(kind: TableKind) -> list[str]:
    return SCHEMAS[kind].names()[:2]


def empty(kind: TableKind) -> pl.DataFrame:
    return pl.DataFrame(schema=SCHEMAS[kind])


def merged(kind: TableKind, batches: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Batches in the order recorded, each sorted by key, as one table sorted by key. The latest row wins."""
    batches = [batch for batch in batches if batch.height]
    table = pl.concat([empty(kind), *batches], how="diagonal")
    if all(before["date"][-1] < after["date"][0] for before, after in pairwise(batches)):
        return table
    return table.unique(key_of(kind), keep="last").sort(key_of(kind))


# Gives the rates from one day to another that stand and came from a wanted source: date, currency, usd and source.
RateSources = Callable[[date, date, Callable[[str], bool]], pl.DataFrame]


@dataclass(frozen=True)
class Market:
    """What an index's data sets held at one position of the log. Each table is sorted by its first two columns."""

    securities: SecurityMaster
    calendars: Calendars
    prices: pl.DataFrame
    fx: pl.DataFrame = field(default_factory=lambda: empty("fx"))
    withholding: pl.DataFrame = field(default_factory=lambda: empty("withholding"))
    universe: pl.DataFrame = field(default_factory=lambda: empty("universe"))
    fx_sources: RateSources | None = field(default=None, compare=False)

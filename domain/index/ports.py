"""What the rules of an index need from outside. The log provides it, and so can a test with no database."""

from __future__ import annotations

from collections.abc import Callable, Collection
from datetime import date, datetime
from typing import TYPE_CHECKING, Protocol

from domain.events import Event, Fact
from domain.index.aggregate import Index
from domain.market.calendars import Calendars
from domain.market.events import DataSets, SetKind
from domain.market.securities import SecurityMaster
from domain.people import Actor

# A command that only changes a login opens a unit of work too, and should not wait for Polars to load.
if TYPE_CHECKING:
    import polars as pl

    from domain.market.tables import TableKind


class MarketData(Protocol):
    """The data sets that one index reads."""

    def as_known_at(self, position: int) -> MarketData: ...

    def securities(self) -> SecurityMaster: ...

    def calendars(self) -> Calendars: ...

    def events(self, kind: SetKind, after: int = 0) -> list[Event]:
        """Those of one set beyond a position of the log."""

    def version(self, kind: SetKind) -> int:
        """Rises with every event of the set."""

    def table(self, kind: TableKind, since: date | None = None, until: date | None = None) -> pl.DataFrame:
        """The rows that stand."""

    def reaching_back(
        self, kind: TableKind, wanted: Collection[object], day: date, until: date, days: int
    ) -> pl.DataFrame:
        """Rows up to `until`, from `days` before `day`, and further back if one of `wanted` has none by `day`."""

    def last_date(self, kind: TableKind, since: date | None = None) -> date | None:
        """The date of the last row, if that is `since` or later."""

    def rate_sources(self, first: date, last: date, wanted: Callable[[str], bool]) -> pl.DataFrame:
        """The rates that stand and came from a wanted source, with that source."""


class UnitOfWork(Protocol):
    """Reads the log at one position, and gathers the events that are committed together."""

    actor: Actor
    reason: str
    now: datetime

    def events(self, stream: str, *, after: int = 0) -> list[Event]: ...

    def append(self, stream: str, fact: Fact, actor: Actor | None = None, reason: str | None = None) -> Event: ...

    def load_index(self, code: str) -> Index | None: ...

    def market_data(self, sets: DataSets) -> MarketData: ...

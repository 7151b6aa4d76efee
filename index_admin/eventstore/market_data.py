"""An index's data sets as the log gives them: the domain's `MarketData`."""

from collections.abc import Callable, Collection
from datetime import date
from functools import cache

import polars as pl

from domain.events import Event
from domain.market.calendars import Calendars
from domain.market.events import DataSets, SetKind
from domain.market.securities import SecurityMaster
from domain.market.tables import TableKind
from index_admin.eventstore import batches, data_sets
from index_admin.eventstore.log import Log


class StoredMarketData:
    def __init__(self, log: Log, sets: DataSets, calendars: Callable[[], Calendars] | None = None) -> None:
        """Without `calendars`, only the days on record are known."""
        self._log, self._sets = log, sets
        self._calendars = calendars or cache(lambda: data_sets.calendars(log, sets.stream("calendars")))
        self._securities: tuple[int, SecurityMaster] | None = None

    def as_known_at(self, position: int) -> "StoredMarketData":
        return StoredMarketData(self._log.at(position), self._sets)

    def securities(self) -> SecurityMaster:
        version = self.version("securities")
        if self._securities is None or self._securities[0] != version:
            self._securities = version, data_sets.securities(self._log, self._sets.stream("securities"))
        return self._securities[1]

    def calendars(self) -> Calendars:
        return self._calendars()

    def events(self, kind: SetKind, after: int = 0) -> list[Event]:
        return self._log.events(self._sets.stream(kind), after=after)

    def version(self, kind: SetKind) -> int:
        return tip.version if (tip := self._log.tip(self._sets.stream(kind))) else 0

    def table(self, kind: TableKind, since: date | None = None, until: date | None = None) -> pl.DataFrame:
        return batches.table(self._log, self._sets.stream(kind), kind, since, until)

    def reaching_back(
        self, kind: TableKind, wanted: Collection[object], day: date, until: date, days: int
    ) -> pl.DataFrame:
        return batches.reaching_back(self._log, self._sets.stream(kind), kind, wanted, day, until, days)

    def last_date(self, kind: TableKind, since: date | None = None) -> date | None:
        return batches.last_date(self._log, self._sets.stream(kind), since)

    def rate_sources(self, first: date, last: date, wanted: Callable[[str], bool]) -> pl.DataFrame:
        return batches.rate_sources(self._log, self._sets.stream("fx"), first, last, wanted)

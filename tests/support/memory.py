"""A log in memory, which runs the domain's rules with no database."""

from bisect import bisect_right
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta

import polars as pl

from domain.events import Event
from domain.index.aggregate import fold, stream_of
from domain.index.context import IndexContext
from domain.index.events import IndexCreated
from domain.index.sync import sync
from domain.market import events as m
from domain.market.calendars import Calendars
from domain.market.securities import SecurityMaster
from domain.market.tables import key_of, merged
from domain.people import INSTALLATION

SHARED = m.DataSets(**dict.fromkeys(m.SET_KINDS, "market"))


class MemoryStore:
    """Also the unit of work of whichever command is running. Every index reads the same data sets."""

    def __init__(self, calendar_source):
        self.streams, self.position, self.batches = defaultdict(list), 0, {}
        self.calendars, self.derived, self._indices = Calendars(source=calendar_source), {}, {}
        self._histories = defaultdict(list)
        self.actor, self.reason, self.now = INSTALLATION, "", None

    def go_to(self, day):
        self.now = datetime.combine(day, time(17), UTC)

    def create(self, code, rulebook):
        self.append(stream_of(code), IndexCreated(code=code, rulebook=rulebook, keys="{}", data=SHARED))
        self.load_index(code)

    def add_listings(self, listings):
        self.append(SHARED.stream("securities"), m.ListingsRecorded(listings=tuple(listings)))

    def add_batch(self, kind, rows):
        digest, rows = str(len(self.batches)), rows.sort(key_of(kind))
        self.batches[digest] = rows
        days = {"first": rows["date"][0], "last": rows["date"][-1]}
        self.append(SHARED.stream(kind), m.BatchRecorded(digest=digest, rows=rows.height, **days))

    def run(self, actor, code, command, reason="a reason"):
        """All or nothing, as a use case is. If it wrote data, the other indices then take that in."""
        before, self.actor, self.reason = self.position, actor, reason
        try:
            result = command(self.context(code))
        except BaseException:
            for events in self.streams.values():
                del events[_count(events, before) :]
            self._indices = dict.fromkeys(self._indices)
            self._histories.clear()
            raise
        finally:
            self.actor, self.reason = INSTALLATION, ""
        self._indices[code].prune()
        if any(self.events(stream, after=before) for stream in SHARED.streams):
            for other in [each for each in self._indices if each != code]:
                self.run(INSTALLATION, other, sync)
        return result

    def context(self, code):
        context = IndexContext.open(self, code)
        # Every context of an index shares one history, which saves a quarter of a long run's time.
        context._history = self._histories[code]
        return context

    def events(self, stream, *, after=0):
        events = self.streams[stream]
        return events[_count(events, after) :]

    def append(self, stream, fact, actor=None, reason=None):
        self.position += 1
        events, why = self.streams[stream], self.reason if reason is None else reason
        events.append(Event(stream, len(events) + 1, fact, (actor or self.actor).id, why, self.now, self.position))
        return events[-1]

    def load_index(self, code):
        if self._indices.get(code) is None and (index := fold(None, self.events(stream_of(code)))):
            self._indices[code] = index
        return self._indices.get(code)

    def market_data(self, sets=SHARED):
        return MemoryData(self, None)


class MemoryData:
    def __init__(self, store, position):
        self._store, self._position = store, position

    def as_known_at(self, position):
        return MemoryData(self._store, position)

    def events(self, kind, after=0):
        events = self._store.events(SHARED.stream(kind), after=after)
        return events if self._position is None else events[: _count(events, self._position)]

    def version(self, kind):
        return len(self.events(kind))

    def calendars(self):
        return self._store.calendars

    def securities(self):
        return self._derived("securities", lambda facts: SecurityMaster(x for fact in facts for x in fact.listings))

    def table(self, kind, since=None, until=None):
        rows = self._derived(kind, lambda facts: merged(kind, [self._store.batches[x.digest] for x in facts]).rechunk())
        days = rows["date"].to_numpy().tolist()
        start = bisect_right(days, since - timedelta(days=1)) if since else 0
        return rows[start : max(start, bisect_right(days, until)) if until else None]

    def reaching_back(self, kind, wanted, day, until, days):
        rows = self.table(kind, day - timedelta(days=days), until)
        known = self.table(kind, day - timedelta(days=days), day)[key_of(kind)[1]]
        return rows if set(known.to_list()).issuperset(wanted) else self.table(kind, until=until)

    def last_date(self, kind, since=None):
        last = max((event.fact.last for event in self.events(kind)), default=None)
        return last if last and (since is None or last >= since) else None

    def rate_sources(self, first, last, wanted):
        return pl.DataFrame()

    def _derived(self, kind, make):
        events = self.events(kind)
        key = kind, events[-1].position if events else 0
        if key not in self._store.derived:
            self._store.derived[key] = make([event.fact for event in events])
        return self._store.derived[key]


def _count(events, position):
    return bisect_right(events, position, key=lambda event: event.position)

"""Reading the log as it stood at one position."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple, Protocol

from django.db.models import QuerySet

from domain.events import Event
from index_admin.eventstore import blob_parts
from index_admin.eventstore.chain import Row
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.eventstore.sql import marks, select

_PAGE = 2000


class Tip(NamedTuple):
    """A stream's last event. `hash` is empty while that is not committed."""

    version: int
    hash: str
    position: int


class Log(Protocol):
    position: int

    def at(self, position: int) -> "Log":
        """The log as it stood earlier."""

    def events(
        self, stream: str, *, after: int = 0, since: date | None = None, topics: Collection[str] = ()
    ) -> list[Event]:
        """Those beyond the position `after`, that take effect on or after `since`, of these topics."""

    def tip(self, stream: str) -> Tip | None: ...

    def blob(self, digest: str) -> bytes: ...

    def bundle(self, stream: str, name: str) -> bytes | None: ...


def selected(events: Iterable[Event], after: int, since: date | None, topics: Collection[str]) -> list[Event]:
    return [
        event
        for event in events
        if event.position > after
        and (not topics or event.fact.TOPIC in topics)
        and (since is None or since <= (event.fact.effective or date.min))
    ]


def head() -> int:
    return int(select("SELECT MAX(position) FROM log_event")[0][0] or 0)


def last_recorded() -> tuple[int, datetime | None]:
    """The last event's position and time."""
    rows = select("SELECT position, recorded_at FROM log_event ORDER BY position DESC LIMIT 1")
    position, moment = rows[0] if rows else (0, None)
    # SQLite keeps UTC, and does not say so.
    return position, moment and (moment if moment.tzinfo else moment.replace(tzinfo=UTC))


def has_grown(streams: Collection[str], position: int) -> bool:
    query = f"SELECT 1 FROM log_event WHERE position > %s AND stream IN ({marks(len(streams))}) LIMIT 1"
    return bool(select(query, position, *streams))


def stored_rows(records: QuerySet[EventRecord]) -> Iterator[Row]:
    """In the order of their positions, a page at a time."""
    after = -(1 << 62)
    while page := list(records.filter(position__gt=after).order_by("position").values_list(*Row._fields)[:_PAGE]):
        yield from (Row(*row[:6], bytes(row[6]), *row[7:]) for row in page)  # type: ignore[call-arg]
        if len(page) < _PAGE:
            return
        after = page[-1][0]


class DatabaseLog:
    def __init__(self, position: int | None = None) -> None:
        self.position = head() if position is None else position

    def at(self, position: int) -> "DatabaseLog":
        return DatabaseLog(min(position, self.position))

    def events(
        self, stream: str, *, after: int = 0, since: date | None = None, topics: Collection[str] = ()
    ) -> list[Event]:
        query, parameters = "SELECT position, version, topic, state FROM log_event WHERE stream = %s", list[object]()
        if since:
            # Left to the index on dates alone: with a range of positions too, SQLite walks the whole stream.
            query, parameters = f"{query} AND effective >= %s", [since]
        else:
            query, parameters = f"{query} AND position > %s AND position <= %s", [after, self.position]
            if topics:
                query, parameters = f"{query} AND topic IN ({marks(len(topics))})", [*parameters, *topics]
        return [
            decoded(position, stream, version, topic, bytes(state))
            for position, version, topic, state in sorted(select(query, stream, *parameters))
            if after < position <= self.position and (not topics or topic in topics)
        ]

    def tip(self, stream: str) -> Tip | None:
        return self.tips([stream]).get(stream)

    def tips(self, streams: Sequence[str]) -> dict[str, Tip]:
        lasts = ", ".join(["(SELECT MAX(position) FROM log_event WHERE stream = %s AND position <= %s)"] * len(streams))
        query = f"SELECT stream, version, hash, position FROM log_event WHERE position IN ({lasts})"
        rows = select(query, *(each for stream in streams for each in (stream, self.position)))
        return {stream: Tip(*tip) for stream, *tip in rows}

    def blob(self, digest: str) -> bytes:
        return blob_parts.read(digest)

    def bundle(self, stream: str, name: str) -> bytes | None:
        rows = select("SELECT state FROM log_snapshot WHERE stream = %s AND topic = %s", stream, name)
        return bytes(rows[0][0]) if rows else None


class _Stream:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self.hashes: list[str] = []
        # For each event, the latest date on which it or one before it takes effect.
        self.reach: list[date] = []

    def known(self, position: int) -> int:
        return bisect_right(self.events, position, key=lambda event: event.position)


class MemoryLog:
    """Some streams, read once and then asked about many positions."""

    def __init__(self, streams: Mapping[str, _Stream], blobs: "Blobs", position: int) -> None:
        self._streams, self._blobs, self.position = streams, blobs, position

    @classmethod
    def of(cls, rows: Iterable[Row], blobs: "Blobs") -> "MemoryLog":
        streams: dict[str, _Stream] = defaultdict(_Stream)
        position = 0
        for row in rows:
            position, stream = row.position, streams[row.stream]
            stream.events.append(event := decoded(row.position, row.stream, row.version, row.topic, row.state))
            stream.hashes.append(row.hash)
            stream.reach.append(max([event.fact.effective or date.min, *stream.reach[-1:]]))
        return cls(streams, blobs, position)

    def at(self, position: int) -> "MemoryLog":
        return MemoryLog(self._streams, self._blobs, min(position, self.position))

    def events(
        self, stream: str, *, after: int = 0, since: date | None = None, topics: Collection[str] = ()
    ) -> list[Event]:
        own = self._streams[stream]
        first = bisect_left(own.reach, since) if since else 0
        return selected(own.events[first : own.known(self.position)], after, since, topics)

    def tip(self, stream: str) -> Tip | None:
        own = self._streams[stream]
        if not (count := own.known(self.position)):
            return None
        return Tip(own.events[count - 1].originator_version, own.hashes[count - 1], own.events[count - 1].position)

    def blob(self, digest: str) -> bytes:
        return self._blobs.blob(digest)

    def bundle(self, stream: str, name: str) -> None:
        return None


class Blobs(Protocol):
    def blob(self, digest: str) -> bytes: ...


def event_at(position: int) -> Event:
    ((stream, version, topic, state),) = select(
        "SELECT stream, version, topic, state FROM log_event WHERE position = %s", position
    )
    return decoded(position, stream, version, topic, bytes(state))

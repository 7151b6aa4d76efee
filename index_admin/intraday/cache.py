"""Where ticks and levels live until they expire: in Redis, or with none in this process."""

from collections import deque
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from threading import Lock
from typing import NamedTuple, Protocol

from django.conf import settings
from django.db import connection

from domain.errors import Refusal

INTERVAL = 15
KEPT = timedelta(hours=24)
KEPT_SECONDS = int(KEPT.total_seconds())
MICROS = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Unavailable(Refusal):
    """The cache cannot be reached. Trying again later is safe."""


class Entry(NamedTuple):
    """A tick as it is kept: its time in microseconds, a security's id or a currency, and scaled figures."""

    time: int
    item: str
    figures: str

    def __str__(self) -> str:
        return f"{self.time} {self.item} {self.figures}"


class Cache(Protocol):
    """A book holds the latest entry for each item. A point's id is the Unix time of its round."""

    simulated: bool

    def put_ticks(self, books: Mapping[str, Sequence[Entry]]) -> int:
        """Returns how many were taken: none replaces a later one."""

    def ticks(self, books: Collection[str]) -> dict[str, str]:
        """Each book's entries, with spaces between them."""

    def put_round(self, mark: int, points: Mapping[str, Mapping[str, str]], reports: Mapping[str, str]) -> int:
        """Both are by index. Returns how many points were taken: only one after an index's last is."""

    def points(self, code: str, after: int) -> list[tuple[int, dict[str, str]]]: ...

    def last_point(self, code: str) -> tuple[int, dict[str, str]] | None: ...

    def report(self, code: str) -> str | None: ...

    def reports(self) -> dict[str, str]: ...

    def counts(self) -> dict[str, int]:
        """What the stream's readers have counted."""

    def backlog_seconds(self) -> int:
        """How long the stream's oldest entry has waited."""


class MemoryCache:
    def __init__(self, simulated: bool = False) -> None:
        self.simulated, self._lock = simulated, Lock()
        self._books: dict[str, dict[str, Entry]] = {}
        self._points: dict[str, deque[tuple[int, dict[str, str]]]] = {}
        self._reports: dict[str, str] = {}

    def put_ticks(self, books: Mapping[str, Sequence[Entry]]) -> int:
        taken = 0
        with self._lock:
            for name, entries in books.items():
                book = self._books.setdefault(name, {})
                for entry in entries:
                    if book.get(entry.item, entry).time <= entry.time:
                        book[entry.item] = entry
                        taken += 1
        return taken

    def ticks(self, books: Collection[str]) -> dict[str, str]:
        with self._lock:
            return {name: " ".join(map(str, self._books.get(name, {}).values())) for name in books}

    def put_round(self, mark: int, points: Mapping[str, Mapping[str, str]], reports: Mapping[str, str]) -> int:
        taken = 0
        with self._lock:
            for code, point in points.items():
                series = self._points.setdefault(code, deque())
                if not series or series[-1][0] < mark:
                    series.append((mark, dict(point)))
                    taken += 1
            for series in self._points.values():
                while series and series[0][0] < mark - KEPT_SECONDS:
                    series.popleft()
            self._reports.update(reports)
        return taken

    def points(self, code: str, after: int) -> list[tuple[int, dict[str, str]]]:
        with self._lock:
            return [point for point in self._points.get(code, ()) if point[0] > after]

    def last_point(self, code: str) -> tuple[int, dict[str, str]] | None:
        with self._lock:
            return series[-1] if (series := self._points.get(code)) else None

    def report(self, code: str) -> str | None:
        return self._reports.get(code)

    def reports(self) -> dict[str, str]:
        with self._lock:
            return dict(self._reports)

    def counts(self) -> dict[str, int]:
        return {}

    def backlog_seconds(self) -> int:
        return 0


# By store and index. A simulated index is read from here, and never mixes with what a real feed has sent.
simulations: dict[tuple[object, str], MemoryCache] = {}
_making = Lock()


def store() -> object:
    """Tells apart the stores that one process may use in turn."""
    return settings.HOME, connection.settings_dict["NAME"]


def shared() -> Cache:
    with _making:
        return _cache_for(settings.REDIS_URL, store())


def for_reading(code: str) -> Cache:
    return simulations.get((store(), code)) or shared()


@lru_cache(maxsize=4)
def _cache_for(url: str, store: object) -> Cache:
    if not url:
        return MemoryCache()
    from index_admin.intraday.redis_cache import RedisCache

    return RedisCache(url)


def micros(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def mark_of(moment: datetime) -> int:
    """The round that a moment belongs to."""
    return micros(moment) // (INTERVAL * MICROS) * INTERVAL

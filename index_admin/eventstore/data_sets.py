"""An index's data sets, read from the log into the domain's values."""

from collections.abc import Callable
from datetime import date
from threading import Lock
from typing import Any, TypeVar

from domain.corporate_actions.notices import IssuerNotice, NoticeRecorded, notices_in
from domain.corporate_actions.terms import Action
from domain.events import Event
from domain.market import events as e
from domain.market.calendars import Calendars, DayStatus, SpanSource
from domain.market.securities import SecurityMaster
from index_admin.eventstore.log import Log

_T = TypeVar("_T")


class Memo:
    """The latest results that depend only on a hash, which many indices in one process can share."""

    def __init__(self, size: int, weigh: Callable[[Any], int] = lambda result: 1) -> None:
        self._room, self._weigh, self._lock = size, weigh, Lock()
        self._results: dict[object, Any] = {}

    def get(self, key: object, make: Callable[[], _T]) -> _T:
        with self._lock:
            result: _T | None = self._results.pop(key, None)
            if result is not None:
                self._results[key] = result
                return result
        result = make()
        with self._lock:
            if key not in self._results:
                self._results[key] = result
                self._room -= self._weigh(result)
            while self._room < 0:
                self._room += self._weigh(self._results.pop(next(iter(self._results))))
        return result


_streams = Memo(32)


def _derived(log: Log, stream: str, make: Callable[[list[Event]], _T]) -> _T:
    tip = log.tip(stream)
    if tip is None or not tip.hash:
        return make(log.events(stream))
    return _streams.get(tip.hash, lambda: make(log.events(stream)))


def securities(log: Log, stream: str) -> SecurityMaster:
    def master(events: list[Event]) -> SecurityMaster:
        facts = (event.fact for event in events)
        return SecurityMaster(each for fact in facts if isinstance(fact, e.ListingsRecorded) for each in fact.listings)

    return _derived(log, stream, master)


def calendars(log: Log, stream: str, source: SpanSource | None = None) -> Calendars:
    facts = _derived(log, stream, lambda events: [event.fact for event in events])
    declared: dict[tuple[str, date], DayStatus] = {
        (fact.exchange, day): status
        for fact in facts
        if isinstance(fact, e.DaysDeclared)
        for day, status in fact.days.items()
    }
    return Calendars((fact.span for fact in facts if isinstance(fact, e.CalendarRecorded)), declared, source)


def notices(log: Log, stream: str) -> dict[str, IssuerNotice]:
    return notices_in(log.events(stream, topics=[NoticeRecorded.TOPIC]))


def standing_actions(log: Log, stream: str) -> list[Action]:
    return [notice.action for notice in notices(log, stream).values() if not notice.cancelled]

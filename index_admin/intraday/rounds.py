"""A round: one level for every variant of every live index that is within its hours."""

import logging
import time
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import lru_cache
from threading import Lock

from django.db import DatabaseError, InterfaceError

from domain.errors import Refusal
from domain.index.context import IndexContext
from index_admin import clock
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.intraday import cache
from index_admin.intraday.cache import mark_of
from index_admin.intraday.readings import NO_LEVEL, OUT_OF_HOURS, Report
from index_admin.intraday.sessions import NO_CALCULATION_DAY, Session, opening_of, session_of
from index_admin.intraday.tape import Opened, Tape
from index_admin.projections.models import IndexRow
from index_admin.usecases.work import Work

_log = logging.getLogger(__name__)
_RETRY_SECONDS = 300


@dataclass
class Round:
    """`published` counts indices. `postponed` ones still lack their opening, and `faults` are by index."""

    published: int = 0
    opened: int = 0
    postponed: int = 0
    faults: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class _Plan:
    """What was made of an index for one day, at one position of its stream."""

    position: int
    made: int
    session: Session | None
    opened: Opened | None = None
    fault: str = ""

    def serves(self, position: int, now: datetime) -> bool:
        return position == self.position and (self.session is None or self.session.is_today(now))

    def rests_on(self, stream: str, effective: date | None) -> bool:
        """Data that changes an opening without any event in the index's own stream."""
        if self.session is None or stream not in (data := self.session.data).streams:
            return False
        if self.fault or stream in (data.stream("calendars"), data.stream("securities")):
            return True
        unpublished = (self.session.last_close or date.max) < (effective or date.min) < self.session.day
        return unpublished and stream in (data.stream("prices"), data.stream("fx"))


class Rounds:
    """Keeps the openings from one round to the next."""

    def __init__(self) -> None:
        self._plans: dict[str, _Plan] = {}
        self._doubtful: set[str] = set()
        self._position: int | None = None
        self._lock = Lock()

    def run(self, budget: float | None) -> Round:
        with self._lock:
            result, now = Round(), clock.now()
            live = self._renew(now, budget, result)
            # Openings can take a while, and a level carries the time at which its ticks were read.
            now = max(now, clock.now())
            _publish({code: plan for code, plan in self._plans.items() if plan.serves(live[code], now)}, now, result)
            return result

    def _renew(self, now: datetime, budget: float | None, result: Round) -> dict[str, int]:
        """Returns the position of each live index. A plan whose data has changed serves until its turn comes."""
        started = time.monotonic()
        live = dict(IndexRow.objects.filter(status="live").values_list("code", "position"))
        self._plans = {code: plan for code, plan in self._plans.items() if code in live}
        for stream, effective in self._news():
            self._doubtful.update(code for code, plan in self._plans.items() if plan.rests_on(stream, effective))
        urgency = {code: self._urgency(code, position, now) for code, position in live.items()}
        for code in sorted(filter(urgency.get, live), key=lambda code: (-urgency[code], code)):
            if budget is not None and result.opened and time.monotonic() - started > budget:
                result.postponed += 1
            else:
                self._plans[code] = _plan(code, live[code], now)
                self._doubtful.discard(code)
                result.opened += 1
        return live

    def _urgency(self, code: str, position: int, now: datetime) -> int:
        """0 for a plan that stands. The highest is that of an index whose levels stop until it is opened again."""
        if (plan := self._plans.get(code)) is None:
            return 2
        if not plan.serves(position, now):
            return 3 if plan.session and plan.session.is_open(now) else 2
        return int(code in self._doubtful or (bool(plan.fault) and mark_of(now) - plan.made >= _RETRY_SECONDS))

    def _news(self) -> set[tuple[str, date | None]]:
        position, seen = head(), self._position
        records = EventRecord.objects.filter(position__gt=position if seen is None else seen, position__lte=position)
        news = set(records.exclude(stream__startswith="index:").values_list("stream", "effective").distinct())
        self._position = position
        return news


def run_round(budget: float | None = None) -> Round:
    """Safe to run twice, and in several processes. Openings that do not fit in `budget` seconds wait a round."""
    return _rounds_of(cache.store()).run(budget)


def forget_openings() -> None:
    _rounds_of.cache_clear()


@lru_cache(maxsize=1)
def _rounds_of(store: object) -> Rounds:
    return Rounds()


def _plan(code: str, position: int, now: datetime) -> _Plan:
    session, made = None, mark_of(now)
    try:
        context = IndexContext.open(Work(), code)
        session = session_of(context, now)
        if session.idle or made > session.closes:
            return _Plan(position, made, session)
        opening, indicative = opening_of(context, session.day)
    except (DatabaseError, InterfaceError):
        raise
    except Exception as error:
        # One index must not stop the others. Its fault is logged, reported and tried again.
        return _Plan(position, made, session, fault=_noted(code, error))
    if opening is None:
        return _Plan(position, made, replace(session, idle=NO_CALCULATION_DAY))
    return _Plan(position, made, session, Opened(session, opening, indicative))


def _publish(plans: dict[str, _Plan], now: datetime, result: Round) -> None:
    shared = cache.shared()
    due = {code: plan.opened for code, plan in plans.items() if plan.opened and plan.opened.session.is_open(now)}
    tape, points, reports = Tape(shared, due.values(), now), {}, {}
    for code, plan in plans.items():
        try:
            if code in due:
                points[code], report = tape.point(due[code])
            else:
                report = _report_without_level(plan, now)
        except Exception as error:
            report = Report(int(now.timestamp()), *NO_LEVEL, _noted(code, error))
        if report.fault:
            result.faults[code] = report.fault
        reports[code] = report.stored()
    result.published = shared.put_round(mark_of(now), points, reports)


def _report_without_level(plan: _Plan, now: datetime) -> Report:
    at, session = int(now.timestamp()), plan.session
    if session is None or session.is_open(now):
        return Report(at, *NO_LEVEL, plan.fault)
    return Report(at, *session.idle or OUT_OF_HOURS, plan.fault)


def _noted(code: str, error: Exception) -> str:
    refused = isinstance(error, Refusal)
    _log.error("%s has no intraday level: %s", code, error, exc_info=not refused)
    return str(error) if refused else repr(error)

"""Intraday levels out. Everything returned is ready to be sent as JSON, with levels as text."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from typing import NamedTuple, TypedDict

from domain.errors import NotFound, Refusal
from domain.index.context import IndexContext
from index_admin import clock
from index_admin.eventstore.data_sets import Memo
from index_admin.intraday import cache
from index_admin.intraday.cache import INTERVAL, KEPT_SECONDS, MICROS, Cache, Unavailable, mark_of
from index_admin.intraday.sessions import NO_CALCULATION_DAY, Session, State, session_of
from index_admin.projections.models import IndexRow
from index_admin.usecases.work import Work

# Three rounds missed.
OVERDUE_SECONDS = 3 * INTERVAL
OUT_OF_HOURS: tuple[State, str] = "closed", "It is outside the index's hours."
NO_LEVEL: tuple[State, str] = "unavailable", "No level can be calculated at present."
_sessions = Memo(2000)


class Point(TypedDict):
    """One round's levels, by variant. `id` is its Unix time."""

    id: int
    time: str
    levels: dict[str, str]
    stale: bool
    indicative: bool
    simulated: bool


class Status(TypedDict):
    index: str
    state: State
    note: str
    stale: bool
    simulated: bool
    time_zone: str
    opens: str | None
    closes: str | None
    last_close: str | None
    last_close_levels: dict[str, str]
    constituents: int
    ticked: int
    last_tick: str | None
    point: Point | None


class Health(TypedDict):
    """`states` counts the live indices by their last report, and `feed` is what the stream's readers counted.

    `backlog_seconds` is how long the stream's oldest entry has waited.
    """

    reachable: bool
    seconds_since_round: int | None
    states: dict[str, int]
    faults: dict[str, str]
    feed: dict[str, int]
    backlog_seconds: int


class Report(NamedTuple):
    """What a round says of an index. `fault` may name what is not announced, so clients get only the `note`."""

    at: int
    state: State
    note: str
    fault: str = ""
    constituents: int = 0
    ticked: int = 0
    last_tick: int = 0

    def stored(self) -> str:
        return json.dumps(self)


def stored_point(levels: Mapping[str, Decimal], stale: bool, indicative: bool) -> dict[str, str]:
    return {name: f"{level:f}" for name, level in levels.items()} | {"flags": "s" * stale + "i" * indicative}


class View:
    """One index's intraday data. After it is made, it reads the cache alone."""

    def __init__(self, code: str) -> None:
        self.code, self.session = code, session_now(code, clock.now())
        self.cache: Cache = cache.for_reading(code)

    def points(self, after: int) -> list[Point]:
        return [self._point(*each) for each in self.cache.points(self.code, max(after, _expired()))]

    def last_point(self) -> Point | None:
        found = self.cache.last_point(self.code)
        return self._point(*found) if found and found[0] > _expired() else None

    def status(self) -> Status:
        session, simulated, now = self.session, self.cache.simulated, clock.now()
        try:
            point, report = self.last_point(), self._report(now)
        except Unavailable:
            point, report = None, Report(0, "unavailable", "Intraday levels cannot be reached at present.")
        hours = report.state != "off" and not simulated
        return {
            "index": self.code,
            "state": report.state,
            "note": f"Simulated prices. {report.note}".strip() if simulated else report.note,
            "stale": report.state in ("stale", "unavailable"),
            "simulated": simulated,
            "time_zone": session.zone.key,
            "opens": self._time(session.opens) if hours else None,
            "closes": self._time(session.closes) if hours else None,
            "last_close": session.last_close.isoformat() if session.last_close else None,
            "last_close_levels": dict(session.last_levels),
            "constituents": report.constituents,
            "ticked": report.ticked,
            "last_tick": self._time(report.last_tick // MICROS) if report.last_tick else None,
            "point": point,
        }

    def _report(self, now: datetime) -> Report:
        session, mark = self.session, mark_of(now)
        report = Report(*json.loads(stored)) if (stored := self.cache.report(self.code)) else None
        if not self.cache.simulated and session.idle and session.idle != NO_CALCULATION_DAY:
            return Report(mark, *session.idle)
        if report and now.timestamp() - report.at <= OVERDUE_SECONDS:
            return report
        if not self.cache.simulated and not session.is_open(now):
            return Report(mark, *session.idle or OUT_OF_HOURS)
        since = f"since {self._time(report.at)}" if report else "yet"
        return (report or Report(0, "stale", ""))._replace(state="stale", note=f"No round has run {since}.")

    def _point(self, mark: int, fields: dict[str, str]) -> Point:
        return {
            "id": mark,
            "time": self._time(mark),
            "levels": {name: level for name, level in fields.items() if name != "flags"},
            "stale": "s" in fields["flags"],
            "indicative": "i" in fields["flags"],
            "simulated": self.cache.simulated,
        }

    def _time(self, unix: int) -> str:
        return datetime.fromtimestamp(unix, self.session.zone).isoformat()


def latest(code: str) -> Status:
    """The last point, and how things stand now. The caller has checked that its user may see the index."""
    return View(code).status()


def series(code: str, after: int | str | None = None) -> list[Point]:
    """The points after the one with this id, oldest first. With no id, those of the last day that has any."""
    since, view = point_id(after), View(code)
    if since is None and not view.cache.simulated and (last := view.last_point()):
        zone = view.session.zone
        since = mark_of(datetime.combine(datetime.fromtimestamp(last["id"], zone), time.min, zone)) - 1
    return view.points(since or 0)


def health() -> Health:
    shared = cache.shared()
    try:
        stored, feed, backlog = shared.reports(), shared.counts(), shared.backlog_seconds()
    except Unavailable:
        return unreachable()
    live, now = IndexRow.objects.filter(status="live").values_list("code", flat=True), int(clock.now().timestamp())
    reports = {code: Report(*json.loads(stored[code])) for code in live if code in stored}
    states: dict[str, int] = {}
    for code in live:
        state = reports[code].state if code in reports and now - reports[code].at <= OVERDUE_SECONDS else "overdue"
        states[state] = states.get(state, 0) + 1
    return {
        "reachable": True,
        "seconds_since_round": min((now - each.at for each in reports.values()), default=None),
        "states": states,
        "faults": {code: each.fault for code, each in reports.items() if each.fault},
        "feed": feed,
        "backlog_seconds": backlog,
    }


def unreachable() -> Health:
    return Health(reachable=False, seconds_since_round=None, states={}, faults={}, feed={}, backlog_seconds=0)


def point_id(value: int | str | None) -> int | None:
    if value is None or value == "":
        return None
    if not ((text := str(value)).isascii() and text.isdigit() and len(text) <= 12):
        raise Refusal("the id of an intraday point is a whole number of up to 12 digits, as the last one gave it")
    return int(text)


def session_now(code: str, now: datetime) -> Session:
    """Worked out again whenever the index's stream grows, and each minute."""
    rows = IndexRow.objects.filter(code=code).values_list("position", flat=True)
    if not code.isprintable() or (position := rows.first()) is None:
        raise NotFound(f'there is no index "{code}"')

    def read() -> Session:
        context = IndexContext.open(Work(), code)
        session = session_of(context, now)
        try:
            due = session.idle or context.is_calculation_day(session.day)
        except Refusal:
            # With no calendar for today, the round reports the fault.
            due = True
        return session if due else replace(session, idle=NO_CALCULATION_DAY)

    return _sessions.get((cache.store(), code, position, mark_of(now) // 60), read)


def _expired() -> int:
    return mark_of(clock.now()) - KEPT_SECONDS

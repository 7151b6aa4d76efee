"""Calendars that are running out, and recorded days that the installed library now gives otherwise."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.core.cache import cache
from django.db.models import Max
from pydantic import BaseModel

from domain.errors import Refusal
from domain.index.context import IndexContext
from domain.market.calendars import DAY, Calendars, DayStatus, days
from domain.market.events import CalendarRecorded, DaysDeclared
from domain.methodology.calculation_rules import WEEK, Days
from domain.people import INSTALLATION
from index_admin import calendar_library, clock
from index_admin.eventstore.log import DatabaseLog, Log
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import IndexRow
from index_admin.queries.index_states import index_states

WARNING = timedelta(days=90)
_KEPT_SECONDS = 2 * 86_400


@dataclass(frozen=True)
class CalendarEnd:
    """A live index needs this exchange's calendar, and `day` is the first on which it is not known."""

    code: str
    exchange: str
    day: date

    def __str__(self) -> str:
        return f"{self.code}: no calendar of {self.exchange} covers {self.day}"


@dataclass(frozen=True)
class CalendarDifference:
    exchange: str
    day: date
    recorded: DayStatus
    library: DayStatus


def calendar_ends(rows: Iterable[IndexRow]) -> list[CalendarEnd]:
    """Those of live indices that are past or within 90 days, the soonest first. Each is worked out once a day."""
    now, live = clock.now(), [row for row in rows if row.status == "live"]
    streams = {row.code: (f"calendars:{row.data['calendars']}", f"securities:{row.data['securities']}") for row in live}
    tips, when = (
        _tips({each for pair in streams.values() for each in pair}),
        f"{now.date()}:{calendar_library.release()}",
    )
    latest = {row.code: max(row.position, *(tips.get(each, 0) for each in streams[row.code])) for row in live}
    keys = {code: f"calendar-ends:{code}:{position}:{when}" for code, position in latest.items()}
    found = cache.get_many(list(keys.values()))
    unknown = [code for code, key in keys.items() if key not in found]
    contexts = index_states(INSTALLATION, unknown, now, source=calendar_library.extent_for)
    cache.set_many(fresh := {keys[context.index.code]: list(_ends(context)) for context in contexts}, _KEPT_SECONDS)
    ends = (end for each in (found | fresh).values() for end in each)
    return sorted(ends, key=lambda end: (end.day, end.exchange, end.code))


def differences(log: Log, stream: str) -> list[CalendarDifference]:
    """A day that somebody declared is their own, and is left out. One adopted from a library counts as recorded."""
    facts = [event.fact for event in log.events(stream)]
    spans = [fact.span for fact in facts if isinstance(fact, CalendarRecorded)]
    declared = {
        (fact.exchange, day): status if fact.library else None
        for fact in facts
        if isinstance(fact, DaysDeclared)
        for day, status in fact.days.items()
    }
    recorded, library = Calendars(spans), Calendars(source=calendar_library.span_for)
    found = []
    for exchange, day in sorted({(span.exchange, day) for span in spans for day in days(span.first, span.last)}):
        was = declared.get((exchange, day), recorded.status(exchange, day))
        if was and (now := library.status(exchange, day)) and now != was:
            found.append(CalendarDifference(exchange, day, was, now))
    return found


def differences_of(row: IndexRow) -> list[CalendarDifference]:
    """In the calendars that an index reads. Asking the library takes seconds, so the answer is kept."""
    log, stream = DatabaseLog(), f"calendars:{row.data['calendars']}"
    key = _differences_key(stream, tip.position if (tip := log.tip(stream)) else 0)
    return cache.get_or_set(key, lambda: differences(log, stream), _KEPT_SECONDS) or []


def known_differences(rows: Iterable[IndexRow]) -> dict[str, list[CalendarDifference]]:
    """By the code of one index for each set, as far as the sweep has looked. It never waits for the library."""
    readers = {f"calendars:{row.data['calendars']}": row.code for row in rows}
    keys = {_differences_key(stream, tip): readers[stream] for stream, tip in _tips(set(readers)).items()}
    return {keys[key]: found for key, found in cache.get_many(list(keys)).items() if found}


def _differences_key(stream: str, position: int) -> str:
    return f"calendar-differences:{stream}:{position}:{calendar_library.release()}"


def _tips(streams: set[str]) -> dict[str, int]:
    return dict(EventRecord.objects.filter(stream__in=streams).values_list("stream").annotate(tip=Max("position")))


def _ends(context: IndexContext) -> Iterator[CalendarEnd]:
    index, calendars, horizon = context.index, context.calendars(), context.today + WARNING
    last = index.last_close or index.rulebooks.first.base_date
    # For each exchange, the days of the week on which it will be asked about.
    needed: dict[str, set[str]] = {}
    for rulebook in (index.rulebooks.on(last), index.rulebooks.on(horizon)):
        for rule in _day_rules(rulebook):
            for exchange in (*rule.exchanges, *(context.exchanges if rule.constituents else ())):
                needed.setdefault(exchange, set()).update(rule.weekdays)
    for exchange in context.exchanges - needed.keys():
        # One that never had a calendar is expected to trade on every weekday, and so has none to run out.
        if _first_unknown(calendars, exchange, last - 6 * DAY, last, frozenset(WEEK[:5])) is None:
            needed[exchange] = set(WEEK[:5])
    for exchange, weekdays in needed.items():
        if day := _first_unknown(calendars, exchange, last + DAY, horizon, frozenset(weekdays)):
            yield CalendarEnd(index.code, exchange, day)


def _first_unknown(calendars: Calendars, exchange: str, first: date, last: date, on: frozenset[str]) -> date | None:
    for day in days(first, last):
        try:
            if WEEK[day.weekday()] in on:
                calendars.trades(exchange, day)
        except Refusal:
            return day
    return None


def _day_rules(part: object) -> Iterator[Days]:
    """Wherever a rule book counts days: for calculating, for reviews, for notice."""
    if isinstance(part, Days):
        yield part
    elif isinstance(part, BaseModel | dict):
        for each in (vars(part) if isinstance(part, BaseModel) else part).values():
            yield from _day_rules(each)
    elif isinstance(part, tuple | list):
        for each in part:
            yield from _day_rules(each)

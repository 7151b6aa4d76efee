"""Trading days from `exchange_calendars`, asked only for days that are not yet on record."""

from datetime import date
from functools import cache
from importlib.metadata import version
from typing import Any

from domain.market.calendars import CalendarSpan, days

# Markets with no calendar of their own in the library, and the one whose holidays they keep.
_FOLLOWS = dict.fromkeys(("OTCM", "XNGS", "XNMS", "XNCM", "IEXG", "XASE", "ARCX"), "XNYS") | {
    "XJPX": "XTKS",
    "XTSX": "XTSE",
    "XKOS": "XKRX",
    "XSHE": "XSHG",
    "XNSE": "XBOM",
    "MTAA": "XMIL",
    "AIMX": "XLON",
    "XBER": "XFRA",
}
_YEARS = range(1970, 2100)
# Building a calendar takes a third of a second, for one year as for forty.
_BLOCK = 40


def span_for(exchange: str, day: date) -> CalendarSpan | None:
    """The calendar year of `day`, as far as the library knows it."""
    if day.year not in _YEARS or not (known := _block(_FOLLOWS.get(exchange, exchange), day.year // _BLOCK)):
        return None
    first, last = max(known.first, date(day.year, 1, 1)), min(known.last, date(day.year, 12, 31))
    if not first <= day <= last:
        return None
    return CalendarSpan(
        exchange=exchange,
        first=first,
        last=last,
        closed=frozenset(each for each in known.closed if each.year == day.year),
        open=frozenset(each for each in known.open if each.year == day.year),
        early_closes=frozenset(each for each in known.early_closes if each.year == day.year),
    )


def extent_for(exchange: str, day: date) -> CalendarSpan | None:
    """The days that `span_for` would cover, without their holidays, which are slow to work out."""
    if day.year not in _YEARS or not (factory := _factory(_FOLLOWS.get(exchange, exchange))):
        return None
    first, last = _within_bounds(factory, date(day.year, 1, 1), date(day.year, 12, 31))
    return CalendarSpan(exchange=exchange, first=first, last=last) if first <= day <= last else None


@cache
def release() -> str:
    return f"exchange_calendars-{version('exchange_calendars')}"


@cache
def _factory(exchange: str) -> Any:
    """The bounds must be known before a calendar is built, and only its class has them."""
    import exchange_calendars  # takes most of a second
    from exchange_calendars.calendar_utils import _default_calendar_factories

    if exchange not in exchange_calendars.get_calendar_names():
        return None
    return _default_calendar_factories[exchange_calendars.resolve_alias(exchange)]


def _within_bounds(factory: Any, first: date, last: date) -> tuple[date, date]:
    earliest, latest = factory.bound_min(), factory.bound_max()
    return max(first, earliest.date()) if earliest else first, min(last, latest.date()) if latest else last


@cache
def _block(exchange: str, block: int) -> CalendarSpan | None:
    if not (factory := _factory(exchange)):
        return None
    years = date(max(block * _BLOCK, _YEARS.start), 1, 1), date((block + 1) * _BLOCK - 1, 12, 31)
    first, last = _within_bounds(factory, *years)
    if first >= last:
        return None
    calendar = factory(start=first.isoformat(), end=last.isoformat())
    sessions = set(calendar.sessions.date)
    return CalendarSpan(
        exchange=exchange,
        first=first,
        last=last,
        closed=frozenset(day for day in days(first, last) if day.weekday() < 5 and day not in sessions),
        open=frozenset(day for day in sessions if day.weekday() >= 5),
        early_closes=frozenset(calendar.early_closes.date),
    )

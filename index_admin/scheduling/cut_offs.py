"""When each index's closes fall due, in its own time zone."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from django.core.cache import cache
from django.db.models import Max

from domain.errors import Refusal
from domain.index.context import IndexContext
from domain.market.calendars import DAY, step
from domain.methodology.versions import RuleBooks
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import IndexRow
from index_admin.usecases.work import Work


def cut_off(rulebooks: RuleBooks, day: date) -> datetime:
    return rulebooks.on(day).operations.cut_off_on(day).astimezone(UTC)


def last_day_due(rulebooks: RuleBooks, now: datetime) -> date:
    """The latest day whose cut-off has passed, whether or not the index is calculated on it."""
    day = now.date() + DAY
    while cut_off(rulebooks, day) > now:
        day -= DAY
    return day


def next_due_time(rulebooks: RuleBooks, now: datetime) -> datetime:
    """The next moment at which time alone gives an index something to do: a cut-off, or a new day."""
    day = last_day_due(rulebooks, now) + DAY
    zone = ZoneInfo(rulebooks.on(day).operations.time_zone)
    midnight = datetime.combine(now.astimezone(zone).date() + DAY, time(), zone).astimezone(UTC)
    return min(midnight, cut_off(rulebooks, day))


def next_closes(rows: Iterable[IndexRow]) -> dict[str, tuple[date, datetime]]:
    """Each index's next close and its cut-off. Each is worked out once, until the index or its calendar changes."""
    streams = {row: f"calendars:{row.data['calendars']}" for row in rows}
    calendars = EventRecord.objects.filter(stream__in=set(streams.values())).values_list("stream")
    tips = dict(calendars.annotate(tip=Max("position")))
    keys = {f"next-close:{row.code}:{row.position}:{tips.get(stream)}": row.code for row, stream in streams.items()}
    found = cache.get_many(list(keys))
    for key in keys.keys() - found.keys():
        found[key] = _next_close(IndexContext.open(Work(), keys[key]))
        cache.set(key, found[key], 86_400)
    return {code: found[key] for key, code in keys.items()}


def _next_close(context: IndexContext) -> tuple[date, datetime]:
    index, calendars, exchanges = context.index, context.calendars(), context.exchanges

    def is_expected(day: date) -> bool:
        # A day on which no constituent trades brings no prices. Its close is published with the next one.
        return context.is_calculation_day(day) and any(calendars.status(each, day) != "closed" for each in exchanges)

    last = index.last_close or index.rulebooks.first.base_date - DAY
    try:
        day = step(last, 1, is_expected)
    except Refusal:
        # The calendar has run out, which stops the close too and must show.
        day = last + DAY
    return day, cut_off(index.rulebooks, day)

"""One intraday round for indices that are already live in the store."""

import time
from datetime import UTC, datetime, timedelta

from domain.arithmetic import PRICE_DECIMALS, unscaled
from domain.index.context import IndexContext
from domain.market.calendars import DAY, step
from domain.people import INSTALLATION
from index_admin import clock
from index_admin.eventstore import batches
from index_admin.intraday import cache, rounds, service
from index_admin.intraday.sessions import session_of
from index_admin.projections.models import IndexRow
from index_admin.usecases.work import Work


def measure(codes):
    """Seconds on the clock for the first round, which makes every opening, and for the next.

    The indices have the same hours and last close. Every security ticks before each round, which is not timed.
    """
    context = IndexContext.open(Work(), codes[0])
    day = step(context.index.last_close, 1, context.is_calculation_day)
    session = session_of(context, clock.now(), day)
    last = cache.shared().last_point(codes[0])
    first = datetime.fromtimestamp(max(session.opens + 60, last[0] + service.INTERVAL if last else 0), UTC)
    feeds = {row.data["prices"]: row.code for row in IndexRow.objects.filter(code__in=codes)}
    rounds.forget_openings()
    seconds = []
    for number in range(2):
        with clock.set_to(first + timedelta(seconds=number * service.INTERVAL)):
            for code in feeds.values():
                _tick_all(code, day, percent=101 + number)
            started = time.perf_counter()
            result = service.run_round()
            seconds.append(time.perf_counter() - started)
            assert result.published >= len(codes), result
            assert not (number and result.opened), result
            status = service.latest(codes[-1])
            assert status["ticked"] == status["constituents"] > 0, status
    return tuple(seconds)


def _tick_all(code, day, percent):
    context = IndexContext.open(Work(), code)
    securities, closed = context.securities(), context.index.last_close
    prices = batches.table(context.work, context.index.data.stream("prices"), "prices", closed - 7 * DAY, closed)
    ticks = [
        {"security": securities.ticker(security, day), "last": unscaled(close * percent // 100, PRICE_DECIMALS)}
        for security, close in dict(prices.select("security", "close").iter_rows()).items()
    ]
    for start in range(0, len(ticks), service.MAX_TICKS):
        service.record_ticks(INSTALLATION, code, ticks[start : start + service.MAX_TICKS])

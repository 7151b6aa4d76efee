"""An invented feed for the demo. It has a cache of its own, so nothing of it can pass for a real level."""

import logging
import random
from dataclasses import replace
from datetime import datetime, timedelta
from threading import Event, Lock, Thread

from domain.arithmetic import FX_DECIMALS
from domain.errors import Refusal
from domain.index.context import IndexContext
from domain.market.calendars import DAY, step
from index_admin import clock
from index_admin.intraday import cache
from index_admin.intraday.cache import INTERVAL, Entry, MemoryCache, mark_of, micros
from index_admin.intraday.readings import NO_LEVEL, Report
from index_admin.intraday.running import each_round
from index_admin.intraday.sessions import opening_of, session_of
from index_admin.intraday.tape import Opened, Tape
from index_admin.queries.knowledge import index_row
from index_admin.usecases.work import Work

HISTORY = timedelta(minutes=20)
# Moves are in millionths of the opening price.
_WHOLE, _MARKET_STEP, _OWN_STEP, _RATE_STEP = 1_000_000, 150, 400, 40
_running: dict[tuple[object, str], "Simulation"] = {}
_starting = Lock()
_log = logging.getLogger(__name__)


class Simulation:
    """Plays the day after the last close, whatever today is, around the clock."""

    def __init__(self, code: str) -> None:
        self._key, self._code, self._cache = (cache.store(), code), code, MemoryCache(simulated=True)
        self._random, self._moves = random.Random(code), dict[str, int]()
        self._position, self._idle = -1, NO_LEVEL
        self._opened: Opened | None = None
        self._stop = Event()
        self._thread = Thread(target=each_round, args=(self.advance, self._stop, "the simulation"), daemon=True)

    def begin(self) -> None:
        self._renew()
        now = clock.now()
        for ago in range(int(HISTORY.total_seconds()), -1, -INTERVAL):
            self._play(now - timedelta(seconds=ago))
        cache.simulations[self._key] = self._cache
        self._thread.start()

    def advance(self) -> None:
        self._renew()
        self._play(clock.now())

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()
        cache.simulations.pop(self._key, None)
        _running.pop(self._key, None)

    def _renew(self) -> None:
        if (position := index_row(self._code).position) == self._position:
            return
        context, now, opened = IndexContext.open(Work(), self._code), clock.now(), None
        day = step(context.index.last_close or context.today - DAY, 1, context.is_calculation_day)
        session = session_of(context, now, day)
        try:
            opening, indicative = (None, False) if session.idle else opening_of(context, day)
        except Refusal as refusal:
            _log.warning("%s cannot be simulated: %s", self._code, refusal)
        else:
            opened = Opened(replace(session, midnight=0, opens=0), opening, indicative) if opening else None
        self._position, self._opened, self._idle = position, opened, session.idle or NO_LEVEL

    def _play(self, now: datetime) -> None:
        if (opened := self._opened) is None:
            self._cache.put_round(mark_of(now), {}, {self._code: Report(mark_of(now), *self._idle).stored()})
            return
        at, market = micros(now), self._move("the market", _MARKET_STEP)
        prices = [
            Entry(at, str(security), str(price * (_WHOLE + market + self._move(str(security), _OWN_STEP)) // _WHOLE))
            for security, price in opened.opening.prices().items()
        ]
        rates = [
            Entry(at, name, f"{int(rate.scaleb(FX_DECIMALS)) * (_WHOLE + self._move(name, _RATE_STEP)) // _WHOLE} 0")
            for name, rate in opened.opening.rates().items()
        ]
        self._cache.put_ticks({opened.price_books[-1]: prices, opened.spot_book: rates})
        point, report = Tape(self._cache, [opened], now).point(opened)
        self._cache.put_round(mark_of(now), {self._code: point}, {self._code: report.stored()})

    def _move(self, name: str, size: int) -> int:
        """A random walk that is drawn back to the open, so that it can run for weeks."""
        move = self._moves.get(name, 0)
        self._moves[name] = move = move - round(move / 500) + self._random.randint(-size, size)
        return move


def start(code: str) -> Simulation:
    """From now on this process shows simulated levels for the index. Starting it again changes nothing."""
    with _starting:
        if (key := (cache.store(), code)) not in _running:
            simulation = Simulation(code)
            simulation.begin()
            _running[key] = simulation
        return _running[key]

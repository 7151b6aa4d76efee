"""Ticks in: checked, and filed under the price set or FX set that the index reads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import TypedDict

from domain.arithmetic import FX_DECIMALS, MAX_FX, MAX_PRICE, PRICE_DECIMALS, WORKING, unscaled
from domain.errors import Fault, NotAllowed, Refusal, nearest
from domain.market.currencies import DOLLAR
from domain.people import Actor
from index_admin import clock
from index_admin.eventstore import batches, data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.intraday import cache
from index_admin.intraday.cache import KEPT, Entry, micros
from index_admin.intraday.readings import session_now
from index_admin.queries.access import Access
from index_admin.usecases.write_guard import require_writer

MAX_TICKS = 20_000
MAX_FAULTS = 20
# Clocks differ a little. A tick from further ahead would keep out every true one until its time came.
MAX_AHEAD = timedelta(seconds=10)
_PRICE_FIELDS = frozenset(("security", "time", "last", "bid", "ask"))
_RATE_FIELDS = frozenset(("currency", "time", "usd", "forward_1m"))
_NUMBER = re.compile(r"[0-9]{1,20}(\.[0-9]{1,30})?")
_FLOAT_DIGITS = 15
_currencies = data_sets.Memo(32)


class Recorded(TypedDict):
    """Counts prices, of which a tick with a trade and a quote has two. `ignored` came after later ones, or too late."""

    recorded: int
    ignored: int


def record_ticks(actor: Actor, code: str, ticks: object) -> Recorded:
    """Takes a list of ticks, all or none. They serve every index that reads the same sets."""
    access = Access(actor)
    row = access.index(code)
    if not access.holds(code, "operator"):
        raise NotAllowed(f"to record ticks on {code} you need the role operator")
    if row.status == "ceased":
        raise Refusal(f"{code} has ceased")
    now, batch = clock.now(), Batch()
    if faults := Reader(code, now).read(ticks, now, batch, MAX_FAULTS):
        raise Refusal(*faults)
    # A tick cannot wait to be confirmed, so it is refused where a price would be submitted.
    require_writer([actor], list({book.rpartition(":")[0] for book, entries in batch.books.items() if entries}))
    return batch.store()


@dataclass
class Batch:
    books: dict[str, list[Entry]] = field(default_factory=dict)
    expired: int = 0

    def store(self) -> Recorded:
        taken = cache.shared().put_ticks(self.books)
        return {"recorded": taken, "ignored": sum(map(len, self.books.values())) - taken + self.expired}


class Reader:
    """Reads ticks in the names that one index knows."""

    def __init__(self, code: str, now: datetime) -> None:
        session = session_now(code, now)
        self._now, self._zone, self._log = now, session.zone, DatabaseLog()
        self._prices, self._fx = session.data.stream("prices"), session.data.stream("fx")
        self._securities = data_sets.securities(self._log, session.data.stream("securities"))

    def read(self, ticks: object, sent: datetime, batch: Batch, give_up_at: int = MAX_TICKS) -> list[Fault]:
        """Adds the sound ones to the batch. `sent` is the time of a tick that gives none."""
        if not isinstance(ticks, list | tuple) or not ticks:
            return [Fault("give a list of one or more ticks")]
        if len(ticks) > MAX_TICKS:
            return [Fault(f"there are {len(ticks):,} ticks; the limit is {MAX_TICKS:,} at a time")]
        faults = []
        for number, tick in enumerate(ticks, 1):
            try:
                self._read(tick, sent, batch)
            except Refusal as refusal:
                faults.append(Fault(f"tick {number}: {refusal}"))
                if len(faults) == give_up_at and number < len(ticks):
                    return [*faults, Fault(f"the ticks after tick {number} were not read")]
        return faults

    def _read(self, tick: object, sent: datetime, batch: Batch) -> None:
        if not isinstance(tick, Mapping) or ("security" in tick) == ("currency" in tick):
            raise Refusal('it must be an object with either "security" or "currency"')
        fields = _PRICE_FIELDS if "security" in tick else _RATE_FIELDS
        if not fields.issuperset(tick):
            name = str(next(each for each in tick if each not in fields))[:40]
            raise Refusal(f"{_shown(name)} is no field of this tick{nearest(name, sorted(fields))}")
        moment = sent if tick.get("time") is None else self._time(tick["time"])
        if moment - self._now > MAX_AHEAD:
            raise Refusal(f"its time, {moment.isoformat()}, has not come: it is {self._now.isoformat('T', 'seconds')}")
        expired = self._now - moment > KEPT
        found = self._price(tick, self._now if expired else moment) if "security" in tick else self._rate(tick)
        if expired:
            batch.expired += len(found)
            return
        for book, item, figures in found:
            batch.books.setdefault(book, []).append(Entry(micros(moment), item, figures))

    def _price(self, tick: Mapping[str, object], moment: datetime) -> list[tuple[str, str, str]]:
        name, day = tick["security"], moment.astimezone(self._zone).date()
        if not isinstance(name, str) or (security := self._securities.find(name, day)) is None:
            raise Refusal(f"{_shown(name)} is not the ticker, key or ISIN of one security on record")
        last, bid, ask = (_scaled(tick, each, PRICE_DECIMALS, MAX_PRICE) for each in ("last", "bid", "ask"))
        if bool(bid) != bool(ask) or not (last or bid):
            raise Refusal('give "last", or both "bid" and "ask", or all three')
        if bid > ask:
            raise Refusal(f"the bid, {tick['bid']}, is above the ask, {tick['ask']}")
        prices = {"last": last, "midpoint": (bid + ask) // 2}
        return [(book_of(self._prices, kind), str(security), str(price)) for kind, price in prices.items() if price]

    def _rate(self, tick: Mapping[str, object]) -> list[tuple[str, str, str]]:
        currency = tick["currency"]
        if currency == DOLLAR:
            raise Refusal("USD takes no rate: every rate is in dollars for one unit")
        if not isinstance(currency, str) or currency not in self._quoted:
            hint = nearest(str(currency)[:40], self._quoted)
            raise Refusal(f"there are no rates on record for {_shown(currency)}{hint}")
        usd, forward = (_scaled(tick, each, FX_DECIMALS, MAX_FX) for each in ("usd", "forward_1m"))
        if not usd:
            raise Refusal('give "usd", the dollars for one unit')
        return [(book_of(self._fx, "spot"), currency, f"{usd} {forward}")]

    @cached_property
    def _quoted(self) -> list[str]:
        def read() -> list[str]:
            return sorted(batches.table(self._log, self._fx, "fx")["currency"].unique())

        return _currencies.get(tip.hash, read) if (tip := self._log.tip(self._fx)) else []

    def _time(self, value: object) -> datetime:
        try:
            moment = datetime.fromisoformat(value) if isinstance(value, str) and len(value) < 50 else value
        except ValueError:
            moment = None
        if not isinstance(moment, datetime) or moment.utcoffset() is None:
            raise Refusal(f"time {_shown(value)} is no time with a zone; write it as 2026-06-19T14:30:05Z")
        return moment


def book_of(stream: str, kind: str) -> str:
    return f"{stream}:{kind}"


def _scaled(tick: Mapping[str, object], name: str, decimals: int, limit: int) -> int:
    """Cut, as closes and fixings are. 0 for a figure that is not given."""
    if (value := tick.get(name)) is None:
        return 0
    number = None
    if isinstance(value, float):
        # Up to 15 digits, a float gives back exactly what was written.
        if len((number := Decimal(repr(value))).normalize(WORKING).as_tuple().digits) > _FLOAT_DIGITS:
            raise Refusal(f"{name} {value!r} has more digits than a JSON number keeps; send it as a string")
    elif type(value) in (int, Decimal) or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        number = Decimal(value)  # type: ignore[arg-type]
    if number is not None and number.is_finite() and unscaled(1, decimals) <= number < limit:
        return int(number.scaleb(decimals, WORKING))
    raise Refusal(f"{name} {_shown(value)} must be a number above 0 and under {limit:,}, written as 1234.56")


def _shown(value: object) -> str:
    if not isinstance(value, str | float | Decimal) and not (isinstance(value, int) and abs(value) < 10**40):
        return f"(a value of type {type(value).__name__})"
    text = "".join(each if each.isprintable() else "?" for each in str(value)[:41])
    return f'"{text[:40]}…"' if len(text) > 40 else f'"{text}"'

"""A market and an index described by ticker, and handed to the engine as its own types."""

import json
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import floor

import polars as pl
from pydantic import TypeAdapter

from domain.arithmetic import FX_DECIMALS, PRICE_DECIMALS
from domain.calculation.checks import findings
from domain.calculation.close import Checkpoint, checkpoint_of
from domain.calculation.composition import Composition
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.explanation import explained
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import faults_in
from domain.market.calendars import Calendars, CalendarSpan
from domain.market.securities import Listing, SecurityMaster
from domain.market.tables import SCHEMAS, Market
from domain.market.withholding import ALWAYS
from domain.methodology.resolve import resolve
from domain.methodology.versions import RuleBooks

MON, TUE, WED, THU, FRI, SAT, SUN, NEXT_MON = (date(2025, 3, number) for number in range(3, 11))
FIRST, LAST = date(2024, 1, 1), date(2027, 12, 31)
# Each market's currency and country. Its holidays are whatever a test says they are.
MARKETS = {
    "XNYS": ("USD", "US"),
    "XTAE": ("ILA", "IL"),
    "XLON": ("GBp", "GB"),
    "XTKS": ("JPY", "JP"),
    "XKRX": ("KRW", "KR"),
    "XASX": ("AUD", "AU"),
    "XETR": ("EUR", "DE"),
    "XJSE": ("ZAc", "ZA"),
}
_ALL_DAYS = [date.fromordinal(number) for number in range(FIRST.toordinal(), LAST.toordinal() + 1)]
_FRIDAYS, _SUNDAYS = (frozenset(each for each in _ALL_DAYS if each.weekday() == weekday) for weekday in (4, 6))


def day(text):
    return date.fromisoformat(str(text))


def half_up(number, decimals):
    return Fraction(floor(Fraction(number) * 10**decimals + Fraction(1, 2)), 10**decimals)


def decimal(number, decimals):
    return Decimal(f"{int(half_up(number, decimals) * 10**decimals)}E-{decimals}")


def near(got, expected, within="1e-12"):
    """Relative to the expected figure, and without passing through a float."""
    return abs(Fraction(got) - Fraction(expected)) <= abs(Fraction(expected)) * Fraction(within)


@cache
def _rulebook(keys):
    return resolve(json.loads(keys))


@cache
def _checkpoints():
    return TypeAdapter(Checkpoint)


def stored(checkpoint):
    """As it comes back from the log, which leaves defaults out."""
    return _checkpoints().validate_json(_checkpoints().dump_json(checkpoint, exclude_defaults=True))


class World:
    def __init__(self, book, base=MON, **keys):
        self.book, self.base = book, day(base)
        self.keys = {"extends": book, "base_date": str(base), "base_value": "1000"} | keys
        self.ids, self.listings, self.closes, self.rates = {}, [], {}, {}
        self.taxes, self.holidays, self.compositions, self.actions, self.later_books = {}, set(), [], [], []

    def list(self, ticker, exchange="XNYS", **more):
        """Lists a security, or with `since` says how it is known from then on."""
        currency, country = MARKETS[exchange]
        security = self.ids.setdefault(ticker, len(self.ids) + 1)
        known = {"ticker": more.pop("symbol", ticker), "name": ticker, "currency": currency, "country": country} | more
        self.listings.append(Listing(security=security, key=ticker, exchange=exchange, **known))
        return self

    def id(self, ticker):
        if ticker not in self.ids:
            self.list(ticker)
        return self.ids[ticker]

    def quote(self, when, **closes):
        for ticker, close in closes.items():
            self.closes.setdefault(self.id(ticker), {})[day(when)] = Decimal(close)
        return self

    def fix(self, when, **rates):
        """Dollars for one unit: a spot rate, or a spot and a forward."""
        for currency, rate in rates.items():
            spot, forward = rate if isinstance(rate, tuple) else (rate, None)
            self.rates.setdefault(currency, {})[day(when)] = (Decimal(spot), forward and Decimal(forward))
        return self

    def tax(self, since=ALWAYS, **rates):
        self.taxes |= {(day(since), country): rate for country, rate in rates.items()}
        return self

    def shut(self, exchange, *days):
        self.holidays |= {(exchange, day(each)) for each in days}
        return self

    def trades(self, exchange, when):
        """Tel Aviv trades from Sunday to Thursday."""
        weekend = (4, 5) if exchange == "XTAE" else (5, 6)
        return when.weekday() not in weekend and (exchange, when) not in self.holidays

    def hold(self, when=None, *, floats=None, caps=None, **shares):
        return self._compose(when, shares=shares, free_floats=floats or {}, cap_factors=caps or {})

    def weigh(self, when=None, **weights):
        return self._compose(when, weights=weights)

    def _compose(self, when, **columns):
        by_id = {name: {self.id(ticker): n for ticker, n in column.items()} for name, column in columns.items()}
        self.compositions.append(Composition(date=when or self.base, **by_id))
        return self

    def action(self, ticker, kind, ex_date, **terms):
        if "other" in terms:
            terms["other"] = self.id(terms["other"])
        reference = f"A{len(self.actions) + 1:04}"
        return Action(reference=reference, security=self.id(ticker), kind=kind, ex_date=ex_date, **terms)

    def act(self, ticker, kind, ex_date, **terms):
        action = self.action(ticker, kind, ex_date, **terms)
        assert not list(faults_in(action))
        self.actions.append(action)
        return self

    def amend_rules(self, since, **keys):
        self.later_books.append((day(since), _rulebook(json.dumps(self.keys | keys))))
        return self

    @property
    def rulebook(self):
        return _rulebook(json.dumps(self.keys))

    def inputs(self):
        closes = [
            (when, security, _scaled(close, PRICE_DECIMALS), None, None, None)
            for security, history in self.closes.items()
            for when, close in history.items()
        ]
        rates = [
            (when, currency, _scaled(spot, FX_DECIMALS), forward and _scaled(forward, FX_DECIMALS))
            for currency, history in self.rates.items()
            for when, (spot, forward) in history.items()
        ]
        taxes = [(*key, rate) for key, rate in self.taxes.items()]
        tables = {
            kind: pl.DataFrame(sorted(rows), schema=SCHEMAS[kind], orient="row")
            for kind, rows in (("prices", closes), ("fx", rates), ("withholding", taxes))
        }
        market = Market(SecurityMaster(self.listings), Calendars(map(self._span, MARKETS)), **tables)
        rulebooks = RuleBooks(self.rulebook, tuple(self.later_books))
        return Inputs(rulebooks, market, list(self.compositions), list(self.actions))

    def _span(self, exchange):
        shut = frozenset(when for name, when in self.holidays if name == exchange)
        closed, opened = (shut | _FRIDAYS, _SUNDAYS - shut) if exchange == "XTAE" else (shut, frozenset())
        return CalendarSpan(exchange=exchange, first=FIRST, last=LAST, closed=closed, open=opened)

    def run(self, through=None):
        """To the last close, unless told."""
        calculation = Calculation(self.inputs())
        through = day(through or max(max(history) for history in self.closes.values()))
        return Run(self, calculation, {close.date: close for close in calculation.run(through)})


def _scaled(number, decimals):
    return int(Fraction(number) * 10**decimals)


@dataclass
class Run:
    world: World
    calculation: Calculation
    closes: dict

    def figure(self, when, variant="price"):
        return self.closes[day(when)].figures[variant]

    def level(self, when, variant="price"):
        return str(self.figure(when, variant).level)

    def levels(self, variant="price"):
        return [self.level(when, variant) for when in self.closes]

    def exact(self, when, variant="price"):
        return Fraction(self.figure(when, variant).unrounded)

    def divisor(self, when, variant="price"):
        return Fraction(self.figure(when, variant).divisor)

    def checkpoint(self, when):
        return checkpoint_of(close for close in self.closes.values() if close.date <= day(when))

    def shares(self, when):
        held = self.checkpoint(when).holdings
        return {ticker: held[security] for ticker, security in self.world.ids.items() if security in held}

    def factors(self, when, ticker):
        return self.checkpoint(when).factors[self.world.ids[ticker]]

    def findings(self):
        return findings(self.calculation, None, [*self.closes.values()])

    def explain(self, when, variant=None):
        before = checkpoint_of(close for close in self.closes.values() if close.date < day(when))
        return explained(self.calculation.inputs, before, self.checkpoint(when), variant)


def pair(book, **keys):
    """A at 60 and B at 40 on Monday, 1,000 shares of each: worth 100,000, with a divisor of 100 and a level of 1000."""
    return World(book, **keys).quote(MON, A=60, B=40).hold(A=1000, B=1000).tax(US="0.3")

"""A small invented market, described a security at a time, and reviews run on it."""

import tomllib
from datetime import date
from decimal import Decimal

import polars as pl

from domain.calculation.composition import Composition
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import Action
from domain.market.calendars import Calendars, CalendarSpan, days
from domain.market.securities import Listing, SecurityMaster
from domain.market.tables import SCHEMAS, Market
from domain.methodology.resolve import resolve
from domain.review.carry import carried_to_implementation
from domain.review.eligibility import qualifies
from domain.review.result import CommitteeDecision
from domain.review.run import ReviewInputs, run_review
from domain.review.schedule import review_dates

D = Decimal
LONG_AGO = "2024-01-02"
ISRAELI = "technology incorporated major_rnd"
# A company that passes every shipped rule book's screens.
SOUND = {
    "shares": 100_000_000,
    "free_float": 1,
    "adtv_3m": 50_000_000,
    "adtv_6m": 50_000_000,
    "monthly_volume": 5_000_000,
    "spread_20d": "0.001",
    "traded_ratio": 1,
    "tags": ISRAELI,
}
UNGIVEN = dict.fromkeys(("adtv_3m", "adtv_6m", "monthly_volume", "spread_20d", "traded_ratio"))


def day(text):
    return text if isinstance(text, date) else date.fromisoformat(text)


def weekdays(first, last):
    return [each for each in days(day(first), day(last)) if each.weekday() < 5]


def rulebook(extends, toml=""):
    keys = {"extends": extends, "base_date": LONG_AGO, "base_value": 100}
    keys |= tomllib.loads(toml, parse_float=Decimal)
    # Most worlds have one close and one row, from long ago.
    if keys.setdefault("review", {}) is not False:
        keys["review"].setdefault("stale_after", {"price_days": 36500, "figure_days": 36500})
    return resolve(keys)


def _scaled(number, decimals):
    return None if number is None else int(D(number).scaleb(decimals))


class World:
    """Every exchange trades from Monday to Friday, but for `closed`. XXXX has no calendar."""

    def __init__(self, extends, toml="", **defaults):
        self.rulebook = rulebook(extends, toml)
        self.defaults = SOUND | defaults
        self.listings, self.ids, self.rows, self.closes, self.rates = [], {}, {}, {}, {}
        self.actions, self.decisions, self.compositions, self.past, self.closed = [], [], {}, [], {}

    def add(self, ticker, price=10, member=False, since=LONG_AGO, **facts):
        security = self.ids[ticker] = len(self.ids) + 1
        listing = {"currency": "USD", "exchange": "XNYS", "country": "IL"}
        listing |= {key: facts.pop(key) for key in list(facts) if key in Listing.model_fields}
        self.listings.append(Listing(security=security, key=ticker, ticker=ticker, name=ticker, **listing))
        self.rows[day(since), security] = self.defaults | facts
        if price is not None:
            self.close(ticker, since, price)
        if member:
            self.compositions.setdefault(day(LONG_AGO), {})[security] = D(1000 if member is True else member)
        return self

    def crowd(self, count, prefix="Z", **facts):
        for number in range(count):
            self.add(f"{prefix}{number:03}", **facts)
        return self

    def row(self, ticker, since, **facts):
        security = self.ids[ticker]
        latest = max(key for key in self.rows if key[1] == security and key[0] <= day(since))
        self.rows[day(since), security] = self.rows[latest] | facts
        return self

    def close(self, ticker, on, price, volume=None, bid=None, ask=None):
        self.closes[day(on), self.ids[ticker]] = (_scaled(price, 9), volume, _scaled(bid, 9), _scaled(ask, 9))
        return self

    def trade(self, ticker, first, last, price, volume, **quotes):
        for each in weekdays(first, last):
            self.close(ticker, each, price, volume, **quotes)
        return self

    def rate(self, currency, dollars, since=LONG_AGO):
        self.rates[day(since), currency] = (_scaled(dollars, 15), None)
        return self

    def act(self, ticker, kind, ex_date, other=None, **terms):
        names = {"reference": str(len(self.actions)), "security": self.ids[ticker], "other": self.ids.get(other)}
        self.actions.append(Action(kind=kind, ex_date=ex_date, **names, **terms))
        return self

    def decide(self, ticker, kind, **more):
        self.decisions.append(CommitteeDecision(security=self.ids[ticker], kind=kind, reason="as minuted", **more))
        return self

    def hold(self, after, **shares):
        self.compositions[day(after)] = {self.ids[ticker]: D(count) for ticker, count in shares.items()}
        return self

    def _span(self, exchange, on):
        closed = frozenset(map(day, self.closed.get(exchange, ())))
        return (
            None
            if exchange == "XXXX"
            else CalendarSpan(exchange=exchange, first=date.min, last=date.max, closed=closed)
        )

    def market(self):
        def table(kind, rows):
            return pl.DataFrame([(*key, *rows[key]) for key in sorted(rows)], SCHEMAS[kind], orient="row")

        keys, names = sorted(self.rows), sorted({name for row in self.rows.values() for name in row})
        cells = {name: [self.rows[key].get(name) for key in keys] for name in names}
        universe = pl.DataFrame(keys, SCHEMAS["universe"], orient="row").with_columns(
            pl.Series(name, [None if cell is None else str(cell) for cell in cells[name]], pl.String) for name in names
        )
        master, calendars = SecurityMaster(self.listings), Calendars(source=self._span)
        return Market(master, calendars, table("prices", self.closes), table("fx", self.rates), universe=universe)

    def holdings(self, on):
        earlier = [each for each in self.compositions if each < on]
        return self.compositions[max(earlier)] if earlier else {}

    def inputs(self, month="2026-06", parent=None):
        market = self.market()
        return ReviewInputs(
            rulebook=self.rulebook,
            dates=review_dates(self.rulebook, market.calendars, *map(int, month.split("-"))),
            market=market,
            actions=self.actions,
            price=Pricing(self.rulebook, market, self.actions, list(self.ids.values())).price,
            holdings=self.holdings,
            compositions=[Composition(date=on, shares=shares) for on, shares in self.compositions.items()],
            past=self.past,
            decisions=self.decisions,
            parent=parent and frozenset(self.ids[ticker] for ticker in parent),
        )

    def review(self, month="2026-06", parent=None):
        inputs = self.inputs(month, parent)
        return Outcome(self, inputs, run_review(inputs))

    def qualifies(self, ticker, on):
        inputs = self.inputs()
        return qualifies(self.rulebook, inputs.market, self.actions, inputs.price, self.ids[ticker], day(on))

    def named(self, by_id):
        return {ticker: by_id[security] for ticker, security in self.ids.items() if security in by_id}


class Outcome:
    """A result, by ticker."""

    def __init__(self, world, inputs, result):
        self.world, self.inputs, self.result = world, inputs, result
        self.lines = world.named({line.security: line for line in result.lines})
        self.weights = world.named(result.weights)
        self.shares = world.named(result.composition.shares)

    def __getitem__(self, ticker):
        return self.lines[ticker]

    @property
    def chosen(self):
        """Who is selected, apart from the crowd."""
        return {ticker for ticker in self.weights if not ticker.startswith("Z")}

    def carried(self):
        return carried_to_implementation(self.result, self.inputs)


def near(weight, expected):
    return abs(weight - D(expected)) < D("1e-15")

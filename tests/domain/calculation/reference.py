"""The rules once more, slowly, in Fractions. It shares no code or setting with the engine, and rounds only where a
guide says so."""

from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction

from tests.domain.calculation.world import half_up

DAY = timedelta(days=1)
HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ILA": "ILS", "ILs": "ILS", "ZAc": "ZAR"}
DIVIDENDS = ("dividend", "special_dividend", "treasury_dividend")
EXITS = ("merger", "takeover_bid", "delisting", "nationalisation", "bankruptcy")
_ORDER = (DIVIDENDS, ("spin_off",), ("rights",), ("split",), ("stock_dividend",), ("share_change",), EXITS)


@dataclass(frozen=True)
class Book:
    variants: tuple = ("price", "gross")
    weekdays: tuple = (0, 1, 2, 3, 4, 5, 6)
    exchanges: tuple = ("XNYS",)
    members_exchanges: bool = False
    points: bool = False
    special_net: bool = False
    quoted_rights: bool = False
    floated: bool = False
    one_share: bool = False
    rights: str = "subscribe"
    spin_off: str = "drop_value"
    merger: str = "combine"
    takeover_bid: str = "no_effect"
    delisting: str = "remove"
    nationalisation: str = "remove"
    bankruptcy: str = "remove"
    share_change: str = "no_effect"
    decimals: tuple = ()

    def round(self, what, number):
        places = dict(self.decimals).get(what)
        return Fraction(number) if places is None else half_up(number, places)

    def treatment(self, action):
        return action.treatment or getattr(self, action.kind, None)


_ALL = ("price", "gross", "net")
_KEEP = {"rights": "keep_weight", "spin_off": "keep_weight", "merger": "remove"}
_BLUESTAR = Book(_ALL, points=True, quoted_rights=True, **_KEEP)
_2024 = Book(
    _ALL,
    weekdays=(0, 1, 2, 3, 4),
    members_exchanges=True,
    special_net=True,
    floated=True,
    spin_off="add_then_remove",
    share_change="apply",
    decimals=(("free_float", 2), ("price", 4), ("divisor", 6), ("fx", 12), ("cap_factor", 16)),
)
BOOKS = {
    "biot-2019": replace(_BLUESTAR, exchanges=(), members_exchanges=True),
    "bigitech-2018": replace(_BLUESTAR, exchanges=("XNYS", "XTAE"), decimals=(("divisor", 14),)),
    "indxx-iot": Book(),
    "bigitech-2024": _2024,
    "bigitech-na-2024": _2024,
    "bigi-tim-2017": Book(
        ("price", "net"),
        weekdays=(6, 0, 1, 2, 3, 4),
        exchanges=(),
        special_net=True,
        **dict.fromkeys(EXITS[:4], "freeze"),
        bankruptcy="zero_if_unpriced",
        decimals=(("shares", 0), ("price", 6), ("fx", 6), ("divisor", 6)),
    ),
    "price-weighted": Book(points=True, one_share=True, rights="drop_value", merger="remove"),
    "cap-weighted": Book(floated=True, share_change="apply"),
    "equal-weighted": Book(**_KEEP),
}


def rank(kind):
    return next((place for place, kinds in enumerate(_ORDER) if kind in kinds), len(_ORDER))


def latest(history, day):
    return max((each for each in history if each <= day), default=None)


@dataclass
class Day:
    """One close. `values` are in dollars, by whole currency."""

    levels: dict
    divisors: dict
    shares: dict
    values: dict


class Reference:
    def __init__(self, world):
        self.world, self.book = world, BOOKS[world.book]
        self.listings = {listing.security: listing for listing in world.listings}
        self.actions = sorted(world.actions, key=lambda action: (action.ex_date, rank(action.kind)))
        self.days, self.indicative = {}, {}

    def usd(self, currency, day, column=0):
        if currency in HUNDREDTHS:
            return self.usd(HUNDREDTHS[currency], day, column) / 100
        if currency == "USD":
            return Fraction(1)
        history = self.world.rates[currency]
        return self.book.round("fx", history[latest(history, day)][column])

    def fx(self, security, day):
        return self.usd(self.listings[security].currency, day)

    def is_calculated(self, day, members):
        exchanges = {*self.book.exchanges, *(self.listings[m].exchange for m in members if self.book.members_exchanges)}
        trading = not exchanges or any(self.world.trades(exchange, day) for exchange in exchanges)
        return trading and day.weekday() in self.book.weekdays

    def carried(self, security, day):
        """The latest close, adjusted for every action since."""
        closes = self.world.closes.get(security, {})
        if (dated := latest(closes, day)) is None:
            return self.indicative[security]
        price = self.book.round("price", closes[dated])
        for action in self.actions:
            if action.security == security and dated < action.ex_date <= day:
                price = self.ex_price(action, price, latest(self.days, action.ex_date - DAY))
        return price

    def price(self, security, day):
        if security in self.frozen:
            return self.carried(security, self.frozen[security])
        if security in self.insolvent:
            dated, exchange = latest(self.world.closes[security], day), self.listings[security].exchange
            since = max(dated + DAY, self.insolvent[security])
            if any(self.world.trades(exchange, since + n * DAY) for n in range((day - since).days + 1)):
                return Fraction(0)
        return self.carried(security, day)

    def cash(self, action, eve):
        """The amount in the security's own currency."""
        currency = action.currency or self.listings[action.security].currency
        return Fraction(action.amount) * self.usd(currency, eve) / self.fx(action.security, eve)

    def child_price(self, action, eve):
        if action.amount is not None:
            return Fraction(action.amount)
        return self.carried(action.other, eve) if latest(self.world.closes.get(action.other, {}), eve) else Fraction(0)

    def ex_price(self, action, price, eve):
        ratio = Fraction(action.new) / Fraction(action.held) if action.new else None
        match action.kind:
            case "dividend" | "special_dividend":
                return price - self.cash(action, eve)
            case "treasury_dividend" | "stock_dividend":
                return price / (1 + ratio)
            case "split":
                return price / ratio
            case "spin_off":
                worth = self.child_price(action, eve) * ratio * self.fx(action.other, eve)
                return price - worth / self.fx(action.security, eve)
            case "rights" if action.amount is not None and self.cash(action, eve) < price:
                if self.book.quoted_rights and action.rights_price is not None:
                    return price - Fraction(action.rights_price)
                return (price + self.cash(action, eve) * ratio) / (1 + ratio)
        return price

    def tax(self, action):
        country = self.listings[action.security].country
        rates = {since: rate for (since, where), rate in self.world.taxes.items() if where == country}
        exempt = Fraction(action.franked or 0) + Fraction(action.conduit or 0)
        return Fraction(rates[latest(rates, action.ex_date)]) * (1 - exempt)

    def compose(self, composition):
        self.frozen, self.insolvent, self.guests, self.factor, self.shares = {}, {}, {}, {}, {}
        day, book = composition.date, self.book
        for security, weight in composition.weights.items():
            self.hold(security, Fraction(weight) * 10**12 / (self.price(security, day) * self.fx(security, day)))
        for security, count in composition.shares.items():
            free_float = book.round("free_float", composition.free_floats.get(security, 1))
            self.factor[security] = free_float * book.round("cap_factor", composition.cap_factors.get(security, 1))
            self.hold(security, Fraction(count) * self.factor[security])

    def hold(self, security, shares):
        self.shares[security] = Fraction(1) if self.book.one_share else self.book.round("shares", shares)

    def run(self, through):
        compositions = {composition.date: composition for composition in self.world.compositions}
        day = self.world.base
        self.compose(compositions.pop(day))
        self.divisors = dict.fromkeys(_ALL, self.book.round("divisor", sum(self.values(day).values()) / 1000))
        self.close(day, None, {})
        while True:
            eve = day
            self.rebalance(eve, compositions.get(eve))
            day += DAY
            while not self.is_calculated(day, self.shares):
                day += DAY
            if day > through:
                return self.days
            self.close(day, eve, self.act(eve, day))

    def values(self, day):
        values = {}
        for security, shares in self.shares.items():
            currency = HUNDREDTHS.get(self.listings[security].currency, self.listings[security].currency)
            values[currency] = values.get(currency, 0) + shares * self.price(security, day) * self.fx(security, day)
        return values

    def scale(self, variant, ratio):
        self.divisors[variant] = self.book.round("divisor", self.divisors[variant] * ratio)

    def rebalance(self, eve, composition):
        if composition:
            self.compose(composition)
        for variant in _ALL:
            self.scale(variant, sum(self.values(eve).values()) / sum(self.days[eve].values.values()))

    def act(self, eve, day):
        """Moves the divisors by (M + ΔM) ÷ M, and gives the dollars that each variant takes as points."""
        self.m, self.delta, self.paid = sum(self.values(eve).values()), dict.fromkeys(_ALL, 0), dict.fromkeys(_ALL, 0)
        self.working = {}
        # The rules do not say whether a child's removal comes before M or is part of ΔM; the manual says the latter.
        for child in [child for child, left in self.guests.items() if not left]:
            worth = self.shares.pop(child) * self.price(child, eve) * self.fx(child, eve)
            self.delta = {variant: delta - worth for variant, delta in self.delta.items()}
            del self.guests[child]
        for action in self.actions:
            if eve < action.ex_date <= day:
                self.step(action, eve, day)
        for variant in _ALL:
            self.scale(variant, (self.m + self.delta[variant]) / self.m)
        return self.paid

    def at(self, security, eve):
        return self.working[security] if security in self.working else self.price(security, eve)

    def step(self, action, eve, day):
        security, other, treatment = action.security, action.other, self.book.treatment(action)
        price = self.at(security, eve)
        self.working[security] = left = self.ex_price(action, price, eve)
        if action.kind == "spin_off":
            self.indicative[other] = self.working[other] = self.child_price(action, eve)
        if security not in self.shares or treatment == "no_effect":
            return
        shares, fx = self.shares[security], self.fx(security, eve)
        ratio = Fraction(action.new) / Fraction(action.held) if action.new else 0
        change = 0
        if action.kind in DIVIDENDS:
            self.pay(action, shares * (price - left) * fx, eve, day)
        elif action.kind in ("split", "stock_dividend"):
            if action.amount:
                self.pay(action, shares * self.cash(action, eve) * fx, eve, day)
            self.hold(security, shares * price / left)
            change = (left - price) * fx if self.book.one_share else 0
        elif treatment == "keep_weight":
            # The company has no more shares than it had, so the cap factor takes the change.
            self.factor[security] = self.factor.get(security, 1) * price / left
            self.hold(security, shares * price / left)
        elif treatment in ("subscribe", "drop_value"):
            if treatment == "subscribe" and left != price:
                self.hold(security, shares * (1 + ratio))
            change = (self.shares[security] * left - shares * price) * fx
        elif treatment in ("add", "add_then_remove"):
            self.hold(other, shares * ratio)
            if treatment == "add_then_remove":
                self.guests[other] = 2
        elif action.kind == "share_change":
            self.hold(security, Fraction(action.shares) * self.factor[security])
            change = (self.shares[security] - shares) * price * fx
        elif treatment == "freeze":
            self.frozen[security] = action.ex_date
        elif treatment == "zero_if_unpriced":
            self.insolvent[security] = action.ex_date
        else:
            if action.amount is not None and action.kind != "merger":
                self.m += shares * (self.cash(action, eve) - price) * fx
                price = self.cash(action, eve)
            change = -self.shares.pop(security) * price * fx
            if ratio and (treatment == "replace" or (treatment == "combine" and other in self.shares)):
                had = self.shares.get(other, 0)
                self.hold(other, had + shares * ratio)
                change += (self.shares[other] - had) * self.at(other, eve) * self.fx(other, eve)
        for variant in _ALL:
            self.delta[variant] += change

    def pay(self, action, dollars, eve, day):
        """`dollars` are at the FX of the close before."""
        tax = dollars * self.tax(action)
        currency = action.currency or self.listings[action.security].currency
        today = self.usd(currency, day) / self.usd(currency, eve)
        cash = 0 if action.kind == "stock_dividend" else dollars
        if action.kind == "special_dividend":
            self.delta["price"] -= cash - tax if self.book.special_net else cash
        self.delta["gross"] -= cash
        self.delta["net"] -= cash - tax
        ordinary = 0 if action.kind == "special_dividend" else cash
        self.paid["gross"] += ordinary * today
        self.paid["net"] += (ordinary - tax) * today

    def close(self, day, eve, paid):
        values = self.values(day)
        value = sum(values.values())
        levels = {variant: value / self.divisors[variant] for variant in _ALL}
        if self.book.points and eve:
            for variant in ("gross", "net"):
                was, points = self.days[eve].levels, paid[variant] / self.divisors["price"]
                levels[variant] = was[variant] * (levels["price"] + points) / was["price"]
                self.divisors[variant] = value / levels[variant]
        for child in self.guests:
            self.guests[child] -= day in self.world.closes.get(child, {})
        self.days[day] = Day(levels, dict(self.divisors), dict(self.shares), values)

    def converted(self, variant, currency):
        base = self.usd(currency, self.world.base)
        return {day: close.levels[variant] * base / self.usd(currency, day) for day, close in self.days.items()}

    def hedged(self, variant, currency, only=()):
        unhedged, days = self.converted(variant, currency), list(self.days)
        levels = {days[0]: unhedged[days[0]]}

        def rate(foreign, day, column=0):
            return self.usd(currency, day, column) / self.usd(foreign, day, column)

        for day in days[1:]:
            roll = max([days[0], *(each for each in days if each < day.replace(day=1))])
            before = days[max(days.index(roll) - 1, 0)]
            month = (day + n * DAY for n in range(31) if (day + n * DAY).month == day.month)
            next_roll = max(each for each in month if self.is_calculated(each, self.days[day].shares))
            gain, values = 0, self.days[before].values
            for foreign in (only or values.keys() - {currency}) & values.keys():
                spot, left = rate(foreign, day), Fraction((next_roll - day).days, (next_roll - roll).days)
                marked = spot + (rate(foreign, day, 1) - spot) * left
                weight = values[foreign] / sum(values.values())
                gain += weight * rate(foreign, before) * (1 / rate(foreign, roll, 1) - 1 / marked)
            levels[day] = levels[roll] * (unhedged[day] / unhedged[roll] + levels[before] / levels[roll] * gain)
        return levels

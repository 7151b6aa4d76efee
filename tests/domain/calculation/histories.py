"""Seeded histories: several markets, holidays, missing closes, and several actions a day."""

from datetime import date
from fractions import Fraction
from random import Random

from tests.domain.calculation.reference import BOOKS, DAY, EXITS, HUNDREDTHS, rank
from tests.domain.calculation.world import MARKETS, World, decimal

BASE = date(2025, 2, 24)
_DOLLARS = {"ILS": "0.28", "GBP": "1.27", "JPY": "0.0067", "KRW": "0.0007", "AUD": "0.63", "EUR": "1.08", "ZAR": "0.05"}
CONVERTED = {
    "net": {"enabled": True},
    "price-eur": {"currency": "EUR"},
    "net-hedged": {"hedged": True},
    "net-ils-hedged": {"enabled": True, "currency": "ILS", "hedged": True, "hedged_currencies": ["USD"]},
}
CASH = ("dividend", "special_dividend", "treasury_dividend")
CAPITAL = ("spin_off", "rights", "split", "stock_dividend", "share_change")
OWN = ("suspension", "deletion", "replacement", "addition", "weight_change")
LATE = ("announced_share_change", "dividend_correction", "dividend_cancellation")
IN_THE_RULES = (*CASH, *CASH, *CAPITAL, *CAPITAL, *EXITS)


class History:
    """In a `still` one, rates stay put and prices move only as the terms of actions imply."""

    def __init__(self, book, seed, kinds=IN_THE_RULES, *, still=False, taxed=True, days=40, **keys):
        self.random = random = Random(f"{book} {seed}")
        self.world, self.book, self.kinds, self.still = World(book, BASE, **keys), BOOKS[book], kinds, still
        self.last = BASE + days * DAY
        self.dollars = {currency: Fraction(rate) for currency, rate in _DOLLARS.items()}
        self.prices, self.markets, self.first_trade, self.paid = {}, {}, {}, {}
        self.gone, self.merged = set(), set()
        exchanges = ["XNYS", "XTAE", *random.sample(sorted(MARKETS.keys() - {"XNYS", "XTAE"}), 2)]
        # One member of each market never leaves, so that which days are calculated is beyond dispute.
        self.anchors = [self._list(exchange) for exchange in exchanges]
        self.pool = [self._list(random.choice(exchanges)) for _ in range(10)]
        for exchange in exchanges:
            self.world.shut(exchange, *(BASE + random.randint(1, days) * DAY for _ in range(3)))
        for _, country in MARKETS.values():
            for since in (date(2000, 1, 1), BASE + random.randint(1, days) * DAY):
                self.world.tax(since, **{country: f"0.{random.randint(5, 35):02}" if taxed else "0"})
        self._close(BASE)
        self._compose(BASE)
        for day in (BASE + n * DAY for n in range(1, days + 1)):
            self._act(day)
            self._close(day)
            if day.weekday() < 5 and self.world.trades("XNYS", day) and random.random() < 0.1:
                self._compose(day)

    def _between(self, low, high):
        return Fraction(low) + (Fraction(high) - Fraction(low)) * Fraction(self.random.randrange(10**6), 10**6)

    def _fx(self, currency):
        if currency in HUNDREDTHS:
            return self._fx(HUNDREDTHS[currency]) / 100
        return self.dollars.get(currency, Fraction(1))

    def _rate(self, ticker):
        return self._fx(MARKETS[self.markets[ticker]][0])

    def _list(self, exchange, dollars=None):
        ticker = f"S{len(self.prices)}"
        self.world.list(ticker, exchange)
        self.markets[ticker] = exchange
        # High prices keep the rounding of a still history's closes far below anything that it is to detect.
        dollars = dollars or self._between(20, 200) * (100 if self.still else 1)
        self.prices[ticker] = Fraction(decimal(dollars / self._rate(ticker), 4))
        return ticker

    def _close(self, day):
        random = self.random
        for currency in self.dollars:
            if day == BASE or (day.weekday() < 5 and random.random() < 0.9):
                if not self.still:
                    self.dollars[currency] = Fraction(decimal(self.dollars[currency] * self._between(0.99, 1.01), 10))
                forward = self.dollars[currency] * (1 if self.still else self._between(0.995, 1.005))
                self.world.fix(day, **{currency: (decimal(self.dollars[currency], 10), decimal(forward, 10))})
        for ticker, exchange in self.markets.items():
            chance = 1 if day == BASE else 0.8 if self.world.trades(exchange, day) else 0.02
            if day >= self.first_trade.get(ticker, BASE) and random.random() < chance:
                if not self.still:
                    self.prices[ticker] = Fraction(decimal(self.prices[ticker] * self._between(0.97, 1.03), 6))
                self.world.quote(day, **{ticker: decimal(self.prices[ticker], 6)})

    def _compose(self, day):
        random, free = self.random, [ticker for ticker in self.pool if ticker not in self.gone]
        members = [*self.anchors, *random.sample(free, len(free) * 2 // 3)]
        self.members, self.merged = set(members), set()
        if not (self.book.floated or self.book.one_share or "shares" in dict(self.book.decimals)) and day.day % 2:
            cuts = [0, *sorted(random.sample(range(1, 100), len(members) - 1)), 100]
            self.world.weigh(day, **{m: f"{b - a}e-2" for m, a, b in zip(members, cuts, cuts[1:], strict=False)})
            return
        self.counts = {member: 1 if self.book.one_share else random.randint(10**9, 10**10) for member in members}
        floats = {member: decimal(self._between(0.1, 1), 3) for member in members if self.book.floated}
        caps = {member: decimal(self._between(0.1, 1), 18) for member in members if self.book.floated}
        self.world.hold(day, floats=floats, caps=caps, **self.counts)

    def _act(self, day):
        random = self.random
        free = [ticker for ticker in (*self.anchors, *self.pool) if ticker not in self.gone]
        busy = random.sample(free, 2)
        kinds = random.choices(self.kinds, k=random.choice((0, 0, 1, 2, 4)))
        written = len(self.world.actions)
        for kind in sorted(dict.fromkeys(kinds), key=lambda kind: (rank(kind), OWN.index(kind) if kind in OWN else 0)):
            ticker = random.choice(busy)
            if ticker not in self.gone:
                getattr(self, "_exit" if kind in EXITS else "_cash" if kind in CASH else f"_{kind}")(ticker, kind, day)
        # Entered in any order, but for those of one rank, whose order nothing else settles.
        places = random.sample(range(10), 10)
        today = sorted(self.world.actions[written:], key=lambda action: places[rank(action.kind)])
        self.world.actions[written:] = [
            action.model_copy(update={"reference": f"A{written + n + 1:04}"}) for n, action in enumerate(today)
        ]

    def _ratio(self):
        held = self.random.randint(3, 13)
        new = self.random.randint(1, held - 1)
        return {"new": new, "held": held}, Fraction(new, held)

    def _amount(self, ticker, low, high):
        """A part of the price, at times in another currency, and what it comes to in the security's own."""
        own = MARKETS[self.markets[ticker]][0]
        currency = self.random.choice((None, None, "USD", "EUR", HUNDREDTHS.get(own)))
        rate = self._rate(ticker) / self._fx(currency or own)
        amount = decimal(self.prices[ticker] * self._between(low, high) * rate, 4)
        return {"amount": amount, "currency": currency}, Fraction(amount) / rate

    def _cash(self, ticker, kind, day):
        if kind == "treasury_dividend":
            terms, paid = {"new": 1, "held": 30}, self.prices[ticker] / 31
        else:
            terms, paid = self._amount(ticker, 0.005, 0.08)
        if kind == "dividend":
            self.paid[ticker] = (day, terms["amount"])
        self.prices[ticker] -= paid
        self.world.act(ticker, kind, day, franked=self.random.choice((None, None, "0.4")), **terms)

    def _spin_off(self, ticker, kind, day):
        terms, ratio = self._ratio()
        dollars = self.prices[ticker] * self._rate(ticker) * self._between(0.05, 0.3) / ratio
        child = self._list(self.markets[self.random.choice(self.anchors)], dollars)
        self.first_trade[child] = day + self.random.choice((0, 0, 3)) * DAY
        self.prices[ticker] -= self.prices[child] * ratio * self._rate(child) / self._rate(ticker)
        choices = () if self.book.one_share else ("keep_weight", "drop_value", "add", "add_then_remove")
        treatment = self.random.choice((None, None, None, *choices))
        if self.still or not (treatment or self.book.spin_off).startswith("add") or self.random.random() < 0.7:
            terms["amount"] = decimal(self.prices[child], 4)
        self.world.act(ticker, kind, day, other=child, treatment=treatment, **terms)

    def _rights(self, ticker, kind, day):
        (terms, ratio), price = self._ratio(), self.prices[ticker]
        case = self.random.choice(("cheap", "cheap", "quoted", "dear", "unpriced"))
        if case != "unpriced":
            cash, subscription = self._amount(ticker, *((1.1, 1.5) if case == "dear" else (0.3, 0.6)))
            terms |= cash
        if case in ("cheap", "quoted"):
            self.prices[ticker] = (price + subscription * ratio) / (1 + ratio)
        if case == "quoted":
            terms |= {"amount": decimal(price / 2, 4), "currency": None, "rights_price": decimal(price / 12, 4)}
            theoretical = (price + Fraction(terms["amount"]) * ratio) / (1 + ratio)
            self.prices[ticker] = price - Fraction(terms["rights_price"]) if self.book.quoted_rights else theoretical
        self.world.act(ticker, kind, day, **terms)

    def _split(self, ticker, kind, day):
        new, held = self.random.choice(((2, 1), (3, 2), (7, 1), (1, 3), (2, 7), (10, 11)))
        self.prices[ticker] *= Fraction(held, new)
        self.world.act(ticker, kind, day, new=new, held=held)

    def _stock_dividend(self, ticker, kind, day):
        terms, ratio = self._ratio()
        terms |= self.random.choice(({}, self._amount(ticker, 0.01, 0.05)[0]))
        self.prices[ticker] /= 1 + ratio
        self.world.act(ticker, kind, day, **terms)

    def _share_change(self, ticker, kind, day):
        if ticker not in self.merged:
            self.world.act(ticker, kind, day, shares=self.random.randint(10**9, 10**10))

    def _can_leave(self, ticker):
        return ticker not in self.anchors and len(self.gone) < 6

    def _exit(self, ticker, kind, day):
        if not self._can_leave(ticker) or (self.still and getattr(self.book, kind) == "zero_if_unpriced"):
            return
        terms = {}
        if kind == "merger":
            others = [each for each in (*self.anchors, *self.pool) if each != ticker and each not in self.gone]
            terms = {"other": self.random.choice(others)} | self.random.choice(({}, self._ratio()[0], self._ratio()[0]))
            terms |= self._amount(ticker, 0.2, 1.2)[0]
            self.merged.add(terms["other"])
            if "new" in terms and not self.book.one_share:
                terms["treatment"] = self.random.choice((None, None, "combine", "replace"))
                if terms["treatment"] == "replace" and ticker in self.members:
                    self.members.add(terms["other"])
        elif kind != "takeover_bid" and not self.still and getattr(self.book, kind) == "remove":
            terms = self.random.choice(({}, {"amount": 0}, self._amount(ticker, 0.1, 1.2)[0]))
        self.gone.add(ticker)
        self.world.act(ticker, kind, day, **terms)

    def _outsider(self):
        free = [each for each in self.pool if each not in self.members | self.gone | self.merged]
        return self.random.choice(free) if free else None

    def _addition(self, ticker, kind, day):
        if newcomer := self._outsider():
            self.members.add(newcomer)
            by_weight = not self.book.one_share and self.random.random() < 0.5
            self.world.act(newcomer, kind, day, **({"weight": "0.05"} if by_weight else {"shares": 10**9}))

    def _deletion(self, ticker, kind, day):
        if ticker in self.members and self._can_leave(ticker):
            self.gone.add(ticker)
            self.world.act(ticker, kind, day)

    def _replacement(self, ticker, kind, day):
        if ticker in self.members and self._can_leave(ticker) and (newcomer := self._outsider()):
            self.gone.add(ticker)
            self.members.add(newcomer)
            self.world.act(ticker, kind, day, other=newcomer)

    def _weight_change(self, ticker, kind, day):
        if ticker in self.anchors and not self.book.one_share:
            self.world.act(ticker, kind, day, weight="0.02")

    def _suspension(self, ticker, kind, day):
        if self._can_leave(ticker):
            self.gone.add(ticker)
            self.world.act(ticker, kind, day).act(ticker, "resumption", day + 4 * DAY)

    def _announced_share_change(self, ticker, kind, day):
        shares = int(getattr(self, "counts", {}).get(ticker, 10**9) * self.random.choice((0.97, 1.04, 1.5))) + 1
        self.world.act(ticker, "share_change", None, announced=day, shares=shares)

    def _dividend_correction(self, ticker, kind, day):
        allowed = ("XTKS", "XKRX") if self.book.spin_off == "add_then_remove" else ()
        for payer, (ex_date, amount) in self.paid.items():
            if ex_date < day and (kind == "dividend_cancellation" or self.markets[payer] in allowed):
                amount *= 2 if kind == "dividend_correction" else 1
                self.world.act(payer, kind, day, original_ex_date=ex_date, amount=amount)
                del self.paid[payer]
                return

    _dividend_cancellation = _dividend_correction

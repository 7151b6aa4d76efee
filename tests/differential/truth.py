"""An invented market with what really happened in it, and what a fresh back-test makes of that."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal as D

import polars as pl

from domain.backtest.run import BacktestData, backtest
from domain.calculation.composition import Composition
from domain.calculation.engine import Inputs
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import Action
from domain.market.calendars import Calendars, days
from domain.market.securities import Listing, SecurityMaster
from domain.market.tables import SCHEMAS, Market
from domain.market.withholding import ALWAYS
from domain.methodology.resolve import resolve
from domain.methodology.versions import RuleBooks
from domain.review.research import register_of
from domain.review.schedule import review_dates
from domain.review.treatment import counted
from index_admin.calendar_library import span_for

PLAIN = ("cap-weighted", "equal-weighted", "price-weighted")
RULE_BOOKS = (*PLAIN, "biot-2019", "bigitech-2018", "bigitech-2024", "bigitech-na-2024", "bigi-tim-2017", "indxx-iot")
CALENDARS = Calendars(source=span_for)
# The index under test, and another that shares its data: its parent, if it follows one.
MAIN, OTHER = "MAIN", "OTHER"
# The date of the research, since some screens look back two quarters.
LONG_AGO = date(2024, 1, 2)
_SEGMENTS = {
    "biot-2019": ("embedded", "edge", "core", "application"),
    "indxx-iot": ("semiconductors", "networking", "equipment", "consumer"),
}
_SIZE_LIMITS = {"bigitech-2018": 60, "bigitech-2024": 150, "bigitech-na-2024": 150, "bigi-tim-2017": 50}
_RESEARCH = {"adtv_3m": "50000000", "adtv_6m": "50000000", "monthly_volume": "5000000", "spread_20d": "0.001"}
_RESEARCH |= {"traded_ratio": "1", "tags": "technology incorporated major_rnd", "exposure": "pure"}
_KINDS = "dividend special_dividend split split stock_dividend rights rights spin_off merger merger delisting"
_KINDS += " bankruptcy takeover_bid share_change"
_ENDINGS = ("merger", "delisting", "bankruptcy")


@dataclass
class Truth:
    """Facts arrive up to the day `settled`, and a few clean days follow."""

    keys: dict
    base: date
    settled: date
    last: date
    review_days: list
    listings: list = field(default_factory=list)
    universe: dict = field(default_factory=dict)
    prices: dict = field(default_factory=dict)
    rates: dict = field(default_factory=dict)
    notices: list = field(default_factory=list)
    own_actions: list = field(default_factory=list)
    compositions: list = field(default_factory=list)
    # Members to which nothing happens, so that a false notice about one is possible.
    quiet: list = field(default_factory=list)

    def rulebook(self, code):
        return resolve(self.keys[code])

    def some_day(self, random, first=None, last=None):
        """A day on which New York trades. Half of them lie on or beside one of a review's dates."""
        first, last = first or self.base + timedelta(days=1), last or self.settled - timedelta(days=1)
        sessions = CALENDARS.sessions("XNYS", first, last)
        around = [at + step for at, day in enumerate(sessions) if day in self.review_days for step in (-1, 0, 1)]
        near = [sessions[at] for at in around if 0 <= at < len(sessions)]
        return random.choice(near if near and random.random() < 0.5 else sessions)


def table(kind, rows):
    """`rows` gives each date and key its one figure, or for the universe all of its figures."""
    if kind == "universe":
        found = [{"date": day, "security": key, **figures} for (day, key), figures in sorted(rows.items())]
        return pl.DataFrame(found, schema_overrides=dict(SCHEMAS[kind]), infer_schema_length=None)
    decimals, blanks = {"prices": (9, 3), "fx": (15, 1), "withholding": (None, 0)}[kind]
    found = [
        (*key, int(x.scaleb(decimals)) if decimals else str(x), *[None] * blanks) for key, x in sorted(rows.items())
    ]
    return pl.DataFrame(found, SCHEMAS[kind], orient="row")


TAXES = {(ALWAYS, "IL"): D("0.25")}


def invent(random, book, declining):
    keys, reviews = _rule_books(random, book, declining)
    base = CALENDARS.sessions("XNYS", reviews[0].selection - timedelta(days=8), reviews[0].selection)[0]
    after = CALENDARS.sessions("XNYS", reviews[-1].effective, reviews[-1].effective + timedelta(days=21))
    review_days = [
        day for each in reviews for day in (each.selection, each.weighting, each.implementation, each.effective)
    ]
    truth = Truth(
        {code: each | {"base_date": base} for code, each in keys.items()}, base, after[4], after[7], review_days
    )
    opening, members, outsiders = _companies(random, truth, book)
    _actions(random, truth, opening, members, outsiders, reviews)
    _prices(random, truth, opening)
    return truth


def expected(truth):
    """Each index's closes, from a back-test that has all the true data from the start."""
    tables = {"prices": truth.prices, "fx": truth.rates, "withholding": TAXES, "universe": truth.universe}
    market = Market(SecurityMaster(truth.listings), CALENDARS, **{k: table(k, rows) for k, rows in tables.items()})
    closes, selected = {}, {}
    for code in truth.keys:
        rulebook, given = truth.rulebook(code), truth.compositions if code == MAIN else truth.compositions[:1]
        price = Pricing(rulebook, market, truth.notices, list(market.securities)).price
        register = register_of(rulebook, market, truth.notices, price)
        own = [counted(each, rulebook, register) for each in truth.own_actions if code == MAIN]
        research = BacktestData(truth.notices, parent=dict(selected).get if _has_parent(truth.keys[code]) else {}.get)
        # A back-test runs the reviews after its last composition, so one that follows them is added afterwards.
        inputs = Inputs(RuleBooks(rulebook), market, [x for x in given if x.date < max(truth.review_days)], own)
        result = backtest(inputs, research, truth.last)
        selected = {review.dates.review: review.selected for review, _ in result.reviews}
        if len(inputs.compositions) < len(given):
            every = [*given, *(composition for _, composition in result.reviews)]
            result = backtest(replace(inputs, compositions=every), research, truth.last)
        assert not result.cuts, "a live index dates a triggered cut by its committee's decision"
        closes[code] = result.closes
    return closes


def _has_parent(keys):
    return "subset" in keys.get("review", {})


def _rule_books(random, book, declining):
    common = {"name": "An index", "base_value": "1000", "base_date": date(2025, 1, 2)}
    if declining and random.random() < 0.7:
        common["governance"] = {"corrections": {"restate": "at_discretion"}}
    months = [random.choice({"bigitech-2024": (3, 6), "indxx-iot": (6, 6, 12)}.get(book, (6,)))]
    main, other = common | {"extends": book}, common | {"extends": random.choice(PLAIN)}
    if book in PLAIN:
        months = [6, 7][: random.choice((1, 2))]
        kinds = [random.choice(("full", "full", "update")) for _ in months]
        held = {kind: [month for month, each in zip(months, kinds, strict=True) if each == kind] for kind in kinds}
        schedule = {"months": {"update": held.get("update", []), "full": [*held.get("full", []), 11]}}
        size = {"figure": "market_value", "at_least": 100_000_000, "members": {"at_least": 50_000_000}}
        main["review"] = {"schedule": schedule, "screens": {"size": size}}
    elif book == "bigitech-na-2024":
        main["review"], other["extends"] = {"subset": {"parent": OTHER}}, "bigitech-2024"
    rulebook = resolve(main)
    reviews = [review_dates(rulebook, CALENDARS, 2025, month, frozenset({"XNYS"})) for month in months]
    if not _has_parent(main):
        # It has no review of its own in these weeks, which keeps a history short.
        other["review"] = {"schedule": {"months": {"full": [9]}}}
    return {OTHER: other, MAIN: main}, reviews


def _companies(random, truth, book):
    """Members, then outsiders: two that qualify, two near the size limit, one far below it, and two unborn children."""
    count, limit = 9 if book in PLAIN else 30, _SIZE_LIMITS.get(book, 100) * 10**6
    sizes = [random.randint(8, 30) * 10**8 for _ in range(count + 2)]
    sizes += [*(int(limit * random.uniform(0.9, 1.1)) for _ in range(2)), limit // 5, None, None]
    opening, segments = {}, _SEGMENTS.get(book, ("any",))
    for security, size in enumerate(sizes, 1):
        ticker, abroad = f"S{security:02}", security in (3, 7)
        home = {"currency": "GBp", "exchange": "XLON"} if abroad else {"currency": "USD", "exchange": "XNYS"}
        truth.listings.append(Listing(security=security, key=ticker, ticker=ticker, name=ticker, country="IL", **home))
        opening[security] = D(random.randint(2000, 9000)) / (1 if abroad else 100)
        if size:
            shares = int(size / opening[security] * (80 if abroad else 1))
            floated = random.choice(("1", "0.8", "0.65")) if security <= count else "1"
            figures = {"shares": str(shares), "free_float": floated, "segment": segments[security % len(segments)]}
            listed = "2025-07-01" if security == count + 1 and truth.base.month > 7 else "2020-01-02"
            truth.universe[LONG_AGO, security] = _RESEARCH | figures | {"first_traded": listed}
    members = list(range(1, count + 1))
    rows = {each: truth.universe[LONG_AGO, each] for each in members}
    shares, floats = ({each: D(row[name]) for each, row in rows.items()} for name in ("shares", "free_float"))
    truth.compositions.append(Composition(date=truth.base, shares=shares, free_floats=floats))
    return opening, members, list(range(count + 1, len(sizes) + 1))


def _actions(random, truth, opening, members, outsiders, reviews):
    *candidates, small, child, other_child = outsiders
    free, children = random.sample(members, len(members)), [child, other_child]
    acquirers = [free.pop(), random.choice(candidates[:2])]
    candidates = [each for each in random.sample(candidates, 4) if each not in acquirers]
    for number in range(random.randint(3, 5)):
        pool = candidates if candidates and random.random() < 0.35 else free
        kind, security, day = random.choice(_KINDS.split()), pool.pop(), truth.some_day(random)
        kind = "split" if kind == "spin_off" and (not children or security in (3, 7)) else kind
        terms = _terms(random, kind, opening[security], truth.universe[LONG_AGO, security])
        if kind == "spin_off":
            terms["other"] = born = children.pop()
            opening[born] = terms["amount"]
            row = truth.universe[LONG_AGO, security]
            size = random.choice((10**7, 10**9))
            truth.universe[day, born] = row | {"shares": str(int(size / terms["amount"])), "first_traded": str(day)}
        elif kind == "merger" and "new" in terms:
            terms["other"] = random.choice(acquirers)
        truth.notices.append(Action(reference=f"a{number}", security=security, kind=kind, ex_date=day, **terms))
    for number in range(2):
        security = random.choice([*acquirers, *(x.security for x in truth.notices if x.kind in ("split", "rights"))])
        terms = {"security": security, "ex_date": truth.some_day(random), "amount": D("0.2") + number}
        truth.notices.append(Action(reference=f"d{number}", kind="dividend", **terms))
    if random.random() < 0.3:
        size = (
            {"shares": D(100_000)}
            if "price" in truth.keys[MAIN]["extends"] or random.random() < 0.5
            else {"weight": D("0.02")}
        )
        added = Action(reference="in", security=small, kind="addition", ex_date=truth.some_day(random), **size)
        truth.own_actions.append(added)
    elif random.random() < 0.3:
        _composition(random, truth, [*free, acquirers[0], *candidates[:1]], reviews)
    elif random.random() < 0.4 and (leaver := free.pop()) not in (3, 7):
        truth.own_actions.append(
            Action(reference="out", security=leaver, kind="deletion", ex_date=truth.some_day(random))
        )
    truth.quiet = free


def _terms(random, kind, price, row):
    part = round(price * D(random.choice(("0.05", "0.1", "0.2"))), 2)
    return {
        "dividend": {"amount": round(part / 5, 2)},
        "special_dividend": {"amount": part},
        "split": random.choice(({"new": 2, "held": 1}, {"new": 5, "held": 4}, {"new": 1, "held": 3})),
        "stock_dividend": {"new": 1, "held": 10},
        "rights": {"new": 1, "held": random.choice((1, 4)), "amount": round(price * D("0.6"), 2)},
        "spin_off": {"new": 1, "held": 2, "amount": part * 2},
        "merger": random.choice(({"amount": price}, {"new": 1, "held": 2}, {"new": 2, "held": 3})),
        "delisting": random.choice(({}, {"amount": part})),
        "share_change": {"shares": int(int(row["shares"]) * random.choice((0.97, 1.05, 1.3)))},
    }.get(kind, {})


def _composition(random, truth, members, reviews):
    """One that was worked out elsewhere, before the first review takes effect or after the last."""
    before = truth.some_day(random, last=reviews[0].implementation - timedelta(days=1))
    day = random.choice((before, truth.some_day(random, first=reviews[-1].effective)))
    if random.random() < 0.5:
        return truth.compositions.append(
            Composition(date=day, weights=dict.fromkeys(sorted(members), round(1 / D(len(members)), 6)))
        )
    shares = {each: D(truth.universe[LONG_AGO, each]["shares"]) for each in sorted(members)}
    return truth.compositions.append(Composition(date=day, shares=shares))


def _prices(random, truth, opening):
    rate, ordered = D("1.25"), sorted(truth.notices, key=lambda action: action.order)
    for day in days(truth.base, truth.last):
        if day.weekday() < 5:
            truth.rates[day, "GBP"] = rate = rate + D(random.randint(-50, 50)) / 10_000
    for listing in truth.listings:
        security, price = listing.security, opening[listing.security]
        born = min((day for day, each in truth.universe if each == security), default=None)
        due = [action for action in ordered if action.security == security]
        for day in CALENDARS.sessions(listing.exchange, max(born, truth.base), truth.last) if born else ():
            while due and due[0].day <= day and due[0].kind not in _ENDINGS:
                price = _adjusted(price, due.pop(0))
            if due and due[0].day <= day:
                break
            price = round(price * (1 + D(random.randint(-150, 150)) / 10_000), 2)
            truth.prices[day, security] = price


def _adjusted(price, action):
    match action.kind:
        case "dividend" | "special_dividend":
            return price - action.amount
        case "split":
            return price * action.held / action.new
        case "stock_dividend" | "rights":
            return (price * action.held + (action.amount or 0) * action.new) / (action.held + action.new)
        case "spin_off":
            return price - action.amount * action.new / action.held
    return price

"""How the truth reaches an operator: late, wrong, moved, cancelled and entered again."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal as D

from domain.corporate_actions.terms import Action
from domain.governance.changes import Override
from tests.differential.truth import CALENDARS, LONG_AGO, MAIN, OTHER


@dataclass(frozen=True)
class Delivery:
    """A call of one of a driver's methods. Those of one `story` come in order. A `false` one may be refused."""

    day: date
    story: str
    method: str
    code: str
    arguments: tuple
    false: bool = False


@dataclass
class Plan:
    """`prices`, `rates` and `universe` are as they are first given."""

    prices: dict
    rates: dict
    universe: dict
    deliveries: list


def plan(random, truth):
    found = Plan(dict(truth.prices), dict(truth.rates), dict(truth.universe), [])
    for action in (*truth.notices, *truth.own_actions):
        code = MAIN if action in truth.own_actions else random.choice((MAIN, OTHER))
        found.deliveries += _story(random, truth, code, action)
    for number in range(random.randint(0, 2)):
        kind, terms = random.choice(
            (("split", {"new": D(2), "held": D(1)}), ("delisting", {}), ("dividend", {"amount": D(1)}))
        )
        false = Action(
            reference=f"x{number}",
            security=random.choice(truth.quiet),
            kind=kind,
            ex_date=truth.some_day(random),
            **terms,
        )
        found.deliveries += _told(random, truth, MAIN, false, [("enter", false), ("cancel", false.reference)])
    for composition in truth.compositions[1:]:
        versions = [composition.model_copy(update={"shares": truth.compositions[0].shares, "weights": {}}), composition]
        days = _days(random, truth, composition.date, 2)
        steps = list(zip(days, versions, strict=True))[random.randint(0, 1) :]
        found.deliveries += [
            Delivery(day, "c", "compose", MAIN, (each,), each is not composition) for day, each in steps
        ]
    for number in range(random.randint(1, 3)):
        found.deliveries += _wrong_figure(random, truth, found, f"p{number}")
    found.deliveries.sort(key=lambda each: each.day)
    return found


def _story(random, truth, code, action):
    def but(**terms):
        return "enter", action.model_copy(update=terms)

    true, story = ("enter", action), random.choice(("plain", "plain", "terms", "moved", "moved", "security", "again"))
    term = next((name for name in ("new", "amount", "shares", "weight") if getattr(action, name)), None)
    if story == "terms" and term:
        steps = [but(**{term: getattr(action, term) * D("1.5")}), true]
    elif story == "moved":
        steps = [*(but(ex_date=truth.some_day(random)) for _ in range(random.randint(1, 2))), true]
    elif story == "security" and action.kind != "addition":
        steps = [but(security=random.choice(truth.quiet)), true]
    else:
        steps = [true, ("cancel", action.reference), true] if story == "again" else [true]
    return _told(random, truth, code, action, steps)


def _told(random, truth, code, action, steps):
    days = _days(random, truth, action.day, len(steps))
    return [
        Delivery(day, action.reference, method, code, (argument,), at < len(steps) - 1)
        for at, (day, (method, argument)) in enumerate(zip(days, steps, strict=True))
    ]


def _days(random, truth, around, count):
    """Before the day, or after it."""
    first = max(truth.base, around - timedelta(days=random.choice((0, 8))))
    return sorted(random.choices(CALENDARS.sessions("XNYS", first, truth.settled), k=count))


def _wrong_figure(random, truth, found, story):
    day, code = truth.some_day(random), random.choice((MAIN, OTHER))
    (mended,) = _days(random, truth, day + timedelta(days=8) if day + timedelta(days=8) < truth.settled else day, 1)
    mended, kind = max(mended, day), random.choice(("price", "price", "missing", "override", "rate", "shares"))
    # Those with an action matter most, since their prices also set shares and divisors.
    named = [each.security for each in truth.notices] + [each.security for each in truth.listings]
    security = random.choice([each for each in named if (day, each) in truth.prices])
    key, slip = (day, security), D(random.choice(("0.8", "1.1", "1.5")))
    if kind == "rate":
        found.rates[day, "GBP"] = truth.rates[day, "GBP"] * D("1.04")
        return [Delivery(mended, story, "record", code, ("fx", {(day, "GBP"): truth.rates[day, "GBP"]}))]
    if kind == "shares" and (row := truth.universe.get(key := (LONG_AGO, security))):
        found.universe[key] = row | {"shares": str(int(int(row["shares"]) * slip))}
        return [Delivery(mended, story, "record", code, ("universe", {key: row}))]
    key = day, security
    if found.prices.get(key) != truth.prices[key]:
        return []
    if kind == "missing" and (truth.base, security) in truth.prices:
        del found.prices[key]
    else:
        found.prices[key] = round(truth.prices[key] * slip, 2)
    if kind == "override":
        override = Override(target="price", day=day, security=security, value=str(truth.prices[key]))
        return [Delivery(mended, story, "override", each, (override,)) for each in (OTHER, MAIN)]
    return [Delivery(mended, story, "record", code, ("prices", {key: truth.prices[key]}))]

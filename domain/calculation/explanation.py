"""Why a level was what it was: each constituent's part in the day's move, and each step of the divisor."""

import datetime
from dataclasses import dataclass
from decimal import Decimal

from domain.arithmetic import ZERO, exactly
from domain.calculation.close import Checkpoint, Step
from domain.calculation.constituents import Constituent, constituents
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.fixings import from_other_fixings, rates_used
from domain.calculation.wording import described
from domain.errors import NotFound, nearest


@dataclass(frozen=True)
class Contribution:
    """`opening_price` is the price before, after the day's actions. `points` is its move since, in index points."""

    constituent: Constituent
    opening_price: Decimal
    opening_fx: Decimal
    points: Decimal


@dataclass(frozen=True)
class DivisorStep:
    step: Step
    text: str
    before: Decimal | None
    after: Decimal
    points: Decimal


@dataclass(frozen=True)
class Explanation:
    """The previous level, the contributions and `other_points` add up to the unrounded level.

    `other_points` is what no price move accounts for: dividends and tax that the variant bears, an exit away from
    the last price, a correction in points, and in a converted variant its currency and hedge. `notes` say which
    rates came from another fixing than the rule book's.
    """

    date: datetime.date
    variant: str
    level: Decimal
    unrounded: Decimal
    divisor: Decimal
    value: Decimal
    previous_date: datetime.date | None
    previous_level: Decimal | None
    previous_divisor: Decimal | None
    contributions: list[Contribution]
    other_points: Decimal
    steps: list[DivisorStep]
    notes: list[str]


@exactly
def explained(inputs: Inputs, start: Checkpoint | None, published: Checkpoint, variant: str | None) -> Explanation:
    close = published.close
    variants = [name for name, each in close.figures.items() if each.level is not None]
    if (variant := variant or variants[0]) not in variants:
        raise NotFound(f'there is no variant "{variant}"{nearest(variant, variants)}')
    figure, before = close.figures[variant], start.close.figures.get(variant) if start else None
    assert figure.level is not None
    calculation = Calculation(inputs, start)
    calculation.run(close.date)
    pricing, currency = calculation.setting.pricing, calculation.setting.rulebook.currency
    contributions = []
    for member in constituents(pricing, published, currency):
        security, price, fx = member.listing.security, member.price, member.fx
        if start:
            mark, eve = start.close.marks.get(security), start.close.date
            price = calculation.opening_prices.get(security, mark.price if mark else pricing.panel.close(security, eve))
            fx = pricing.fx.rate(pricing.currency(security, eve), currency, eve)
        points = (member.value - member.shares * price * fx) * figure.unrounded / close.value
        contributions.append(Contribution(member, price, fx, points))
    steps, divisor = [], before.divisor if before else None
    for step in close.steps:
        now = step.divisors.get(variant, divisor or figure.divisor)
        if step.cause != "points" or variant in step.divisors:
            text = described(step, close.date, pricing.securities)
            steps.append(DivisorStep(step, text, divisor, now, step.points.get(variant, ZERO)))
        divisor = now
    if divisor not in (None, figure.divisor):
        text = "The value in the variant's currency, over its level"
        steps.append(DivisorStep(Step("conversion"), text, divisor, figure.divisor, ZERO))
    move = figure.unrounded - before.unrounded if before else ZERO
    rulebook = calculation.setting.rulebook
    used = rates_used(rulebook, (each.constituent.listing.currency for each in contributions))
    return Explanation(
        date=close.date,
        variant=variant,
        level=figure.level,
        unrounded=figure.unrounded,
        divisor=figure.divisor,
        value=close.value,
        previous_date=start.close.date if start else None,
        previous_level=before.unrounded if before else None,
        previous_divisor=before.divisor if before else None,
        contributions=contributions,
        other_points=move - sum((each.points for each in contributions), ZERO),
        steps=steps,
        notes=[each.text for each in from_other_fixings(pricing, rulebook.checks, dict.fromkeys(used, (close.date,)))],
    )

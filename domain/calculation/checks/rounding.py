"""Where the rule book's decimals are too few for the figures, so that rounding moves the level."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from domain.arithmetic import PRICE_DECIMALS, ZERO, last_place, plain, rounded, trimmed, unscaled
from domain.calculation.checks.stretch import Stretch
from domain.calculation.close import Close, Step
from domain.calculation.findings import Finding
from domain.corporate_actions.kinds import SPLITS
from domain.market.securities import SecurityId


def of_holdings(stretch: Stretch) -> Iterator[Finding]:
    """Actions that leave the divisor alone, so that the level bears whatever their shares lose."""
    pricing, rulebook = stretch.pricing, stretch.rulebook
    for at, close in enumerate(stretch.closes) if rulebook.calculation.index_shares != "one" else ():
        before = stretch.previous[at]
        for step in close.steps if close.holdings else ():
            if not (due := _due(stretch, before, close, step)):
                continue
            security, exact, held, price = due
            rate = pricing.fx.rate(pricing.currency(security, before.date), rulebook.currency, before.date)
            change = (held - exact) * price * rate / before.value
            if abs(change) > stretch.rules.rounding or (exact and not held):
                label = step.cause.replace("_", " ").replace("spin off", "spin-off")
                text = (
                    f"should have {plain(rounded(exact, 6))} index shares after the {label}, which round to "
                    f"{plain(held) if held else 'zero'} and move the level by {change:+.2%}: "
                    "does the index hold too few shares for its decimals?"
                )
                yield stretch.finding(at, security, "lost_to_rounding", text)


def _due(
    stretch: Stretch, before: Close, close: Close, step: Step
) -> tuple[SecurityId, Decimal, Decimal, Decimal] | None:
    """The security whose shares the step set, the shares that keep the value, those that it has, and its price."""
    if not (step.security and step.shares and step.price):
        return None
    if step.adjusted_price and (step.cause in SPLITS or step.treatment == "keep_weight"):
        held = step.shares if step.adjusted_shares is None else step.adjusted_shares
        return step.security, step.shares * step.price / step.adjusted_price, held, step.adjusted_price
    if step.treatment in ("add", "add_then_remove") and step.other and step.ex_date:
        pricing = stretch.pricing
        actions = pricing.between(step.security, before.date, close.date)
        if action := next((each for each in actions if each.reference == step.reference), None):
            exact = step.shares * action.ratio[0] / action.ratio[1]
            held = trimmed(exact, stretch.rulebook.calculation.decimals.shares)
            return step.other, exact, held, pricing.child_price(action, before.date) or ZERO
    return None


def of_prices(stretches: Sequence[Stretch]) -> Iterator[Finding]:
    pricing, limit = stretches[0].pricing, stretches[0].rules.rounding
    decimals = stretches[0].rulebook.calculation.decimals.price
    # Rounding cannot take so large a part of any higher price.
    small, told = float(last_place(decimals) / 2 / limit), set[SecurityId]()
    for stretch in stretches:
        cells = stretch.cells(pricing.panel.closes, stretch.rows)
        if cells.min() > small * 10**pricing.panel.decimals:
            continue
        days = {close.date: at for at, close in enumerate(stretch.closes)}
        dates = pricing.market.prices["date"]
        start, stop = dates.search_sorted(min(days)), dates.search_sorted(max(days), side="right")
        rows = pricing.market.prices[start:stop].select("date", "security", "close")
        closes, unit = rows["close"].to_numpy(), 10 ** (PRICE_DECIMALS - decimals)
        coarse = np.abs((closes + unit // 2) // unit * unit - closes) > closes * float(limit)
        members = set(stretch.members)
        for day, security, close in rows.filter(coarse).iter_rows():
            if day in days and security in members and security not in told:
                told.add(security)
                text = f"has a close of {_rounds(unscaled(close, PRICE_DECIMALS), decimals, 'price')}"
                yield stretch.finding(days[day], security, "coarse_rounding", text)


def of_rates(stretches: Sequence[Stretch]) -> Iterator[Finding]:
    decimals, told = stretches[0].rulebook.calculation.decimals.fx, set[str]()
    for stretch in stretches:
        for currency in (each for each in stretch.currencies if each not in told):
            given = stretch.pricing.fx.approximate(currency, stretch.days[1:])[1]
            for at in np.flatnonzero(np.abs(given.round(decimals) - given) > given * float(stretch.rules.rounding))[:1]:
                told.add(currency)
                text = f"{currency} has a rate of {_rounds(Decimal(f'{given[at]:.12g}'), decimals, 'fx')}"
                yield Finding(date=stretch.closes[at].date, kind="coarse_rounding", text=text)


def of_divisors(stretches: Sequence[Stretch]) -> Iterator[Finding]:
    decimals = stretches[0].rulebook.calculation.decimals.divisor
    half = last_place(decimals) / 2
    least = half / stretches[0].rules.rounding
    for close in (close for stretch in stretches for close in stretch.closes if close.steps):
        for name, figure in close.figures.items():
            if figure.divisor < least and any(name in step.divisors for step in close.steps):
                text = (
                    f"the {name} divisor is {plain(figure.divisor)}, so rounding it to {decimals} decimals can move "
                    f"the level by {half / figure.divisor:.2%}: hold more shares, or raise decimals.divisor"
                )
                yield Finding(date=close.date, kind="coarse_rounding", text=text)
                return


def _rounds(given: Decimal, decimals: int, key: str) -> str:
    taken = rounded(given, decimals)
    return f"{plain(given)}, which rounds to {plain(taken)} ({taken / given - 1:+.1%}): is decimals.{key} too low?"

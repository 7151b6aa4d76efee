"""Exchange rates that are old, out of line, or from another fixing than the rule book's."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from domain.arithmetic import plain
from domain.calculation.checks.stretch import Stretch
from domain.calculation.findings import Finding
from domain.calculation.fixings import from_other_fixings
from domain.market.currencies import DOLLAR, whole
from domain.market.rate_ranges import OddRate, odd_rate, range_of

# Near parity a rate hardly changes when it is turned over. A move smaller than this could well be the market's.
_LEAST_INVERSION = 0.03


def stale(stretch: Stretch) -> Iterator[Finding]:
    fx, days = stretch.pricing.fx, stretch.days[1:]
    for currency in stretch.currencies:
        # No rates are fixed at weekends.
        expected = np.busday_offset(days, -stretch.rules.fx_age_days, "backward")
        for at in np.flatnonzero(~(fx.approximate(currency, days)[0] >= expected)).tolist():
            day = stretch.closes[at].date
            if (dated := fx.dated(currency, day)) and dated < expected[at].item():
                yield Finding(date=day, kind="stale_fx", text=f"{currency} has no rate since {dated}")


def jumps(stretch: Stretch) -> Iterator[Finding]:
    fx, limit = stretch.pricing.fx, stretch.rules.fx_jump
    for currency in stretch.currencies:
        rates = fx.approximate(currency, stretch.days)[1]
        moved = np.abs(np.diff(rates)) > rates[:-1] * min(float(limit) * 0.99, _LEAST_INVERSION)
        for at in np.flatnonzero(moved).tolist():
            day = stretch.closes[at].date
            was, now = fx.dollars(currency, stretch.previous[at].date), fx.dollars(currency, day)
            move = now / was - 1
            inverted = abs(move) > _LEAST_INVERSION and abs(now * was - 1) < min(abs(move) / 5, Decimal("0.05"))
            if abs(move) > limit or inverted:
                cause = "is one of the two upside down?" if inverted else _scale(now / was)
                text = f"{currency} moved by {move:+.1%}, from {plain(was)} to {plain(now)} dollars"
                yield Finding(date=day, kind="fx_jump", text=f"{text}: {cause}" if cause else text)


def forwards(stretch: Stretch) -> Iterator[Finding]:
    """A hedge is valued between spot and forward, so the two must be of one day, and quoted alike."""
    fx, variants = stretch.pricing.fx, stretch.rulebook.published_variants
    hedged = {name: each.currency or stretch.rulebook.currency for name, each in variants.items() if each.hedged}
    for close in stretch.closes if hedged else ():
        hedges, day = [(own, close.figures[name].hedge) for name, own in hedged.items()], close.date
        used = {each for own, hedge in hedges if hedge and hedge.forwards for each in (own, *hedge.forwards)}
        for currency in sorted(used):
            if (dated := fx.dated(currency, day, "forward_1m")) != fx.dated(currency, day):
                yield Finding(date=day, kind="stale_fx", text=f"{currency} has no forward rate since {dated}")
                continue
            spot, forward = fx.dollars(currency, day), fx.dollars(currency, day, "forward_1m")
            if abs(forward / spot - 1) > stretch.rules.fx_jump:
                text = f"{currency} has a forward rate of {plain(forward)} and a spot rate of {plain(spot)}: "
                yield Finding(date=day, kind="fx_range", text=text + "is the forward upside down, or given in points?")


def out_of_range(stretches: Sequence[Stretch]) -> Iterator[Finding]:
    """A rate that a slip explains is told in every run. One that is only far out is told when it gets there."""
    told, used = set[str](), set[str]()
    for stretch in stretches:
        pricing = stretch.pricing
        if stretch.before and stretch is stretches[0]:
            used = {whole(pricing.currency(each, stretch.before.date)) for each in stretch.held_before}
            used |= set(stretch.currencies) - {whole(listing.currency) for listing in stretch.listings}
        for currency, at in _suspects(stretch):
            day, eve = stretch.closes[at].date, stretch.previous[at].date
            if currency in told or not (odd := _odd(stretch, currency, day)):
                continue
            if (not at and currency not in used) or currency not in stretch.currencies:
                is_news = True
            elif abs(pricing.fx.dollars(currency, day) / pricing.fx.dollars(currency, eve) - 1) > stretch.rules.fx_jump:
                is_news = False  # It is told as a jump.
            else:
                is_news = odd.is_slip or not _odd(stretch, currency, eve)
            if is_news:
                told.add(currency)
                yield Finding(date=day, kind="fx_range", text=odd.text)
        used = set(stretch.currencies)


def other_fixings(stretches: Sequence[Stretch]) -> Iterator[Finding]:
    if not stretches[0].rules.fx_fixing:
        return
    days: dict[str, list[date]] = {}
    for stretch in stretches:
        for currency in stretch.currencies:
            days.setdefault(currency, []).extend(close.date for close in stretch.closes)
    yield from from_other_fixings(stretches[0].pricing, stretches[0].rules, days)


def _suspects(stretch: Stretch) -> Iterator[tuple[str, int]]:
    """Each currency and close whose rate may be out of range. Those in which dividends are paid count too."""
    for currency in stretch.currencies:
        if known := range_of(currency, stretch.closes[-1].date, stretch.rules.fx_ranges):
            rates = stretch.pricing.fx.approximate(currency, stretch.days[1:])[1]
            beyond = (rates < float(known[0])) | (rates > float(known[1]))
            yield from ((currency, at) for at in np.flatnonzero(beyond).tolist())
    usual = {DOLLAR, *stretch.currencies}
    for at, close in enumerate(stretch.closes):
        paid = {whole(each) for each in {step.currency for step in close.steps} if each} if close.steps else usual
        if len(paid | {stretch.rulebook.currency}) > 1:
            yield from ((each, at) for each in sorted(paid - usual))


def _odd(stretch: Stretch, currency: str, day: date) -> OddRate | None:
    fx = stretch.pricing.fx
    if not (dated := fx.dated(currency, day)):
        return None
    return odd_rate(currency, fx.dollars(currency, day), dated, stretch.rules.fx_ranges)


def _scale(ratio: Decimal) -> str:
    factor = max(ratio, 1 / ratio)
    count = next((each for each in (10, 100, 1000, 10_000) if abs(factor / each - 1) < Decimal("0.1")), None)
    return f"is one of the two for {count:,} units?" if count else ""

"""From weights to index shares, and from index shares to the factors that a composition records."""

from collections.abc import Mapping
from decimal import Decimal

from domain.arithmetic import ONE, ZERO, rounded, trimmed
from domain.calculation.close import Factors
from domain.calculation.composition import Composition
from domain.errors import Refusal
from domain.market.securities import SecurityId
from domain.review.figures import Figures
from domain.review.spreading import Weights, total_of


def values_of(holdings: Mapping[SecurityId, Decimal], figures: Figures) -> Weights:
    """Each holding in dollars. A spun-off company that has no price yet is worth nothing."""
    order = sorted(holdings, key=lambda security: (figures.ticker(security), security))
    return {security: holdings[security] * (figures.price(security) or ZERO) for security in order}


def shares_for(weights: Weights, figures: Figures, dollars: Decimal | None = None) -> Weights:
    """For an index worth `dollars`: by default the selection's free-float market value, or else the notional."""
    rulebook = figures.research.rulebook
    if rulebook.calculation.index_shares == "one":
        return dict.fromkeys(weights, ONE)
    if dollars is None:
        values = {security: figures.number("free_float_value", security) or ZERO for security in weights}
        dollars = total_of(values, values)
    dollars = dollars or rulebook.calculation.notional * figures.research.fx.dollars(rulebook.currency, figures.day)
    return {each: weight * dollars / (figures.price(each) or ONE) for each, weight in weights.items()}


def composition_of(
    index_shares: Mapping[SecurityId, Decimal], figures: Figures, given: Mapping[SecurityId, Factors]
) -> Composition:
    """As of the figures' day. A holding that rounds to nothing is left out.

    The counts and floats that are `given` go before the universe's.
    """
    rules, day = figures.research.rulebook.calculation, figures.day
    shares, free_floats, cap_factors, uncounted = {}, {}, {}, []
    for security, held in sorted(index_shares.items()):
        if rules.index_shares != "free_float":
            if count := trimmed(held, rules.decimals.shares):
                shares[security] = count
            continue
        factors = given.get(security)
        outstanding = factors.shares if factors else figures.number("shares", security)
        count = trimmed(outstanding or held, rules.decimals.shares)
        free_float = (outstanding and (factors.free_float if factors else figures.float_factor(security))) or ONE
        if count and (cap_factor := rounded(held / (count * free_float), rules.decimals.cap_factor)):
            shares[security], free_floats[security] = count, free_float.normalize()
            cap_factors[security] = trimmed(cap_factor, rules.decimals.cap_factor)
            if not outstanding:
                uncounted.append(security)
    if not shares:
        raise Refusal(f"the review leaves the index with no constituent on {day}")
    return Composition(
        date=day, shares=shares, free_floats=free_floats, cap_factors=cap_factors, uncounted=tuple(uncounted)
    )

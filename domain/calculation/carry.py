"""A review's shares, followed from the day on which they were fixed to the day on which they take over.

The review decides shares as of its weighting date. What they have become by implementation is worked out here, each
time, from the actions that stand, so an action that is late, moved or cancelled counts exactly once.
"""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from domain.arithmetic import ONE, ZERO, trimmed
from domain.calculation import share_changes, treatments
from domain.calculation.close import Factors
from domain.calculation.composition import Composition
from domain.calculation.portfolio import Portfolio
from domain.calculation.pricing import Pricing
from domain.calculation.transition import Setting, Transition
from domain.corporate_actions.kinds import ENDINGS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Refusal
from domain.market.calendars import DAY
from domain.market.securities import SecurityId


def falls_within(composition: Composition, action: Action) -> bool:
    """Whether the action could change the composition's shares, if it is about one of its members."""
    return (
        composition.fixed_on is not None
        and action.ex_date is not None
        and composition.fixed_on < action.ex_date <= composition.date
        and action.traits.by_issuer
        and action.traits.changes_index_shares
    )


def carried_forward(composition: Composition, setting: Setting, actions: Iterable[Action]) -> Composition:
    """The composition in shares as of its own date. `setting` holds the index as it stands just before it."""
    if composition.fixed_on is None:
        return composition
    held = setting.portfolio
    due = sorted((each for each in actions if falls_within(composition, each)), key=lambda each: each.order)
    fixed = _followed(composition, setting, due)
    shares, factors = fixed.shares, {security: fixed.factors_of(security) for security in fixed.shares}
    if composition.partial:
        # Only the newcomers' index shares were decided. The members keep theirs, and take the new counts and floats.
        joining = _followed(composition.without(set(composition.shares) - set(composition.joining)), setting, due)
        shares = joining.shares | {each: n for each, n in held.shares.items() if each not in composition.leaving}
        factors = {
            each: factors.get(each) or (held if each in held.shares else joining).factors_of(each) for each in shares
        }
    if not shares:
        raise Refusal(f"every security of the composition of {composition.date} has left the market by then")
    if held.rules.index_shares != "free_float":
        return Composition(date=composition.date, shares=dict(sorted(shares.items())), partial=composition.partial)
    return _with_factors(composition, shares, factors, held)


def _with_factors(
    composition: Composition, shares: dict[SecurityId, Decimal], factors: dict[SecurityId, Factors], held: Portfolio
) -> Composition:
    decimals = held.rules.decimals
    counts, free_floats, cap_factors = {}, {}, {}
    for security, index_shares in sorted(shares.items()):
        # A merger can leave a float with more decimals than a composition keeps. The cap factor takes the rest.
        counts[security] = factors[security].shares or index_shares
        free_floats[security] = trimmed(min(factors[security].free_float, ONE), decimals.free_float) or ONE
        cap_factors[security] = trimmed(index_shares / (counts[security] * free_floats[security]), decimals.cap_factor)
    return Composition(
        date=composition.date,
        shares=counts,
        free_floats=free_floats,
        cap_factors=cap_factors,
        uncounted=tuple(security for security in counts if factors[security].shares is None),
        partial=composition.partial,
    )


def _followed(composition: Composition, setting: Setting, due: list[Action]) -> Portfolio:
    """Holds the composition apart from the index, and gives it the index's own treatments."""
    portfolio = Portfolio(setting.portfolio.rules, None)
    if not composition.shares:
        return portfolio
    portfolio.compose(composition, {})
    portfolio.composed = composition.fixed_on or composition.date
    apart = replace(setting, portfolio=portfolio, series=(), by_points=())
    for recorded in due:
        if portfolio.shares.keys().isdisjoint(recorded.securities):
            continue
        transition = Transition(apart, recorded.day - DAY, recorded.day, ZERO, {})
        action = _for_new_holders(recorded, composition, setting) if recorded.security in portfolio.shares else recorded
        if action and action.dated_by_rule:
            action = share_changes.due(transition, action, None)
        if action:
            transition.prices[action.security] = _price_before(action, setting.pricing)
            try:
                treatments.apply(transition, action)
            except ImpossibleTerms:
                # The last newcomer may go, which the last constituent may not.
                if portfolio.shares:
                    raise
    return portfolio


def _for_new_holders(action: Action, composition: Composition, setting: Setting) -> Action | None:
    """What is kept only until the next composition never enters that composition."""
    pricing, treatment = setting.pricing, setting.portfolio.rules.treatments.of(action)
    if treatment in ("freeze", "zero_if_unpriced"):
        return action.model_copy(update={"treatment": "remove", "amount": None}) if action.kind in ENDINGS else None
    if treatment in ("drop_value", "add_then_remove"):
        return None
    if (child := action.child) is not None:
        if treatment != "add":
            return action if pricing.child_price(action, action.day - DAY) else None
        # A child with no close yet cannot be priced in a new composition, unless the index already carries it.
        priced = pricing.panel.dated(child, composition.date) or child in setting.portfolio.shares
        return action if priced else None
    return action


def _price_before(action: Action, pricing: Pricing) -> Decimal:
    """The price that the day's earlier actions leave."""
    security, eve = action.security, action.day - DAY
    if (price := pricing.price(security, eve)) is None:
        return ZERO
    for earlier in pricing.between(security, eve, action.day):
        if earlier.order < action.order:
            price = pricing.adjusted(earlier, price, pricing.currency(security, eve), eve)
    return price

"""A review's index shares, followed from the weighting date through corporate actions to implementation."""

from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, exactly, trimmed
from domain.calculation.close import Factors
from domain.calculation.composition import Composition
from domain.calculation.dividends import DIVIDENDS, REVISIONS
from domain.calculation.portfolio import Portfolio
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import KINDS, Action, Treatment
from domain.errors import Refusal
from domain.market.calendars import DAY
from domain.review.eligibility import qualifies
from domain.review.figures import Figures
from domain.review.inputs import ReviewInputs
from domain.review.research import ENDINGS, Research
from domain.review.result import ReviewResult
from domain.review.shares import composition_of


@exactly
def carried_to_implementation(result: ReviewResult, inputs: ReviewInputs) -> Composition:
    """`inputs` are the review's, as they stand once the close of the implementation day is known.

    Outside a full review, constituents have the index shares of that close, and only additions are carried.
    """
    dates, rules, fixed = result.dates, inputs.rulebook.calculation, result.composition
    portfolio = Portfolio(rules, None)
    portfolio.compose(fixed, {})
    if dates.kind != "full":
        for security in fixed.shares.keys() - set(result.additions):
            portfolio.remove(security)
    due = [
        action
        for action in inputs.actions
        if action.ex_date and fixed.date < action.ex_date <= dates.implementation and KINDS[action.kind].by_issuer
    ]
    for action in sorted(due, key=lambda action: action.order):
        if action.security in portfolio.shares:
            _follow(action, portfolio, inputs)
        else:
            portfolio.issue(action, rules.takes_up_issue(action))
    if dates.kind != "full":
        held = inputs.holdings(dates.implementation)
        shares = portfolio.shares | {each: count for each, count in held.items() if each not in result.deletions}
        research = Research(inputs.rulebook, inputs.market, inputs.actions, inputs.price)
        given = {each: Factors(fixed.shares[each], part) for each, part in fixed.free_floats.items()}
        composition = composition_of(shares, Figures(research, dates.weighting), dates.implementation, given)
        return composition.model_copy(update={"partial": True})
    if not portfolio.shares:
        raise Refusal(f"review {dates.review}: every selected security has left the market by {dates.implementation}")
    if rules.index_shares != "free_float":
        return Composition(date=dates.implementation, shares=dict(sorted(portfolio.shares.items())))
    shares, free_floats, cap_factors = {}, {}, {}
    for security, count in sorted(portfolio.shares.items()):
        factors = portfolio.factors_of(security)
        # A merger can leave a float with more decimals than a composition keeps. The cap factor takes the rest.
        shares[security] = factors.shares or count
        free_floats[security] = trimmed(min(factors.free_float, ONE), rules.decimals.free_float) or ONE
        cap_factors[security] = trimmed(count / (shares[security] * free_floats[security]), rules.decimals.cap_factor)
    return Composition(date=dates.implementation, shares=shares, free_floats=free_floats, cap_factors=cap_factors)


def is_carried_through(result: ReviewResult, action: Action) -> bool:
    """Whether the action can change the index shares that the review has fixed."""
    return (
        action.security in result.selected
        and KINDS[action.kind].by_issuer
        and action.kind not in (*DIVIDENDS, *REVISIONS, "suspension", "resumption")
        and result.composition.date < (action.ex_date or date.min) <= result.dates.implementation
    )


def _follow(action: Action, portfolio: Portfolio, inputs: ReviewInputs) -> None:
    security, treatment = action.security, _treatment(action, inputs)
    if treatment == "no_effect":
        return
    if action.kind in ("split", "stock_dividend"):
        new, held = action.ratio
        portfolio.scale(security, new if action.kind == "split" else held + new, held)
    elif action.kind == "share_change":
        portfolio.change_shares(action)
    elif treatment in ("keep_weight", "subscribe"):
        before, after = _prices_around(action, inputs)
        if after != before and treatment == "keep_weight":
            portfolio.hold_weight(security, portfolio.shares[security] * before / after)
        elif after != before:
            portfolio.scale(security, sum(action.ratio, Decimal(0)), action.ratio[1])
    elif treatment == "add" and action.other is not None:
        # A child with no close yet cannot be priced in a new composition, unless the index already carries it.
        day = inputs.dates.implementation
        if inputs.price(action.other, day) is not None or action.other in inputs.holdings(day):
            portfolio.receive(action)
    elif action.kind in ENDINGS or treatment == "remove":
        joins = treatment == "replace" or (treatment == "combine" and action.other in portfolio.shares)
        if joins and action.other is not None and action.new is not None:
            portfolio.receive(action)
        portfolio.remove(security)


def _treatment(action: Action, inputs: ReviewInputs) -> Treatment:
    rules = inputs.rulebook.calculation
    treatment = rules.treatments.of(action)
    admitting: dict[Treatment, Treatment] = {"add_then_remove": "add", "combine": "replace"}
    if action.treatment or not rules.admit_if_eligible or treatment not in admitting or action.other is None:
        return treatment
    eligible = qualifies(inputs.rulebook, inputs.market, inputs.actions, inputs.price, action.other, action.day)
    return admitting[treatment] if eligible else treatment


def _prices_around(action: Action, inputs: ReviewInputs) -> tuple[Decimal, Decimal]:
    """The price that the day's earlier actions leave, and the one that this action leaves."""
    security, eve = action.security, action.day - DAY
    involved = {security, *(each.other for each in inputs.actions if each.security == security)}
    pricing = Pricing(inputs.rulebook, inputs.market, inputs.actions, [each for each in involved if each is not None])
    price, currency = inputs.price(security, eve), pricing.currency(security, eve)
    assert price is not None
    for earlier in pricing.between(security, eve, action.day):
        if earlier.order < action.order:
            price = pricing.adjusted(earlier, price, currency, eve)
    return price, pricing.adjusted(action, price, currency, eve)

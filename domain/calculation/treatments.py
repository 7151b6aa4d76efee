"""What each action does to the holdings, under each treatment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import assert_never

from domain.arithmetic import ONE, ZERO, carried
from domain.calculation import dividends
from domain.calculation.close import Factors, HoldingStatus, Mark, Step
from domain.calculation.transition import Transition
from domain.corporate_actions.kinds import ADDITIONS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.traits import HoldingEffect, Treatment
from domain.corporate_actions.validation import ImpossibleTerms
from domain.market.calendars import DAY
from domain.market.securities import SecurityId

_CLOSES_BEFORE_REMOVAL = 2
_Handler = Callable[[Transition, Action, Step], None]


def apply(transition: Transition, action: Action) -> None:
    """Applies one action on a constituent, other than a dividend, or an addition by shares."""
    portfolio, security, kind = transition.portfolio, action.security, action.traits
    held = security in portfolio.shares
    if held == (kind.holdings == "add"):
        if held or kind.takes_member_out:
            raise _impossible(transition, action, f"it is {'already' if held else 'not'} a constituent")
        if action.acquirer in portfolio.shares and action.counts:
            _issue_shares(transition, action)
        return
    treatment = portfolio.rules.treatments.of(action)
    # A frozen holding no longer follows its security. Only the committee can still take it out.
    if portfolio.is_frozen(security) and not (action.treatment == "remove" or kind.takes_member_out):
        return
    step = _step(transition, action, treatment)
    if treatment == "no_effect":
        transition.record(step)
    else:
        _handler(kind.holdings, treatment)(transition, action, step)
    _finish(transition, step, security)
    if treatment not in ("combine", "replace"):
        portfolio.issue(action, taken_up=False)


def reweigh(transition: Transition, actions: Sequence[Action]) -> None:
    """Sets several weights at once, so that each holds when all are done. The others share the rest pro rata."""
    portfolio = transition.portfolio
    for action in actions:
        if action.kind in ADDITIONS and action.security in portfolio.shares:
            raise _impossible(transition, action, "it is already a constituent")
    actions = [action for action in actions if action.kind in ADDITIONS or action.security in portfolio.shares]
    if not actions:
        return
    rest = transition.working_value() - sum(transition.worth(action.security) for action in actions)
    room = ONE - sum(action.weight or ZERO for action in actions)
    if room <= 0 or portfolio.shares.keys() <= {action.security for action in actions}:
        raise _impossible(transition, actions[0], "the weights set on that day leave nothing for other constituents")
    for action in actions:
        assert action.weight is not None
        security, step = action.security, _step(transition, action, "apply")
        was, price = transition.worth(security), transition.price(security)
        if not price or portfolio.rules.index_shares == "one":
            raise _impossible(transition, action, "its price is zero" if not price else "each member has one share")
        value = action.weight * rest / room
        portfolio.hold_weight(security, value / (price * transition.rate(transition.currency(security))))
        portfolio.book(security, action.counts)
        transition.record(step, transition.worth(security) - was)
        _finish(transition, step, security)


def release_children(transition: Transition) -> None:
    """Takes out the spun-off companies that have had their two closes."""
    portfolio = transition.portfolio
    for security in sorted(each for each, standing in portfolio.standings.items() if standing.closes_left == 0):
        step = Step("spin_off_removal", security, price=transition.price(security), shares=portfolio.shares[security])
        transition.record(step, -transition.worth(security))
        portfolio.remove(security)
        _finish(transition, step, security)


def _step(transition: Transition, action: Action, treatment: str) -> Step:
    security = action.security
    if security not in transition.portfolio.shares:
        transition.join(security, action.day)
    price, shares = carried(transition.price(security)), transition.portfolio.shares.get(security, ZERO)
    step = Step(action.kind, security, action.reference, action.ex_date, treatment, price, None, shares)
    step.other = action.other
    return step


def _finish(transition: Transition, step: Step, security: SecurityId) -> None:
    if (price := carried(transition.prices[security])) != step.price:
        step.adjusted_price = price
    if (shares := transition.portfolio.shares.get(security, ZERO)) != step.shares:
        step.adjusted_shares = shares
    transition.touched.add(security)


def _impossible(transition: Transition, action: Action, cause: str) -> ImpossibleTerms:
    return ImpossibleTerms(action, transition.pricing.securities, cause)


def _reprice(transition: Transition, action: Action) -> tuple[Decimal, Decimal]:
    """Moves the working price. Returns the price and the holding's value from before."""
    security = action.security
    price, worth = transition.price(security), transition.worth(security)
    currency = transition.currency(security)
    transition.prices[security] = transition.pricing.adjusted(action, price, currency, transition.before)
    return price, worth


def _neutral(transition: Transition, change: Decimal) -> Decimal:
    """ΔM for a treatment that leaves the divisor alone, which it cannot where each member has one share."""
    return change if transition.portfolio.rules.index_shares == "one" else ZERO


def _split(transition: Transition, action: Action, step: Step) -> None:
    _, worth = _reprice(transition, action)
    transition.portfolio.scale(action.security, *action.share_ratio)
    change = _neutral(transition, transition.worth(action.security) - worth)
    changes = dict.fromkeys(transition.divisors, change)
    if tax := dividends.tax_stock_dividend(transition, action, step):
        changes["net"] += tax
    transition.record(step, changes)


def _keep_or_drop(transition: Transition, action: Action, step: Step) -> None:
    """`keep_weight`, `subscribe` and `drop_value`."""
    portfolio, security = transition.portfolio, action.security
    if action.child is not None and transition.pricing.child_price(action, transition.before) is None:
        raise _impossible(transition, action, "the child has no close before the ex-date: give its price as the amount")
    price, worth = _reprice(transition, action)
    if transition.price(security) == price:
        return transition.record(step)
    if step.treatment == "keep_weight":
        portfolio.hold_weight(security, portfolio.shares[security] * price / transition.price(security))
        return transition.record(step, _neutral(transition, transition.worth(security) - worth))
    if step.treatment == "subscribe":
        portfolio.scale(security, *action.share_ratio)
    return transition.record(step, transition.worth(security) - worth)


def _add_child(transition: Transition, action: Action, step: Step) -> None:
    portfolio, child = transition.portfolio, action.other
    assert child is not None
    _, worth = _reprice(transition, action)
    worth += transition.worth(child)
    if child not in portfolio.shares:
        price = transition.pricing.child_price(action, transition.before) or ZERO
        transition.prices[child] = price
        # A when-issued close from before the ex-date does not count as having traded.
        dated = transition.pricing.panel.dated(child, action.day - DAY)
        portfolio.marks[child] = Mark(price, dated, "indicative")
        transition.touched.add(child)
        if step.treatment == "add_then_remove":
            portfolio.stand(child, HoldingStatus(closes_left=_CLOSES_BEFORE_REMOVAL))
    portfolio.receive(action)
    transition.record(step, _neutral(transition, transition.worth(action.security) + transition.worth(child) - worth))


def _change_shares(transition: Transition, action: Action, step: Step) -> None:
    worth = transition.worth(action.security)
    transition.portfolio.change_shares(action)
    transition.record(step, transition.worth(action.security) - worth)


def _issue_shares(transition: Transition, merger: Action) -> None:
    """A member pays in stock for a company that is no member. To the index that is a change in its shares."""
    portfolio, acquirer = transition.portfolio, merger.acquirer
    assert acquirer is not None
    if portfolio.is_frozen(acquirer):
        return
    taken_up, worth = portfolio.rules.takes_up_issue(merger), transition.worth(acquirer)
    change = merger.model_copy(update={"kind": "share_change", "security": acquirer, "other": merger.security})
    step = _step(transition, change, "apply" if taken_up else "no_effect")
    portfolio.issue(merger, taken_up)
    transition.record(step, transition.worth(acquirer) - worth)
    _finish(transition, step, acquirer)


def _remove(transition: Transition, action: Action, step: Step) -> None:
    """`remove`, `combine` and `replace`."""
    portfolio, security, acquirer = transition.portfolio, action.security, action.other
    # Cash beside stock terms is only a part of the price.
    if action.amount is not None and action.traits.amount == "price" and action.new is None:
        worth = transition.worth(security)
        currency = transition.currency(security)
        transition.prices[security] = transition.pricing.cash(action, action.amount, currency, transition.before)
        transition.value += transition.worth(security) - worth
    change = -transition.worth(security)
    stays = step.treatment == "replace" or (step.treatment == "combine" and acquirer in portfolio.shares)
    if stays and acquirer is not None and action.new is not None:
        if acquirer not in portfolio.shares:
            transition.join(acquirer, action.day)
        change -= transition.worth(acquirer)
        portfolio.receive(action)
        change += transition.worth(acquirer)
    portfolio.remove(security)
    if not portfolio.shares:
        raise _impossible(transition, action, "it would leave the index with no constituent")
    transition.record(step, change)


def _substitute(transition: Transition, action: Action, step: Step) -> None:
    """The newcomer takes the leaver's value, unless its shares are given."""
    portfolio, newcomer = transition.portfolio, action.other
    assert newcomer is not None
    if newcomer in portfolio.shares:
        raise _impossible(transition, action, f"{transition.ticker(newcomer)} is already a constituent")
    worth = transition.worth(action.security)
    transition.join(newcomer, action.day)
    price = transition.price(newcomer) * transition.rate(transition.currency(newcomer))
    if action.shares:
        portfolio.admit(newcomer, Factors(action.shares), action.counts)
    elif worth and price:
        portfolio.hold_weight(newcomer, worth / price)
        portfolio.book(newcomer, action.counts)
    else:
        raise _impossible(transition, action, "there is no value to hand over: give the newcomer's shares")
    portfolio.remove(action.security)
    transition.record(step, transition.worth(newcomer) - worth)


def _add(transition: Transition, action: Action, step: Step) -> None:
    transition.portfolio.admit(action.security, Factors(action.shares), action.counts)
    transition.record(step, transition.worth(action.security))


def _freeze(transition: Transition, action: Action, step: Step) -> None:
    security, pricing = action.security, transition.pricing
    dated = pricing.panel.dated(security, action.day)
    price = transition.price(security)
    if dated and dated > transition.before:
        price = pricing.price(security, action.day) or price
    transition.portfolio.marks[security] = Mark(carried(price), dated, "frozen")
    transition.record(step)


def _flag(transition: Transition, action: Action, step: Step) -> None:
    """Insolvency, suspension and resumption."""
    standing = transition.portfolio.standings.get(action.security, HoldingStatus())
    if step.treatment == "zero_if_unpriced":
        standing = replace(standing, insolvent=standing.insolvent or action.day)
    else:
        standing = replace(standing, suspended=action.day if action.traits.holdings == "halt" else None)
    transition.portfolio.stand(action.security, standing)
    transition.record(step)


def _handler(effect: HoldingEffect, treatment: Treatment) -> _Handler:
    match effect:
        case "by_treatment":
            return _handler_of_treatment(treatment)
        case "scale":
            return _split
        case "recount":
            return _change_shares
        case "halt" | "resume":
            return _flag
        case "remove":
            return _remove
        case "substitute":
            return _substitute
        case "add":
            return _add
        case "dividend" | "revision" | "reweigh":
            raise ValueError(f"the engine takes each {effect} by a way of its own")
        case _:
            assert_never(effect)


def _handler_of_treatment(treatment: Treatment) -> _Handler:
    match treatment:
        case "keep_weight" | "subscribe" | "drop_value":
            return _keep_or_drop
        case "add" | "add_then_remove":
            return _add_child
        case "remove" | "combine" | "replace":
            return _remove
        case "freeze":
            return _freeze
        case "zero_if_unpriced":
            return _flag
        case "apply" | "no_effect":
            raise ValueError(f'"{treatment}" does not say what becomes of the holding')
        case _:
            assert_never(treatment)

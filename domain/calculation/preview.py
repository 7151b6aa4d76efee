"""Looking ahead from a close, with prices and rates held where they were."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from domain.arithmetic import ZERO, exactly, rounded
from domain.calculation.close import Checkpoint
from domain.calculation.constituents import constituents, weights_of
from domain.calculation.effect import DivisorChange, Effect, Triable, WeightChange
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.overrides import overridden_market
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Refusal
from domain.market.calendars import DAY
from domain.market.tables import Market
from domain.methodology.versions import RuleBooks

WEIGHT_DECIMALS = 12


def known_on(market: Market, day: date) -> Market:
    return replace(
        market, prices=market.prices.filter(pl.col("date") <= day), fx=market.fx.filter(pl.col("date") <= day)
    )


def opening(inputs: Inputs, start: Checkpoint) -> Calculation:
    """The next close as it would be if no price moved but by an action's terms: the opening composition."""
    calculation = Calculation(replace(inputs, market=known_on(inputs.market, start.close.date), ahead=True), start)
    calculation.run(_next_day(calculation, start.close.date))
    return calculation


@exactly
def effect_of(inputs: Inputs, start: Checkpoint, change: Triable) -> Effect:
    """What the change alone would do if it took effect straight after this close."""
    closed, rulebook = start.close.date, inputs.rulebooks.on(start.close.date)
    market, rulebooks = known_on(inputs.market, closed), RuleBooks(rulebook)
    actions = [each for each in inputs.actions if each.ex_date and each.day <= closed]
    trial = change.trial(closed)
    if trial.action:
        actions = [each for each in actions if each.reference != trial.action.reference]
        actions.append(_brought_forward(trial.action, closed))
    if trial.rulebook:
        rulebooks = rulebooks.adopting(trial.rulebook, closed + DAY)
    if trial.override:
        market = overridden_market(market, [trial.override])
    calculation = Calculation(Inputs(rulebooks, market, [], actions, inputs.earlier, True), start, change.securities)
    if trial.composition:
        calculation.add(trial.composition.model_copy(update={"date": closed}))
    before = weights_of(constituents(calculation.setting.pricing, start, rulebook.currency))
    try:
        (close,) = calculation.run(_next_day(calculation, closed))
    except ImpossibleTerms as refusal:
        if trial.action and refusal.action.reference == trial.action.reference:
            raise ImpossibleTerms(trial.action, market.securities, refusal.cause) from None
        raise
    after = weights_of(constituents(calculation.setting.pricing, calculation.checkpoint, rulebook.currency))
    moves = {each: (before.get(each, ZERO), after.get(each, ZERO)) for each in sorted(before.keys() | after.keys())}
    return Effect(
        as_of=closed,
        weights=tuple(
            WeightChange(security=each, before=rounded(was, WEIGHT_DECIMALS), after=rounded(now, WEIGHT_DECIMALS))
            for each, (was, now) in moves.items()
            if trial.composition or each in change.securities
        ),
        turnover=rounded(sum((max(now - was, ZERO) for was, now in moves.values()), ZERO), WEIGHT_DECIMALS),
        divisors=tuple(
            DivisorChange(variant=name, before=start.close.figures[name].divisor, after=figure.divisor)
            for name, figure in close.figures.items()
            if figure.level is not None and name in start.close.figures
        ),
        steps=tuple(step for step in close.steps if step.reference),
    )


def _brought_forward(action: Action, closed: date) -> Action:
    return action.model_copy(update={"ex_date": closed + DAY})


def _next_day(calculation: Calculation, closed: date) -> date:
    if (day := calculation.next_day(closed + timedelta(days=366))) is None:
        raise Refusal(f"there is no calculation day in the year after {closed}")
    return day

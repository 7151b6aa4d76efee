"""From a review's result to the composition that an index records, and to the shares that it comes to."""

from datetime import date

from domain.arithmetic import exactly
from domain.calculation.carry import carried_forward, falls_within
from domain.calculation.composition import Composition
from domain.calculation.engine import Calculation, Inputs
from domain.corporate_actions.terms import Action
from domain.methodology.versions import RuleBooks
from domain.review.eligibility import qualifies
from domain.review.inputs import ReviewInputs
from domain.review.result import ReviewResult
from domain.review.treatment import treated


def decided(result: ReviewResult) -> Composition:
    """What the review decided and no more: shares as of the day on which they were fixed.

    Outside a full review the members' index shares are no part of that, since the index keeps whatever it has.
    """
    fixed, dates = result.composition, result.dates
    if dates.kind == "full":
        return fixed.model_copy(update={"date": dates.implementation, "fixed_on": fixed.date})
    joining = set(result.additions)
    return Composition(
        date=dates.implementation,
        shares={each: count for each, count in fixed.shares.items() if each in joining or each in fixed.free_floats},
        free_floats=fixed.free_floats,
        cap_factors={each: factor for each, factor in fixed.cap_factors.items() if each in joining},
        partial=True,
        fixed_on=fixed.date,
        joining=result.additions,
        leaving=result.deletions,
        uncounted=fixed.uncounted,
    )


def is_carried_through(result: ReviewResult, action: Action) -> bool:
    """Whether the action can change the shares that the review has fixed."""
    concerned = action.security in result.selected or action.acquirer in result.selected
    return concerned and falls_within(decided(result), action)


@exactly
def carried_to_implementation(result: ReviewResult, inputs: ReviewInputs) -> Composition:
    """The shares with which the review would take over, by the actions and holdings of its `inputs`."""
    composition, rulebook, day = decided(result), inputs.rulebook, result.dates.implementation

    def is_eligible(security: int, on: date) -> bool:
        return qualifies(rulebook, inputs.market, inputs.actions, inputs.price, security, on)

    due = [treated(each, rulebook, is_eligible) for each in inputs.actions if falls_within(composition, each)]
    held, factors = inputs.holdings(day), inputs.factors(day) if inputs.factors else {}
    setting = Calculation(Inputs(RuleBooks(rulebook), inputs.market, [composition], inputs.actions), also=held).setting
    setting.portfolio.shares, setting.portfolio.factors = dict(held), dict(factors)
    return carried_forward(composition, setting, due)

"""What a change would do to the index, shown to those who decide on it and kept true to the data."""

from dataclasses import replace
from datetime import date

from domain.calculation.close import Checkpoint
from domain.calculation.effect import Effect
from domain.calculation.preview import effect_of
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance import workflow
from domain.index import commands
from domain.index.context import IndexContext
from domain.index.inputs import for_next_closes, from_history, recent_market
from domain.index.news import News
from domain.index.recalculation import corrected_checkpoint
from domain.index.review_data import ReviewData
from domain.index.share_counts import with_counts
from domain.market.calendars import DAY


def effect_for(context: IndexContext, change: c.Change, as_of: date | None = None) -> Effect | None:
    """At the last close before the change, or at `as_of`. None where it moves no weight, or cannot yet be told."""
    if isinstance(change, c.Override) and change.target == "treatment":
        action = context.history.actions.get(change.item) or proposed_action(context, change.item)
        if action is None:
            return None
        action = with_counts(context, action.model_copy(update={"treatment": change.value}), overridden=False)
        change = c.ActionChange(action=action, amends=True)
    if change.effective is None or not change.HAS_EFFECT:
        return None
    if isinstance(change, c.ReviewChange) and change.mends:
        # It is weighed against the review in force, which the close before that does not hold.
        as_of = as_of or change.effective
    try:
        start = _start(context, change, as_of or min(change.effective - DAY, context.index.last_close or date.min))
        return _effect(context, change, start) if start else None
    except Refusal as refusal:
        if not (isinstance(refusal, ImpossibleTerms) and change.subject == f"action:{refusal.action.reference}"):
            context.outcome.warnings.append(f"the effect of this change cannot be shown yet: {refusal}")
        elif context.entering and _is_next(context, change):
            raise
    return None


def refresh_effects(context: IndexContext, late: News) -> None:
    """Voids the approvals of a proposal whose own effect was worked out from data that has changed."""
    context = context.by_rule("the data behind it changed")
    context.entering = False
    for proposal in list(context.index.proposals.values()):
        change, shown = proposal.change, proposal.effect
        if shown and late.since <= shown.as_of and isinstance(change, c.ActionChange | c.CompositionChange):
            effect = effect_for(context, change, shown.as_of)
            if _gist(change, effect) != _gist(change, shown):
                workflow.refresh(context, proposal, change, effect, late.authors)


def proposed_action(context: IndexContext, reference: str) -> Action | None:
    proposal = context.index.proposal_about(f"action:{reference}")
    return proposal.change.action if proposal and isinstance(proposal.change, c.ActionChange) else None


def _start(context: IndexContext, change: c.Change, as_of: date) -> Checkpoint | None:
    """The close that the change is tried on: for an amendment, one that the action on record has not touched."""
    index = context.index
    if isinstance(change, c.ActionChange) and not change.cancel:
        replaced = commands.replaced_action(context, change)
        if (replaced and replaced.day <= as_of) or not change.action.traits.by_issuer:
            return corrected_checkpoint(context, as_of, without=replaced.reference if replaced else None)
    return index.checkpoint if as_of == index.last_close else context.history.checkpoint_on(as_of)


def _is_next(context: IndexContext, change: c.Change) -> bool:
    """Whether no other open change to the members comes first, which could make its terms possible."""
    assert isinstance(change, c.ActionChange)
    if change.action.traits.by_issuer:
        return True
    others = (each.change for each in context.index.proposals.values() if each.change.subject != change.subject)
    return not any(
        each.effective and each.effective <= change.effective and not set(each.joiners).isdisjoint(change.securities)
        for each in others
        if not each.routine
    )


def _effect(context: IndexContext, change: c.Change, start: Checkpoint) -> Effect:
    index, closed = context.index, start.close.date
    if isinstance(change, c.ReviewChange) and change.result.composition.date < closed:
        change = c.CompositionChange(composition=ReviewData(context).carried(change.result, closed))
    revised = change.action.original_ex_date if isinstance(change, c.ActionChange) else None
    if isinstance(change, c.ActionChange) and start is index.checkpoint and not revised:
        inputs = for_next_closes(context, closed)
    else:
        inputs = from_history(context.data, context.history, start, closed)
    if revised:
        inputs = replace(inputs, earlier=[close for close in context.history.closes(revised) if close.date <= closed])
    wanted, overrides = {*start.holdings, *change.securities}, index.overrides.values()
    market = recent_market(context.data, overrides, index.rulebook, wanted, (closed, closed), all_rates=True)
    return effect_of(replace(inputs, market=market), start, change)


def _gist(change: c.Change, effect: Effect | None) -> object:
    """An action rests on its own security's price and shares, and a composition on every member's."""
    if effect and isinstance(change, c.ActionChange):
        return [(step.price, step.adjusted_price, step.shares, step.adjusted_shares, step.tax) for step in effect.steps]
    return effect and effect.weights

"""Entering, amending and cancelling one corporate action, or one of an index's own changes between reviews."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date

from domain.calculation.effect import Effect
from domain.corporate_actions.kinds import DIVIDENDS
from domain.corporate_actions.notices import NoticeRecorded
from domain.corporate_actions.terms import Action
from domain.corporate_actions.tickers import ticker_doubt
from domain.corporate_actions.validation import faults_in, named
from domain.errors import Refusal
from domain.governance import notice, workflow
from domain.governance.changes import ActionChange, Waiver
from domain.index.context import IndexContext, Outcome
from domain.index.effects import effect_for
from domain.index.notices import offer_again
from domain.index.proposing import submit
from domain.index.share_counts import with_counts
from domain.index.sync import sync


@dataclass(frozen=True)
class Entered:
    """`proposal` and `effect` are those of the index through which it was entered."""

    reference: str
    proposal: int | None
    effect: Effect | None
    outcome: Outcome


def terms(action: Action) -> Action:
    """The action as the issuer gave it: with no reference, and no index's treatment."""
    return action.model_copy(update={"reference": "", "treatment": None})


def new_reference(action: Action, taken: Container[str]) -> str:
    stem = reference = f"{action.kind}-{action.security}-{action.day}"
    count = 1
    while reference in taken:
        reference = f"{stem}-{(count := count + 1)}"
    return reference


def known_actions(context: IndexContext) -> dict[str, tuple[Action, bool]]:
    """By reference, every notice and each of the index's own changes, with whether it is cancelled."""
    own = {ref: each for ref, each in context.history.offered_actions.items() if not each[0].traits.by_issuer}
    return own | {reference: (each.action, each.cancelled) for reference, each in context.notices().items()}


def enter(context: IndexContext, action: Action, cancelled: bool = False, waiver: str = "") -> Entered:
    """With an empty reference the action is new; with one on record it amends that, or cancels it."""
    master = context.securities()
    if causes := [
        *faults_in(action),
        *(f"security {each} is unknown" for each in action.securities if each not in master),
    ]:
        raise Refusal(*causes)
    by_issuer = action.traits.by_issuer
    context.require("enter an action", "operator", *() if by_issuer else ("committee",))
    sync(context)
    known = known_actions(context)
    if not action.reference:
        same = (ref for ref, (each, gone) in known.items() if not gone and terms(each) == terms(action))
        action = action.model_copy(update={"reference": next(same, None) or new_reference(action, known)})
    old = known.get(action.reference)
    context.require_running(concerning=min(action.day, old[0].day if old else date.max))
    if old and old[0].traits.by_issuer != by_issuer:
        raise Refusal(f'the reference "{action.reference}" is that of {named(old[0], master)}')
    if action.original_ex_date and not any(_is_revised(each, action) for each, gone in known.values() if not gone):
        raise Refusal(f"{context.ticker(action.security)} has no dividend with the ex-date {action.original_ex_date}")
    if not old and (doubt := ticker_doubt(action, master.ticker(action.security, action.day), master)):
        context.outcome.warnings.append(doubt)
    context.entering = True
    change = ActionChange(action=action, amends=old is not None, cancel=cancelled)
    effect = effect_for(context, change.model_copy(update={"action": with_counts(context, action)}))
    if by_issuer:
        if action.treatment:
            context.treatments[action.reference] = action.treatment
        bare = action.model_copy(update={"treatment": None})
        if old != (bare, cancelled):
            context.work.append(
                context.index.data.stream("actions"), NoticeRecorded(action=bare, amends=bool(old), cancelled=cancelled)
            )
        else:
            offer_again(context, action.reference)
    elif cancelled and action.reference not in context.history.actions:
        if proposal := context.index.proposal_about(change.subject):
            workflow.withdraw(context, proposal)
    elif not _stands(context, action, cancelled):
        submit(context, change, short_notice="allow" if waiver else "refuse")
    sync(context)
    proposal = context.index.proposal_about(change.subject)
    if proposal and (short := notice.lacking(context, proposal)):
        if waiver:
            submit(context.because(waiver.strip()), Waiver(proposal=proposal.number))
        else:
            # The issuer's date is a fact that other indices need too, so it is kept; announcing it is what is refused.
            context.outcome.warnings.append(str(short))
    return Entered(
        action.reference,
        proposal.number if proposal else None,
        proposal.effect if proposal else effect,
        context.outcome,
    )


def _stands(context: IndexContext, action: Action, cancelled: bool) -> bool:
    proposed = context.index.proposal_about(f"action:{action.reference}")
    if proposed and isinstance(proposed.change, ActionChange):
        return (proposed.change.action.uncounted, proposed.change.cancel) == (action, cancelled)
    recorded = context.history.actions.get(action.reference)
    return not cancelled and recorded is not None and recorded.uncounted == action


def _is_revised(dividend: Action, revision: Action) -> bool:
    paid = dividend.kind in DIVIDENDS
    return paid and (dividend.security, dividend.ex_date) == (revision.security, revision.original_ex_date)

"""Entering, amending and cancelling one corporate action, or one of an index's own changes between reviews."""

from collections.abc import Callable
from dataclasses import dataclass

from domain.corporate_actions.terms import KINDS, Action
from domain.corporate_actions.tickers import ticker_doubt
from domain.corporate_actions.validation import faults_in, named
from domain.corporate_actions.wording import terms_of
from domain.errors import NotFound, Refusal
from domain.governance import notice, workflow
from domain.governance.changes import ActionChange
from domain.governance.effect import Effect
from domain.market.events import NoticeRecorded
from domain.market.submissions import ActionTerms
from domain.people import Actor
from index_admin.eventstore import data_sets
from index_admin.usecases.catching_up import catch_up
from index_admin.usecases.index_work import IndexWork, Outcome
from index_admin.usecases.intake.actions import new_reference, terms
from index_admin.usecases.passing_on import offer_again
from index_admin.usecases.proposals import with_waiver
from index_admin.usecases.share_counts import with_counts
from index_admin.usecases.shared_writes import Pending, require_own_say, write_or_submit
from index_admin.usecases.submitting import effect_for, submit


@dataclass(frozen=True)
class Entered:
    """`proposal` and `effect` are those of the index through which it was entered."""

    reference: str
    proposal: int | None
    effect: Effect | None
    outcome: Outcome


def enter(
    actor: Actor, code: str, action: Action, reason: str = "", *, waiver: str = "", commit: bool = True
) -> Entered:
    """With an empty reference the action is new; with one on record it amends that. Without `commit`, a preview.

    An issuer's action reaches every index that reads the same set. `waiver` is the reason for short notice.
    """
    terms = ActionTerms(action=action, waiver=waiver)
    return _write(actor, code, reason, lambda iw: terms, commit)


def cancel(actor: Actor, code: str, reference: str, reason: str, *, waiver: str = "", commit: bool = True) -> Entered:
    def terms(iw: IndexWork) -> ActionTerms:
        iw.desk.require_reason("cancel an action")
        if reference not in (known := _known(iw)):
            raise NotFound(f'there is no action "{reference}"')
        return ActionTerms(action=known[reference][0], cancel=True, waiver=waiver)

    return _write(actor, code, reason, terms, commit)


def record_terms(iw: IndexWork, terms: ActionTerms) -> Entered:
    """A cancellation is of the action as it now stands, which may have been amended while a submission waited."""
    action = _known(iw)[terms.action.reference][0] if terms.cancel else terms.action
    if action.treatment or not KINDS[action.kind].by_issuer:
        require_own_say(iw)
    return _record(iw, action, terms.cancel, terms.waiver)


def _write(actor: Actor, code: str, reason: str, asked: Callable[[IndexWork], ActionTerms], commit: bool) -> Entered:
    def pending(iw: IndexWork, entered: Entered) -> Pending[Entered]:
        action = (terms := asked(iw)).action
        title = "Cancellation of " * terms.cancel + f"{terms_of(action, iw.securities())}, on {action.day}"
        return Pending(title, terms, lambda outcome: Entered(entered.reference, None, entered.effect, outcome))

    return write_or_submit(
        actor, code, "actions", reason, lambda iw: record_terms(iw, asked(iw)), pending, commit=commit
    )


def _known(iw: IndexWork) -> dict[str, tuple[Action, bool]]:
    own = {ref: each for ref, each in iw.history.offered_actions.items() if not KINDS[each[0].kind].by_issuer}
    notices = data_sets.notices(iw.work, iw.index.data.stream("actions"))
    return own | {reference: (each.action, each.cancelled) for reference, each in notices.items()}


def _record(iw: IndexWork, action: Action, cancelled: bool, waiver: str) -> Entered:
    desk, master = iw.desk, iw.securities()
    if causes := [
        *faults_in(action),
        *(f"security {each} is unknown" for each in action.securities if each not in master),
    ]:
        raise Refusal(*causes)
    by_issuer = KINDS[action.kind].by_issuer
    desk.require("enter an action", "operator", *() if by_issuer else ("committee",))
    desk.require_running()
    catch_up(iw)
    known = _known(iw)
    if not action.reference:
        same = (ref for ref, (each, gone) in known.items() if not gone and terms(each) == terms(action))
        action = action.model_copy(update={"reference": next(same, None) or new_reference(action, known)})
    old = known.get(action.reference)
    if old and KINDS[old[0].kind].by_issuer != by_issuer:
        raise Refusal(f'the reference "{action.reference}" is that of {named(old[0], master)}')
    if action.original_ex_date and not any(_is_revised(each, action) for each, gone in known.values() if not gone):
        raise Refusal(f"{desk.ticker(action.security)} has no dividend with the ex-date {action.original_ex_date}")
    if not old and (doubt := ticker_doubt(action, master.ticker(action.security, action.day), master)):
        iw.outcome.warnings.append(doubt)
    iw.entering = True
    change = ActionChange(action=action, amends=old is not None, cancel=cancelled)
    effect = effect_for(iw, change.model_copy(update={"action": with_counts(iw, action)}))
    if by_issuer:
        iw.treatments = {action.reference: action.treatment} if action.treatment else {}
        bare = action.model_copy(update={"treatment": None})
        if old != (bare, cancelled):
            iw.work.append(
                iw.index.data.stream("actions"), NoticeRecorded(action=bare, amends=bool(old), cancelled=cancelled)
            )
        else:
            offer_again(iw, action.reference)
    elif cancelled and action.reference not in iw.history.actions:
        if proposal := iw.index.proposal_about(change.subject):
            workflow.withdraw(desk, proposal)
    elif not _stands(iw, action, cancelled):
        submit(iw, change, short_notice="allow" if waiver else "refuse")
    catch_up(iw)
    proposal = iw.index.proposal_about(change.subject)
    if proposal and (short := notice.lacking(desk, proposal)):
        if waiver:
            with_waiver(iw, proposal.number, waiver)
        else:
            # The issuer's date is a fact that other indices need too, so it is kept; announcing it is what is refused.
            iw.outcome.warnings.append(str(short))
    return Entered(
        action.reference, proposal.number if proposal else None, proposal.effect if proposal else effect, iw.outcome
    )


def _stands(iw: IndexWork, action: Action, cancelled: bool) -> bool:
    proposed = iw.index.proposal_about(f"action:{action.reference}")
    if proposed and isinstance(proposed.change, ActionChange):
        return (proposed.change.action.uncounted, proposed.change.cancel) == (action, cancelled)
    recorded = iw.history.actions.get(action.reference)
    return not cancelled and recorded is not None and recorded.uncounted == action


def _is_revised(dividend: Action, revision: Action) -> bool:
    paid = dividend.kind in ("dividend", "special_dividend", "treasury_dividend")
    return paid and (dividend.security, dividend.ex_date) == (revision.security, revision.original_ex_date)

"""Entering, amending and cancelling one corporate action, or one of an index's own changes between reviews."""

from collections.abc import Callable

from domain.corporate_actions.terms import Action
from domain.corporate_actions.wording import terms_of
from domain.errors import NotFound
from domain.governance.submissions import ActionTerms
from domain.index import actions as index_actions
from domain.index.actions import Entered, known_actions
from domain.index.context import IndexContext
from domain.people import Actor
from index_admin.usecases.shared_writes import Pending, require_own_say, write_or_submit
from index_admin.usecases.work import Work

__all__ = ["Entered", "cancel", "enter", "record_terms"]


def enter(
    actor: Actor, code: str, action: Action, reason: str = "", *, waiver: str = "", commit: bool = True
) -> Entered:
    """With an empty reference the action is new; with one on record it amends that. Without `commit`, a preview.

    An issuer's action reaches every index that reads the same set. `waiver` is the reason for short notice.
    """
    terms = ActionTerms(action=action, waiver=waiver)
    return _write(actor, code, reason, lambda context: terms, commit)


def cancel(actor: Actor, code: str, reference: str, reason: str, *, waiver: str = "", commit: bool = True) -> Entered:
    def terms(context: IndexContext[Work]) -> ActionTerms:
        context.require_reason("cancel an action")
        if reference not in (known := known_actions(context)):
            raise NotFound(f'there is no action "{reference}"')
        return ActionTerms(action=known[reference][0], cancel=True, waiver=waiver)

    return _write(actor, code, reason, terms, commit)


def record_terms(context: IndexContext[Work], terms: ActionTerms) -> Entered:
    """A cancellation is of the action as it now stands, which may have been amended while a submission waited."""
    action = known_actions(context)[terms.action.reference][0] if terms.cancel else terms.action
    if action.treatment or not action.traits.by_issuer:
        require_own_say(context)
    context.work.checked_reason(terms.waiver)
    return index_actions.enter(context, action, terms.cancel, terms.waiver)


def _write(
    actor: Actor, code: str, reason: str, asked: Callable[[IndexContext[Work]], ActionTerms], commit: bool
) -> Entered:
    def pending(context: IndexContext[Work], entered: Entered) -> Pending[Entered]:
        action = (terms := asked(context)).action
        title = "Cancellation of " * terms.cancel + f"{terms_of(action, context.securities())}, on {action.day}"
        return Pending(title, terms, lambda outcome: Entered(entered.reference, None, entered.effect, outcome))

    return write_or_submit(
        actor, code, "actions", reason, lambda context: record_terms(context, asked(context)), pending, commit=commit
    )

"""An issuer's notice as one index takes it: with its treatment, its date, or as a correction in points."""

from collections.abc import Callable
from datetime import date

from domain.corporate_actions.kinds import CASH_DIVIDENDS
from domain.corporate_actions.terms import Action, Treatment
from domain.market.securities import SecurityId
from domain.methodology.review_rules import FreeFloatRules
from domain.methodology.rulebook import RuleBook
from domain.review.share_register import ShareRegister

_ADMITTING: dict[Treatment, Treatment] = {"add_then_remove": "add", "combine": "replace"}


def treated(action: Action, rulebook: RuleBook, qualifies: Callable[[SecurityId, date], bool]) -> Action:
    """Where the rule book admits an eligible child, or an eligible acquirer that pays in stock."""
    rules = rulebook.calculation
    admitting = (
        _ADMITTING.get(rules.treatments.of(action)) if rules.admit_if_eligible and not action.treatment else None
    )
    if admitting and action.other is not None and action.new and qualifies(action.other, action.day):
        return action.model_copy(update={"treatment": admitting})
    return action


def needs_counts(action: Action, rulebook: RuleBook) -> bool:
    """Whether the shares outstanding of a company can matter to what the action does to an index."""
    rules = rulebook.calculation
    if action.acquirer is not None:
        return rules.reads_share_counts or rules.takes_up_issue(action)
    recounts = action.traits.holdings == "recount"
    if recounts and rules.treatments.of(action) == "apply":
        return rules.index_shares != "one"
    return rules.index_shares == "free_float" and (recounts or action.traits.brings_security_in)


def counted(action: Action, rulebook: RuleBook, register: ShareRegister) -> Action:
    """With the share counts that it needs."""
    if not needs_counts(action, rulebook):
        return action
    floats = rulebook.review.free_float if rulebook.review else FreeFloatRules()
    return action.model_copy(update={"counts": register.counts_for(action, floats)})


def confirms_amount(old: Action, new: Action) -> bool:
    """Whether an amendment does no more than give a dividend's amount."""
    same = old.model_copy(update={"amount": new.amount, "treatment": new.treatment, "announced": new.announced}) == new
    return same and new.kind in CASH_DIVIDENDS and new.amount is not None and new.amount != old.amount


def correction_of(confirmed: Action, version: int, day: date) -> Action:
    return Action(
        reference=f"{confirmed.reference}-correction-{version}",
        security=confirmed.security,
        kind="dividend_correction",
        ex_date=day,
        original_ex_date=confirmed.ex_date,
        amount=confirmed.amount,
    )

"""A dividend's amount that comes after its ex-date, where the rule book restates nothing for that."""

from collections.abc import Iterable
from datetime import date

from domain.corporate_actions.notices import IssuerNotice
from domain.corporate_actions.terms import Action
from domain.governance import notice as notice_periods
from domain.governance import workflow
from domain.governance.changes import ActionChange
from domain.index.context import IndexContext
from domain.index.proposing import submit
from domain.market.calendars import DAY, step
from domain.review.treatment import confirms_amount, correction_of


def settle_in_points(context: IndexContext, notice: IssuerNotice, recorded: Action) -> bool:
    """Keeps a dividend's corrections true to its latest notice. Returns whether that needs no amendment besides."""
    index, action = context.index, notice.action
    if not index.is_published(recorded.day):
        return False
    rules = index.rulebooks.on(recorded.day).calculation.dividends
    confirms = not notice.cancelled and confirms_amount(recorded, action)
    if context.securities().on(recorded.security, recorded.day).country not in rules.corrected_in:
        return confirms and recorded.amount is None and rules.unknown_amount == "zero"
    context = context.by_rule("the dividend was confirmed")
    if confirms and (amendment := index.proposal_about(f"action:{action.reference}")):
        workflow.drop(context, amendment)
    if index.status != "ceased":
        _correct(context, notice, confirms)
    return confirms


def _correct(context: IndexContext, notice: IssuerNotice, confirms: bool) -> None:
    index, history, action = context.index, context.history, notice.action
    reference = correction_of(action, notice.version, action.day).reference
    if reference in history.offered_actions:
        return

    def earlier(actions: Iterable[Action]) -> list[Action]:
        stem = reference.removesuffix(str(notice.version))
        return [each for each in actions if each.original_ex_date and each.reference.startswith(stem)]

    # The latest notice takes the place of any correction that no close has had yet.
    for each in earlier(change.action for change in index.open_changes(ActionChange)):
        if each.reference not in history.actions and (open_one := index.proposal_about(f"action:{each.reference}")):
            workflow.drop(context, open_one)
    for each in earlier(history.actions.values()):
        if not index.is_published(each.day):
            submit(context, ActionChange(action=each, amends=True, cancel=True), authors=[notice.actor])
    made = [each for each in earlier(history.actions.values()) if each.original_ex_date == action.ex_date]
    latest = max(made, key=lambda each: each.order, default=None)
    undoes = latest and not notice.cancelled and action.amount not in (None, latest.amount)
    if confirms or undoes:
        correction = correction_of(action, notice.version, _first_day(context))
        change = ActionChange(action=correction, amends=notice.amends, notice=notice.version)
        submit(context, change, authors=[notice.actor])


def _first_day(context: IndexContext) -> date:
    """The first close that a correction can still be announced for."""
    index = context.index
    assert index.last_close is not None
    day = index.last_close + DAY
    if index.status == "live":
        procedure = index.rulebook.governance.corporate_action
        day = max(day, notice_periods.earliest(context, procedure, context.today + DAY) or context.today + DAY)
    return step(day - DAY, 1, context.is_calculation_day)

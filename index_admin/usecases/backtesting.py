"""Reviews that record nothing, and back-tests."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from domain.backtest.measures import compared, measured
from domain.backtest.run import Backtest, BacktestData, backtest
from domain.calculation.engine import Inputs
from domain.calculation.overrides import overridden_actions
from domain.errors import NotFound, Refusal
from domain.governance.changes import ActionChange, Impact, ReviewChange
from domain.index import commands
from domain.index.closing import publish_due
from domain.index.context import IndexContext, Outcome, Progress, no_progress
from domain.index.events import CaughtUp
from domain.index.proposing import submit
from domain.index.review_data import ReviewData, dates_in
from domain.index.sync import sync
from domain.market.securities import SecurityMaster
from domain.methodology.resolve import resolve
from domain.methodology.rulebook import RuleBook
from domain.methodology.versions import RuleBooks
from domain.people import Actor
from domain.review.result import ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates, review_dates
from index_admin.eventstore import batches
from index_admin.usecases.work import Work, on_index


def schedule_of(code: str, year: int, known_at: int | None = None) -> list[ReviewDates]:
    return dates_in(IndexContext.open(Work(known_at=known_at), code), year)


def dates_of(context: IndexContext[Work], review: str) -> ReviewDates:
    if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", review, re.ASCII):
        raise Refusal(f'"{review}" is not a month; write it as 2026-06')
    year, month = int(review[:4]), int(review[5:])
    found = next((dates for dates in dates_in(context, year) if dates.review == review), None)
    # Asked of the schedule itself, a month with no review is refused in its words.
    return found or review_dates(context.index.rulebook, context.calendars(), year, month, context.exchanges)


def dry_run(code: str, review: str) -> tuple[ReviewResult, SecurityMaster]:
    context = IndexContext.open(Work(), code)
    return run_review(ReviewData(context).review_inputs(dates_of(context, review))), context.securities()


def on_record(code: str, review: str) -> tuple[ReviewResult, SecurityMaster]:
    """The review as it was put in force, or as it is proposed."""
    context = IndexContext.open(Work(), code)
    proposal = context.index.proposal_about(f"review:{review}")
    if proposal and isinstance(proposal.change, ReviewChange):
        return proposal.change.result, context.securities()
    if review not in context.history.reviews:
        raise NotFound(f"{code} has no review of {review} on record; a dry run shows what it would be")
    return context.history.reviews[review], context.securities()


def what_if(
    code: str, keys: Mapping[str, Any], file: str = "the rule book", progress: Progress = no_progress
) -> tuple[Impact, ...]:
    """Back-tests the index's rule book and another over its data. The other takes the index's base."""
    context = IndexContext.open(Work(), code, progress)
    first = context.index.rulebooks.first
    own = {
        key: value for key, value in keys.items() if key not in ("code", "data", "files", "effective_from", "material")
    }
    other = resolve({"name": first.name, **own, "base_date": first.base_date, "base_value": first.base_value}, file)
    return impact_of(context, other)


def impact_of(context: IndexContext[Work], other: RuleBook) -> tuple[Impact, ...]:
    """Both start afresh on the base date, so that neither has the benefit of the committee's decisions."""
    library, history = ReviewData(context), context.history

    def run(rulebook: RuleBook) -> Backtest:
        research = replace(library.research(rulebook), past=(), decisions={})
        inputs = Inputs(RuleBooks(rulebook), library.market, [], [])
        if rulebook.review:
            try:
                return _run(context, inputs, research)
            except Refusal:
                # The data may not reach back far enough for a review on the base date.
                if not (opening := [each for day, each in history.compositions.items() if day <= rulebook.base_date]):
                    raise
                inputs = replace(inputs, compositions=opening)
        else:
            inputs = replace(inputs, compositions=list(history.compositions.values()))
        return _run(context, inputs, research)

    return compared(measured(run(context.index.rulebooks.latest)), measured(run(other)), context.securities())


def run_backtest(actor: Actor, code: str, reason: str = "", progress: Progress = no_progress) -> Outcome:
    """Back-tests a draft over the data on record, and publishes up to its last price."""

    def use_case(context: IndexContext[Work]) -> Outcome:
        context.require("back-test a draft", "operator")
        record_backtest(context)
        publish_due(context)
        return context.outcome

    return on_index(actor, code, reason, use_case, progress=progress)


def record_backtest(context: IndexContext[Work]) -> None:
    """Runs a draft's reviews after its last composition, and records them with the triggered cuts."""
    if context.index.status != "draft":
        raise Refusal(f"{context.index.code} is {context.index.status}: only a draft can be back-tested")
    sync(context)
    library, history = ReviewData(context), context.history
    actions = overridden_actions(history.actions.values(), history.overrides.values())
    inputs = Inputs(history.rulebooks, library.market, list(history.compositions.values()), actions)
    if history.rulebooks.latest.review is None:
        raise Refusal("a back-test needs a rule book with a [review] table")
    result = _run(context, inputs, library.research(history.rulebooks.latest))
    if result.reviews:
        # The data so far is no news to these reviews, which would otherwise be run again.
        context.by_rule("").record(CaughtUp())
    for review, _ in result.reviews:
        commands.take_as_read(context, ReviewChange(result=review))
        context.outcome.warnings += [f"review {review.dates.review}: {warning}" for warning in review.warnings]
    for cut in result.cuts:
        if cut.reference not in history.offered_actions:
            submit(context, ActionChange(action=cut, procedure="triggered_cut"))
    context.outcome.notes.append(f"Back-tested {len(result.reviews)} reviews and {len(result.cuts)} triggered cuts.")


def _run(context: IndexContext[Work], inputs: Inputs, research: BacktestData) -> Backtest:
    base = inputs.rulebooks.first.base_date
    through = batches.last_date(context.work, context.index.data.stream("prices")) or date.min
    if through < base:
        raise Refusal(f"there is no price on or after the base date, {base}")
    return backtest(
        inputs, research, through, lambda day: context.progress("Reviewing", (day - base).days, (through - base).days)
    )

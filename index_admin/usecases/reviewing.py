"""A live index's scheduled reviews: drafted on their dates, kept true to the data, and put in force."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from domain.calculation.composition import Composition
from domain.calculation.dividends import DIVIDENDS, REVISIONS
from domain.calculation.entry_checks import entry_findings
from domain.calculation.findings import Finding
from domain.calculation.pricing import Pricing
from domain.errors import Refusal
from domain.governance import workflow
from domain.governance.changes import ActionChange, Referral, Restatement, ReviewChange
from domain.governance.proposal import Proposal
from domain.index import commands
from domain.review.carry import carried_to_implementation, is_carried_through
from domain.review.inputs import ReviewInputs
from domain.review.result import ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates
from index_admin.usecases.index_work import IndexWork
from index_admin.usecases.research import Library, dates_in
from index_admin.usecases.submitting import effect_for, submit


def data_day(dates: ReviewDates) -> date:
    """The close that a review is drafted on. Weights that are fixed after the announcement are indicative."""
    return dates.weighting if dates.weighting <= dates.announcement else dates.selection


def draft_due(iw: IndexWork, next_close: date) -> str | None:
    """Drafts the reviews whose data is in. Returns why the next close must wait, if one cannot be run."""
    index, desk = iw.index, iw.desk.by_rule("the review schedule")
    if index.last_close is None or not index.coming_rulebooks.on(next_close).review:
        return None
    # A January review may be drafted in December, and a December one take effect in January.
    years = {index.last_close.year, next_close.year, next_close.year + (next_close.month > 10 and _early_review(iw))}
    for dates in (each for year in sorted(years) for each in dates_in(iw, year)):
        given = dates.implementation in index.compositions or index.proposal_about(
            f"composition:{dates.implementation}"
        )
        if (
            given
            or f"review:{dates.review}" in index.raised
            or index.is_published(dates.effective)
            or data_day(dates) >= next_close
        ):
            continue
        referral = Referral(key=f"review:{dates.review}", matter="", course="")
        referred = index.proposal_about(referral.subject)
        if referral.subject in index.raised and not referred:
            continue
        try:
            submit(iw, ReviewChange(result=drafted(iw, dates), announce_by=dates.announcement), desk=desk)
        except Refusal as refusal:
            matter = f"The review of {dates.review} cannot be run"
            course = f"Keep the present composition, unless the data is mended or a composition is given. {refusal}"
            if not referred:
                submit(iw, referral.model_copy(update={"matter": matter, "course": course}), desk=desk, suggestion=True)
            if dates.effective <= next_close:
                return f"the review of {dates.review} cannot be run, and has been referred to the committee"
        else:
            if referred:
                workflow.drop(desk, referred)
    return None


def drafted(iw: IndexWork, dates: ReviewDates) -> ReviewResult:
    result = run_review(Library(iw).review_inputs(dates.model_copy(update={"weighting": data_day(dates)})))
    return result.model_copy(update={"dates": dates})


def refresh(iw: IndexWork, proposal: Proposal, authors: list[str]) -> None:
    change = proposal.change
    assert isinstance(change, ReviewChange)
    if (result := drafted(iw, change.result.dates)) != change.result:
        change = change.model_copy(update={"result": result})
        workflow.refresh(
            iw.desk.by_rule("the data behind it changed"), proposal, change, effect_for(iw, change), authors
        )


def doubts(iw: IndexWork, day: date) -> Iterator[Finding]:
    """About the prices at which additions have just been weighted, for the close of `day`, which follows."""
    for proposal in iw.index.proposals.values():
        if isinstance(proposal.change, ReviewChange) and (result := proposal.change.result).additions:
            weighted, rulebook = result.dates.weighting, iw.index.rulebook
            if iw.index.last_close and iw.index.last_close <= weighted < day:
                library = Library(iw)
                pricing = Pricing(rulebook, library.market, library.notices, list(library.market.securities))
                yield from entry_findings(pricing, rulebook.checks, iw.calendars(), result.additions, weighted, day)


def implement(iw: IndexWork, proposal: Proposal) -> None:
    assert isinstance(proposal.change, ReviewChange)
    result = proposal.change.result
    for each in iw.index.proposals.values():
        if isinstance(each.change, ActionChange) and is_carried_through(result, each.change.action):
            raise Refusal(f"the review of {result.dates.review} waits for proposal {each.number}: {each.title}")
    inputs = Library(iw).review_inputs(result.dates)
    if data_day(result.dates) != result.dates.weighting:
        result = run_review(inputs)
        if not result.selected <= proposal.change.result.selected:
            raise Refusal(f"the review of {result.dates.review} now selects a security that was not approved")
    commands.enact(iw.desk, proposal, result=result, composition=_carried(iw, result, inputs, date.max))


def follow_late_action(iw: IndexWork, late: Proposal, since: date) -> None:
    """Reviews in force were carried without it. What that changes of the past goes into its restatement."""
    assert isinstance(late.change, ActionChange)
    if late.change.action.kind in (*DIVIDENDS, *REVISIONS):
        return
    history = iw.history
    for day, review in sorted(history.reviewed.items()):
        if review is None or day < since:
            continue
        result = history.reviews[review]
        if result.dates.kind != "full" or is_carried_through(result, late.change.action):
            composition = _carried(iw, result, Library(iw).review_inputs(result.dates), since)
            if composition != history.compositions[day]:
                commands.carry_again(iw.desk, late, review, composition)


def _carried(iw: IndexWork, result: ReviewResult, inputs: ReviewInputs, since: date) -> Composition:
    """An update keeps the holdings, which must be those that late actions leave, whether restated or not."""
    day, changes = result.dates.implementation, (each.change for each in iw.index.proposals.values())
    unsettled = (each.first for each in changes if isinstance(each, Restatement) and each.realigns)
    since = min(since, iw.history.realignments.get(day, date.max), *unsettled)
    if result.dates.kind != "full" and since <= day:
        right, published = iw.as_on_record(since, day).holdings, inputs.holdings
        inputs = replace(inputs, holdings=lambda each: right if each == day else published(each))
    return carried_to_implementation(result, inputs)


def _early_review(iw: IndexWork) -> bool:
    review = iw.index.coming_rulebooks.latest.review
    return bool(review and (review.schedule.months.kind(1) or review.schedule.months.kind(2)))

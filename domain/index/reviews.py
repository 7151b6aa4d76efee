"""A live index's scheduled reviews: drafted on their dates, and put in force."""

from collections.abc import Iterator
from datetime import date

from domain.calculation.entry_checks import entry_findings
from domain.calculation.findings import Finding
from domain.errors import Refusal
from domain.governance import workflow
from domain.governance.changes import ActionChange, Referral, ReviewChange
from domain.governance.proposal import Proposal
from domain.index import commands
from domain.index.context import IndexContext
from domain.index.proposing import submit
from domain.index.review_data import ReviewData, dates_in
from domain.review.carry import is_carried_through
from domain.review.result import ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates


def draft_due(context: IndexContext, next_close: date) -> str | None:
    """Drafts the reviews whose data is in. Returns why the next close must wait, if one cannot be run."""
    index, context = context.index, context.by_rule("the review schedule")
    if index.last_close is None or not index.coming_rulebooks.on(next_close).review:
        return None
    # A January review may be drafted in December, and a December one take effect in January.
    years = {
        index.last_close.year,
        next_close.year,
        next_close.year + (next_close.month > 10 and _early_review(context)),
    }
    for dates in (each for year in sorted(years) for each in dates_in(context, year)):
        given = dates.implementation in index.compositions or index.proposal_about(
            f"composition:{dates.implementation}"
        )
        if (
            given
            or f"review:{dates.review}" in index.raised
            or index.is_published(dates.effective)
            or dates.data_day >= next_close
        ):
            continue
        referral = Referral(key=f"review:{dates.review}", matter="", course="")
        referred = index.proposal_about(referral.subject)
        if referral.subject in index.raised and not referred:
            continue
        try:
            submit(context, ReviewChange(result=drafted(context, dates), announce_by=dates.announcement))
        except Refusal as refusal:
            matter = f"The review of {dates.review} cannot be run"
            course = f"Keep the present composition, unless the data is mended or a composition is given. {refusal}"
            if not referred:
                submit(context, referral.model_copy(update={"matter": matter, "course": course}), suggestion=True)
            if dates.effective <= next_close:
                return f"the review of {dates.review} cannot be run, and has been referred to the committee"
        else:
            if referred:
                workflow.drop(context, referred)
    return None


def drafted(context: IndexContext, dates: ReviewDates) -> ReviewResult:
    result = run_review(ReviewData(context).review_inputs(dates.model_copy(update={"weighting": dates.data_day})))
    return result.model_copy(update={"dates": dates})


def doubts(context: IndexContext, day: date) -> Iterator[Finding]:
    """About the prices at which additions have just been weighted, for the close of `day`, which follows."""
    for proposal in context.index.proposals.values():
        if isinstance(proposal.change, ReviewChange) and (result := proposal.change.result).additions:
            weighted, rulebook = result.dates.weighting, context.index.rulebook
            if context.index.last_close and context.index.last_close <= weighted < day:
                pricing = ReviewData(context).pricing
                yield from entry_findings(
                    pricing, rulebook.checks, context.calendars(), result.additions, weighted, day
                )


def give_way_to_compositions(context: IndexContext, next_close: date) -> None:
    """A composition that the committee has approved for a review's day takes that review's place."""
    index = context.index
    for proposal in list(index.proposals.values()):
        if isinstance(change := proposal.change, ReviewChange) and not change.mends:
            given = index.proposal_about(f"composition:{change.result.dates.implementation}")
            # The schedule would not bring a postponed review back, so it stays while the composition can be withdrawn.
            can_go = change.announce_by or change.effective <= next_close
            if given and given.ready and given.number > proposal.number and can_go:
                workflow.drop(context.by_rule(f"proposal {given.number} gives the composition"), proposal)


def final(context: IndexContext, result: ReviewResult) -> ReviewResult:
    """Weights that were drafted as indicative, as their weighting day fixes them."""
    if result.dates.data_day == result.dates.weighting:
        return result
    fixed = run_review(ReviewData(context).review_inputs(result.dates))
    if not fixed.selected <= result.selected:
        raise Refusal(f"the review of {result.dates.review} now selects a security that was not approved")
    return fixed


def try_final_weights(context: IndexContext) -> None:
    """Marks a review as impossible once its weighting day has closed, if its weights cannot then be fixed."""
    for proposal in list(context.index.proposals.values()):
        change = proposal.change
        if not isinstance(change, ReviewChange) or change.mends or proposal.obstacle:
            continue
        try:
            if context.index.is_published(change.result.dates.weighting):
                final(context, change.result)
        except Refusal as refusal:
            workflow.mark_impossible(context.by_rule("its weighting day has closed"), proposal, str(refusal))


def implement(context: IndexContext, proposal: Proposal) -> None:
    change = proposal.change
    assert isinstance(change, ReviewChange)
    result = change.result
    for each in () if change.mends else context.index.proposals.values():
        if isinstance(each.change, ActionChange) and not each.suggestion:
            versions = (each.change.action, context.history.actions.get(each.change.action.reference))
            if any(action and is_carried_through(result, action) for action in versions) and not each.ready:
                raise Refusal(f"the review of {result.dates.review} waits for proposal {each.number}: {each.title}")
    commands.enact(context, proposal, result if change.mends else final(context, result))


def _early_review(context: IndexContext) -> bool:
    review = context.index.coming_rulebooks.latest.review
    return bool(review and (review.schedule.months.kind(1) or review.schedule.months.kind(2)))

"""Running reviews again when what they rest on changes.

An open review is amended. For one that is in force, arithmetic alone cannot settle who should have been selected, so
the mended review goes to the committee.
"""

from collections.abc import Iterable
from datetime import date

from domain.errors import Refusal
from domain.governance import workflow
from domain.governance.changes import Referral, ReviewChange
from domain.governance.events import ProposalAmended, ProposalMade
from domain.governance.proposal import Proposal
from domain.index import events as e
from domain.index import news
from domain.index.aggregate import stream_of
from domain.index.context import IndexContext
from domain.index.effects import effect_for
from domain.index.news import News
from domain.index.notices import apply_notices
from domain.index.proposing import submit
from domain.index.review_data import ReviewData
from domain.index.reviews import drafted, final
from domain.market.events import ListingsRecorded
from domain.market.securities import SecurityId
from domain.review.carry import decided
from domain.review.result import ReviewResult
from domain.review.run import run_review


def run_reviews_again(context: IndexContext) -> bool:
    """Those that rest on a day which the news touches. Returns whether there were any."""
    index = context.index
    has_open = bool(index.open_changes(ReviewChange))
    if not (has_open or index.reviewed_to):
        return False
    _drop_superseded(context)
    found = [news.about_published_days(context), news.about_research(context), _about_parent(context)]
    changed = news.together([each for each in found if each])
    context = context.by_rule("the data behind it changed")
    context.entering = False
    busy = bool(changed and changed.since <= (index.reviewed_to or date.min))
    if changed and busy:
        _mend_those_in_force(context, changed)
    if has_open and any(
        isinstance(each.fact, ListingsRecorded) for each in context.data.events("securities", index.checked)
    ):
        changed = News(date.min, changed.authors if changed else ())
    return bool(changed and _refresh_open_ones(context, changed)) or busy


def _drop_superseded(context: IndexContext) -> None:
    """A review has nothing left to mend once a composition has been given in its place."""
    for proposal in list(context.index.proposals.values()):
        if not (isinstance(change := proposal.change, ReviewChange) and change.mends):
            continue
        if context.history.reviewed.get(change.result.dates.implementation) is None:
            workflow.drop(context.by_rule("a composition has taken the review's place"), proposal)


def _refresh_open_ones(context: IndexContext, changed: News) -> bool:
    stale = [
        (each, each.change)
        for each in context.index.proposals.values()
        if isinstance(each.change, ReviewChange) and not each.change.mends
        if changed.since <= _last_day_read(context, each.change.result)
    ]
    for proposal, change in stale:
        _refresh(context, proposal, change, changed)
    return bool(stale)


def _last_day_read(context: IndexContext, result: ReviewResult) -> date:
    dates = result.dates
    return dates.weighting if context.index.is_published(dates.weighting) else dates.data_day


def _refresh(context: IndexContext, proposal: Proposal, change: ReviewChange, changed: News) -> None:
    try:
        dates = change.result.dates
        result = drafted(context, dates) if changed.since <= dates.data_day or proposal.obstacle else change.result
        if context.index.is_published(dates.weighting):
            final(context, result)
    except Refusal as refusal:
        return workflow.mark_impossible(context, proposal, str(refusal))
    if result != change.result or proposal.obstacle:
        change = change.model_copy(update={"result": result})
        workflow.refresh(context, proposal, change, effect_for(context, change), changed.authors)
    return None


def _mend_those_in_force(context: IndexContext, changed: News) -> None:
    history, review_data = context.history, ReviewData(context)
    for day, review in sorted(history.reviewed.items()):
        if review is None or day < changed.since:
            continue
        result = history.reviews[review]
        if history.compositions[day].fixed_on is None:
            # The first stored format kept the shares as they had been carried, which no late action could reach.
            context.record(e.CompositionRecorded(composition=decided(result), review=review))
            review_data = ReviewData(context)
        if changed.since > result.dates.weighting:
            continue
        try:
            mended = run_review(review_data.review_inputs(result.dates))
        except Refusal as refusal:
            _refer(context, result, refusal)
        else:
            if _offer(context, result, mended, changed):
                review_data = ReviewData(context)


def _offer(context: IndexContext, result: ReviewResult, mended: ReviewResult, changed: News) -> bool:
    """Returns whether it is in force at once, as on a draft."""
    index, change = (
        context.index,
        ReviewChange(result=mended, mends=True, differences=_differences(context, result, mended)),
    )
    open_one = index.proposal_about(change.subject)
    if referred := index.proposal_about(_referral(result).subject):
        workflow.drop(context, referred)
    if _decides_the_same(result, mended):
        if open_one:
            workflow.drop(context.by_rule("the data again gives the review as it is in force"), open_one)
    elif open_one:
        workflow.refresh(context, open_one, change, effect_for(context, change), changed.authors)
    elif not _was_rejected(context, change) and submit(context, change, authors=changed.authors) is None:
        apply_notices(context)
        return True
    return False


def _differences(context: IndexContext, result: ReviewResult, mended: ReviewResult) -> tuple[str, ...]:
    def names(securities: Iterable[SecurityId]) -> str:
        return ", ".join(sorted(context.ticker(each, result.dates.implementation) for each in securities))

    old, new, lines = result.weights, mended.weights, []
    if joining := names(new.keys() - old.keys()):
        lines.append(f"Now selected: {joining}.")
    if leaving := names(old.keys() - new.keys()):
        lines.append(f"No longer selected: {leaving}.")
    moves = {each: abs(new[each] - old[each]) for each in sorted(old.keys() & new.keys())}
    if any(moves.values()):
        most = max(moves, key=moves.__getitem__)
        lines.append(f"The weight that moves most is that of {names([most])}, from {old[most]:.4%} to {new[most]:.4%}.")
    return tuple(lines) or ("The members and weights stay as they were, and the shares behind them change.",)


def _decides_the_same(result: ReviewResult, mended: ReviewResult) -> bool:
    old, new = decided(result), decided(mended)
    if old.partial:
        # The count of a member that has turned out to be gone changes nothing.
        kept = new.shares.keys() | set(old.joining)
        old = old.model_copy(
            update={
                name: {k: v for k, v in getattr(old, name).items() if k in kept} for name in ("shares", "free_floats")
            }
        )
    return old == new


def _was_rejected(context: IndexContext, change: ReviewChange) -> bool:
    rejected = (each.change for each in context.history.proposals.values() if each.status == "rejected")
    return any(
        isinstance(each, ReviewChange) and each.mends and _decides_the_same(each.result, change.result)
        for each in rejected
    )


def _refer(context: IndexContext, result: ReviewResult, refusal: Refusal) -> None:
    referral = _referral(result, str(refusal))
    if open_one := context.index.proposal_about(f"review:{result.dates.review}"):
        workflow.drop(context, open_one)
    if context.index.status != "live":
        context.outcome.warnings.append(f"{referral.matter}, and stays as it is: {refusal}")
    elif referral.subject not in context.index.raised:
        submit(context, referral, suggestion=True)


def _referral(result: ReviewResult, cause: str = "") -> Referral:
    return Referral(
        key=f"corrected-review:{result.dates.review}",
        matter=f"The review of {result.dates.review} cannot be run on the corrected data",
        course=f"Keep the composition that it gave, unless the data is mended or another is given. {cause}",
    )


def _about_parent(context: IndexContext) -> News | None:
    """A subset follows its parent's selection, which may have been amended or mended."""
    rules = context.index.coming_rulebooks.latest.review
    if not (rules and rules.subset and rules.subset.parent):
        return None
    found = []
    for event in context.work.events(stream_of(rules.subset.parent), after=context.index.checked):
        if isinstance(fact := event.fact, e.ReviewRecorded):
            found.append(News(fact.result.dates.selection, ()))
        elif isinstance(fact, ProposalMade | ProposalAmended) and isinstance(fact.change, ReviewChange):
            found.append(News(fact.change.result.dates.selection, ()))
    return news.together(found)

"""Taking in what is new in an index's data sets, and putting in force what waits for no date."""

from datetime import date

from domain.errors import Refusal
from domain.events import Event
from domain.governance import changes as c
from domain.governance import workflow
from domain.governance.effect import Effect
from domain.governance.proposal import Proposal
from domain.index import commands
from domain.index.events import CaughtUp
from domain.market import events as e
from domain.market.events import SetKind
from index_admin.usecases import restating, reviewing
from index_admin.usecases.index_work import IndexWork
from index_admin.usecases.passing_on import pass_on
from index_admin.usecases.share_counts import recount, recount_after_news
from index_admin.usecases.submitting import effect_for, replaced_date

_CAUSES: dict[SetKind, str] = {
    "prices": "late or corrected prices",
    "fx": "late or corrected FX rates",
    "withholding": "corrected withholding rates",
    "securities": "a security's corrected details",
    "calendars": "corrected trading days",
}


def catch_up(iw: IndexWork) -> None:
    """Afterwards the index and its open proposals agree with all that is in the log."""
    index = iw.index
    while index.status != "ceased":
        _take_in(iw)
        ready = (each for each in index.proposals.values() if each.ready and _waits_for_no_close(iw, each))
        if (proposal := next(ready, None)) is None:
            return
        put_in_force(iw, proposal)


def put_in_force(iw: IndexWork, proposal: Proposal) -> None:
    change = proposal.change
    if isinstance(change, c.Restatement):
        return restating.restate(iw, proposal)
    if isinstance(change, c.ReviewChange):
        return reviewing.implement(iw, proposal)
    commands.enact(iw.desk, proposal, replaces=(replaces := replaced_date(iw, change)))
    if isinstance(change, c.ActionChange) and not change.cancel:
        recount(iw, [change.action])
    if isinstance(change, c.ActionChange) and iw.index.is_published(
        since := min(change.effective, replaces or date.max)
    ):
        reviewing.follow_late_action(iw, proposal, since)
    if isinstance(change, c.Decision | c.Override):
        refresh_reviews(iw, date.min, list(proposal.authors))
    return None


def refresh_reviews(iw: IndexWork, since: date, authors: list[str]) -> bool:
    """Runs the open reviews again, if they rest on a day from `since` on. Returns whether there were any."""
    stale = [
        proposal
        for proposal in iw.index.proposals.values()
        if isinstance(proposal.change, c.ReviewChange) and since <= reviewing.data_day(proposal.change.result.dates)
    ]
    for proposal in stale:
        reviewing.refresh(iw, proposal, authors)
    return bool(stale)


def _waits_for_no_close(iw: IndexWork, proposal: Proposal) -> bool:
    change = proposal.change
    if isinstance(change, c.Cessation):
        return iw.index.is_published(change.last_day)
    if isinstance(change, c.ActionChange) and replaced_date(iw, change):
        return True
    return change.effective is None or isinstance(change, c.Override) or iw.index.is_published(change.effective)


def _take_in(iw: IndexWork) -> None:
    index, work = iw.index, iw.work
    busy = pass_on(iw) | recount_after_news(iw)
    iw.treatments = {}
    news = {kind: _touching(work.events(index.data.stream(kind), after=index.checked)) for kind in _CAUSES}
    late = {
        kind: found for kind, each in news.items() if (found := [one for one in each if index.is_published(one[0])])
    }
    days = [day for found in late.values() for day, _ in found] + [*filter(None, [index.changed_from])]
    authors = [actor for found in late.values() for _, actor in found] + sorted(index.changed_by)
    if days:
        causes = [*(_CAUSES[kind] for kind in late), *[restating.OWN_CAUSE] * bool(index.changed_from)]
        restating.compare_with_published(iw, min(days), " and ".join(causes), authors)
        _refresh_effects(iw, min(days), authors)
    if index.proposals:
        research = _touching(work.events(index.data.stream("universe"), after=index.checked))
        research += [
            (event.fact.effective or date.max, event.actor)
            for event in work.events(index.data.stream("actions"), after=index.checked, topics=[e.NoticeRecorded.TOPIC])
        ]
        if touched := [*days, *(day for day, _ in research)]:
            busy |= refresh_reviews(iw, min(touched), [*authors, *(actor for _, actor in research)])
    if busy or days:
        # What was passed on may itself have brought newcomers, whose notices must not be passed over.
        if index.proposals and index.newcomers:
            pass_on(iw)
        iw.desk.by_rule("").record(CaughtUp())


def _touching(events: list[Event]) -> list[tuple[date, str]]:
    return [
        (day, event.actor) for event in events if isinstance(event.fact, e.DataFact) and (day := event.fact.touches)
    ]


def _refresh_effects(iw: IndexWork, since: date, authors: list[str]) -> None:
    """Voids the approvals of a proposal whose own effect was worked out from data that has changed."""
    for proposal in list(iw.index.proposals.values()):
        change, shown = proposal.change, proposal.effect
        if shown and since <= shown.as_of and isinstance(change, c.ActionChange | c.CompositionChange):
            try:
                effect = effect_for(iw, change, shown.as_of)
            except Refusal:
                effect = None
            if _gist(change, effect) != _gist(change, shown):
                workflow.refresh(iw.desk.by_rule("the data behind it changed"), proposal, change, effect, authors)


def _gist(change: c.Change, effect: Effect | None) -> object:
    """An action rests on its own security's price and shares, and a composition on every member's."""
    if effect and isinstance(change, c.ActionChange):
        return [(step.price, step.adjusted_price, step.shares, step.adjusted_shares, step.tax) for step in effect.steps]
    return effect and effect.weights

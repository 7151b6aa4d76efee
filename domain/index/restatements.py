"""New facts about a published day never change it: they open a restatement, or amend the one that is open.

A declined restatement leaves the levels as published. The holdings still follow the facts, from the next close on.
"""

from dataclasses import dataclass
from datetime import date, timedelta

from domain.calculation.close import Checkpoint, Close, after
from domain.calculation.comparison import differing_days, digest_of, first_difference, level_changes
from domain.errors import Refusal
from domain.governance import announcements, workflow
from domain.governance.changes import Restatement
from domain.governance.events import ProposalWithdrawn
from domain.governance.proposal import Proposal
from domain.index import commands
from domain.index.context import IndexContext
from domain.index.events import HoldingsRealigned
from domain.index.history import history_of
from domain.index.news import News
from domain.index.recalculation import calculated, corrected_checkpoint
from domain.market.calendars import DAY

_WITH_DECLINED = "corrections that were declined before, which these closes take in too"


@dataclass(frozen=True)
class _Run:
    """Closes up to the last, from a published one. Its holdings are `realigned` if a decline left them out of date."""

    start: Checkpoint | None
    realigned: Checkpoint | None
    closes: list[Close]


def compare_with_published(context: IndexContext, late: News) -> None:
    """What is found in time has a restatement of its own, so that it is not declined along with an older error."""
    index, rules = context.index, context.index.rulebook.governance.corrections
    in_time = date.min
    if index.status != "draft" and rules.restate == "within_days":
        _, pending = _open(context, late=False)
        in_time = min(context.today - timedelta(days=rules.days), pending.first if pending else date.max)
    if late.since < in_time or _open(context, late=True)[0]:
        _compare(context, late, late_before=in_time)
    _compare(context, News(max(late.since, in_time), late.authors, late.cause))
    if not index.open_changes(Restatement):
        _realign(context.by_rule(late.cause), None)


def restate(context: IndexContext, proposal: Proposal) -> None:
    """Republishes from the first day affected, through any closes that have come since it was proposed."""
    change = proposal.change
    assert isinstance(change, Restatement)
    try:
        run: _Run | None = _recalculated(context, change.first)
    except Refusal:
        run = None
    if not run or digest_of([close for close in run.closes if close.date <= change.last]) != change.digest:
        compare_with_published(context, News(change.first, (), change.cause))
        if (still := context.index.proposals.get(proposal.number)) and still.ready:
            # Left ready, it would be tried again for ever.
            workflow.void_approvals(context.by_rule("the data behind it changed"), still, ())
        return
    if closes := run.closes:
        closes[0] = after(run.start, closes[0]).restated()
    else:
        # The last close has gone, so the one before it is published again as the place to go on from.
        assert run.start is not None
        closes = [run.start.restated()]
    commands.restate(context, proposal, closes, run.realigned)
    other, pending = _open(context, not change.late)
    if other and pending and change.late:
        # It has restated every close that the other would have.
        context.by_rule(f"proposal {proposal.number} has restated these closes").record(
            ProposalWithdrawn(proposal=other.number)
        )
    elif pending:
        compare_with_published(context, News(pending.first, (), pending.cause))


def follow_decline(context: IndexContext, proposal: Proposal) -> None:
    """The levels stand, but a late split, exit or composition is still in force."""
    assert isinstance(proposal.change, Restatement)
    _realign(context.by_rule(f"proposal {proposal.number} was declined"), proposal)
    if (other := _open(context, not proposal.change.late)[1]) is not None:
        compare_with_published(context, News(other.first, (), other.cause))


def _realign(context: IndexContext, declined: Proposal | None) -> None:
    """Records the holdings that the next close starts from, and tells clients what that changes."""
    index, history = context.index, context.history
    if not (index.checkpoint and history.declined and history.declined.on == index.last_close):
        return
    day = index.checkpoint.close.date
    told, right = history.realignments.get(day, index.checkpoint), corrected_checkpoint(context, day)
    if index.status == "ceased" or right is None or (right.holds_as(told) and day not in history.implied_realignments):
        return
    context.record(HoldingsRealigned.after(day, right, declined.number if declined else None))
    if index.status == "live" and right.holdings != told.holdings:
        announcements.realignment(context, declined, day, told.holdings, right.holdings)


def _open(context: IndexContext, late: bool) -> tuple[Proposal | None, Restatement | None]:
    proposal = context.index.proposal_about("late_restatement" if late else "restatement")
    return proposal, proposal.change if proposal and isinstance(proposal.change, Restatement) else None


def _compare(context: IndexContext, news: News, late_before: date | None = None) -> None:
    """With `late_before`, for the late restatement, which is needed only if a close before that day differs."""
    index, late = context.index, late_before is not None
    assert index.last_close is not None
    open_one, pending = _open(context, late)
    since, cause = news.since, news.cause
    if pending:
        since, cause = min(since, pending.first), _joined(pending.cause, cause)
    if since > index.last_close:
        return
    obstacle, published, closes = None, list[Close](), list[Close]()
    try:
        first, closes = _first_wrong_day(context, since)
    except Refusal as refusal:
        first, obstacle = max(since, index.rulebooks.first.base_date), str(refusal)
        if not late and (older := _open(context, late=True)[0]):
            # These closes start from holdings that the late restatement has yet to put right.
            if not open_one:
                return
            obstacle = f"proposal {older.number} must be decided first, because of {obstacle}"
        elif context.entering and not open_one:
            raise
    if first >= (late_before or date.max):
        if open_one:
            workflow.drop(context.by_rule("the data again gives the closes as published"), open_one)
            context.outcome.notes.append(f"The restatement of proposal {open_one.number} is no longer needed.")
        return
    if obstacle is None:
        published = context.history.closes(first)
    if (declined := context.history.declined) and first <= declined.last:
        cause = _joined(cause, _WITH_DECLINED)
    change = Restatement(
        first=first,
        last=index.last_close,
        cause=cause,
        levels=level_changes(published, closes),
        digest=digest_of(closes),
        late=late,
        mandatory=index.status != "draft"
        and index.rulebook.governance.corrections.restate != "at_discretion"
        and not late,
    )
    _propose(context.by_rule(news.cause), change, news.authors, obstacle)


def _propose(context: IndexContext, change: Restatement, authors: tuple[str, ...], obstacle: str | None) -> None:
    index = context.index
    open_one, pending = _open(context, change.late)
    if open_one is None or pending is None:
        number = workflow.propose(context, change, authors=authors)
    elif (pending.first, pending.digest, pending.levels) != (change.first, change.digest, change.levels):
        workflow.refresh(context, open_one, change, None, authors)
        number = open_one.number
    elif obstacle in (None, open_one.obstacle):
        return
    else:
        number = open_one.number
    if obstacle:
        workflow.mark_impossible(context, index.proposals[number], obstacle)
    if index.status != "draft" and (not pending or change.first < pending.first):
        announcements.incident(context, index.proposals[number])
    context.outcome.proposals.append(number)


def _first_wrong_day(context: IndexContext, since: date) -> tuple[date, list[Close]]:
    """The first close that is neither what the facts give nor declined, and the closes that would replace it."""
    history, declined = context.history, context.history.declined
    if declined and since <= declined.last:
        run = _recalculated(context, since)
        now = [close for close in run.closes if close.date <= declined.last]
        published = [close for close in history.closes(since) if close.date <= declined.last]
        if days := differing_days(run.start, published, now) & _changed_since_decline(context, run, now):
            return min(days), _recalculated(context, min(days)).closes
        since = declined.last + DAY
    if not context.index.is_published(since):
        return date.max, []
    run, published = _recalculated(context, since), history.closes(since)
    if (at := first_difference(run.start, published, run.closes)) is None:
        return date.max, []
    return min(each[at].date for each in (published, run.closes) if at < len(each)), run.closes[at:]


def _changed_since_decline(context: IndexContext, run: _Run, now: list[Close]) -> set[date]:
    """The days that the facts give otherwise than they did when the restatement was declined."""
    declined = context.history.declined
    assert declined is not None
    then = history_of(event for event in context.work.events(context.index.id) if event.position <= declined.position)
    try:
        closes = calculated(context.data.as_known_at(declined.position), then, run.start, declined.last, run.realigned)
    except Refusal:
        closes = []
    return differing_days(run.start, closes, now)


def _recalculated(context: IndexContext, since: date) -> _Run:
    history, last = context.history, context.index.last_close
    assert last is not None
    start, declined, realigned = history.checkpoint_before(since), history.declined, None
    if start and declined and declined.first <= start.close.date <= declined.on:
        realigned = corrected_checkpoint(context, start.close.date)
    closes = calculated(context.data, history, start, last, realigned)
    if not (closes or start):
        raise Refusal(f"the base date cannot move beyond the last published close, {last}")
    return _Run(start, realigned, closes)


def _joined(cause: str, more: str) -> str:
    return cause if more in cause else f"{cause}; {more}"

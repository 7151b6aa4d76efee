"""Issuers' notices become events in the index that they touch. Doing it again adds nothing."""

from datetime import date

from domain.calculation import share_changes
from domain.calculation.close import Factors
from domain.calculation.portfolio import outstanding
from domain.corporate_actions.terms import Action
from domain.governance import notice as notice_periods
from domain.governance import workflow
from domain.governance.changes import ActionChange, ReviewChange
from domain.index import commands
from domain.index.membership import Membership
from domain.index.treatment import confirms_amount, correction_of, treated
from domain.market.calendars import DAY, step
from domain.market.securities import SecurityId
from domain.review.carry import is_carried_through
from index_admin.eventstore import data_sets
from index_admin.eventstore.data_sets import Notice
from index_admin.usecases.index_work import IndexWork
from index_admin.usecases.research import Library
from index_admin.usecases.share_counts import with_counts
from index_admin.usecases.submitting import submit


def pass_on(iw: IndexWork) -> bool:
    """Returns whether there was anything to look at."""
    index, stream = iw.index, iw.index.data.stream("actions")
    news = data_sets.notices(iw.work, stream, after=index.checked)
    if not (news or index.newcomers or iw.treatments):
        return False
    # A first notice of something ahead can be judged by what is open. All else needs the whole record.
    routine = all(
        not (each.amends or each.action.original_ex_date or each.action.other or index.is_published(each.action.day))
        for each in news.values()
    )
    if routine and index.checkpoint and not (index.newcomers or iw.treatments):
        members, coming = set(index.holdings), _coming(iw)
        members.update(
            each for day, new in index.compositions.items() if not index.is_published(day + DAY) for each in new.members
        )
        members.update(
            each
            for action in index.actions.values()
            if not index.is_published(action.day)
            for each in action.securities
        )
        touching = [
            each
            for each in news.values()
            if each.action.security in members
            or each.action.day >= coming.get(each.action.security, date.max)
            or _shapes_review(iw, each.action)
        ]
        for notice in sorted(touching, key=lambda notice: notice.action.order):
            _offer(iw, Library(iw), notice, None)
        return bool(touching)
    _reconcile(iw, data_sets.notices(iw.work, stream))
    return True


def _coming(iw: IndexWork) -> dict[SecurityId, date]:
    """Only what is announced: an announcement about a newcomer's dividend would give away who is to join."""
    coming: dict[SecurityId, date] = {}
    for change in (each.change for each in iw.index.proposals.values() if each.ready):
        if first := change.effective:
            coming |= {security: min(first, coming.get(security, first)) for security in change.securities}
    return coming


def _shapes_review(iw: IndexWork, action: Action) -> bool:
    """A newcomer's split before an announced review is implemented changes its shares, so it needs approval too."""
    changes = (each.change for each in iw.index.proposals.values() if each.ready)
    return any(isinstance(each, ReviewChange) and is_carried_through(each.result, action) for each in changes)


def offer_again(iw: IndexWork, reference: str) -> None:
    """An operator has entered once more a notice whose proposal was rejected."""
    if iw.history.was_rejected(reference):
        _offer(iw, Library(iw), data_sets.notices(iw.work, iw.index.data.stream("actions"))[reference], None)


def _reconcile(iw: IndexWork, notices: dict[str, Notice]) -> None:
    history, library = iw.history, Library(iw)
    membership = Membership(((day, each.members) for day, each in history.compositions.items()), _coming(iw))
    standing = {reference: each.action for reference, each in notices.items() if not each.cancelled} | history.actions
    for action in sorted((each for each in standing.values() if each.other or each.kind == "addition"), key=_order):
        membership.admit(action)
    for notice in sorted(notices.values(), key=lambda notice: notice.action.order):
        action, reference = notice.action, notice.action.reference
        offered, _ = history.offered_actions.get(reference, (None, False))
        chosen = iw.treatments.get(reference)
        if history.notices.get(reference) == notice.version and (
            not chosen or not offered or chosen == offered.treatment
        ):
            continue
        carried = offered is None and not notice.cancelled and _shapes_review(iw, action)
        bought = membership.holds_acquirer(action) and not membership.holds(action.security, action.day)
        if bought and not (notice.cancelled or reference in history.actions) and _offer_purchase(iw, library, notice):
            continue
        if offered is None and not carried and (notice.cancelled or not membership.is_touched_by(action)):
            continue
        last, recorded = iw.index.last_close, history.actions.get(reference)
        if (
            last
            and offered is None
            and not carried
            and action.ex_date
            and action.day <= last
            and not _matters(membership, action, last)
        ):
            commands.note_before_joining(iw.desk.by_rule("a newcomer's earlier action"), _change(notice, action))
        elif (
            recorded
            and not notice.cancelled
            and iw.index.is_published(recorded.day)
            and _settle_late(iw, notice, recorded)
        ):
            continue
        else:
            _offer(iw, library, notice, offered)


def _offer_purchase(iw: IndexWork, library: Library, notice: Notice) -> bool:
    """A member pays in stock for an outsider. Returns whether that is any concern of this index."""
    action, rules = notice.action, iw.index.rulebooks.on(notice.action.day).calculation
    if rules.index_shares == "free_float" or iw.treatments.get(action.reference):
        _offer(iw, library, notice, iw.history.offered_actions.get(action.reference, (None,))[0])
    elif rules.reads_share_counts and iw.index.status == "live" and not iw.index.is_published(action.day):
        change = _change(notice, action.model_copy(update={"treatment": "combine"}))
        submit(iw, change, desk=iw.desk.by_rule("a member issues shares in a merger"), suggestion=True)
    else:
        return False
    counts = with_counts(iw, action).counts
    if counts and not counts.issued:
        target, acquirer = map(iw.desk.ticker, action.securities)
        cause = f"the universe has no shares for {target}"
        iw.outcome.warnings.append(f"the shares that {acquirer} issues on {action.day} cannot be counted: {cause}")
    return True


def _matters(membership: Membership, action: Action, last_close: date) -> bool:
    held = membership.holds(action.security, action.original_ex_date or action.day)
    return held or membership.joins_between(action.security, action.day, last_close)


def _settle_late(iw: IndexWork, notice: Notice, recorded: Action) -> bool:
    """A dividend's amount that comes after its ex-date, where the rule book restates nothing for that."""
    rules, action = iw.index.rulebooks.on(recorded.day).calculation.dividends, notice.action
    if not confirms_amount(recorded, action):
        return False
    if iw.securities().on(action.security, action.day).country not in rules.corrected_in:
        return recorded.amount is None and rules.unknown_amount == "zero"
    assert iw.index.last_close is not None
    day = iw.index.last_close + DAY
    if iw.index.status == "live":
        procedure = iw.index.rulebook.governance.corporate_action
        day = max(day, notice_periods.earliest(iw.desk, procedure, iw.desk.today + DAY) or iw.desk.today + DAY)
    correction = correction_of(action, notice.version, step(day - DAY, 1, iw.desk.is_calculation_day))
    if correction.reference not in iw.history.offered_actions:
        submit(
            iw, _change(notice, correction), desk=iw.desk.by_rule("the dividend was confirmed"), authors=[notice.actor]
        )
    return True


def _offer(iw: IndexWork, library: Library, notice: Notice, offered: Action | None) -> None:
    index, action = iw.index, notice.action
    desk = iw.desk if iw.entering else iw.desk.by_rule("the issuer's notice")
    if notice.cancelled and action.reference not in iw.history.actions:
        if open_one := index.proposal_about(f"action:{action.reference}"):
            workflow.drop(desk, open_one)
        return
    same_kind = offered and offered.kind == action.kind
    if treatment := iw.treatments.get(action.reference) or (offered.treatment if offered and same_kind else None):
        action = action.model_copy(update={"treatment": treatment})
    action = with_counts(iw, treated(action, index.rulebooks.on(action.day), library.qualifies))
    change = _change(notice, iw.history.actions[action.reference] if notice.cancelled else action)
    if index.status == "live" and not action.ex_date and not notice.cancelled:
        change = _dated(iw, change)
    submit(iw, change, desk=desk, authors=[notice.actor])


def _dated(iw: IndexWork, change: ActionChange) -> ActionChange:
    """A live index must announce a date, so it fixes that of a share change now, with notice from today."""
    action, index = change.action, iw.index
    assert action.shares is not None
    assert index.checkpoint is not None
    exchange = iw.securities().on(action.security, action.day).exchange
    heard = action.model_copy(update={"announced": max(action.day, iw.desk.today)})
    factors = index.checkpoint.factors.get(action.security) or Factors(index.checkpoint.holdings.get(action.security))
    count = outstanding(factors, action.counts.shares if action.counts else None)
    rules = index.rulebook.calculation
    large = count is not None and share_changes.is_large(action.shares, count, rules.share_changes)
    days = {if_large: day for day, if_large in share_changes.chances(heard, index.rulebook, iw.calendars(), exchange)}
    dated = action.model_copy(update={"ex_date": days[large], "dated_by_rule": True})
    return change.model_copy(update={"action": dated, "procedure": "large_share_change" if large else None})


def _change(notice: Notice, action: Action) -> ActionChange:
    return ActionChange(action=action, amends=notice.amends, cancel=notice.cancelled, notice=notice.version)


def _order(action: Action) -> tuple[date, int, str]:
    return action.order

"""Issuers' notices become events in the index that they touch. Doing it again adds nothing."""

from datetime import date

from domain.calculation import share_changes
from domain.calculation.carry import falls_within
from domain.calculation.close import Factors
from domain.calculation.composition import Composition
from domain.calculation.portfolio import outstanding
from domain.corporate_actions.notices import IssuerNotice
from domain.corporate_actions.terms import Action, Treatment
from domain.governance import workflow
from domain.governance.changes import ActionChange, Restatement, ReviewChange
from domain.index import commands
from domain.index.context import IndexContext
from domain.index.late_dividends import settle_in_points
from domain.index.membership import Membership
from domain.index.proposing import submit
from domain.index.review_data import ReviewData
from domain.index.share_counts import with_counts
from domain.market.calendars import DAY
from domain.market.securities import SecurityId
from domain.review.carry import decided
from domain.review.treatment import treated


def apply_notices(context: IndexContext) -> bool:
    """Returns whether there was anything to look at."""
    index = context.index
    news = context.notices(after=index.checked)
    if not (news or index.newcomers or context.treatments):
        return False
    if not _can_be_judged_by_open_state(context, news):
        _reconcile(context, context.notices())
        return True
    members, coming = set(index.holdings), _coming(context)
    members.update(
        each for day, new in index.compositions.items() if not index.is_published(day + DAY) for each in new.members
    )
    members.update(
        each for action in index.actions.values() if not index.is_published(action.day) for each in action.securities
    )
    touching = [
        each
        for each in news.values()
        if each.action.security in members or each.action.day >= coming.get(each.action.security, date.max)
    ]
    review_data = ReviewData(context)
    for notice in sorted(touching, key=lambda notice: notice.action.order):
        _offer(context, review_data, notice, None)
    return bool(touching)


def offer_again(context: IndexContext, reference: str) -> None:
    """An operator has entered once more a notice whose proposal was rejected."""
    if context.history.was_rejected(reference):
        _offer(context, ReviewData(context), context.notices()[reference], None)


def _can_be_judged_by_open_state(context: IndexContext, news: dict[str, IssuerNotice]) -> bool:
    """True of first notices of something ahead, while the last close's holdings are not in doubt."""
    index = context.index
    if not index.checkpoint or index.newcomers or context.treatments or index.status == "ceased":
        return False
    if index.changed_from or index.declined_on == index.last_close or index.open_changes(Restatement):
        return False
    reviews = [*_announced_reviews(context), *index.compositions.values()]
    return not any(
        each.amends
        or each.action.original_ex_date
        or each.action.other
        or index.is_published(each.action.day)
        or any(falls_within(composition, each.action) for composition in reviews)
        for each in news.values()
    )


def _coming(context: IndexContext) -> dict[SecurityId, date]:
    """Only what is announced: an announcement about a newcomer's dividend would give away who is to join."""
    coming: dict[SecurityId, date] = {}
    for change in (each.change for each in context.index.proposals.values() if each.ready):
        if first := change.effective:
            coming |= {security: min(first, coming.get(security, first)) for security in change.joiners}
    return coming


def _announced_reviews(context: IndexContext) -> list[Composition]:
    return [decided(each.result) for each in context.index.ready_changes(ReviewChange)]


def _reconcile(context: IndexContext, notices: dict[str, IssuerNotice]) -> None:
    index, history, review_data = context.index, context.history, ReviewData(context)
    membership = Membership(history.compositions.values(), _announced_reviews(context), _coming(context))
    # An amendment that waits for approval may bring in another security than the action on record does.
    standing = [*(each.action for each in notices.values() if not each.cancelled), *history.actions.values()]
    for action in sorted((each for each in standing if each.joiner), key=_order):
        membership.admit(action)
    for notice in sorted(notices.values(), key=lambda notice: notice.action.order):
        action, reference = notice.action, notice.action.reference
        offered, _ = history.offered_actions.get(reference, (None, False))
        chosen, recorded = context.treatments.get(reference), history.actions.get(reference)
        if history.notices.get(reference) == notice.version and (
            not chosen or not offered or chosen == offered.treatment
        ):
            continue
        if index.status == "ceased" and not index.is_published(min(action.day, (recorded or action).day)):
            if open_one := index.proposal_about(f"action:{reference}"):
                workflow.drop(context.by_rule("it has moved to a day after the index ceased"), open_one)
            continue
        # A newcomer's split before a review is implemented changes the shares that it joins with.
        carried = not notice.cancelled and membership.carries(action.security, action)
        bought = membership.holds_acquirer(action) and not (carried or membership.holds(action.security, action.day))
        if bought and not (notice.cancelled or recorded) and _offer_purchase(context, review_data, notice):
            continue
        if (suggested := index.proposal_about(f"action:{reference}")) and suggested.suggestion:
            workflow.drop(context.by_rule("it is no longer a member's purchase of an outsider"), suggested)
        if offered is None and not carried and (notice.cancelled or not membership.is_touched_by(action)):
            continue
        if offered is None and not carried and _is_bygone(context, review_data, membership, action):
            # It has its treatment all the same, in case the security turns out to have joined earlier.
            change = _change(notice, _as_treated(context, review_data, action))
            commands.note_before_joining(context.by_rule("a newcomer's earlier action"), change)
        elif not (recorded and settle_in_points(context, notice, recorded)):
            _offer(context, review_data, notice, offered)


def _offer_purchase(context: IndexContext, review_data: ReviewData, notice: IssuerNotice) -> bool:
    """A member pays in stock for an outsider. Returns whether that is any concern of this index."""
    action, rules = notice.action, context.index.rulebooks.on(notice.action.day).calculation
    if rules.index_shares == "free_float" or context.treatments.get(action.reference):
        _offer(context, review_data, notice, context.history.offered_actions.get(action.reference, (None,))[0])
    elif (suggested := context.index.proposal_about(f"action:{action.reference}")) or _can_suggest(context, action):
        change = _change(notice, with_counts(context, action.model_copy(update={"treatment": "combine"})))
        if suggested and suggested.change == change:
            return True
        submit(context.by_rule("a member issues shares in a merger"), change, suggestion=True)
    else:
        return False
    counts = with_counts(context, action).counts
    if counts and not counts.issued:
        target, acquirer = map(context.ticker, action.securities)
        cause = f"the universe has no shares for {target}"
        context.outcome.warnings.append(f"the shares that {acquirer} issues on {action.day} cannot be counted: {cause}")
    return True


def _can_suggest(context: IndexContext, merger: Action) -> bool:
    """The committee is asked once, and only ahead of the day."""
    index = context.index
    if index.status != "live" or index.is_published(merger.day) or f"action:{merger.reference}" in index.raised:
        return False
    return index.rulebooks.on(merger.day).calculation.reads_share_counts


def _is_bygone(context: IndexContext, review_data: ReviewData, membership: Membership, action: Action) -> bool:
    """Whether it is a past action that no published close has felt, since its security had yet to join."""
    index, security = context.index, action.security
    if not (action.ex_date and index.is_published(action.day)):
        return False
    if membership.holds(security, action.original_ex_date or action.day):
        return False
    joined = membership.joining_day(security, action.day)
    if joined is None or not index.is_published(joined + DAY):
        return True
    # It was felt only if the security came in at a price from before it.
    return (review_data.pricing.panel.dated(security, joined) or date.min) >= action.day


def _offer(context: IndexContext, review_data: ReviewData, notice: IssuerNotice, offered: Action | None) -> None:
    index, action = context.index, notice.action
    context = context if context.entering else context.by_rule("the issuer's notice")
    if notice.cancelled and action.reference not in context.history.actions:
        if open_one := index.proposal_about(f"action:{action.reference}"):
            workflow.drop(context, open_one)
        return
    if treatment := context.treatments.get(action.reference) or _chosen_before(context, review_data, action, offered):
        action = action.model_copy(update={"treatment": treatment})
    action = _as_treated(context, review_data, action)
    change = _change(notice, context.history.actions[action.reference] if notice.cancelled else action)
    if index.status == "live" and not action.ex_date and not notice.cancelled:
        change = _dated(context, change)
    submit(context, change, authors=[notice.actor])


def _as_treated(context: IndexContext, review_data: ReviewData, action: Action) -> Action:
    return with_counts(context, treated(action, context.index.rulebooks.on(action.day), review_data.qualifies))


def _chosen_before(
    context: IndexContext, review_data: ReviewData, action: Action, offered: Action | None
) -> Treatment | None:
    """An amendment keeps a treatment that people chose, but not one that was rejected or that the rule book gave."""
    if offered and offered.treatment and context.history.was_rejected(action.reference):
        offered = context.history.actions.get(action.reference)
    if not (offered and offered.treatment and offered.kind == action.kind):
        return None
    bare = offered.model_copy(update={"treatment": None})
    by_rule = treated(bare, context.index.rulebooks.on(bare.day), review_data.qualifies).treatment
    return None if by_rule == offered.treatment else offered.treatment


def _dated(context: IndexContext, change: ActionChange) -> ActionChange:
    """A live index must announce a date, so it fixes that of a share change now, with notice from today."""
    action, index = change.action, context.index
    assert action.shares is not None
    assert index.checkpoint is not None
    exchange = context.securities().on(action.security, action.day).exchange
    heard = action.model_copy(update={"announced": max(action.day, context.today)})
    factors = index.checkpoint.factors.get(action.security) or Factors(index.checkpoint.holdings.get(action.security))
    count = outstanding(factors, action.counts.shares if action.counts else None)
    rules = index.rulebook.calculation
    large = count is not None and share_changes.is_large(action.shares, count, rules.share_changes)
    days = {
        if_large: day for day, if_large in share_changes.chances(heard, index.rulebook, context.calendars(), exchange)
    }
    dated = action.model_copy(update={"ex_date": days[large], "dated_by_rule": True})
    return change.model_copy(update={"action": dated, "procedure": "large_share_change" if large else None})


def _change(notice: IssuerNotice, action: Action) -> ActionChange:
    return ActionChange(action=action, amends=notice.amends, cancel=notice.cancelled, notice=notice.version)


def _order(action: Action) -> tuple[date, int, str]:
    return action.order

"""Keeps the share counts on an index's actions true to the universe and the notices, whenever those arrive."""

from collections.abc import Iterable
from datetime import date, timedelta

from domain.corporate_actions.kinds import CASH_DIVIDENDS
from domain.corporate_actions.notices import NoticeRecorded
from domain.corporate_actions.terms import Action
from domain.index.context import IndexContext
from domain.index.events import SharesCounted
from domain.index.review_data import ReviewData
from domain.market.events import DataFact, SetKind
from domain.review.share_register import ShareRegister
from domain.review.treatment import counted, needs_counts

# The index's open state holds the actions of at least so long before its last close.
_RECENT = timedelta(days=30)
_READ: tuple[SetKind, ...] = ("universe", "actions", "prices")


def with_counts(context: IndexContext, action: Action) -> Action:
    rulebook = context.index.coming_rulebooks.on(action.day)
    return counted(action, rulebook, _register(context)) if needs_counts(action, rulebook) else action


def recount(context: IndexContext, actions: Iterable[Action]) -> None:
    """Like a corrected price, a corrected count needs no approval, and any restatement that it causes does."""
    for action in actions:
        # A close that was published before counts were recorded stays as it is.
        if action.counts is None and context.index.is_published(action.day):
            continue
        if (counts := with_counts(context, action).counts) and counts != action.counts:
            fact = SharesCounted(reference=action.reference, day=action.day, of=action.securities, counts=counts)
            context.by_rule("the shares outstanding on record have changed").record(fact)


def recount_after_news(context: IndexContext) -> bool:
    """Returns whether a count changed."""
    index, version = context.index, context.index.version
    if not index.coming_rulebooks.latest.calculation.reads_share_counts:
        return False
    news = (context.data.events(kind, index.checked) for kind in _READ[:2])
    since = min((_first_day(event.fact) for events in news for event in events), default=date.max)
    if since < date.max:
        actions = index.actions if not index.is_published(since + _RECENT) else context.history.actions
        recount(context, [action for action in actions.values() if action.day >= since])
    return index.version != version


def _register(context: IndexContext) -> ShareRegister:
    """Kept until its data changes, since one load can bring thousands of actions that need it."""
    state = [context.data.version(kind) for kind in _READ], dict(context.index.overrides)
    if "register" not in context.memo or context.memo["register"][0] != state:
        context.memo["register"] = state, ReviewData(context).register
    register: ShareRegister = context.memo["register"][1]
    return register


def _first_day(fact: object) -> date:
    """The first day whose counts a fact can change. An amendment does not say which date it replaces."""
    if not isinstance(fact, NoticeRecorded):
        return (fact.touches if isinstance(fact, DataFact) else None) or date.max
    if fact.action.kind in CASH_DIVIDENDS:
        return date.max
    return date.min if fact.amends else fact.action.day

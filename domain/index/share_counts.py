"""Keeps the share counts on an index's actions true to the universe and the notices, whenever those arrive."""

from collections.abc import Iterable
from datetime import date, timedelta

from domain.calculation.overrides import overridden_actions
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


def with_counts(context: IndexContext, action: Action, overridden: bool = True) -> Action:
    """With the counts that its treatment needs: the one that an override gives it, unless `overridden` is false."""
    rulebook, overrides = context.index.coming_rulebooks.on(action.day), context.index.overrides.values()
    (as_treated,) = overridden_actions([action], overrides if overridden else ())
    if not needs_counts(as_treated, rulebook):
        return action
    return action.model_copy(update={"counts": counted(as_treated, rulebook, _register(context)).counts})


def recount(context: IndexContext, actions: Iterable[Action]) -> None:
    """Like a corrected price, a corrected count needs no approval, and any restatement that it causes does."""
    for action in actions:
        if (counts := with_counts(context, action).counts) and counts != action.counts:
            fact = SharesCounted(reference=action.reference, day=action.day, of=action.securities, counts=counts)
            context.by_rule("the shares outstanding on record have changed").record(fact)


def recount_after_news(context: IndexContext) -> bool:
    """Returns whether a count changed."""
    index, version = context.index, context.index.version
    news = (context.data.events(kind, index.checked) for kind in _READ[:2])
    days = [_first_day(event.fact) for events in news for event in events]
    # The index's own overrides of figures, and its rejections of notices, change the counts too.
    since = min(filter(None, (*days, index.research_changed_from, index.changed_from)), default=date.max)
    if since < date.max:
        actions = index.actions if not index.is_published(since + _RECENT) else context.history.actions
        later = (action for action in actions.values() if action.day >= since)
        # A close that was published before counts were recorded stays as it is.
        recount(context, [action for action in later if action.counts or not index.is_published(action.day)])
    return index.version != version


def _register(context: IndexContext) -> ShareRegister:
    """Kept until its data changes, since one load can bring thousands of actions that need it."""
    index = context.index
    own = dict(index.overrides), index.research_changed_from, index.changed_from
    state = [context.data.version(kind) for kind in _READ], own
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

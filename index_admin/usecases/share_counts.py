"""Keeps the share counts on an index's actions true to the universe and the notices, whenever those arrive."""

from collections.abc import Iterable
from datetime import date, timedelta

from domain.corporate_actions.terms import Action
from domain.index.events import SharesCounted
from domain.index.treatment import counted, needs_counts
from domain.market.events import DataFact, NoticeRecorded
from domain.review.share_register import ShareRegister
from index_admin.usecases.index_work import IndexWork
from index_admin.usecases.research import Library

# The index's open state holds the actions of at least so long before its last close.
_RECENT = timedelta(days=30)


def with_counts(iw: IndexWork, action: Action) -> Action:
    rulebook = iw.index.coming_rulebooks.on(action.day)
    return counted(action, rulebook, _register(iw)) if needs_counts(action, rulebook) else action


def recount(iw: IndexWork, actions: Iterable[Action]) -> None:
    """Like a corrected price, a corrected count needs no approval, and any restatement that it causes does."""
    for action in actions:
        # A close that was published before counts were recorded stays as it is.
        if action.counts is None and iw.index.is_published(action.day):
            continue
        if (counts := with_counts(iw, action).counts) and counts != action.counts:
            fact = SharesCounted(reference=action.reference, day=action.day, of=action.securities, counts=counts)
            iw.desk.by_rule("the shares outstanding on record have changed").record(fact)


def recount_after_news(iw: IndexWork) -> bool:
    """Returns whether a count changed."""
    index, version = iw.index, iw.index.version
    if not index.coming_rulebooks.latest.calculation.reads_share_counts:
        return False
    news = (iw.work.events(index.data.stream(kind), after=index.checked) for kind in ("universe", "actions"))
    since = min((_first_day(event.fact) for events in news for event in events), default=date.max)
    if since < date.max:
        actions = index.actions if not index.is_published(since + _RECENT) else iw.history.actions
        recount(iw, [action for action in actions.values() if action.day >= since])
    return index.version != version


def _register(iw: IndexWork) -> ShareRegister:
    """Kept until its data changes, since one load can bring thousands of actions that need it."""
    tips = [iw.work.tip(iw.index.data.stream(kind)) for kind in ("universe", "actions", "prices")]
    state = [tip and tip.version for tip in tips], dict(iw.index.overrides)
    if iw.share_register is None or iw.share_register[0] != state:
        iw.share_register = state, Library(iw).register
    return iw.share_register[1]


def _first_day(fact: object) -> date:
    """The first day whose counts a fact can change. An amendment does not say which date it replaces."""
    if not isinstance(fact, NoticeRecorded):
        return (fact.touches if isinstance(fact, DataFact) else None) or date.max
    if fact.action.kind in ("dividend", "special_dividend"):
        return date.max
    return date.min if fact.amends else fact.action.day

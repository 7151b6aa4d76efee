"""What has changed since an index last took in its data sets, and the first day that each change touches."""

from dataclasses import dataclass
from datetime import date

from domain.corporate_actions.notices import NoticeRecorded
from domain.events import Event
from domain.index.context import IndexContext
from domain.market import events as e
from domain.market.events import SetKind

_CAUSES: dict[SetKind, str] = {
    "prices": "late or corrected prices",
    "fx": "late or corrected FX rates",
    "withholding": "corrected withholding rates",
    "securities": "a security's corrected details",
    "calendars": "corrected trading days",
}
_OWN_CAUSE = "a late or corrected action, composition, override or rule"


@dataclass(frozen=True)
class News:
    """`since` is the first day touched. `authors` brought it, so they do not approve what follows from it."""

    since: date
    authors: tuple[str, ...]
    cause: str = ""


def about_published_days(context: IndexContext) -> News | None:
    """Whatever can change a close that is published."""
    index = context.index
    found = [
        News(day, (event.actor,), cause)
        for kind, cause in _CAUSES.items()
        for event in context.data.events(kind, after=index.checked)
        if (day := _touches(event)) and index.is_published(day)
    ]
    if index.changed_from:
        found.append(News(index.changed_from, tuple(sorted(index.changed_by)), _OWN_CAUSE))
    return together(found)


def about_research(context: IndexContext) -> News | None:
    """Whatever reviews read and closes do not: the universe, every issuer's notices, and the committee's decisions."""
    index, data = context.index, context.data
    found = [News(day, (event.actor,)) for event in data.events("universe", index.checked) if (day := _touches(event))]
    notices = [(event.fact, event.actor) for event in data.events("actions", index.checked)]
    found += [News(fact.action.day, (actor,)) for fact, actor in notices if isinstance(fact, NoticeRecorded)]
    if amended := {fact.action.reference for fact, _ in notices if isinstance(fact, NoticeRecorded) and fact.amends}:
        # An amendment touches the earlier of its two dates.
        earlier = (event.fact for event in data.events("actions") if isinstance(event.fact, NoticeRecorded))
        found += [News(fact.action.day, ()) for fact in earlier if fact.action.reference in amended]
    if index.research_changed_from:
        found.append(News(index.research_changed_from, tuple(sorted(index.changed_by))))
    return together(found)


def together(found: list[News]) -> News | None:
    if not found:
        return None
    authors = dict.fromkeys(author for each in found for author in each.authors)
    causes = dict.fromkeys(each.cause for each in found if each.cause)
    return News(min(each.since for each in found), tuple(authors), " and ".join(causes))


def _touches(event: Event) -> date | None:
    return event.fact.touches if isinstance(event.fact, e.DataFact) else None

"""The audit trail: searching it, following it, and single events."""

from datetime import date, datetime
from functools import partial
from typing import Any, Literal

from pydantic import Field

from domain.errors import Fault, NotAllowed, NotFound, nearest
from domain.events import FACTS
from index_admin.accounts.tokens import Holder
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import DateRange, Day, Name, PointInTime, Position, Query, SecurityName, Serial, Shape
from index_admin.api.pagination import LARGEST_PAGE, PAGE, Paging, QueryTable, Row, url_with
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.eventstore.mapper import body
from index_admin.feed import continuity
from index_admin.projections.models import TrailRow
from index_admin.queries import trail
from index_admin.queries.actors import actor_named, names_of

routes = Routes("Events")
_FIELDS = ("position", "index", "stream", "topic", "recorded_at", "effective", "summary", "actor", "reason", "proposal")
_MOST_SETS = 30


class Event(Shape):
    """A client is not shown `person`, `reason` or `proposal`."""

    position: int
    index: str | None = Field(description="None for an event of a data set.")
    stream: str
    topic: str
    recorded_at: datetime
    effective: date | None
    summary: str
    person: str | None
    reason: str | None
    proposal: int | None


class WholeEvent(Event):
    version: int
    hash: str = Field(description="Covers the event and those before it in its stream.")
    chain: str = Field(description="Covers the whole log up to here. `verify --head` takes it.")
    data: dict[str, Any] = Field(description="As stored: securities by number, and erasable texts by digest.")


class Feed(Shape):
    results: list[Event]
    position: int = Field(description="Keep it, and give it as `after` next time.")
    checkpoint: str = Field(description="Better than `position`: with it, a restored log is always noticed.")
    more: bool = Field(description="Whether to ask again at once.")
    next: str


class Selection(Query):
    index: str | None = Field(None, max_length=32, description="Its own events and those of the data sets it reads.")
    topic: list[Name] = Field(
        [], max_length=60, description="Such as index.close_published, or proposal for all of a group."
    )


class Search(PointInTime, DateRange, Selection, Paging):
    security: SecurityName | None = None
    person: Name | None = Field(None, description="An account's name, or installation.")
    proposal: Serial | None = None
    effective: Day | None = Field(None, description="The business date on which it takes effect.")
    search: Name | None = Field(None, description="Part of the summary or reason.")
    order: Literal["oldest", "newest"] = Field("newest", description="Which comes first.")


class Following(Selection):
    after: Position = 0
    checkpoint: str | None = Field(None, pattern=continuity.CHECKPOINT, description="From the last answer.")
    limit: int = Field(PAGE, ge=1, le=LARGEST_PAGE)


def _topics(words: list[str]) -> list[str] | None:
    known = {name: [name] for name in FACTS}
    for name in FACTS:
        known.setdefault(name.partition(".")[0], []).append(name)
    if unknown := [word for word in words if word not in known]:
        raise ApiError("invalid", Fault(f'"{unknown[0]}" is no topic{nearest(unknown[0], known)}', "topic"))
    return [topic for word in words for topic in known[word]] or None


def _shown(request: ApiRequest, rows: list[Row]) -> list[Row]:
    names = names_of(row[7] for row in rows)
    return [
        (
            position,
            index or None,
            *middle,
            *((names[actor], reason, proposal) if not index or request.access.is_staff(index) else (None,) * 3),
        )
        for position, index, *middle, actor, reason, proposal in rows
    ]


def _whole(request: ApiRequest, rows: list[TrailRow]) -> list[dict[str, Any]]:
    cells: list[Row] = [[getattr(row, name) for name in _FIELDS] for row in rows]
    return [dict(zip(Event.model_fields, row, strict=True)) for row in _shown(request, cells)]


@routes.table("events/", Event)
def search_events(request: ApiRequest, query: Search) -> QueryTable:
    """`from`, `to` and `as_of` go by the day of recording, in UTC. To miss nothing that is new, follow the feed."""
    if query.index is not None:
        request.access.index(query.index)
    topics, position = _topics(query.topic), request.recorded_by(query)
    if (query.security or query.person or query.proposal) and not request.access.is_staff_anywhere():
        raise NotAllowed("a client cannot search by security, person or proposal")
    actor = query.person and actor_named(query.person, "person")
    if query.security and len(trail.security_sets(request.access, query.index)) > _MOST_SETS:
        raise ApiError("invalid", Fault("name the index too: yours read too many sets of securities", "security"))
    wanted = trail.TrailSearch(
        **query.model_dump(include={"index", "proposal", "effective", "first", "last"}),
        topics=topics,
        text=query.search,
        actor=actor,
        securities=[query.security] if query.security else (),
        position=position,
    )
    rows = trail.search(request.access, wanted)
    return QueryTable(rows, ["-position" if query.order == "newest" else "position"], _FIELDS, partial(_shown, request))


@routes.get("events/<int:position>/", WholeEvent)
def get_event(request: ApiRequest, position: Position) -> dict[str, Any]:
    """With all that it holds. Not for clients."""
    if (row := trail.row_at(request.access, position)) is None:
        raise NotFound(f"there is no event {position}")
    if row.index and not request.access.is_staff(row.index):
        raise NotAllowed("a client sees only the summary of an event")
    record, event = trail.stored(position)
    stored = {"version": record.version, "hash": record.hash, "chain": record.chain}
    return _whole(request, [row])[0] | stored | {"data": stored_json(body(event.fact))}


@routes.get("feed/", Feed)
def follow_feed(request: ApiRequest, query: Following) -> dict[str, Any]:
    """The events after a position, in order. It never passes over one, even while a projection is behind.

    If the log has been restored to an earlier state than you have seen, the answer is 410 `log_rewound`.
    """
    reader = request.auth.prefix if isinstance(request.auth, Holder) else request.actor.id
    after = continuity.place_to_follow(reader, query.after if "after" in request.GET else None, query.checkpoint)
    rows, position, more = trail.follow(request.access, after, query.limit, query.index, _topics(query.topic))
    checkpoint = continuity.served(reader, after, position)
    return {
        "results": _whole(request, rows),
        "position": position,
        "checkpoint": checkpoint,
        "more": more,
        "next": url_with(request, after=str(position), checkpoint=checkpoint),
    }

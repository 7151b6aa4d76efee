"""The audit trail: searching it, following it, and single events."""

from datetime import date, datetime
from functools import partial
from typing import Any, Literal

from django.db.models import Q, QuerySet
from pydantic import Field

from domain.errors import Fault, NotAllowed, NotFound, nearest
from domain.events import FACTS
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import DateRange, Day, Name, PointInTime, Position, Query, SecurityName, Serial, Shape
from index_admin.api.pagination import LARGEST_PAGE, PAGE, Paging, QueryTable, Row, given, url_with, within
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest, actor_named, names_of
from index_admin.api.routing import Routes
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.mapper import body, decoded
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import Subscription, TrailRow, TrailSecurity
from index_admin.queries.disclosure import disclosed_trail
from index_admin.queries.feed import Scope, following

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
    limit: int = Field(PAGE, ge=1, le=LARGEST_PAGE)


def _streams(request: ApiRequest, code: str | None) -> list[str] | None:
    """Those that hold events for the caller. None: all."""
    if code is None and request.actor.administrator:
        return None
    codes = (
        list(request.access.indices().values_list("code", flat=True))
        if code is None
        else [request.access.index(code).code]
    )
    sets = Subscription.objects.filter(index__in=[each for each in codes if request.access.is_staff(each)])
    return [*(f"index:{each}" for each in codes), *sets.values_list("stream", flat=True).distinct()]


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


def _about(request: ApiRequest, name: str, code: str | None) -> Q:
    indices = given(request.access.staff_indices(), code=code)
    streams = {f"securities:{data['securities']}" for data in indices.values_list("data", flat=True)}
    if len(streams) > _MOST_SETS:
        raise ApiError("invalid", Fault("name the index too: yours read too many sets of securities", "security"))
    log, which = DatabaseLog(), Q(pk__in=[])
    for stream in streams:
        if owners := data_sets.securities(log, stream).owners(name):
            which |= Q(securities=stream, security__in=[security for _, security in owners])
    return Q(position__in=TrailSecurity.objects.filter(which).values("position"))


@routes.table("events/", Event)
def search_events(request: ApiRequest, query: Search) -> QueryTable:
    """`from`, `to` and `as_of` go by the day of recording, in UTC. To miss nothing that is new, follow the feed."""
    rows: QuerySet[TrailRow] = given(
        within(disclosed_trail(request.actor), "recorded_at__date", query),
        stream__in=None if query.index is None else _streams(request, query.index),
        topic__in=_topics(query.topic),
        effective=query.effective,
        position__lte=request.recorded_by(query),
    )
    # A filter on what a client is not shown would tell it to them all the same.
    own = Q(index="") | Q(index__in=request.access.staff_indices().values("code"))
    if query.security or query.person or query.proposal:
        if not request.access.staff_indices().exists() and not request.actor.administrator:
            raise NotAllowed("a client cannot search by security, person or proposal")
        rows = given(
            rows.filter(own), proposal=query.proposal, actor=query.person and actor_named(query.person, "person")
        )
    if query.security:
        rows = rows.filter(_about(request, query.security, query.index))
    if query.search:
        rows = rows.filter(Q(summary__icontains=query.search) | (own & Q(reason__icontains=query.search)))
    return QueryTable(rows, ["-position" if query.order == "newest" else "position"], _FIELDS, partial(_shown, request))


@routes.get("events/<int:position>/", WholeEvent)
def get_event(request: ApiRequest, position: Position) -> dict[str, Any]:
    """With all that it holds. Not for clients."""
    row = disclosed_trail(request.actor).filter(position=position).values_list(*_FIELDS).first()
    if row is None:
        raise NotFound(f"there is no event {position}")
    if row[1] and not request.access.is_staff(row[1]):
        raise NotAllowed("a client sees only the summary of an event")
    record = EventRecord.objects.get(position=position)
    fact = decoded(position, record.stream, record.version, record.topic, bytes(record.state)).fact
    stored = {"version": record.version, "hash": record.hash, "chain": record.chain, "data": stored_json(body(fact))}
    return dict(zip(Event.model_fields, _shown(request, [row])[0], strict=True)) | stored


@routes.get("feed/", Feed)
def follow_feed(request: ApiRequest, query: Following) -> dict[str, Any]:
    """The events after a position, in order. It never passes over one, even while a projection is behind."""

    def scope() -> Scope:
        streams = _streams(request, query.index)
        rows = given(disclosed_trail(request.actor), stream__in=streams, topic__in=_topics(query.topic))
        return rows, given(EventRecord.objects.all(), stream__in=streams)

    rows, position, more = following(query.after, query.limit, scope)
    results = [
        dict(zip(Event.model_fields, row, strict=True)) for row in _shown(request, list(rows.values_list(*_FIELDS)))
    ]
    return {
        "results": results,
        "position": position,
        "more": more,
        "next": url_with(request, after=str(position)),
    }

"""The audit trail. Where the reader is a client, only an event's position, topic, times and summary are theirs."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from django.db.models import Q, QuerySet

from domain.events import Event
from domain.index.aggregate import stream_of
from domain.index.events import CaughtUp, ClosePublished
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import TrailRow, TrailSecurity
from index_admin.queries import feed, lag
from index_admin.queries.access import Access
from index_admin.queries.disclosure import disclosed_trail
from index_admin.queries.filters import given
from index_admin.queries.scope import IndexScope


@dataclass(frozen=True)
class TrailSearch:
    """`first` and `last` are days of recording, in UTC. `securities` are other spellings of one security's name."""

    index: str | None = None
    topics: Collection[str] | None = None
    text: str | None = None
    actor: str | None = None
    proposal: int | None = None
    securities: Collection[str] = ()
    effective: date | None = None
    first: date | None = None
    last: date | None = None
    position: int | None = None


def search(access: Access, wanted: TrailSearch) -> QuerySet[TrailRow]:
    """The newest first. With a position, every event up to it is there, even while a projection is behind."""
    rows = disclosed_trail(access.actor)
    if wanted.index is not None or wanted.position is not None:
        streams = access.streams(wanted.index)
        lag.catch_up_streams(streams, wanted.position)
        rows = rows if wanted.index is None else given(rows, stream__in=streams)
    rows = given(
        rows,
        topic__in=wanted.topics,
        effective=wanted.effective,
        position__lte=wanted.position,
        recorded_at__gte=wanted.first and datetime.combine(wanted.first, time.min, UTC),
        recorded_at__lte=wanted.last and _end_of(wanted.last),
    )
    # A filter on what a client is not shown would tell it to them all the same.
    staff = Q(index="") | Q(index__in=access.staff_indices().values("code"))
    if wanted.actor or wanted.proposal or wanted.securities:
        rows = given(rows.filter(staff), actor=wanted.actor, proposal=wanted.proposal)
    if wanted.securities:
        rows = rows.filter(position__in=_about(wanted.securities, security_sets(access, wanted.index)))
    if wanted.text:
        rows = rows.filter(Q(summary__icontains=wanted.text) | (staff & Q(reason__icontains=wanted.text)))
    return rows.order_by("-position")


def security_sets(access: Access, code: str | None) -> set[str]:
    """The streams in which a search looks a security's name up."""
    indices = given(access.staff_indices(), code=code)
    return {f"securities:{data['securities']}" for data in indices.values_list("data", flat=True)}


def timeline(access: Access, scope: IndexScope, *, with_closes: bool) -> QuerySet[TrailRow]:
    """The index's own events, the newest first."""
    rows = given(disclosed_trail(access.actor), stream=stream_of(scope.code), position__lte=scope.position)
    if scope.as_of:
        rows = rows.filter(Q(effective__lte=scope.as_of) | Q(recorded_at__lte=_end_of(scope.as_of)))
    if not with_closes:
        rows = rows.exclude(topic__in=(ClosePublished.TOPIC, CaughtUp.TOPIC))
    return rows.order_by("-position")


def of_proposal(scope: IndexScope, number: int) -> list[TrailRow]:
    """Its steps, in order. They are for staff."""
    rows = given(TrailRow.objects.filter(stream=stream_of(scope.code), proposal=number), position__lte=scope.position)
    return list(rows.exclude(topic=ClosePublished.TOPIC).order_by("position"))


def follow(
    access: Access, after: int, size: int, index: str | None, topics: Collection[str] | None
) -> tuple[list[TrailRow], int, bool]:
    """The events after a position, in order; the position to go on from; and whether more are ready."""

    def scope() -> feed.Scope:
        streams = access.streams(index)
        rows = given(disclosed_trail(access.actor), stream__in=streams, topic__in=topics)
        return rows, given(EventRecord.objects.all(), stream__in=streams)

    rows, position, more = feed.following(after, size, scope)
    return list(rows), position, more


def row_at(access: Access, position: int) -> TrailRow | None:
    return disclosed_trail(access.actor).filter(position=position).first()


def stored(position: int) -> tuple[EventRecord, Event]:
    """An event's record, with its hashes, and what it holds. It is for staff."""
    record = EventRecord.objects.get(position=position)
    return record, event_in(record)


def events_at(positions: Iterable[int]) -> list[Event]:
    return [event_in(each) for each in EventRecord.objects.filter(position__in=list(positions))]


def event_in(record: EventRecord) -> Event:
    return decoded(record.position, record.stream, record.version, record.topic, bytes(record.state))


def _about(names: Collection[str], streams: Iterable[str]) -> QuerySet[TrailSecurity, dict[str, int]]:
    log, found = DatabaseLog(), Q(pk__in=[])
    for stream in streams:
        if owners := next(filter(None, map(data_sets.securities(log, stream).owners, names)), None):
            found |= Q(securities=stream, security__in=[security for _, security in owners])
    return TrailSecurity.objects.filter(found).values("position")  # type: ignore[return-value]


def _end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, UTC)

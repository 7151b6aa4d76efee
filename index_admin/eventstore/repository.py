"""Getting an Index from its latest snapshot and the events since."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db import DatabaseError, transaction
from eventsourcing.application import Repository
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import EventStore, IntegrityError, JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter

from domain.index.aggregate import Index, fold
from index_admin.eventstore.mapper import EventMapper
from index_admin.eventstore.models import Snapshot
from index_admin.eventstore.recorder import EventRecorder, SnapshotRecorder

# Give it the next number whenever `Index` or its fold changes: older snapshots are then passed over.
SNAPSHOT_TOPIC = "index.snapshot.2"
SNAPSHOT_INTERVAL = 25


@dataclass(frozen=True)
class _Taken:
    originator_id: str
    originator_version: int
    index: Index


@cache
def _adapter() -> TypeAdapter[Index]:
    return TypeAdapter(Index)


class _SnapshotMapper(Mapper[str]):
    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        assert isinstance(domain_event, _Taken)
        index = domain_event.index
        return StoredEvent(index.id, index.version, SNAPSHOT_TOPIC, _adapter().dump_json(index, by_alias=True))

    def to_domain_event(self, stored_event: StoredEvent) -> _Taken:
        index = _adapter().validate_json(stored_event.state)
        return _Taken(index.id, index.version, index)


event_store = EventStore[str](EventMapper(), EventRecorder())
_snapshots = EventStore[str](_SnapshotMapper(JSONTranscoder()), SnapshotRecorder(SNAPSHOT_TOPIC))
# No cache: it would keep events that were rolled back.
_repository = Repository[str](event_store, snapshot_store=_snapshots)


def index_at(stream: str, version: int) -> Index:
    return _repository.get(stream, version=version, projector_func=_project)


def take_snapshot(index: Index) -> None:
    """Only the latest is kept."""
    # The events are already safe, and a snapshot that is lost costs only time.
    with suppress(DatabaseError, IntegrityError), transaction.atomic():
        Snapshot.objects.filter(stream=index.id, version__lte=index.version).delete()
        _snapshots.put([_Taken(index.id, index.version, index)])


def latest_snapshot(stream: str) -> Index | None:
    return next((each.index for each in _snapshots.get(stream, desc=True, limit=1) if isinstance(each, _Taken)), None)


def _project(index: Index | None, items: Iterable[Any]) -> Index | None:
    events = list(items)
    if events and isinstance(events[0], _Taken):
        index = events.pop(0).index
    return fold(index, events)

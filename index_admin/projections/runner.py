"""Running the projectors. A projection commits its position with its rows, so running it twice is harmless."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, islice
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models.functions import Substr

from domain.errors import Refusal
from domain.events import Event
from domain.index.aggregate import fold
from domain.market.events import BatchRecorded
from index_admin import database
from index_admin.eventstore import repository
from index_admin.eventstore.bundles import ends_a_run
from index_admin.eventstore.chain import Row
from index_admin.eventstore.log import stored_rows
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord, Snapshot
from index_admin.projections.actions import Actions
from index_admin.projections.base import Projector, Stream
from index_admin.projections.divisors import Divisors
from index_admin.projections.holdings import Holdings
from index_admin.projections.indices import Indices
from index_admin.projections.levels import Levels
from index_admin.projections.models import IndexRow, Tracking
from index_admin.projections.proposals import Proposals
from index_admin.projections.registers import Registers
from index_admin.projections.submissions import Submissions
from index_admin.projections.tracking import is_behind, reached, release_digest
from index_admin.projections.trail import Trail

_GOVERNANCE = (Indices, Proposals, Registers)
_HISTORY = (Levels, Divisors, Holdings, Actions, Trail)
_PAGE = 10_000


class Stalled(Refusal):
    """An event that cannot be applied. It is never skipped: its stream waits until the cause is mended."""

    def __init__(self, row: Row, error: Exception) -> None:
        self.position = row.position
        super().__init__(f"the projection of {row.stream} has stopped at {row}: {error!r}")


def project_in_transaction(events: Sequence[Event]) -> None:
    def stream_of(event: Event) -> str:
        return event.originator_id

    governing = (each for each in events if stream_of(each).startswith("index:") or Submissions.takes(each))
    for name, own in groupby(sorted(governing, key=stream_of), key=stream_of):
        database.lock(f"governance:{name}")
        _apply(_governance(Stream(name)), own)


def project(name: str) -> None:
    """Brings one stream's history up to date."""
    stop = None
    while is_behind(name):
        try:
            with transaction.atomic():
                database.lock(f"history:{name}")
                records = EventRecord.objects.filter(stream=name, position__gt=reached(name))
                rows = list(islice(stored_rows(records.filter(position__lt=stop.position) if stop else records), _PAGE))
                events = _project_rows(Stream(name), rows)
                if stop and len(rows) < _PAGE:
                    Tracking.objects.update_or_create(stream=name, defaults={"error": str(stop)})
        except Stalled as stalled:
            stop = stalled
        else:
            _bundle(name, events)
            # A commit that comes later wakes a task of its own.
            if len(rows) < _PAGE:
                break
    if stop:
        raise stop


def rebuild(progress: Callable[[str, int, int], None] = lambda *_: None) -> int:
    """Each stream is dropped and made again in one transaction, so that a reader sees it whole, before or after."""
    names = streams()
    _drop_strays()
    for done, name in enumerate(names):
        progress("Rebuilding", done, len(names))
        stream = Stream(name)
        with transaction.atomic():
            database.lock(f"governance:{name}")
            database.lock(f"history:{name}")
            for projector in (*_governance(stream), *_history(stream)):
                projector.clear()
            Tracking.objects.filter(stream=name).delete()
            events = project_from_start(name)
            Snapshot.objects.filter(stream=name).delete()
        if stream.code and (index := fold(None, events)):
            repository.take_snapshot(index)
        _bundle(name, events)
    return len(names)


def streams() -> list[str]:
    """In the order in which they began."""
    return list(EventRecord.objects.filter(version=1).order_by("position").values_list("stream", flat=True))


def project_from_start(name: str, history_until: int | None = None) -> list[Event]:
    """Into tables that hold nothing of this stream. The history may be stopped at a position; governance never lags."""
    stream, records = Stream(name), EventRecord.objects.filter(stream=name)
    rows = stored_rows(records if history_until is None else records.filter(position__lte=history_until))
    events = _project_rows(stream, rows)
    if history_until is not None:
        later = stored_rows(records.filter(position__gt=history_until))
        events += (decoded(row.position, row.stream, row.version, row.topic, row.state) for row in later)
    _apply(_governance(stream), events)
    return events


def _drop_strays() -> None:
    """Rows of an index or a stream that the log does not know."""
    firsts = EventRecord.objects.filter(version=1)
    codes = firsts.filter(stream__startswith="index:").values(code=Substr("stream", len("index:") + 1))
    known: dict[str, Any] = {"stream": firsts.values("stream"), "index": codes, "code": codes}
    keys = {model: kind.KEY for kind in Projector.__subclasses__() for model in kind.MODELS}
    for model, key in (keys | {IndexRow: "code", Tracking: "stream"}).items():
        if key in known:
            model._default_manager.exclude(**{f"{key}__in": known[key]}).delete()


def _bundle(name: str, events: list[Event]) -> None:
    if any(isinstance(each.fact, BatchRecorded) and ends_a_run(each.fact) for each in events):
        # These load Polars, which most streams do without.
        from domain.market.tables import SCHEMAS
        from index_admin.eventstore.batches import make_bundles

        if kind := next((kind for kind in SCHEMAS if name.startswith(f"{kind}:")), None):
            make_bundles(name, kind)


def _governance(stream: Stream) -> list[Projector]:
    return [kind(stream) for kind in (_GOVERNANCE if stream.code else (Submissions,))]


def _history(stream: Stream) -> list[Projector]:
    return [kind(stream) for kind in (_HISTORY if stream.code else (Trail,))]


def _project_rows(stream: Stream, rows: Iterable[Row]) -> list[Event]:
    projectors, events = _history(stream), []
    for row in rows:
        try:
            events.append(event := decoded(row.position, row.stream, row.version, row.topic, row.state))
            for projector in projectors:
                projector.apply(event)
        except DatabaseError:
            raise
        except Exception as error:
            raise Stalled(row, error) from error
    for projector in projectors:
        projector.flush()
    if events and not Tracking.objects.filter(stream=stream.name).update(position=events[-1].position, error=""):
        Tracking.objects.create(stream=stream.name, position=events[-1].position, made_by=release_digest())
    return events


def _apply(projectors: Sequence[Projector], events: Iterable[Event]) -> None:
    for event in events:
        for projector in projectors:
            projector.apply(event)
    for projector in projectors:
        projector.flush()

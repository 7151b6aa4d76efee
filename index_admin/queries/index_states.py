"""Many indices as they now stand, for a count of queries that does not grow with them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from functools import cache, cached_property, partial
from typing import Any, NoReturn

from pydantic import TypeAdapter

from domain.events import Event
from domain.governance.events import MethodologyReviewed
from domain.index.aggregate import Index, fold, stream_of
from domain.index.context import IndexContext
from domain.market.calendars import SpanSource
from domain.market.events import DataSets
from domain.people import Actor
from index_admin.calendar_library import span_for
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog, Tip, selected
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.market_data import StoredMarketData
from index_admin.eventstore.models import Snapshot
from index_admin.eventstore.repository import SNAPSHOT_TOPIC
from index_admin.eventstore.sql import select
from index_admin.projections.models import ComplaintRow, IndexRow, ProposalRow, TrailRow


def with_work_due(indices: Sequence[IndexRow], review_since: datetime) -> list[str]:
    """The codes of those with an open proposal or complaint, or with no yearly review since that time."""
    codes = [row.code for row in indices]
    undecided = ProposalRow.objects.filter(index__in=codes, status__in=("proposed", "approved", "impossible"))
    complained_of = ComplaintRow.objects.filter(index__in=codes, outcome="")
    reviews = TrailRow.objects.filter(topic=MethodologyReviewed.TOPIC, recorded_at__gt=review_since)
    old = {row.code for row in indices if row.status == "live" and row.launched and row.launched <= review_since.date()}
    return sorted(
        {*undecided.values_list("index", flat=True), *complained_of.values_list("index", flat=True)}
        | (old - set(reviews.values_list("index", flat=True)))
    )


def index_states(
    actor: Actor, codes: Sequence[str], now: datetime, source: SpanSource = span_for
) -> list[IndexContext]:
    """For asking the rules what is due and who may do it. Nothing can be recorded at these."""
    if not codes:
        return []
    indices = _indices([stream_of(code) for code in codes])
    streams = sorted({index.data.stream(kind) for index in indices for kind in ("calendars", "securities")})
    work = _Reading(actor, now, streams, source)
    return [IndexContext(work, index) for index in indices]


class _Reading(DatabaseLog):
    """A unit of work that reads these streams alone. They are fetched only if one is not remembered by its tip."""

    def __init__(self, actor: Actor, now: datetime, streams: list[str], source: SpanSource) -> None:
        super().__init__()
        self.actor, self.reason, self.now = actor, "", now
        self._tips = self.tips(streams)
        self._calendars = cache(partial(data_sets.calendars, self, source=source))

    def market_data(self, sets: DataSets) -> StoredMarketData:
        return StoredMarketData(self, sets, partial(self._calendars, sets.stream("calendars")))

    def append(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this unit of work is for reading")

    load_index = append

    @cached_property
    def _rows(self) -> dict[str, list[Any]]:
        return _rows_after(dict.fromkeys(self._tips, 0))

    def tip(self, stream: str) -> Tip | None:
        return self._tips.get(stream)

    def events(
        self, stream: str, *, after: int = 0, since: date | None = None, topics: Collection[str] = ()
    ) -> list[Event]:
        rows = self._rows[stream] if stream in self._tips else []
        return selected((decoded(*row) for row in rows if row[0] <= self.position), after, since, topics)


def _indices(streams: list[str]) -> list[Index]:
    snapshots = Snapshot.objects.filter(stream__in=streams, topic=SNAPSHOT_TOPIC).order_by("version")
    taken = {
        stream: _adapter().validate_json(bytes(state)) for stream, state in snapshots.values_list("stream", "state")
    }
    rows = _rows_after({stream: taken[stream].version if stream in taken else 0 for stream in streams})
    folded = (fold(taken.get(stream), (decoded(*row) for row in rows[stream])) for stream in streams)
    return [index for index in folded if index]


def _rows_after(versions: dict[str, int]) -> dict[str, list[Any]]:
    """Each stream's events beyond its version, as `decoded` takes them."""
    query = (
        f"WITH known (stream, version) AS (VALUES {', '.join(['(%s, %s)'] * len(versions))}) "
        "SELECT e.position, e.stream, e.version, e.topic, e.state FROM known CROSS JOIN log_event e "
        "WHERE e.stream = known.stream AND e.version > known.version"
    )
    rows = defaultdict(list)
    for *head, state in sorted(select(query, *(each for pair in versions.items() for each in pair))):
        rows[head[1]].append((*head, bytes(state)))
    return rows


@cache
def _adapter() -> TypeAdapter[Index]:
    return TypeAdapter(Index)

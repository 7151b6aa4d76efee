"""The explanation of a published level, from the log as it stood when the level was calculated."""

from domain.calculation.explanation import Explanation, explained
from domain.index.aggregate import stream_of
from domain.index.events import IndexCreated
from domain.index.history import history_of
from domain.index.inputs import from_history
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.market_data import StoredMarketData
from index_admin.projections.models import CloseRow


def explanation_of(row: CloseRow, variant: str | None = None) -> Explanation:
    events, log = DatabaseLog(row.position).events(stream_of(row.index)), DatabaseLog(row.inputs)
    created = events[0].fact
    assert isinstance(created, IndexCreated)
    history = history_of(events)
    start, published = history.checkpoint_before(row.date), history.checkpoint_on(row.date)
    assert published is not None
    inputs = from_history(StoredMarketData(log, created.data), history, start, row.date)
    return explained(inputs, start, published, variant)

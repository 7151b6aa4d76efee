"""A data set's batches, merged into one table."""

from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from domain.market import events as e
from domain.market.tables import TableKind, key_of, merged
from index_admin.eventstore import bundles
from index_admin.eventstore.blobs import packed_batch, unpacked_batch
from index_admin.eventstore.data_sets import Memo
from index_admin.eventstore.log import DatabaseLog, Log
from index_admin.eventstore.models import Snapshot

# By rows: about 130 MB of batches at most, and half that of windows.
_batches = Memo(3_000_000, lambda rows: rows.height + 1000)
_windows = Memo(1_500_000, lambda rows: rows.height + 5000)
# A bundle is one row, and only saves time.
_LARGEST_BUNDLE = 128 * 2**20
_TOPICS = (e.BatchRecorded.TOPIC, e.SourcesRanked.TOPIC)


def batches(log: Log, stream: str, since: date | None = None) -> list[e.BatchRecorded]:
    """Those with rows from `since` on, in the order in which they overrule one another."""
    facts = [event.fact for event in log.events(stream, since=since, topics=_TOPICS)]
    ranking = next((fact.sources for fact in reversed(facts) if isinstance(fact, e.SourcesRanked)), ())
    places = {source.casefold(): place for place, source in reversed(list(enumerate(ranking)))}
    found = [fact for fact in facts if isinstance(fact, e.BatchRecorded)]
    return sorted(found, key=lambda batch: -places.get(batch.source.casefold(), len(ranking)))


def rows_of(log: Log, batch: e.BatchRecorded) -> pl.DataFrame:
    return _batches.get(batch.digest, lambda: unpacked_batch(log.blob(batch.digest)).rechunk())


def keep(digest: str, rows: pl.DataFrame) -> None:
    """Spares a batch that has just been made from being read back."""
    _batches.get(digest, lambda: rows)


def table(
    log: Log,
    stream: str,
    kind: TableKind,
    since: date | None = None,
    until: date | None = None,
    source: str | None = None,
) -> pl.DataFrame:
    """The rows that stand, or with a `source` the latest that it gave."""
    found = [
        batch
        for batch in batches(log, stream, since)
        if (until is None or batch.first <= until) and (source is None or source.casefold() == batch.source.casefold())
    ]

    def read() -> pl.DataFrame:
        return merged(kind, [_between(rows, since, until) for rows in _bundled(log, stream, found)])

    if kind == "withholding" or (since and until and (until - since).days < 100):
        return _windows.get((kind, since, until, *(batch.digest for batch in found)), lambda: read().rechunk())
    return read()


def reaching_back(
    log: Log, stream: str, kind: TableKind, wanted: Collection[object], day: date, until: date, days: int
) -> pl.DataFrame:
    """Rows up to `until`, from far enough back that each of `wanted` has one on or before `day`, if it ever had."""
    key = key_of(kind)[1]
    for reach in (days, days + 400):
        rows = table(log, stream, kind, day - timedelta(days=reach), until)
        dates = _days(rows)
        stop = int(dates.searchsorted(_number(day), "right"))
        start = int(dates.searchsorted(dates[stop - 1])) if stop else 0
        # Nearly always the last day's rows are enough to tell.
        if _has_all(rows[key][start:stop], wanted) or _has_all(rows[key][:stop], wanted):
            return rows
    return table(log, stream, kind, until=until)


def rate_sources(log: Log, stream: str, first: date, last: date, wanted: Callable[[str], bool]) -> pl.DataFrame:
    """The rates that stand and came from a wanted source, with that source."""
    found = [batch for batch in batches(log, stream, first) if batch.first <= last]
    if not (names := [source for source in {batch.source for batch in found} if wanted(source)]):
        return pl.DataFrame()
    parts = [_between(rows_of(log, batch), first, last).with_columns(source=pl.lit(batch.source)) for batch in found]
    rows = merged("fx", parts)
    return rows.filter(pl.col("source").is_in(names)) if rows.height else rows


def last_date(log: Log, stream: str, since: date | None = None) -> date | None:
    return max((batch.last for batch in batches(log, stream, since)), default=None)


def make_bundles(stream: str, kind: TableKind) -> None:
    log, stored = DatabaseLog(), Snapshot.objects.filter(stream=stream)
    wanted = {name: run for name, run in bundles.runs(batches(log, stream)) if name}
    stored.exclude(topic__in=wanted).delete()
    for name in wanted.keys() - set(stored.values_list("topic", flat=True)):
        content = packed_batch(merged(kind, [rows_of(log, batch) for batch in wanted[name]]))
        if len(content) > _LARGEST_BUNDLE:
            continue
        bundle = Snapshot(stream=stream, version=int(name[-15:], 16), topic=name, state=content)
        Snapshot.objects.bulk_create([bundle], ignore_conflicts=True)


def _bundled(log: Log, stream: str, found: list[e.BatchRecorded]) -> Iterator[pl.DataFrame]:
    for name, run in bundles.runs(found):
        if name and (content := log.bundle(stream, name)):
            yield unpacked_batch(content)
        else:
            yield from (rows_of(log, batch) for batch in run)


def _has_all(column: pl.Series, wanted: Collection[object]) -> bool:
    if column.dtype == pl.String:
        return set(column.unique().to_list()).issuperset(wanted)
    return bool(np.isin(np.array(list(wanted), dtype=np.int32), column.to_numpy()).all())


def _between(rows: pl.DataFrame, since: date | None, until: date | None) -> pl.DataFrame:
    dates = _days(rows)
    start = int(dates.searchsorted(_number(since))) if since else 0
    stop = int(dates.searchsorted(_number(until), "right")) if until else rows.height
    return rows.slice(start, max(stop - start, 0))


def _days(rows: pl.DataFrame) -> NDArray[np.int32]:
    """Searched by NumPy, since polars plans a query even for this."""
    return rows.get_column("date").to_physical().to_numpy()


def _number(day: date) -> np.int32:
    return np.int32((day - date(1970, 1, 1)).days)

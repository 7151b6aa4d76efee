"""Replaying the log to show that it is intact, and reproduces every figure that was published and is served."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

import polars as pl
from pydantic import ValidationError

from domain.calculation.close import CALCULATION_VERSION, Close
from domain.calculation.comparison import first_difference, level_changes
from domain.calculation.engine import Calculation
from domain.errors import Refusal
from domain.events import Event
from domain.governance.submissions import FileTerms, SubmissionMade
from domain.index.aggregate import fold
from domain.index.context import Progress, no_progress
from domain.index.events import ClosePublished, IndexCreated
from domain.index.history import History, history_of
from domain.index.inputs import from_history
from domain.market.events import BatchRecorded, DataSets, FileReceived
from index_admin.eventstore import blobs, repository
from index_admin.eventstore.chain import START, Row, breaks_in_streams, chain_hash
from index_admin.eventstore.log import DatabaseLog, Log, MemoryLog, stored_rows
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.market_data import StoredMarketData
from index_admin.eventstore.models import EventRecord, Seal, Text
from index_admin.eventstore.texts import text_digest
from index_admin.projections import comparison

_MOST_FAULTS = 50


@dataclass
class Verdict:
    """`notes` tell of closes or wording that an earlier release gave otherwise. They are no fault."""

    events: int = 0
    closes: int = 0
    head: str = START
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(head: str | None = None, progress: Progress = no_progress) -> Verdict:
    """`head` is one printed earlier. The log may have grown since, but must still hold it."""
    seals = {seal.position: seal for seal in Seal.objects.all()}
    log, verdict, wanted = DatabaseLog(), Verdict(), head.strip().lower() if head is not None else START
    records = EventRecord.objects.filter(position__lte=log.position)
    heads = {START}
    verdict.faults += breaks_in_streams(
        _chain(stored_rows(records), seals, verdict, wanted, heads, log.position, progress)
    )
    if lost := [seal for position, seal in sorted(seals.items()) if position > log.position]:
        last = lost[-1]
        verdict.faults.append(
            f"the log ends at event {log.position}, and all up to event {last.position} "
            f"({last.topic}, version {last.version} of {last.stream}) have been removed"
        )
    if wanted not in heads:
        verdict.faults.append(
            f"the head {wanted} is not in this log: events have been removed or rewritten, or it is another log's"
        )
    if not verdict.faults:
        named = records.filter(topic__in=[BatchRecorded.TOPIC, FileReceived.TOPIC, SubmissionMade.TOPIC])
        verdict.faults += damaged_blobs(stored_rows(named), log.blob)
        changed = (text.digest for text in Text.objects.iterator() if text_digest(text.salt, text.body) != text.digest)
        verdict.faults += (f"the text {digest} has been changed" for digest in changed)
    if not verdict.faults:
        _replay_all(log, verdict, progress)
    # Where the log itself is at fault the tables may be right, and a rebuild would do away with the evidence.
    if not verdict.faults:
        found = comparison.differences(progress)
        verdict.faults += found.faults
        verdict.notes += found.notes
    del verdict.faults[_MOST_FAULTS:]
    return verdict


def damaged_blobs(rows: Iterable[Row], blob: Callable[[str], bytes]) -> Iterator[str]:
    sound = set()
    for row in rows:
        found = decoded(row.position, row.stream, row.version, row.topic, row.state).fact
        fact = found.terms if isinstance(found, SubmissionMade) else found
        if isinstance(fact, BatchRecorded | FileReceived | FileTerms) and fact.digest not in sound:
            try:
                content = blob(fact.digest)
                if isinstance(fact, BatchRecorded):
                    digest = blobs.batch_digest(blobs.unpacked_batch(content))
                else:
                    digest = blobs.file_digest(blobs.unpacked_file(content))
            except (Refusal, OSError, zlib.error, pl.exceptions.PolarsError, pl.exceptions.PanicException):
                digest = ""
            if digest == fact.digest:
                sound.add(digest)
            else:
                yield f"the data of {row} has been changed or removed"


def replay(events: list[Event], log: Log, verdict: Verdict) -> None:
    """Works out each run of an index's closes again, from the close before it and the log as it then stood."""
    created = events[0].fact
    assert isinstance(created, IndexCreated)
    history = history_of(events[:1])
    for inputs, group in groupby(events[1:], key=lambda event: getattr(event.fact, "inputs", None)):
        run = list(group)
        if inputs is not None:
            _check_run(run, history, created.data, log.at(inputs), verdict)
        for event in run:
            history.apply(event)


def _chain(
    rows: Iterable[Row],
    seals: dict[int, Seal],
    verdict: Verdict,
    wanted: str,
    heads: set[str],
    total: int,
    progress: Progress,
) -> Iterator[Row]:
    position = 0
    for row in rows:
        if row.position != position + 1:
            seal = seals.get(position + 1)
            known = f" ({seal.topic}, version {seal.version} of {seal.stream})" if seal else ""
            more = f", and so have all up to event {row.position - 1}" * (row.position > position + 2)
            verdict.faults.append(f"event {position + 1}{known} has been removed{more}")
        elif chain_hash(verdict.head, row.hash) != row.chain or (
            row.position in seals and seals[row.position].chain != row.chain
        ):
            verdict.faults.append(f"the chain breaks at {row}")
        position, verdict.head = row.position, row.chain
        verdict.events += 1
        if row.chain == wanted:
            heads.add(wanted)
        if not position % 2000:
            progress("Checking the chain", position, total)
        yield row


def _replay_all(log: DatabaseLog, verdict: Verdict, progress: Progress) -> None:
    records = EventRecord.objects.filter(position__lte=log.position)
    streams = list(records.filter(topic=IndexCreated.TOPIC).order_by("position").values_list("stream", flat=True))
    shared: tuple[DataSets, MemoryLog] | None = None
    for done, stream in enumerate(streams):
        progress("Replaying", done, len(streams))
        try:
            events = log.events(stream)
            created = events[0].fact
            assert isinstance(created, IndexCreated)
            if shared is None or shared[0] != created.data:
                shared = created.data, MemoryLog.of(stored_rows(records.filter(stream__in=created.data.streams)), log)
            replay(events, shared[1], verdict)
            snapshot = repository.latest_snapshot(stream)
        except (Refusal, ValidationError) as error:
            verdict.faults.append(f"{stream} cannot be replayed: {error}")
            continue
        if snapshot and snapshot.version <= len(events) and snapshot != fold(None, events[: snapshot.version]):
            verdict.faults.append(f"the snapshot of {stream} is not what its events give; `rebuild` drops it")


def _check_run(run: list[Event], history: History, data: DataSets, log: Log, verdict: Verdict) -> None:
    facts = [event.fact for event in run if isinstance(event.fact, ClosePublished)]
    published = [fact.close for fact in facts]
    start, through = history.checkpoint_before(published[0].date), published[-1].date
    closes: list[Close] = []
    try:
        closes = Calculation(from_history(StoredMarketData(log, data), history, start, through), start).run(through)
        cause = ""
    except Refusal as refusal:
        cause = str(refusal)
    verdict.closes += len(published)
    if (at := first_difference(start, published, closes, steps=True)) is None:
        return
    at = min(at, len(run) - 1)
    moved = level_changes(published[at : at + 1], closes[at : at + 1])
    if not cause:
        cause = "; ".join(f"{each.variant} is {each.published}, and they give {each.restated}" for each in moved)
    finding = (
        f"event {run[at].position}, the close of {published[at].date} in {run[at].originator_id}, "
        f"does not follow from its inputs: {cause or 'a divisor, holding or price differs'}"
    )
    if 0 < facts[at].calculation < CALCULATION_VERSION:
        verdict.notes.append(
            f"{finding} (it was made by version {facts[at].calculation} of the calculation, since corrected)"
        )
    else:
        verdict.faults.append(finding)

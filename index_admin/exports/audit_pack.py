"""One archive of the events and data behind a period of one index."""

import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from hashlib import sha256

from django.db.models import Max

from domain.errors import NotFound, Refusal
from domain.index.aggregate import stream_of
from domain.index.events import ClosePublished, IndexRestated
from domain.market.events import DataSets
from index_admin.eventstore.blobs import unpacked_file
from index_admin.eventstore.log import DatabaseLog, MemoryLog, stored_rows
from index_admin.eventstore.models import EventRecord
from index_admin.exports.packs import contents as c
from index_admin.queries.knowledge import index_row

_README = """Audit pack of {index}, from {first} to {last}

Check it, on any installation of index-admin, with:

    index-admin verify --pack THIS_FILE --head HEAD

where HEAD is a head of the log that you got by another way. This pack leads to {head}.

manifest.json  The period, the head, and the SHA-256 of each other member
levels.csv     Every level published for the period, with those that were later restated
events.jsonl   The events of the index and of the data sets that it reads, from their start
hashes.txt     The hash of every event of the log, one a line, by position
batches/       Prices, rates, tax and universe figures, as Parquet
files/         The files that the data came in, by their SHA-256

Personal and confidential texts are not here: events hold only their hashes.
"""


def pack_name(code: str, first: date, last: date) -> str:
    return f"{code}_audit_{first}_{last}.zip"


def audit_pack(
    code: str, first: date, last: date, progress: Callable[[str, int, int], None] = lambda *_: None
) -> bytes:
    """It holds proposals, votes and reasons, so it is for an index's staff. The same log gives the same bytes."""
    if last < first:
        raise Refusal(f"the period ends on {last}, before it starts on {first}")
    progress("Reading the events", 0, 1)
    log, stream = DatabaseLog(), stream_of(code)
    streams = [stream, *DataSets(**index_row(code).data).streams]
    through = _through(code, first, last, log.position)
    rows = list(stored_rows(EventRecord.objects.filter(stream__in=streams, position__lte=through)))
    known = MemoryLog.of(rows, log)
    head = EventRecord.objects.values_list("chain", flat=True).get(position=log.position)

    def members() -> Iterator[tuple[str, bytes]]:
        yield c.README, _README.format(index=code, first=first, last=last, head=head).encode()
        yield c.LEVELS, c.levels_of(known.events(stream), first, last)
        yield c.EVENTS, b"".join(map(c.line_of, rows))
        hashes = EventRecord.objects.filter(position__lte=log.position).order_by("position")
        yield c.HASHES, "".join(f"{each}\n" for each in hashes.values_list("hash", flat=True).iterator()).encode()
        names = list(c.data_of((event for each in streams for event in known.events(each)), first, last))
        for done, name in enumerate(names):
            progress("Packing the data", done, len(names))
            blob = log.blob(name.partition("/")[2].removesuffix(".parquet"))
            yield name, unpacked_file(blob) if name.startswith(c.FILES) else blob

    file, digests, total = io.BytesIO(), dict[str, str](), 0
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members():
            total += len(content)
            if len(content) > c.MOST_MEMBER_BYTES or total > c.MOST_BYTES or len(digests) + 1 >= c.MOST_MEMBERS:
                raise Refusal(f"at {name} the pack passes the limits of what can be verified; end the period sooner")
            digests[name] = sha256(content).hexdigest()
            _add(archive, name, content)
        manifest = c.Manifest(
            format="index-admin audit pack 1",
            index=code,
            first=first,
            last=last,
            through=through,
            position=log.position,
            head=head,
            streams=Counter(row.stream for row in rows),
            members=digests,
        )
        _add(archive, c.MANIFEST, manifest.model_dump_json(indent=1).encode())
    return file.getvalue()


def _through(code: str, first: date, last: date, head: int) -> int:
    """Up to the first close after the period, or after its last restatement."""
    events = EventRecord.objects.filter(stream=stream_of(code), position__lte=head)
    if not events.filter(topic=ClosePublished.TOPIC, effective__range=(first, last)).exists():
        raise NotFound(f"{code} has no close from {first} to {last}")
    touching = events.filter(topic__in=(ClosePublished.TOPIC, IndexRestated.TOPIC), effective__lte=last)
    later = events.filter(topic=ClosePublished.TOPIC, position__gt=touching.aggregate(last=Max("position"))["last"])
    return (later.order_by("position").values_list("position", flat=True).first() or head + 1) - 1


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    member = zipfile.ZipInfo(name)
    member.create_system, member.external_attr = 3, 0o100644 << 16
    is_packed = name.startswith(c.BATCHES)
    # With a margin, since the archive's own encoding of it is a few bytes shorter.
    if not is_packed and len(content) * 2 < len(zlib.compress(content, 3)) * c.MOST_RATIO:
        member.compress_type = zipfile.ZIP_DEFLATED
    archive.writestr(member, content, compresslevel=3)

"""What the store knows of the watched folder's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path

from django.db.models import Exists, OuterRef, Q

from domain.index.aggregate import stream_of
from domain.market.events import FileReceived
from index_admin import clock
from index_admin.eventstore.log import stored_rows
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.inbox.arrivals import Arrival, place_of
from index_admin.inbox.models import ReceivedFile
from index_admin.projections.models import Subscription

REASON = "the watched folder"
REPORTED_FOR = timedelta(hours=24)
_AT_ONCE = 500


@dataclass(frozen=True)
class RefusedFile:
    """`code` is the index that its folder names, if any, and `cause` the first line of its report."""

    path: str
    code: str
    refused_at: datetime
    cause: str


def refused_files() -> list[RefusedFile]:
    """Those of the last 24 hours, the newest first, unless the same name or content has been imported since."""
    same = Q(path_digest=OuterRef("path_digest")) | Q(digest=OuterRef("digest"))
    since = ReceivedFile.objects.filter(same, status=ReceivedFile.DONE, id__gt=OuterRef("id"))
    rows = ReceivedFile.objects.filter(
        ~Exists(since), status=ReceivedFile.REFUSED, finished_at__gt=clock.now() - REPORTED_FOR
    )
    return [
        RefusedFile(path, place.code if (place := place_of(Path(path))) else "", at, report.partition("\n")[0])
        for path, at, report in rows.order_by("-id").values_list("path", "finished_at", "report")
        if at
    ]


def records_of(files: Sequence[Arrival]) -> dict[Arrival, ReceivedFile]:
    """For those of these files that have been met before, just as they are now."""
    found, named = {}, {_path_digest(file): file for file in files}
    digests = list(named)
    for at in range(0, len(digests), _AT_ONCE):
        for row in ReceivedFile.objects.filter(path_digest__in=digests[at : at + _AT_ONCE], removed=False):
            if (row.size, row.modified) == ((file := named[row.path_digest]).size, file.modified):
                found[file] = row
    return found


def new_record(file: Arrival) -> ReceivedFile:
    return ReceivedFile(path=file.name, path_digest=_path_digest(file), size=file.size, modified=file.modified)


def earlier_import(file: Arrival, digest: str) -> ReceivedFile | None:
    """The record of a file that could not be removed, where this is that file again: touched, rewritten or renamed."""
    left = ReceivedFile.objects.filter(status=ReceivedFile.DONE, removed=False).order_by("-id")
    if (last := left.filter(path_digest=_path_digest(file)).first()) and last.digest == digest:
        return last
    renamed = left.filter(digest=digest, modified=file.modified)
    return next((row for row in renamed if place_of(Path(row.path)) == file.place), None)


def is_in_the_log(file: Arrival, digest: str) -> bool:
    """Whether it was imported while it lay where it does. So it is with one left by a release that kept no records."""
    if not (place := file.place):
        return False
    streams = [stream_of(place.code), *Subscription.objects.filter(index=place.code).values_list("stream", flat=True)]
    later = EventRecord.objects.filter(stream__in=streams, topic=FileReceived.TOPIC, recorded_at__gt=file.touched)
    for row in stored_rows(later):
        event = decoded(row.position, row.stream, row.version, row.topic, row.state)
        fact = event.fact
        assert isinstance(fact, FileReceived)
        if (fact.digest, fact.name, fact.source, event.reason) == (digest, file.path.name, place.source, REASON):
            return True
    return False


def _path_digest(file: Arrival) -> str:
    return sha256(file.name.encode()).hexdigest()

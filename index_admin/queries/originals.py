"""The files that an index's data came in, as they were received."""

import re
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from domain.errors import NotFound, Refusal
from domain.index.aggregate import stream_of
from domain.market.events import DataSets, FileReceived
from index_admin.eventstore.blobs import file_digest, unpacked_file
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.queries.knowledge import index_row

_DIGEST = re.compile(r"[0-9a-f]{8,64}")


@dataclass(frozen=True)
class Original:
    """`name` is as the sender gave it, and must not be used as a path: `safe_name` can."""

    position: int
    received_at: datetime
    actor: str
    kind: str
    name: str
    source: str
    digest: str
    reading: dict[str, str]

    @property
    def safe_name(self) -> str:
        return safe_name(self.name, self.digest)

    @property
    def content(self) -> bytes:
        content = unpacked_file(DatabaseLog().blob(self.digest))
        if file_digest(content) != self.digest:
            raise Refusal(f"the file {self.digest} has been changed in the store")
        return content


def safe_name(name: str, otherwise: str) -> str:
    """A sender's name for a file, with no path and no character that a file system might refuse."""
    return re.sub(r"[^\w. -]", "_", re.split(r"[/\\]", name)[-1])[-100:].lstrip(". ") or otherwise


def originals(code: str, limit: int | None = None) -> list[Original]:
    """The newest first. They are for an index's staff."""
    rows = _records(code).values_list("position", "stream", "version", "topic", "state")[:limit]
    found = []
    for position, stream, version, topic, state in rows:
        event = decoded(position, stream, version, topic, bytes(state))
        found.append(Original(position, event.recorded_at, event.actor, **dict(event.fact)))
    return found


def original(code: str, digest: str) -> Original:
    """By its SHA-256, or the first eight or more characters of that. Only among the files that this index reads."""
    wanted = digest.lower()
    found = [each for each in originals(code) if each.digest.startswith(wanted)] if _DIGEST.fullmatch(wanted) else []
    if not found:
        raise NotFound(f'{code} has no file with the digest "{digest[:64]}"')
    if len({each.digest for each in found}) > 1:
        raise Refusal(f'several files of {code} have a digest that starts "{digest}"; give more of it')
    return found[0]


def _records(code: str) -> QuerySet[EventRecord]:
    streams = [stream_of(code), *DataSets(**index_row(code).data).streams]
    return EventRecord.objects.filter(stream__in=streams, topic=FileReceived.TOPIC).order_by("-position")

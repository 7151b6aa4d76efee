"""How far the projections are behind the log."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from django.db.models import OuterRef, Subquery

import domain
from index_admin.eventstore.models import EventRecord
from index_admin.eventstore.sql import select
from index_admin.projections.models import Tracking

_REACHED = "COALESCE((SELECT position FROM projections_tracking WHERE stream = %s), 0)"


@cache
def release_digest() -> str:
    """Of the code that projects. Unlike a version number, it cannot be left as it was when some wording changes."""
    digest = sha256()
    for folder in (Path(domain.__file__).parent, Path(__file__).parent):
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def reached(stream: str) -> int:
    return int(select(f"SELECT {_REACHED}", stream)[0][0])


def is_behind(stream: str) -> bool:
    return bool(select(f"SELECT 1 FROM log_event WHERE stream = %s AND position > {_REACHED} LIMIT 1", stream, stream))


def lagging() -> dict[str, int]:
    """The streams with events still to project, and the position that each has reached."""
    positions = dict(Tracking.objects.values_list("stream", "position"))
    # One probe of an index for each stream, however long the log is.
    last = Subquery(EventRecord.objects.filter(stream=OuterRef("stream")).order_by("-position").values("position")[:1])
    tips = EventRecord.objects.filter(version=1).annotate(tip=last).values_list("stream", "tip")
    return {stream: positions.get(stream, 0) for stream, tip in sorted(tips) if tip > positions.get(stream, 0)}

"""Projection lag. An answer about a position of the log must never change, so its reader catches the tables up first.

The reader does the work itself, so that this holds while the workers are down.
"""

from collections.abc import Collection

from domain.index.aggregate import stream_of
from index_admin.eventstore.models import EventRecord
from index_admin.projections import tracking
from index_admin.projections.models import Subscription


def is_behind(code: str) -> bool:
    return tracking.is_behind(stream_of(code))


def sync(code: str, position: int | None) -> None:
    """Brings an index's history as far as `position`. With none, the reader takes the tables as they are."""
    if position is not None and is_behind(code):
        _project(stream_of(code), tracking.reached(stream_of(code)), position)


def catch_up_streams(streams: Collection[str] | None, position: int | None) -> None:
    """The same for many streams, or with None for all."""
    if position is not None:
        for stream, reached in tracking.lagging().items():
            if streams is None or stream in streams:
                _project(stream, reached, position)


def catch_up_with_data(code: str) -> bool:
    """Projects all that an index and its data sets have recorded. False if one of them has stopped."""
    from index_admin.projections import runner

    try:
        for stream in (stream_of(code), *Subscription.objects.filter(index=code).values_list("stream", flat=True)):
            runner.project(stream)
    except runner.Stalled:
        return False
    return True


def _project(stream: str, reached: int, position: int) -> None:
    """Raises `Stalled` only if the projection has stopped short of `position`."""
    if not EventRecord.objects.filter(stream=stream, position__gt=reached, position__lte=position).exists():
        return
    # Imported late, so that a short command does not load NumPy.
    from index_admin.projections import runner

    try:
        runner.project(stream)
    except runner.Stalled as stalled:
        if stalled.position <= position:
            raise

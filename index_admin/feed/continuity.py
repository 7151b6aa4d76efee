"""Whether a reader's place in the feed is still a place in this log, which may have been restored from a backup.

A checkpoint proves it: it holds the position, the start of the chain's hash there, and the time of the last restore.
A bare position cannot, and is judged by what this store knows of restores and of that reader.
"""

from datetime import datetime, timedelta

from django.db.models import Min

from domain.errors import Refusal
from index_admin import clock
from index_admin.eventstore.chain import START
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.feed.models import Reader, RestorePoint

CHECKPOINT = r"^[0-9]{1,15}-[0-9a-f]{16}-[0-9]{1,18}$"
# After this, a reader that is new to the store has more likely taken its position from the store as it now is.
WATCHED_FOR = timedelta(days=30)


class LogRewound(Refusal):
    """Up to `resume_from`, what the reader has seen still stands."""

    def __init__(self, cause: str, resume_from: int) -> None:
        self.resume_from = resume_from
        super().__init__(
            f"{cause}. Discard the events that you have after position {resume_from}, "
            f"and go on with after={resume_from}"
        )


def note_restore(position: int) -> None:
    RestorePoint.objects.create(position=position, restored_at=clock.now())


def first_restore_point() -> int | None:
    """The lowest position that the log has ever gone back to."""
    lowest: int | None = RestorePoint.objects.aggregate(lowest=Min("position"))["lowest"]
    return lowest


def place_to_follow(reader: str, after: int | None, checkpoint: str | None) -> int:
    """The position to go on from. Raises `LogRewound` if that would pass over events."""
    if checkpoint:
        position, known_hash, stamp = checkpoint.split("-")
        # Otherwise the reader has taken a `next` address and chosen another position.
        if after in (None, int(position)):
            _check_checkpoint(int(position), known_hash, int(stamp))
            _note_reading(Reader.objects.filter(name=reader).first(), reader)
            return int(position)
    _check_position(reader, after or 0)
    return after or 0


def served(reader: str, after: int, end: int) -> str:
    """Returns the checkpoint at `end`. A lost position is a sound one again once the reader has been led through it."""
    lost = Reader.objects.filter(name=reader, lost_position__gt=after, lost_position__lte=end)
    if after < end and lost.exists():
        lost.update(lost_position=None)
    last = RestorePoint.objects.order_by("restored_at").last()
    return f"{end}-{_hash_at(end)}-{_stamp(last.restored_at) if last else 0}"


def _check_checkpoint(position: int, known_hash: str, stamp: int) -> None:
    if _hash_at(position) == known_hash:
        return
    points = {_stamp(each.restored_at): each.position for each in RestorePoint.objects.all()}
    # A restore that the reader knows of and this store does not was of a history that is now lost altogether.
    since = [at for when, at in points.items() if when > stamp and at < position] if stamp in (0, *points) else []
    cause = f"this log does not hold the event {position} that you last saw: it has been restored from an older backup"
    raise LogRewound(cause, min(since, default=0))


def _check_position(name: str, after: int) -> None:
    reader, end = Reader.objects.filter(name=name).first(), head()
    if reader and reader.lost_position == after:
        raise LogRewound(f"position {after} is from before the log was restored", reader.resume_from)
    unseen = _unseen_restores(reader)
    crossed = [each for each in unseen if each.position < after]
    if after > end:
        resume_from = min((each.position for each in crossed), default=0)
        Reader.objects.update_or_create(name=name, defaults={"lost_position": after, "resume_from": resume_from})
        cause = f"position {after} is beyond the log, which ends at {end}: it may have been restored from a backup"
        raise LogRewound(cause, resume_from)
    if recent := [each for each in crossed if each.restored_at > clock.now() - WATCHED_FOR]:
        resume_from = min(each.position for each in crossed)
        Reader.objects.update_or_create(name=name, defaults={"lost_position": after, "resume_from": resume_from})
        raise LogRewound(
            f"the log was restored from a backup at {recent[-1].restored_at:%Y-%m-%d %H:%M} UTC, and you have not "
            f"read the feed since, so position {after} may be that of an event that is gone",
            resume_from,
        )
    _note_reading(reader, name)


def _note_reading(reader: Reader | None, name: str) -> None:
    if unseen := _unseen_restores(reader):
        Reader.objects.update_or_create(name=name, defaults={"read_at": max(clock.now(), unseen[-1].restored_at)})


def _unseen_restores(reader: Reader | None) -> list[RestorePoint]:
    points = RestorePoint.objects.order_by("restored_at")
    return list(points.filter(restored_at__gt=reader.read_at) if reader and reader.read_at else points)


def _hash_at(position: int) -> str:
    chain = EventRecord.objects.filter(position=position).values_list("chain", flat=True).first()
    return ((chain or "") if position else START)[:16]


def _stamp(moment: datetime) -> int:
    return int(moment.timestamp() * 1000)

"""`known_at`: a time or a position of the log, and the rows that stood then."""

from datetime import UTC, date, datetime, time
from typing import TypeVar

from django.db.models import Q, QuerySet

from domain.errors import NotFound, Refusal, nearest
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import IndexRow, Known
from index_admin.queries import lag

_Row = TypeVar("_Row", bound=Known)


def position_of(known_at: str | int | datetime | None) -> int | None:
    """A date means its end, and a time with no zone is in UTC. None stays None: all that is known."""
    if known_at is None or known_at == "":
        return None
    if isinstance(known_at, int) or (isinstance(known_at, str) and known_at.isascii() and known_at.isdigit()):
        return min(int(str(known_at)[:20]), 1 << 61)
    try:
        if isinstance(known_at, str):
            day_only = len(known_at) <= len("2026-01-31")
            known_at = (
                datetime.combine(date.fromisoformat(known_at), time.max)
                if day_only
                else datetime.fromisoformat(known_at)
            )
        moment = known_at.astimezone(UTC) if known_at.tzinfo else known_at.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise Refusal(
            f'known_at "{known_at}" is neither a log position nor a time such as 2026-06-19T17:00:00Z'
        ) from None
    # Recording times never run backwards.
    earlier = EventRecord.objects.filter(recorded_at__lte=moment).order_by("-recorded_at", "-position")
    return earlier.values_list("position", flat=True).first() or 0


def as_known(rows: QuerySet[_Row], position: int | None) -> QuerySet[_Row]:
    if position is None:
        return rows.filter(superseded=None)
    return rows.filter(Q(superseded=None) | Q(superseded__gt=position), position__lte=position)


def settled_position(code: str, known_at: str | None) -> int | None:
    """For a command, which reads as the installation. The index's history is brought that far, or up to date."""
    position = position_of(known_at)
    lag.sync(index_row(code).code, head() if position is None else position)
    return position


def index_codes(most: int) -> list[str]:
    return list(IndexRow.objects.order_by("code").values_list("code", flat=True)[:most])


def index_row(code: str) -> IndexRow:
    if code.isprintable() and (row := IndexRow.objects.filter(code=code).first()):
        return row
    raise NotFound(
        f'there is no index "{code}"{nearest(code.upper(), IndexRow.objects.values_list("code", flat=True))}'
    )

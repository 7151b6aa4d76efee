"""The positions of the log at which a day's client files may have changed. Each ends a commit or precedes a close."""

from django.db.models import Q

from domain.index import events as i
from domain.index.aggregate import stream_of
from domain.market import events as m
from domain.market.events import DataSets
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord, Seal
from index_admin.projections.models import AnnouncementRow, CloseRow, IndexRow
from index_admin.queries.disclosure import launch_position

_IN_FORCE = (
    i.ActionRecorded,
    i.SharesCounted,
    i.CompositionRecorded,
    i.RuleBookAdopted,
    i.OverrideRecorded,
    i.SharesCounted,
    i.HoldingsRealigned,
    i.IndexLaunched,
    i.IndexCeased,
)
_ENDLESS = 1 << 61


def moments(row: CloseRow, kind: str, known_at: int | None) -> list[int]:
    """For one publication of a close. Once an index is launched, what it went through as a draft is left out."""
    found, launch = _moments(row, kind, known_at), launch_position(row.index)
    if not row.position < launch <= min(head(), _ENDLESS if known_at is None else known_at):
        return found
    if row.superseded and row.superseded < launch:
        return []
    if kind in ("closing", "levels"):
        return found
    if since := [position for position in found if position >= launch]:
        return since
    # Nothing was announced in back-tested days, but one of them can be opened if the close after it still stood.
    following = CloseRow.objects.filter(index=row.index, position__gt=row.position).order_by("position").first()
    return found[-1:] if kind == "opening" and following and (following.superseded or _ENDLESS) > launch else []


def _moments(row: CloseRow, kind: str, known_at: int | None) -> list[int]:
    """The close itself, and whatever clients are told until the next one."""
    if kind in ("closing", "levels"):
        return [row.position]
    stream = stream_of(row.index)
    later = EventRecord.objects.filter(position__gt=row.position).order_by("position")
    closes = later.filter(stream=stream, topic__in=(i.ClosePublished.TOPIC, i.IndexRestated.TOPIC))
    end = (closes.values_list("position", flat=True).first() or _ENDLESS) - 1
    news = later.filter(_news(row, kind), position__lte=end if known_at is None else min(end, known_at))
    found: list[int] = []
    for position in (row.position, *news.values_list("position", flat=True)):
        if not found or position > found[-1]:
            seals = Seal.objects.filter(position__gte=position).order_by("position")
            found.append(seals.values_list("position", flat=True)[0])
    if kind == "opening":
        return [min(position, end) for position in found]
    # What is announced along with the next close is in that close's files, and a restatement does not move news back.
    return [position for position in found if position <= end] or [row.position] * (row.restatement is None)


def _news(row: CloseRow, kind: str) -> Q:
    data = DataSets(**IndexRow.objects.values_list("data", flat=True).get(code=row.index))
    dated = [data.stream(kind) for kind in ("prices", "fx")]
    undated = [data.stream(kind) for kind in ("securities", "calendars", "withholding")]
    announced = AnnouncementRow.objects.filter(index=row.index, position__gt=row.position).exclude(kind="digest")
    if kind == "proforma":
        announced = announced.filter(routine=False)
    return (
        Q(position__in=announced.values("position"))
        | Q(stream=stream_of(row.index), topic__in=[fact.TOPIC for fact in _IN_FORCE])
        | Q(stream__in=undated, topic__in=(m.ListingsRecorded.TOPIC, m.DaysDeclared.TOPIC, m.BatchRecorded.TOPIC))
        # A newcomer's close may come after the index's own.
        | Q(stream__in=dated, topic=m.BatchRecorded.TOPIC, effective__lte=row.date)
    )

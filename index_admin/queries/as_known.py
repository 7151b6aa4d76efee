"""The governance tables hold only the present. Their past is read back from the log."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from domain.errors import NotFound
from domain.events import FACTS, Event
from domain.governance import events as g
from domain.governance.proposal import Proposal, evolved, proposal_number
from domain.index import events as e
from domain.index.aggregate import stream_of
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import Grant, ProposalRow
from index_admin.projections.proposals import proposal_in
from index_admin.queries.knowledge import position_of

_PROPOSALS = [topic for topic, kind in FACTS.items() if issubclass(kind, g.ProposalFact | g.ConflictDeclared)]
_STATUS_EVENTS = (
    e.IndexLaunched,
    e.IndexCeased,
    e.CloseHeld,
    e.CloseReleased,
    g.DisruptionDeclared,
    g.DisruptionLifted,
)


@dataclass
class IndexStatus:
    """A `hold` still stands only if its day has no close."""

    status: str = "draft"
    launched: date | None = None
    last_day: date | None = None
    hold: dict[str, Any] | None = None
    disruption: dict[str, Any] | None = None


def index_statuses(codes: Iterable[str], as_of: date | None, position: int | None) -> dict[str, IndexStatus]:
    found, day = {code: IndexStatus() for code in codes}, as_of or date.max
    records = EventRecord.objects.filter(
        stream__in=map(stream_of, found), topic__in=[each.TOPIC for each in _STATUS_EVENTS]
    )
    if position is not None:
        records = records.filter(position__lte=position)
    for *place, state in sorted(records.values_list("position", "stream", "version", "topic", "state")):
        event = decoded(*place, bytes(state))  # type: ignore[call-arg, arg-type]
        standing = found[event.originator_id.partition(":")[2]]
        match fact := event.fact:
            case e.IndexLaunched() if fact.on <= day:
                standing.status, standing.launched = "live", fact.on
            case e.IndexCeased() if fact.effective <= day:
                standing.status, standing.last_day, standing.hold = "ceased", fact.last_day, None
            case e.CloseHeld() if fact.day <= day:
                standing.hold = fact.model_dump(mode="json")
            case e.CloseReleased():
                standing.hold = None
            case g.DisruptionDeclared() if fact.first <= day:
                standing.disruption = fact.model_dump(mode="json")
            case g.DisruptionLifted() if fact.last < day:
                standing.disruption = None
    return found


def later_events(code: str, position: int | None, *kinds: Any) -> list[Event]:
    """What must be undone in a table to show it as it was."""
    if position is None:
        return []
    return DatabaseLog().events(stream_of(code), after=position, topics=[kind.TOPIC for kind in kinds])


def grants(code: str, position: int | None) -> set[tuple[str, str]]:
    """Person and role."""
    held = set(Grant.objects.filter(index=code).values_list("person", "role"))
    for fact in (event.fact for event in reversed(later_events(code, position, g.RoleGranted, g.RoleRevoked))):
        assert isinstance(fact, g.RoleGranted | g.RoleRevoked)
        (held.discard if isinstance(fact, g.RoleGranted) else held.add)((fact.person, fact.role))
    return held


def events_of(code: str, made: dict[int, datetime], position: int | None = None) -> list[Event]:
    """The events of some proposals, which are given by number with the time at which each was made."""
    if not made:
        return []
    before = position_of(min(made.values()) - timedelta(microseconds=1)) or 0
    events = DatabaseLog(position).events(stream_of(code), after=before, topics=_PROPOSALS)
    return [event for event in events if proposal_number(event) in made]


def changed_since(code: str, rows: QuerySet[ProposalRow], position: int) -> list[tuple[Proposal, datetime]]:
    """Those of the rows that have changed since, as they were then, with the time at which each was made."""
    then = EventRecord.objects.filter(position__lte=position).order_by("-position").values("recorded_at")[:1]
    made = dict(rows.filter(position__gt=position, made_at__lte=then).values_list("number", "made_at"))
    found: dict[int, Proposal] = {}
    for event in events_of(code, made, position):
        number = proposal_number(event) or 0
        found[number] = evolved(found.get(number), event)
    return [(proposal, made[number]) for number, proposal in found.items()]


def proposal(code: str, number: int, position: int | None = None) -> Proposal:
    rows = ProposalRow.objects.filter(index=code, number=number)
    if (row := rows.first()) and (position is None or row.position <= position):
        return proposal_in(row)
    if position is not None and (earlier := changed_since(code, rows, position)):
        return earlier[0][0]
    raise NotFound(f"{code} has no proposal {number}" if position is None else f"{code} had no proposal {number} then")


def proposals(code: str, position: int | None, kinds: Collection[str], statuses: Collection[str]) -> list[Proposal]:
    rows = ProposalRow.objects.filter(index=code, kind__in=kinds)
    earlier = [] if position is None else [each for each, _ in changed_since(code, rows, position)]
    unchanged = rows if position is None else rows.filter(position__lte=position)
    found = [
        *map(proposal_in, unchanged.filter(status__in=statuses)),
        *(each for each in earlier if each.status in statuses),
    ]
    return sorted(found, key=lambda each: each.number)

"""Roles, meetings, complaints, licences, disruptions, sources and erasure."""

from collections.abc import Iterable, Sequence
from datetime import date

from domain.errors import NotFound, Refusal, nearest
from domain.governance import disruption, records
from domain.governance.submissions import RankingTerms
from domain.index.closing import publish_due
from domain.index.context import IndexContext, Outcome
from domain.index.sync import sync
from domain.market.events import SourcesRanked
from domain.market.tables import SCHEMAS, TableKind
from domain.methodology.governance_rules import DecidingRole
from domain.people import ROLES, Actor, Role
from index_admin.eventstore.models import EventRecord, Text
from index_admin.usecases import dual_control
from index_admin.usecases.shared_writes import Pending, write_or_submit
from index_admin.usecases.work import Work, on_index


def set_role(actor: Actor, code: str, person: str, role: Role, granted: bool = True, reason: str = "") -> int | None:
    """`person` is an actor's id. If it takes a second person, returns the number of the request that waits for one."""
    if role not in ROLES:
        raise Refusal(f'"{role}" is no role{nearest(role, ROLES)}')
    if granted and actor.needs_second_person_for(role):
        return dual_control.ask_for_role(actor, code, person, role, reason)
    on_index(actor, code, reason, lambda context: records.set_role(context, person, role, granted))
    return None


def lift_conflict(actor: Actor, code: str, reason: str) -> None:
    on_index(actor, code, reason, lambda context: records.lift_conflict(context))


def record_meeting(
    actor: Actor, code: str, body: DecidingRole, held_on: date, attendees: Iterable[str], minutes: str
) -> int:
    present = list(attendees)
    return on_index(
        actor,
        code,
        "",
        lambda context: records.record_meeting(
            context, body, held_on, present, context.work.keep_text(minutes, "text of the minutes")
        ),
    )


def receive_complaint(actor: Actor, code: str, complainant: str, text: str, received_on: date | None = None) -> int:
    def use_case(context: IndexContext[Work]) -> int:
        texts = (
            context.work.keep_text(complainant, "name of the complainant"),
            context.work.keep_text(text, "complaint"),
        )
        return records.receive_complaint(context, received_on or context.today, *texts)

    return on_index(actor, code, "", use_case)


def resolve_complaint(actor: Actor, code: str, number: int, outcome: records.Outcome, text: str) -> None:
    on_index(
        actor,
        code,
        "",
        lambda context: records.resolve_complaint(context, number, outcome, context.work.keep_text(text, "answer")),
    )


def record_licence(actor: Actor, code: str, product: str, active: bool = True, reason: str = "") -> None:
    on_index(
        actor,
        code,
        reason,
        lambda context: records.record_licence(context, context.work.checked_reason(product), active),
    )


def record_methodology_review(actor: Actor, code: str, findings: str) -> None:
    on_index(actor, code, findings, lambda context: records.record_methodology_review(context))


def erase_text(actor: Actor, code: str, digest: str, reason: str) -> None:
    """Deletes a personal or confidential text. Its events stay, and the chain still holds."""

    def use_case(context: IndexContext[Work]) -> None:
        context.require("erase a text", "compliance")
        states = (
            EventRecord.objects.filter(stream=context.index.id)
            .exclude(topic__startswith="index.")
            .values_list("state", flat=True)
        )
        if len(digest) != 64 or not any(digest.encode() in bytes(state) for state in states):
            raise NotFound(f"{code} has no such text")
        if Text.objects.filter(digest=digest).exists():
            records.erase_text(context, digest)

    on_index(actor, code, reason, use_case)


def declare_disruption(actor: Actor, code: str, first: date, cause: str, exchange: str | None = None) -> None:
    on_index(actor, code, cause, lambda context: disruption.declare(context, first, context.reason, exchange))


def lift_disruption(actor: Actor, code: str, last: date, reason: str = "") -> Outcome:
    """Goes on to calculate the days that were missed."""

    def use_case(context: IndexContext[Work]) -> Outcome:
        disruption.lift(context, last)
        publish_due(context, last)
        return context.outcome

    return on_index(actor, code, reason, use_case)


def rank_sources(actor: Actor, code: str, kind: TableKind, sources: Sequence[str], reason: str = "") -> Outcome:
    """Sets the order of preference in the set that an index reads. What it changes of the past opens a restatement."""

    def pending(context: IndexContext[Work], tried: Outcome) -> Pending[Outcome]:
        title = f"Order of sources: {', then '.join(each or 'unnamed' for each in sources) or 'none'}"
        return Pending(title, RankingTerms(sources=tuple(sources)), lambda outcome: outcome)

    return write_or_submit(actor, code, kind, reason, lambda context: record_ranking(context, kind, sources), pending)


def record_ranking(context: IndexContext[Work], kind: TableKind, sources: Sequence[str]) -> Outcome:
    context.require("rank sources", "operator")
    if kind not in SCHEMAS:
        raise Refusal(f'"{kind}" has no sources{nearest(kind, SCHEMAS)}')
    stream = context.index.data.stream(kind)
    ranking = SourcesRanked(sources=tuple(dict.fromkeys(map(context.work.checked_reason, sources))))
    if [event.fact for event in context.work.events(stream, topics=[SourcesRanked.TOPIC])][-1:] != [ranking]:
        context.work.append(stream, ranking)
        sync(context)
    return context.outcome

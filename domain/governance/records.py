"""Commands that keep an index's registers. Texts are given by their hashes."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from domain.errors import NotAllowed, Refusal
from domain.governance import events as e
from domain.governance.context import GovernanceContext
from domain.methodology.governance_rules import DecidingRole
from domain.people import INSTALLATION, Role

Outcome = Literal["upheld", "partly_upheld", "not_upheld", "withdrawn"]


def set_role(context: GovernanceContext, person: str, role: Role, granted: bool) -> None:
    if not context.actor.administrator:
        raise NotAllowed("only an administrator grants and revokes roles")
    if person == INSTALLATION.id:
        raise Refusal("roles are for people")
    if granted and context.actor.needs_second_person_for(role):
        raise NotAllowed(f"granting the role {role} takes a second person")
    if context.index.registers.holds(person, role) != granted:
        context.record((e.RoleGranted if granted else e.RoleRevoked)(person=person, role=role))


def lift_conflict(context: GovernanceContext) -> None:
    context.require_reason("lift a conflict")
    if context.actor.id in context.index.registers.conflicted:
        context.record(e.ConflictLifted())


def record_meeting(
    context: GovernanceContext, body: DecidingRole, held_on: date, attendees: Iterable[str], minutes_text: str
) -> int:
    """Members cast their own votes, and name the meeting."""
    registers, present = context.index.registers, tuple(sorted(set(attendees)))
    context.require("record a meeting", "operator", "compliance", body)
    if held_on > context.today:
        raise Refusal(f"{held_on} has not come yet")
    if not any(registers.holds(person, body) for person in present):
        raise Refusal(f"no attendee has the role {body} on {context.index.code}")
    number = max(registers.meetings, default=0) + 1
    context.record(
        e.MeetingRecorded(meeting=number, body=body, held_on=held_on, attendees=present, minutes_text=minutes_text)
    )
    return number


def receive_complaint(context: GovernanceContext, received_on: date, complainant_text: str, complaint_text: str) -> int:
    context.require("record a complaint", "client", "operator", "compliance")
    if received_on > context.today:
        raise Refusal(f"{received_on} has not come yet")
    number = context.index.registers.complaints_received + 1
    context.record(
        e.ComplaintReceived(
            complaint=number, received_on=received_on, complainant_text=complainant_text, complaint_text=complaint_text
        )
    )
    return number


def resolve_complaint(context: GovernanceContext, number: int, outcome: Outcome, outcome_text: str) -> None:
    context.require("resolve a complaint", "compliance", "oversight")
    if number not in context.index.registers.complaints:
        raise Refusal(f"{context.index.code} has no open complaint {number}")
    context.record(e.ComplaintResolved(complaint=number, outcome=outcome, outcome_text=outcome_text))


def record_licence(context: GovernanceContext, product: str, active: bool) -> None:
    context.require("record a licence", "compliance", "management")
    if not (product := product.strip()):
        raise Refusal("name the product")
    if (product in context.index.registers.licences) != active:
        context.record(e.LicenceRecorded(product=product, active=active))


def record_methodology_review(context: GovernanceContext) -> None:
    context.require("record the yearly review", "oversight")
    context.require_reason("record the yearly review: what did it find?")
    if context.index.registers.methodology_reviewed != context.today:
        context.record(e.MethodologyReviewed(on=context.today))


def erase_text(context: GovernanceContext, digest: str) -> None:
    context.require("erase a text", "compliance")
    context.require_reason("erase a text")
    context.record(e.TextErased(digest=digest))

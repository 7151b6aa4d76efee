"""Roles, conflicts, meetings, complaints, licences, disruptions and erasure."""

from datetime import date, datetime
from typing import Any

from pydantic import Field
from rest_framework.response import Response

from domain.governance import records
from domain.index.context import IndexContext
from domain.index.context import Outcome as UseCaseOutcome
from domain.methodology.governance_rules import DecidingRole
from domain.people import Role
from index_admin.api.fields import (
    Body,
    DateRange,
    Day,
    Digest,
    Name,
    PointInTime,
    Prose,
    Reason,
    Reasoned,
    Serial,
    Shape,
)
from index_admin.api.outcomes import Numbered, Outcome, with_number, with_outcome
from index_admin.api.pagination import ListTable, Paging, QueryTable, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.eventstore.texts import texts
from index_admin.queries import as_known
from index_admin.queries import registers as register_queries
from index_admin.queries.actors import actor_named, names_of
from index_admin.usecases import proposals, registers
from index_admin.usecases.work import Work

routes = Routes("Registers")


class Grant(Shape):
    person: str
    role: Role


class MeetingVote(Shape):
    proposal: int
    person: str
    approve: bool


class Meeting(Shape):
    number: int
    body: DecidingRole
    held_on: date
    attendees: list[str]
    votes: list[MeetingVote]
    minutes: str
    digests: dict[str, str] = Field(description="Of each text, for its erasure.")


class Complaint(Shape):
    number: int
    received_on: date
    complainant: str
    text: str
    outcome: records.Outcome | None
    answer: str | None
    resolved_at: datetime | None
    digests: dict[str, str] = Field(description="Of each text, for its erasure.")


class Licence(Shape):
    product: str


class Register(PointInTime, Paging):
    pass


class Dated(Register, DateRange):
    pass


class RoleOutcome(Shape):
    request: int | None = Field(description="The request that waits for a second person. Null: the change is made.")


class RoleChange(Reasoned):
    person: Name = Field(description="An account's name.")
    role: Role
    granted: bool = Field(True, description="False revokes it.")


class Explained(Body):
    reason: Reason


class Conflict(Explained):
    proposal: Serial | None = Field(None, description="Without it, you stand aside from all until you lift it.")


class NewMeeting(Body):
    body: DecidingRole
    held_on: Day
    attendees: list[Name] = Field(min_length=1, max_length=200, description="Accounts' names.")
    minutes: Prose


class NewComplaint(Body):
    complainant: Name
    text: Prose
    received_on: Day | None = Field(None, description="Without it, today.")


class Resolution(Body):
    outcome: records.Outcome
    answer: Prose


class LicenceChange(Reasoned):
    product: Name
    active: bool = Field(True, description="False ends it.")


class Findings(Body):
    findings: Reason


class Erasure(Explained):
    digest: Digest


class Declaration(Body):
    first: Day
    cause: Reason = Field(description="Clients are told this.")
    exchange: str | None = Field(None, pattern=r"^[A-Z0-9]{4}$")


class Lifting(Reasoned):
    last: Day = Field(description="The last day of the disruption.")


@routes.table("indices/<code>/roles/", Grant, "staff")
def list_roles(request: ApiRequest, query: Register) -> ListTable:
    grants = as_known.grants(request.code, request.recorded_by(query))
    names = names_of(person for person, _ in grants)
    return ListTable(sorted((names[person], role) for person, role in grants))


@routes.post("indices/<code>/roles/", RoleOutcome, present=lambda _, number: Response({"request": number}))
def set_role(request: ApiRequest, body: RoleChange) -> int | None:
    """It takes an administrator. Under dual control, a deciding role is granted only once its request is confirmed."""
    return registers.set_role(
        request.actor, request.code, actor_named(body.person, "person"), body.role, body.granted, body.reason
    )


@routes.post("indices/<code>/conflicts/")
def declare_conflict(request: ApiRequest, body: Conflict) -> None:
    """You stand aside, and your votes on what is not yet in force no longer count."""
    return proposals.declare_conflict(request.actor, request.code, body.proposal, body.reason)


@routes.post("indices/<code>/conflicts/lifting/")
def lift_conflict(request: ApiRequest, body: Explained) -> None:
    return registers.lift_conflict(request.actor, request.code, body.reason)


@routes.table("indices/<code>/meetings/", Meeting, "staff")
def list_meetings(request: ApiRequest, query: Dated) -> QueryTable:
    scope = request.scope(request.known(query.known_at), query.as_of)
    rows, votes_known = register_queries.meetings(scope, query.first, query.last), register_queries.votes_known(scope)

    def named(page: list[Row]) -> list[Row]:
        names, words = names_of(person for row in page for person in row[3]), texts(row[5] for row in page)
        found: list[Row] = []
        for number, body, held_on, attendees, votes, minutes in page:
            cast = [vote | {"person": names[vote["person"]]} for vote in votes_known(number, votes)]
            present = sorted(names[each] for each in attendees)
            found.append((number, body, held_on, present, cast, words[minutes], {"minutes": minutes}))
        return found

    fields = ("number", "body", "held_on", "attendees", "votes", "minutes_text")
    return QueryTable(rows, ["number"], fields, named)


@routes.post("indices/<code>/meetings/", Numbered, present=with_number, creates=True)
def record_meeting(request: ApiRequest, body: NewMeeting) -> int:
    """Members then cast their own votes, and name the meeting."""
    attendees = [actor_named(name, "attendees") for name in body.attendees]
    return registers.record_meeting(request.actor, request.code, body.body, body.held_on, attendees, body.minutes)


@routes.table("indices/<code>/complaints/", Complaint)
def list_complaints(request: ApiRequest, query: Dated) -> QueryTable:
    """A client sees their own."""
    scope = request.scope(request.known(query.known_at), query.as_of)
    rows = register_queries.complaints(scope, query.first, query.last)
    was_resolved = register_queries.was_resolved(scope)

    def with_texts(page: list[Row]) -> list[Row]:
        words, found = texts(row[at] for row in page for at in (2, 3, 5)), list[Row]()
        for number, received_on, complainant, text, outcome, answer, resolved_at in page:
            digests, resolution = {"complainant": complainant, "text": text}, list[Any]([None] * 3)
            if was_resolved(number, resolved_at):
                digests["answer"], resolution = answer, [outcome, words[answer], resolved_at]
            found.append((number, received_on, words[complainant], words[text], *resolution, digests))
        return found

    fields = ("number", "received_on", "complainant_text", "complaint_text", "outcome", "outcome_text", "resolved_at")
    return QueryTable(rows, ["number"], fields, with_texts)


@routes.post("indices/<code>/complaints/", Numbered, "user", present=with_number, creates=True)
def complain(request: ApiRequest, body: NewComplaint) -> int:
    return registers.receive_complaint(request.actor, request.code, body.complainant, body.text, body.received_on)


@routes.post("indices/<code>/complaints/<int:number>/resolution/")
def resolve_complaint(request: ApiRequest, number: Serial, body: Resolution) -> None:
    return registers.resolve_complaint(request.actor, request.code, number, body.outcome, body.answer)


@routes.table("indices/<code>/licences/", Licence, "staff")
def list_licences(request: ApiRequest, query: Register) -> ListTable:
    """The products that are licensed on the index."""
    index = IndexContext.open(Work(known_at=request.recorded_by(query)), request.code).index
    return ListTable([[product] for product in sorted(index.registers.licences)])


@routes.post("indices/<code>/licences/")
def record_licence(request: ApiRequest, body: LicenceChange) -> None:
    return registers.record_licence(request.actor, request.code, body.product, body.active, body.reason)


@routes.post("indices/<code>/methodology-reviews/")
def record_methodology_review(request: ApiRequest, body: Findings) -> None:
    """Oversight's yearly review."""
    return registers.record_methodology_review(request.actor, request.code, body.findings)


@routes.post("indices/<code>/erasures/")
def erase_text(request: ApiRequest, body: Erasure) -> None:
    """Deletes a personal or confidential text. Its events stay."""
    return registers.erase_text(request.actor, request.code, body.digest, body.reason)


@routes.post("indices/<code>/disruption/")
def declare_disruption(request: ApiRequest, body: Declaration) -> None:
    return registers.declare_disruption(request.actor, request.code, body.first, body.cause, body.exchange)


@routes.post("indices/<code>/disruption/lifting/", Outcome, present=with_outcome)
def lift_disruption(request: ApiRequest, body: Lifting) -> UseCaseOutcome:
    """Goes on to calculate the days that were missed."""
    return registers.lift_disruption(request.actor, request.code, body.last, body.reason)

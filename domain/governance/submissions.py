"""A write to a shared set by somebody who does not answer for all its live indices. It waits to be confirmed.

Its events are in the set's own stream, and change no figure. Once it is confirmed, the data follows as usual.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from domain.corporate_actions.terms import Action
from domain.errors import Conflict, NotAllowed, Refusal
from domain.events import Event, Fact
from domain.market.securities import SecurityId
from domain.market.stewards import Stewardship, set_label
from domain.people import Actor
from domain.values import Value

Status = Literal["waiting", "confirmed", "rejected", "withdrawn"]
# Of one person, in one set. Each keeps its file for ever, and asks for somebody's attention.
MOST_WAITING = 100


class FileTerms(Value):
    """`options` are the reading options with the source's profile applied, so that a later profile changes nothing."""

    type: Literal["file"] = "file"
    name: str
    digest: str
    source: str = ""
    options: dict[str, Any] = {}


class ActionTerms(Value):
    type: Literal["action"] = "action"
    action: Action
    cancel: bool = False
    waiver: str = ""


class RankingTerms(Value):
    type: Literal["ranking"] = "ranking"
    sources: tuple[str, ...]


Terms = Annotated[FileTerms | ActionTerms | RankingTerms, Field(discriminator="type")]


class SubmissionFact(Fact):
    submission: int


class SubmissionMade(SubmissionFact):
    """`index` is the code of the index through which it was entered."""

    TOPIC = "submission.made"
    index: str
    title: str
    terms: Terms

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.terms.action.securities if isinstance(self.terms, ActionTerms) else ()


class SubmissionConfirmed(SubmissionFact):
    """With `final`, no other confirmation is needed, and the data is recorded in the same commit."""

    TOPIC = "submission.confirmed"
    final: bool


class SubmissionRejected(SubmissionFact):
    TOPIC = "submission.rejected"


class SubmissionWithdrawn(SubmissionFact):
    TOPIC = "submission.withdrawn"


TOPICS = tuple(each.TOPIC for each in (SubmissionMade, SubmissionConfirmed, SubmissionRejected, SubmissionWithdrawn))


class Step(Value):
    """What somebody did about a submission."""

    verdict: Literal["confirmed", "rejected", "withdrawn"]
    person: str
    reason: str
    at: datetime


@dataclass(frozen=True)
class Submission:
    number: int
    stream: str
    index: str
    title: str
    terms: Terms
    submitter: str
    reason: str
    made_at: datetime
    status: Status = "waiting"
    steps: tuple[Step, ...] = ()

    @property
    def kind(self) -> str:
        return self.stream.partition(":")[0]

    @property
    def set_name(self) -> str:
        return self.stream.partition(":")[2]

    @property
    def source(self) -> str:
        return self.terms.source if isinstance(self.terms, FileTerms) else ""

    @property
    def backers(self) -> list[Actor]:
        """The submitter, and those who have confirmed it so far."""
        return [Actor(self.submitter), *(Actor(step.person) for step in self.steps if step.verdict == "confirmed")]

    def awaited(self, stewardship: Stewardship) -> list[str]:
        """The indices that it still waits for, by the roles that people hold now."""
        return stewardship.awaited(*self.backers) if self.status == "waiting" else []

    def obstacle_to_deciding(self, person: Actor, stewardship: Stewardship) -> Refusal | None:
        if not person.is_person:
            return NotAllowed("the installation's account cannot decide: that needs a person's login or token")
        if self.status != "waiting":
            return self._settled()
        awaited = self.awaited(stewardship)
        # Roles may have changed since, so that it waits for no index. Any of its backers can then put it through.
        if stewardship.is_steward(person) or stewardship.operates_any(person, awaited or stewardship.operators):
            return None
        if not awaited and Actor(person.id) in self.backers:
            return None
        return NotAllowed(
            f"submission {self.number} waits for a steward of {set_label(self.stream)}, "
            "or for an operator of a live index that has not confirmed it yet"
        )

    def confirm(self, person: Actor, stewardship: Stewardship) -> SubmissionConfirmed:
        if obstacle := self.obstacle_to_deciding(person, stewardship):
            raise obstacle
        return SubmissionConfirmed(submission=self.number, final=not stewardship.awaited(*self.backers, person))

    def reject(self, person: Actor, stewardship: Stewardship, reason: str) -> SubmissionRejected:
        """One rejection ends it, since the set is the same for every index."""
        if obstacle := self.obstacle_to_deciding(person, stewardship):
            raise obstacle
        if not reason.strip():
            raise Refusal("give a reason to reject a submission")
        return SubmissionRejected(submission=self.number)

    def withdraw(self, person: Actor) -> SubmissionWithdrawn:
        if person.id != self.submitter:
            raise NotAllowed("only the person who made a submission can withdraw it")
        if self.status != "waiting":
            raise self._settled()
        return SubmissionWithdrawn(submission=self.number)

    def _settled(self) -> Conflict:
        return Conflict(f"submission {self.number} is already {self.status}")


def evolved(submission: Submission | None, event: Event) -> Submission:
    fact = event.fact
    if isinstance(fact, SubmissionMade):
        terms = (fact.index, fact.title, fact.terms)
        return Submission(fact.submission, event.originator_id, *terms, event.actor, event.reason, event.recorded_at)
    assert submission is not None
    verdict: Literal["confirmed", "rejected", "withdrawn"]
    if isinstance(fact, SubmissionConfirmed):
        verdict, ends = "confirmed", fact.final
    else:
        verdict, ends = "rejected" if isinstance(fact, SubmissionRejected) else "withdrawn", True
    step = Step(verdict=verdict, person=event.actor, reason=event.reason, at=event.recorded_at)
    return replace(submission, status=verdict if ends else "waiting", steps=(*submission.steps, step))


def submission_in(events: Iterable[Event], number: int) -> Submission | None:
    submission = None
    for event in events:
        if isinstance(event.fact, SubmissionFact) and event.fact.submission == number:
            submission = evolved(submission, event)
    return submission

"""Writing to a data set: at once if the person answers for it, and otherwise as a submission that waits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from django.db import transaction
from django.db.models import Max

from domain.errors import NotAllowed, Refusal
from domain.governance.submissions import MOST_WAITING, FileTerms, SubmissionMade, Terms
from domain.index.context import IndexContext, Outcome, Progress, no_progress
from domain.market.events import SET_KINDS
from domain.market.stewards import set_label
from domain.people import Actor
from index_admin.eventstore.blobs import packed_file
from index_admin.eventstore.recorder import lock_log
from index_admin.projections.models import SubmissionRow
from index_admin.projections.submissions import submission_of
from index_admin.queries import stewards
from index_admin.usecases import write_guard
from index_admin.usecases.work import Work, perform

_T = TypeVar("_T")


@dataclass(frozen=True)
class Pending(Generic[_T]):
    """A write in the form in which it can wait. `answer` makes the use case's result from the outcome of waiting."""

    title: str
    terms: Terms
    answer: Callable[[Outcome], _T]
    content: bytes = b""


def open_for_writing(work: Work, code: str, kind: str, progress: Progress = no_progress) -> IndexContext[Work]:
    """The index through which a set is written. A steward of that set needs no role on it."""
    context = IndexContext.open(work, code, progress)
    person = work.actor
    if kind not in SET_KINDS or person.administrator or context.index.registers.holds(person.id, "operator"):
        return context
    if context.index.data.stream(kind) not in stewards.stewarded_by(person):
        return context
    # An administrator passes wherever an operator would. `work.backers` keeps the person as they are.
    work.actor, work.as_steward = replace(person, administrator=True), True
    return IndexContext.open(work, code, progress)


def require_own_say(context: IndexContext[Work]) -> None:
    """For the part of a write that belongs to one index: its own changes, and its treatment of an action."""
    if context.work.as_steward:
        raise NotAllowed(
            "a steward records issuers' notices; a treatment, an addition, a deletion and the like belong to one "
            "index, and are for its operator to enter there"
        )


def write_or_submit(
    actor: Actor,
    code: str,
    kind: str,
    reason: str,
    use_case: Callable[[IndexContext[Work]], _T],
    pending: Callable[[IndexContext[Work], _T], Pending[_T]],
    *,
    commit: bool = True,
    progress: Progress = no_progress,
) -> _T:
    """The use case runs in full either way, so bad input is refused now, and a write of nothing new does not wait."""
    tried: list[tuple[IndexContext[Work], _T]] = []

    def write(work: Work) -> _T:
        context = open_for_writing(work, code, kind, progress)
        tried[:] = [(context, result := use_case(context))]
        if not commit:
            write_guard.check(work.backers, work.gathered)
        return result

    try:
        return perform(actor, reason, write, commit=commit)
    except write_guard.Unconfirmed as unconfirmed:
        stream, (context, result) = unconfirmed.stream, tried[0]
    waiting = pending(context, result)
    if not commit:
        return waiting.answer(_outcome(context, stream, None))
    packed = packed_file(waiting.content)

    def submit(work: Work) -> _T:
        number = _earlier(actor, code, stream, waiting.terms)
        if number is None:
            number = (SubmissionRow.objects.aggregate(last=Max("number"))["last"] or 0) + 1
            work.append(stream, SubmissionMade(submission=number, index=code, title=waiting.title, terms=waiting.terms))
            if isinstance(waiting.terms, FileTerms):
                work.keep_blob(waiting.terms.digest, packed)
        return waiting.answer(_outcome(context, stream, number))

    # Numbers run through all sets, so the next one is taken under the log's lock.
    with transaction.atomic():
        lock_log()
        return perform(actor, reason, submit)


def _earlier(actor: Actor, code: str, stream: str, terms: Terms) -> int | None:
    """The number of the same submission, if it already waits."""
    rows = SubmissionRow.objects.filter(stream=stream, submitter=actor.id, status="waiting")
    waiting = [submission_of(row) for row in rows]
    same = next((each.number for each in waiting if (each.index, each.terms) == (code, terms)), None)
    if same is None and len(waiting) >= MOST_WAITING:
        raise Refusal(
            f"{MOST_WAITING} of your submissions to {set_label(stream)} are waiting, which is the limit; "
            "withdraw some, or have them decided"
        )
    return same


def _outcome(tried: IndexContext[Work], stream: str, number: int | None) -> Outcome:
    actor, held = tried.work.backers[0], stewards.stewardship(stream)
    awaited = held.awaited(actor)
    waits = (
        f"Nothing is recorded yet: this waits as submission {number}" if number else "This will wait as a submission"
    )
    why = (
        f"{waits}, because {set_label(stream)} serves {stewards.indices_in_words(actor, held, awaited)}, which you "
        f"do not operate. It can be confirmed by {stewards.deciders_in_words(actor, held, awaited)}."
    )
    return Outcome(warnings=[why, *tried.outcome.warnings], submission=number)

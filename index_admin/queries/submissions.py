"""The submissions that a person may see: their own, and those to the sets that they may see."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from domain.corporate_actions.wording import terms_of
from domain.errors import NotFound, Refusal
from domain.governance.submissions import ActionTerms, FileTerms, Submission
from domain.market.events import BatchRecorded, DataSets, SourcesRanked
from domain.people import Actor
from index_admin.eventstore import data_sets
from index_admin.eventstore.blobs import file_digest, unpacked_file
from index_admin.eventstore.log import DatabaseLog
from index_admin.projections.models import SubmissionRow
from index_admin.projections.submissions import submission_of
from index_admin.queries import stewards
from index_admin.queries.access import Access
from index_admin.queries.actors import names_of
from index_admin.queries.knowledge import index_row
from index_admin.queries.originals import safe_name

_LARGEST_NUMBER = 2**31 - 1


@dataclass(frozen=True)
class SubmissionView:
    """A submission as one reader sees it. `index` is None, and `awaited` lacks codes, where they may not be told."""

    submission: Submission
    index: str | None
    awaited: list[str]
    awaited_count: int
    may_decide: bool
    may_withdraw: bool
    names: dict[str, str]


def rows(actor: Actor, status: str | None = None) -> QuerySet[SubmissionRow]:
    """The newest first."""
    found = SubmissionRow.objects.order_by("-number")
    if not actor.administrator:
        found = found.filter(Q(submitter=actor.id) | Q(stream__in=stewards.visible_sets(actor)))
    return found.filter(status=status) if status else found


def submission(actor: Actor, number: int) -> Submission:
    """One that may not be seen is not told apart from one that does not exist."""
    if (row := rows(actor).filter(number=min(number, _LARGEST_NUMBER)).first()) is None:
        raise NotFound(f"there is no submission {number}")
    return submission_of(row)


def views(actor: Actor, found: Sequence[Submission]) -> list[SubmissionView]:
    if not found:
        return []
    access, held = Access(actor), stewards.stewardships({each.stream for each in found})
    people = {person for each in found for person in (each.submitter, *(step.person for step in each.steps))}
    names = names_of(people)

    def view(each: Submission) -> SubmissionView:
        stewardship = held[each.stream]
        awaited = each.awaited(stewardship)
        return SubmissionView(
            submission=each,
            index=each.index if stewardship.is_steward(actor) or access.is_staff(each.index) else None,
            awaited=stewards.disclosed(actor, stewardship, awaited, access),
            awaited_count=len(awaited),
            may_decide=each.obstacle_to_deciding(actor, stewardship) is None,
            may_withdraw=each.status == "waiting" and each.submitter == actor.id,
            names=names,
        )

    return [view(each) for each in found]


def views_of(actor: Actor, found: Iterable[SubmissionRow]) -> list[SubmissionView]:
    return views(actor, [submission_of(row) for row in found])


def listed(actor: Actor, status: str | None = None) -> list[SubmissionView]:
    return views_of(actor, rows(actor, status))


def view_of(actor: Actor, number: int) -> SubmissionView:
    return views(actor, [submission(actor, number)])[0]


def to_decide(actor: Actor) -> list[Submission]:
    """The oldest first, which is the order in which to confirm them."""
    if not SubmissionRow.objects.filter(status="waiting").exists():
        return []
    return [each.submission for each in reversed(listed(actor, "waiting")) if each.may_decide]


def waits_for(actor: Actor, found: Submission) -> str:
    """In words. Empty once it is settled."""
    if found.status != "waiting":
        return ""
    held = stewards.stewardship(found.stream)
    if awaited := found.awaited(held):
        return stewards.deciders_in_words(actor, held, awaited)
    return "the submitter, who may by now write to this set, or anybody else who may"


def content_of(terms: FileTerms) -> bytes:
    content = unpacked_file(DatabaseLog().blob(terms.digest))
    if file_digest(content) != terms.digest:
        raise Refusal(f"the file {terms.digest} has been changed in the store")
    return content


def file_of(actor: Actor, number: int) -> tuple[str, bytes]:
    """A name that is safe to save it under, and its bytes."""
    if not isinstance(terms := submission(actor, number).terms, FileTerms):
        raise NotFound(f"submission {number} has no file")
    return safe_name(terms.name, terms.digest), content_of(terms)


def cautions(found: Submission) -> list[str]:
    """What is easy to overlook: that a file claims a known source's name, or that an action replaces another."""
    log, terms = DatabaseLog(), found.terms
    if isinstance(terms, ActionTerms):
        old = data_sets.notices(log, found.stream).get(terms.action.reference)
        if old is None or old.cancelled:
            return []
        master = data_sets.securities(log, DataSets(**index_row(found.index).data).stream("securities"))
        verb = "cancels" if terms.cancel else "replaces"
        return [f"It {verb} the notice on record: {terms_of(old.action, master)}, on {old.action.day}."]
    events = log.events(found.stream, topics=[SourcesRanked.TOPIC, BatchRecorded.TOPIC])
    ranking = next((each.fact.sources for each in reversed(events) if isinstance(each.fact, SourcesRanked)), ())
    if not isinstance(terms, FileTerms):
        return [f"It replaces the order {', then '.join(ranking)}."] if ranking else []
    source = terms.source.casefold()
    if source in (ranked := [each.casefold() for each in ranking]):
        return [
            f'It claims to come from "{terms.source}", which is number {ranked.index(source) + 1} in the order of '
            "sources, so its rows would overrule those of every source ranked lower. Check that it does."
        ]
    batches = ((each.actor, each.fact) for each in events if isinstance(each.fact, BatchRecorded))
    if source and any(fact.source.casefold() == source and by != found.submitter for by, fact in batches):
        return [f'It claims to come from "{terms.source}", whose files others have sent until now. Check that it does.']
    return []

"""Meetings, complaints and comments. Their tables hold the present, so what came after the position is taken out."""

from collections.abc import Callable, Collection
from datetime import date, datetime
from typing import Any

from django.db.models import Q, QuerySet

from domain.errors import NotFound
from domain.governance import events as g
from index_admin.eventstore.models import Text
from index_admin.projections.models import CommentRow, ComplaintRow, MeetingRow
from index_admin.queries.as_known import later_events
from index_admin.queries.filters import given, within
from index_admin.queries.scope import IndexScope

Votes = list[dict[str, Any]]


def meetings(scope: IndexScope, first: date | None = None, last: date | None = None) -> QuerySet[MeetingRow]:
    """The newest first. Pass each one's votes through `votes_known`."""
    rows = given(scope.rows(MeetingRow), held_on__lte=scope.as_of)
    return within(rows, "held_on", first, last).order_by("-number")


def votes_known(scope: IndexScope) -> Callable[[int, Votes], Votes]:
    """Gives, from a meeting's number and votes, those that had been cast by the position."""
    later = [event.fact for event in later_events(scope.code, scope.position, g.VoteCast)]
    uncast = [fact.meeting for fact in later if isinstance(fact, g.VoteCast)]
    return lambda meeting, votes: votes[: len(votes) - uncast.count(meeting)]


def complaints(scope: IndexScope, first: date | None = None, last: date | None = None) -> QuerySet[ComplaintRow]:
    """The newest first, and for a client their own. Show an outcome only if `was_resolved` says so."""
    rows = given(scope.rows(ComplaintRow), received_on__lte=scope.as_of, actor=None if scope.staff else scope.person)
    return within(rows, "received_on", first, last).order_by("-number")


def was_resolved(scope: IndexScope) -> Callable[[int, datetime | None], bool]:
    """Tells, from a complaint's number and time of resolution, whether it had been resolved within the scope."""
    later = [event.fact for event in later_events(scope.code, scope.position, g.ComplaintResolved)]
    still_open = {fact.complaint for fact in later if isinstance(fact, g.ComplaintResolved)}
    return lambda number, at: at is not None and number not in still_open and at.date() <= scope.last_day


def complaint(scope: IndexScope, number: int) -> ComplaintRow:
    if (row := complaints(scope).filter(number=number).first()) is None:
        raise NotFound(f"{scope.code} has no complaint {number}")
    return row


def comments(scope: IndexScope, proposal: int | None = None) -> QuerySet[CommentRow]:
    """The oldest first. A client sees those that are not confidential, and their own."""
    rows = given(scope.rows(CommentRow), proposal=proposal).order_by("position")
    return rows if scope.staff else rows.filter(Q(confidential=False) | Q(actor=scope.person))


def later_replies(scope: IndexScope) -> set[str]:
    """The digests of the replies that had not been written by the position."""
    later = [event.fact for event in later_events(scope.code, scope.position, g.CommentAnswered)]
    return {fact.reply_text for fact in later if isinstance(fact, g.CommentAnswered)}


def comment(scope: IndexScope, proposal: int, number: int) -> CommentRow:
    if (row := comments(scope, proposal).filter(number=number).first()) is None:
        raise NotFound(f"proposal {proposal} has no comment {number}")
    return row


def unerased_texts(digests: Collection[str]) -> dict[str, str]:
    return dict(Text.objects.filter(digest__in=digests).values_list("digest", "body"))

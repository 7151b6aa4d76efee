"""Logins: their changes, second factors and sign-on identities, and the requests that wait for a second person."""

import re
from collections import defaultdict

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.db.models import Max, Q, QuerySet
from django.utils.crypto import salted_hmac

from domain import accounts
from domain.errors import NotAllowed, NotFound, Refusal, nearest
from domain.events import Event
from domain.governance.events import VoteCast
from domain.governance.proposal import Proposal
from domain.people import Actor
from index_admin import clock
from index_admin.accounts.models import User
from index_admin.eventstore.log import DatabaseLog, Log, stored_rows
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import Grant, ProposalRow
from index_admin.queries import as_known

FACTOR_NAMES = {"totp": "authenticator app", "webauthn": "passkey", "recovery_codes": "recovery codes"}


def named(name: str) -> User:
    if name.isprintable() and (user := User.objects.filter(username=name).first()):
        return user
    raise NotFound(f'there is no account "{name}"{nearest(name, User.objects.values_list("username", flat=True))}')


def numbered(number: int) -> User:
    if (user := User.objects.filter(pk=number).first()) is None:
        raise NotFound("there is no such login")
    return user


def with_id(person: str) -> User:
    if not re.fullmatch(r"[0-9a-f-]{36}", person) or (user := User.objects.filter(actor_id=person).first()) is None:
        raise Refusal("that is no person's login")
    return user


def names() -> dict[str, str]:
    """Each login's name, by its actor's id."""
    return {str(person): name for person, name in User.objects.values_list("actor_id", "username")}


def matching(text: str) -> QuerySet[User]:
    """By any part of a name or mail address. Those that are switched off come last."""
    parts = [(f"{field}__icontains", text) for field in ("username", "first_name", "last_name", "email")]
    return User.objects.filter(Q(*parts, _connector=Q.OR)).order_by("-is_active", "username")


def grants_of(users: list[User]) -> QuerySet[Grant]:
    return Grant.objects.filter(person__in=[user.actor.id for user in users]).order_by("role", "index")


def factors(user: User) -> list[Authenticator]:
    return list(Authenticator.objects.filter(user=user).order_by("created_at", "id"))


def identities(user: User) -> list[SocialAccount]:
    return list(SocialAccount.objects.filter(user=user).order_by("id"))


def changes(person: str) -> list[Event]:
    return DatabaseLog().events(accounts.stream_of(person))


def changes_of(actor: Actor, name: str) -> list[Event]:
    """One's own, or for an administrator anybody's."""
    if not (actor.administrator or User.objects.filter(username=name, actor_id=actor.id).exists()):
        raise NotAllowed("only an administrator sees the changes of another's login")
    return changes(named(name).actor.id)


def version_of(person: str, log: Log | None = None) -> int:
    tip = (log or DatabaseLog()).tip(accounts.stream_of(person))
    return tip.version if tip else 0


def confirmation_code(person: str, log: Log | None = None) -> str:
    """Shown only inside the login, and new after each change to it. Whoever can tell it holds the login as it is."""
    digest = salted_hmac("confirmation code", f"{person}:{version_of(person, log)}", algorithm="sha256").digest()
    digits = f"{int.from_bytes(digest[:8]) % 10**8:08}"
    return f"{digits[:4]} {digits[4:]}"


def changes_before_votes(code: str, proposal: Proposal) -> dict[str, list[Event]]:
    """For each voter, the changes to their login that are shown beside their vote."""
    histories: dict[str, list[Event]] = defaultdict(list)
    if streams := [accounts.stream_of(vote.person) for vote in proposal.votes]:
        for row in stored_rows(EventRecord.objects.filter(stream__in=streams)):
            event = decoded(row.position, row.stream, row.version, row.topic, row.state)
            histories[row.stream.partition(":")[2]].append(event)
    cast: dict[str, int] = {}
    if histories:
        made_at = ProposalRow.objects.values_list("made_at", flat=True).get(index=code, number=proposal.number)
        # The votes need finding only if a login has changed since the proposal was made.
        if any(events[-1].recorded_at >= made_at for events in histories.values()):
            steps = as_known.events_of(code, {proposal.number: made_at})[: proposal.revision]
            cast = {event.actor: event.position for event in steps if isinstance(event.fact, VoteCast)}
    return {
        person: accounts.changes_shown(events, cast.get(person, events[-1].position + 1))
        for person, events in histories.items()
    }


def open_requests(log: Log | None = None) -> dict[int, accounts.Request]:
    now = clock.now()
    expired = EventRecord.objects.filter(stream=accounts.REQUESTS, recorded_at__lt=now - accounts.REQUEST_LASTS)
    after = expired.aggregate(last=Max("position"))["last"] or 0
    return accounts.open_requests((log or DatabaseLog()).events(accounts.REQUESTS, after=after), now)


def requests_for(actor: Actor) -> dict[int, accounts.Request]:
    """An administrator sees all. Compliance sees those for a role on its indices, and those about second factors."""
    if actor.administrator:
        return open_requests()
    codes = set(Grant.objects.filter(person=actor.id, role="compliance").values_list("index", flat=True))
    if not codes:
        return {}
    return {number: each for number, each in open_requests().items() if each.terms.index in {"", *codes}}

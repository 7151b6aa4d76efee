"""Making and changing logins, each change with its event. None is deleted, since events name its id."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models.signals import post_save, pre_save

from domain.accounts import AccountChanged, Change, stream_of
from domain.errors import NotAllowed, Refusal
from domain.people import INSTALLATION, Actor
from index_admin.accounts import tokens
from index_admin.accounts.models import Token, User
from index_admin.eventstore.recorder import lock_log
from index_admin.usecases.work import Work


@dataclass(frozen=True)
class Details:
    username: str
    first_name: str = ""
    last_name: str = ""
    email: str = ""
    is_superuser: bool = False
    is_active: bool = True


@contextmanager
def changing_accounts(actor: Actor, reason: str = "") -> Iterator[Work]:
    """Stores the rows and the events that are written inside together, or neither.

    Read the rows inside, too. It holds the log's lock, so hash a password beforehand.
    """
    with transaction.atomic():
        lock_log()
        yield (work := Work(actor, reason))
        work.commit()


def record(work: Work, user: User, change: Change, detail: str = "") -> None:
    work.append(stream_of(user.actor.id), AccountChanged(person=user.actor.id, change=change, detail=detail))


def current(user: User) -> User:
    """The login as it now stands, unless the session that names it has been ended in the meantime."""
    stored = User.objects.get(pk=user.pk)
    if not stored.is_active or stored.get_session_auth_hash() != user.get_session_auth_hash():
        raise NotAllowed("your login has just been changed: log in again")
    return stored


def end_confirmation(work: Work, user: User) -> None:
    """What two people confirmed no longer holds, and neither do the tokens that rested on it. The caller saves."""
    if user.confirmed_at:
        user.confirmed_at = None
        Token.objects.filter(user=user).update(may_decide=False)
        record(work, user, "confirmation_lapsed")


def save(actor: Actor, user: User | None, details: Details, password: str | None = "") -> User:
    """With no `user`, makes one. An empty `password` leaves it as it is, and None leaves only single sign-on."""
    if not actor.administrator:
        raise NotAllowed("only an administrator makes or changes a login")
    hashed = make_password(password or None)
    with changing_accounts(actor) as work:
        user = User.objects.get(pk=user.pk) if user else User()
        if user.actor.id == actor.id and not (details.is_superuser and details.is_active):
            raise Refusal("you cannot switch off your own login or its administration: ask another administrator")
        if User.objects.filter(username__iexact=details.username).exclude(pk=user.pk).exists():
            raise Refusal(f'there is already a login "{details.username}"')
        if details.username != user.username and details.username.lower() == INSTALLATION.id:
            raise Refusal(f'"{INSTALLATION.id}" is the name under which commands and scheduled tasks act')
        changes = list(_differences(user, details))
        for name, value in vars(details).items():
            setattr(user, name, value)
        if password is None:
            if user.pk and user.has_usable_password():
                changes.append("password_removed")
            if user.has_usable_password():
                user.set_unusable_password()
        elif password or not user.pk:
            _check_new_password(user, password)
            user.password = hashed
            changes.append("password_set")
        for change in changes:
            record(work, user, change)
        # People vouched for a person under a name. One who has left may have handed their device back.
        if {"renamed", "switched_off"}.intersection(changes):
            end_confirmation(work, user)
        if "switched_off" in changes:
            user.session_epoch += 1
        if {"created", "mail_changed", "password_set", "password_removed"}.intersection(changes):
            note_known_to(user, actor)
        try:
            user.full_clean()
        except ValidationError as invalid:
            raise Refusal(*invalid.messages) from None
        user.save()
    return user


def note_known_to(user: User, actor: Actor) -> None:
    """The actor has chosen a way into this login, and so has anybody who could have been acting as them."""
    if actor.is_person and actor.id != user.actor.id:
        behind = User.objects.filter(actor_id=actor.id, confirmed_at=None).values_list("known_to", flat=True).first()
        people = {*user.known_to.split(), actor.id, *(behind or "").split()} - {user.actor.id}
        user.known_to = " ".join(sorted(people))


def change_password(user: User, old: str, new: str) -> None:
    if not user.check_password(old):
        raise Refusal("that is not your present password")
    _check_new_password(user, new)
    hashed = make_password(new)
    with changing_accounts(user.actor) as work:
        current(user)
        user.password = hashed
        user.save(update_fields=["password"])
        record(work, user, "password_set")


@contextmanager
def recording_command() -> Iterator[None]:
    """For Django's own commands, which ask at the terminal and then save a login: records the save with it."""

    def begin(**_: object) -> None:
        started.append(stack.enter_context(changing_accounts(INSTALLATION)))

    def saved(instance: User, created: bool, **_: object) -> None:
        if created:
            record(started[-1], instance, "created")
        if created and instance.is_superuser:
            record(started[-1], instance, "made_administrator")
        if instance.has_usable_password():
            record(started[-1], instance, "password_set")

    started: list[Work] = []
    with ExitStack() as stack:
        for signal, receiver in ((pre_save, begin), (post_save, saved)):
            signal.connect(receiver, User)
            stack.callback(signal.disconnect, receiver, User)
        yield


def issue_token(
    actor: Actor, owner: User, name: str, *, days: int | None = None, read_only: bool = False, may_decide: bool = False
) -> tuple[Token, str]:
    """Returns the secret too, which cannot be had again."""
    with changing_accounts(actor) as work:
        if may_decide and not current(owner).confirmed_at:
            raise NotAllowed("a token that may decide needs a confirmed second factor")
        token, secret = tokens.issue(actor, owner, name, days=days, read_only=read_only, may_decide=may_decide)
        record(work, owner, "token_issued", token.prefix + ", may decide" * may_decide)
    return token, secret


def revoke_token(actor: Actor, prefix: str) -> Token:
    with changing_accounts(actor) as work:
        was_revoked = tokens.find(actor, prefix).revoked_at
        token = tokens.revoke(actor, prefix)
        if not was_revoked:
            record(work, token.user, "token_revoked", token.prefix)
    return token


def _differences(user: User, details: Details) -> Iterator[Change]:
    if not user.pk:
        yield "created"
    else:
        if (user.username, user.first_name, user.last_name) != (
            details.username,
            details.first_name,
            details.last_name,
        ):
            yield "renamed"
        if user.email != details.email:
            yield "mail_changed"
    if user.is_superuser != details.is_superuser:
        yield "made_administrator" if details.is_superuser else "no_longer_administrator"
    if user.is_active != details.is_active:
        yield "switched_on" if details.is_active else "switched_off"


def _check_new_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as invalid:
        raise Refusal(*invalid.messages) from None

"""Issuing, listing, revoking and checking tokens. A token acts as its owner, with the roles they hold at the time."""

import secrets
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple
from uuid import UUID

from django.db import connection
from django.db.models import QuerySet

from domain.errors import NotAllowed, NotFound, Refusal
from domain.people import Actor
from index_admin import clock
from index_admin.accounts.models import Token, User

NAME_LIMIT = 100
MOST_DAYS = 3660
MOST_DAYS_DECIDING = 90
MOST_ACTIVE = 50
# Noting every use would make each read a write.
_USE_NOTED_EVERY = timedelta(hours=1)
# Every request runs this, and the ORM would take ten times as long to write it as the database takes to answer.
_RECOGNISE = f"""
    SELECT token.prefix, token.read_only, token.may_decide AND owner.confirmed_at IS NOT NULL, token.used_at > %s,
        owner.id, owner.is_superuser, owner.username, owner.actor_id
    FROM {Token._meta.db_table} token JOIN {User._meta.db_table} owner ON owner.id = token.user_id
    WHERE token.digest = %s AND owner.is_active AND token.revoked_at IS NULL
        AND (token.expires_at IS NULL OR token.expires_at > %s)
"""


class Holder(NamedTuple):
    user: User
    prefix: str
    read_only: bool


def issue(
    actor: Actor, owner: User, name: str, *, days: int | None = None, read_only: bool = False, may_decide: bool = False
) -> tuple[Token, str]:
    """Returns the secret too, which cannot be had again. With no `days` it lasts until revoked.

    An administrator who could issue another's token could vote as them, so only the installation's account may.
    The doors call `usecases.logins.issue_token`, which also records the event.
    """
    if actor.is_person and actor.id != owner.actor.id:
        raise NotAllowed("a token is issued by its owner, or with the token command")
    if not (name := name.strip()) or len(name) > NAME_LIMIT or not name.isprintable():
        raise Refusal(f"name the token, in up to {NAME_LIMIT} printable characters")
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise Refusal(f"a token lasts from 1 to {MOST_DAYS:,} days, or until it is revoked")
    if may_decide and not actor.verified:
        raise NotAllowed("a token that may decide is made by its owner, logged in with a confirmed second factor")
    if may_decide and (read_only or days is None or days > MOST_DAYS_DECIDING):
        raise Refusal(f"a token that may decide is not read-only, and lasts at most {MOST_DAYS_DECIDING} days")
    if not owner.is_active:
        raise Refusal(f"the account {owner.username} is switched off")
    now = clock.now()
    if Token.objects.filter(user=owner, revoked_at=None).exclude(expires_at__lte=now).count() >= MOST_ACTIVE:
        raise Refusal(f"{owner.username} already has {MOST_ACTIVE} active tokens: revoke one")
    prefix = f"ia_{secrets.token_hex(6)}"
    secret = f"{prefix}_{secrets.token_hex(32)}"
    token = Token.objects.create(
        user=owner,
        name=name,
        prefix=prefix,
        digest=_digest(secret),
        read_only=read_only,
        may_decide=may_decide,
        created_at=now,
        expires_at=now + timedelta(days=days) if days else None,
    )
    return token, secret


def visible_to(actor: Actor, owner: User | None = None) -> QuerySet[Token]:
    """One's own, or for an administrator everybody's. The newest first, revoked and expired ones too."""
    tokens = Token.objects.select_related("user").order_by("-id")
    if owner:
        tokens = tokens.filter(user=owner)
    return tokens if actor.administrator else tokens.filter(user__actor_id=actor.id)


def find(actor: Actor, prefix: str) -> Token:
    if not prefix.isprintable() or (token := visible_to(actor).filter(prefix=prefix).first()) is None:
        raise NotFound(f'there is no token "{prefix}"')
    return token


def revoke(actor: Actor, prefix: str) -> Token:
    if (token := find(actor, prefix)).revoked_at is None:
        token.revoked_at = clock.now()
        token.save(update_fields=["revoked_at"])
    return token


def recognised(secret: str) -> Holder | None:
    """Whose token it is, if both are active."""
    now, moment = clock.now(), connection.ops.adapt_datetimefield_value
    with connection.cursor() as cursor:
        cursor.execute(_RECOGNISE, [moment(now - _USE_NOTED_EVERY), _digest(secret), moment(now)])
        if (row := cursor.fetchone()) is None:
            return None
    prefix, read_only, may_decide, noted, user, is_superuser, username, actor = row
    if not noted:
        Token.objects.filter(prefix=prefix).update(used_at=now)
    fields = {"id": user, "is_superuser": bool(is_superuser), "username": username, "actor_id": UUID(str(actor))}
    owner = User.from_db(connection.alias, list(fields), list(fields.values()))
    owner.verified = bool(may_decide)
    return Holder(owner, prefix, bool(read_only))


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow or salted hash would add nothing.
    return sha256(secret.encode(errors="replace")).hexdigest()

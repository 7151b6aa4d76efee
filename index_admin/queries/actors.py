"""The accounts behind the log's actors. The log itself keeps no names."""

import re
from collections.abc import Iterable

from domain.errors import Fault, Refusal
from domain.people import INSTALLATION
from index_admin.accounts.models import User


def account_named(name: str) -> User | None:
    return User.objects.filter(username=name).first()


def actor_named(name: str, place: str) -> str:
    """The id of an account's actor. `place` is the field that a refusal names."""
    if name == INSTALLATION.id:
        return name
    if (user := account_named(name)) is None:
        raise Refusal(Fault(f'there is no account "{name}"', place))
    return user.actor.id


def names_of(actors: Iterable[str]) -> dict[str, str]:
    """Each actor's account name. The id stands for an account that is gone."""
    ids = set(actors)
    people = [each for each in ids if re.fullmatch(r"[0-9a-f-]{36}", each)]
    found = User.objects.filter(actor_id__in=people).values_list("actor_id", "username")
    return {each: each for each in ids} | {str(actor): name for actor, name in found}


def all_accounts() -> list[User]:
    return list(User.objects.order_by("username"))

"""Appointing and removing the stewards of data sets."""

from collections.abc import Collection

from domain.errors import NotAllowed
from domain.people import Actor
from index_admin.queries import stewards
from index_admin.usecases.work import Work, perform


def set_steward(
    actor: Actor, name: str, person: str, kinds: Collection[str] = (), granted: bool = True, reason: str = ""
) -> list[str]:
    """For the sets of that name: of the given kinds, or else all. `person` is an actor's id. Returns their streams."""
    if not actor.administrator:
        raise NotAllowed("only an administrator appoints or removes a steward")
    streams = stewards.sets_named(actor, name, kinds)

    def use_case(work: Work) -> list[str]:
        for stream, held in stewards.stewardships(streams).items():
            # Read, so that the work runs again if somebody else changes the set's stewards meanwhile.
            work.tip(stream)
            if fact := held.appointment(person, granted):
                work.append(stream, fact)
        return streams

    return perform(actor, reason, use_case)

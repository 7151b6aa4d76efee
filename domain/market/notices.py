"""Issuers' notices as they stand after their amendments and cancellations."""

from collections.abc import Iterable
from dataclasses import dataclass

from domain.corporate_actions.terms import Action
from domain.events import Event
from domain.market.events import NoticeRecorded


@dataclass(frozen=True, slots=True)
class IssuerNotice:
    """A notice as it now stands, with the version and actor of the event that made it so."""

    action: Action
    cancelled: bool
    amends: bool
    version: int
    actor: str


def notices_in(events: Iterable[Event]) -> dict[str, IssuerNotice]:
    """By reference."""
    return {
        fact.action.reference: IssuerNotice(
            fact.action, fact.cancelled, fact.amends, event.originator_version, event.actor
        )
        for event in events
        if isinstance(fact := event.fact, NoticeRecorded)
    }

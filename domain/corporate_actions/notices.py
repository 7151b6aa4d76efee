"""Issuers' notices as they stand after their amendments and cancellations."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from domain.corporate_actions.terms import Action
from domain.events import Event
from domain.market.events import DataFact
from domain.market.securities import SecurityId


class NoticeRecorded(DataFact):
    """An issuer's notice. One with a reference already on record amends or cancels that."""

    TOPIC = "data.notice_recorded"
    COMPACT = True
    action: Action
    amends: bool = False
    cancelled: bool = False

    @property
    def effective(self) -> date:
        return self.action.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.action.securities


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

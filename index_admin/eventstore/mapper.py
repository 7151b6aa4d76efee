"""Events to bytes and back: a line of JSON with who, why and when, then the fact as JSON."""

import json
from datetime import datetime
from functools import lru_cache
from typing import Any

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent

# Importing these registers every fact under its name.
import domain.accounts
import domain.corporate_actions.notices
import domain.governance.events
import domain.governance.submissions
import domain.index.events
import domain.market.events  # noqa: F401
from domain.errors import Refusal
from domain.events import FACTS, Event, Fact
from index_admin.eventstore.recorder import DatedEvent


class EventMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        assert isinstance(domain_event, Event)
        event, fact = domain_event, domain_event.fact
        state = _header(fact.version(), event.actor, event.reason, event.recorded_at) + b"\n" + body(fact)
        return DatedEvent(
            event.originator_id, event.originator_version, fact.TOPIC, state, event.recorded_at, fact.effective
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        assert isinstance(stored_event, Notification)
        stored = stored_event
        return decoded(stored.id, str(stored.originator_id), stored.originator_version, stored.topic, stored.state)


def body(fact: Fact) -> bytes:
    return fact.model_dump_json(exclude_defaults=fact.COMPACT, by_alias=True).encode()


def decoded(position: int, stream: str, version: int, topic: str, state: bytes) -> Event:
    header, _, data = state.partition(b"\n")
    shape, actor, reason, recorded_at = _read_header(header)
    kind = FACTS.get(topic)
    if kind is None or shape > kind.version():
        raise Refusal(f"event {position} ({topic}, shape {shape}) was written by a later release: upgrade index-admin")
    if shape < kind.version():
        fields: dict[str, Any] = json.loads(data)
        for upcast in kind.UPCASTS[shape - 1 :]:
            fields = upcast(fields)
        data = json.dumps(fields).encode()
    return Event(stream, version, kind.model_validate_json(data), actor, reason, recorded_at, position)


# The events of one commit mostly share their header.
@lru_cache(maxsize=64)
def _header(shape: int, actor: str, reason: str, recorded_at: datetime) -> bytes:
    header = {"shape": shape, "actor": actor, "reason": reason, "recorded_at": recorded_at.isoformat()}
    return json.dumps(header, separators=(",", ":")).encode()


@lru_cache(maxsize=64)
def _read_header(line: bytes) -> tuple[int, str, str, datetime]:
    header = json.loads(line)
    return header["shape"], header["actor"], header["reason"], datetime.fromisoformat(header["recorded_at"])

"""An event is a fact, with who recorded it, why and when."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, ClassVar

from domain.values import SecurityId, Value

Upcast = Callable[[dict[str, Any]], dict[str, Any]]
FACTS: dict[str, type["Fact"]] = {}


class Fact(Value):
    """`TOPIC` is the stored name. A new shape adds an upcast: the first takes version 1 to 2, and so on."""

    TOPIC: ClassVar[str]
    UPCASTS: ClassVar[tuple[Upcast, ...]] = ()
    # Leaves fields at their defaults out of the stored form. Those defaults can then never change.
    COMPACT: ClassVar[bool] = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "TOPIC" in cls.__dict__ and FACTS.setdefault(cls.TOPIC, cls) is not cls:
            raise TypeError(f"two facts are named {cls.TOPIC}")

    @classmethod
    def version(cls) -> int:
        return len(cls.UPCASTS) + 1

    @property
    def effective(self) -> date | None:
        """The business date on which it takes effect. None: when it is recorded."""
        return None

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        """The securities that it is about, for the audit trail."""
        return ()


@dataclass(frozen=True, slots=True)
class Event:
    """The first two names are the eventsourcing library's, for the stream and the place in it."""

    originator_id: str
    originator_version: int
    fact: Fact
    actor: str
    reason: str
    recorded_at: datetime
    position: int


# Until it is committed, an event has a position beyond every stored one.
PENDING = 1 << 62

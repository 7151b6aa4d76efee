"""Who may write to a data set that live indices depend on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from domain.events import Fact
from domain.people import Actor


class StewardGranted(Fact):
    TOPIC = "data.steward_granted"
    person: str


class StewardRevoked(Fact):
    TOPIC = "data.steward_revoked"
    person: str


def set_label(stream: str) -> str:
    """Such as: the prices set "market"."""
    kind, _, name = stream.partition(":")
    return f'the {kind} set "{name}"'


@dataclass(frozen=True)
class Stewardship:
    """A set's stewards, and the operators of each launched index that depends on it, by the index's code.

    A ceased index counts, since its closes can still be restated. A draft does not, or its operator could hold up
    the daily prices of a live index. One whose launch is being decided is in `operators` and `launching`, and counts
    against everybody but the operators of the set's launched indices.
    """

    stream: str
    stewards: frozenset[str] = frozenset()
    operators: Mapping[str, frozenset[str]] = field(default_factory=dict)
    launching: frozenset[str] = frozenset()

    @property
    def launched(self) -> set[str]:
        return self.operators.keys() - self.launching

    def is_steward(self, person: Actor) -> bool:
        """An administrator, and so the installation, is a steward of every set."""
        return person.administrator or person.id in self.stewards

    def awaited(self, *people: Actor) -> list[str]:
        """The indices that none of these people answers for. A write that they all back waits for those."""
        if any(map(self.is_steward, people)):
            return []
        ids = {person.id for person in people}
        lacking = {code for code, operators in self.operators.items() if operators.isdisjoint(ids)}
        return sorted(lacking - self.launching if self.launched - lacking else lacking)

    def may_write(self, person: Actor) -> bool:
        return not self.awaited(person)

    def operates_any(self, person: Actor, codes: Collection[str]) -> bool:
        return any(person.id in self.operators[code] for code in codes)

    def appointment(self, person: str, granted: bool) -> Fact | None:
        """The fact that makes somebody a steward or ends that. None if it is already so."""
        if granted == (person in self.stewards):
            return None
        return StewardGranted(person=person) if granted else StewardRevoked(person=person)

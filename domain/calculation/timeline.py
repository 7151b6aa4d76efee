"""The compositions and actions that a calculation has yet to reach, in the order in which they apply."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from operator import attrgetter, itemgetter

from domain.calculation.composition import Composition
from domain.corporate_actions.kinds import DIVIDENDS, KINDS
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY

# A composition takes over after the close of its date, so after every action of that date.
_AFTER_CLOSE = 99
BY_WEIGHT = KINDS["weight_change"].order
sequence = attrgetter("day", "order", "reference")
_stage = attrgetter("day", "order")
_terms = itemgetter("kind", "weight", "ex_date", "reference")


@dataclass(slots=True)
class Entry:
    day: date
    order: int
    reference: str
    change: Action | Composition
    is_dividend: bool = False
    # For a share change that the rule book dates: whether this is its day if large, or if small.
    if_large: bool | None = None


def entry_for(change: Action | Composition) -> Entry:
    if type(change) is not Action:
        assert isinstance(change, Composition)
        return Entry(change.date, _AFTER_CLOSE, "", change)
    kind, weight, ex_date, reference = _terms(change.__dict__)
    return Entry(
        ex_date or change.day, BY_WEIGHT if weight else KINDS[kind].order, reference, change, kind in DIVIDENDS
    )


def actions_of(entries: Iterable[Entry]) -> list[Action]:
    return [entry.change for entry in entries if type(entry.change) is Action]


class Timeline:
    def __init__(self, entries: list[Entry], closed: date) -> None:
        """Keeps what comes after the close of `closed`."""
        self._entries = sorted(entries, key=sequence)
        del self._entries[: bisect_left(self._entries, (closed, _AFTER_CLOSE), key=_stage)]
        self._next = 0
        reshaping = [entry for entry in self._entries if not entry.is_dividend]
        self._compositions = [entry for entry in reshaping if entry.order == _AFTER_CLOSE]
        self._reshaping = [entry.day for entry in reshaping]

    def add(self, entry: Entry) -> None:
        insort(self._entries, entry, lo=self._next, key=sequence)
        if entry.order == _AFTER_CLOSE:
            insort(self._compositions, entry, key=sequence)
        if not entry.is_dividend:
            insort(self._reshaping, entry.day)

    def take(self, day: date) -> list[Entry]:
        """Everything that applies before the close of `day`."""
        entries, start = self._entries, self._next
        stop, end = start, len(entries)
        while stop < end and (entry := entries[stop]).day <= day and (entry.order < _AFTER_CLOSE or entry.day < day):
            stop += 1
        self._next = stop
        while self._compositions and self._compositions[0].day < day:
            del self._compositions[0]
        return entries[start:stop]

    def incoming(self, day: date) -> Composition | None:
        """The composition that takes over before the close of `day`."""
        found = None
        for entry in self._compositions:
            if entry.day >= day:
                break
            assert isinstance(entry.change, Composition)
            found = entry.change
        return found

    def quiet_until(self) -> date:
        """The last day before whose close nothing applies."""
        if self._next == len(self._entries):
            return date.max
        entry = self._entries[self._next]
        return entry.day if entry.order == _AFTER_CLOSE else entry.day - DAY

    def steady_until(self, day: date) -> date:
        """The next day on which something is set to change the shares."""
        at = bisect_left(self._reshaping, day)
        return self._reshaping[at] if at < len(self._reshaping) else date.max

"""When an index holds a security, or may: what decides whether an issuer's notice touches it."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from datetime import date

from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY
from domain.market.securities import SecurityId


class Membership:
    """Errs on the side of holding: an action on a security that is not held after all changes nothing."""

    def __init__(
        self, compositions: Iterable[tuple[date, Iterable[SecurityId]]], coming: Mapping[SecurityId, date]
    ) -> None:
        """`coming` are the securities that announced changes bring in, each with its first day."""
        dated = sorted(compositions, key=lambda each: each[0])
        self._dates = [day for day, _ in dated]
        self._spans: dict[SecurityId, list[tuple[date, date]]] = {}
        for (day, members), until in zip(dated, [*self._dates[1:], date.max], strict=False):
            for security in members:
                self._spans.setdefault(security, []).append((day, until))
        self._coming = dict(coming)

    def admit(self, action: Action) -> None:
        """Takes in the child, acquirer or addition that an action may bring. Actions come in their order."""
        joiner = action.security if action.kind == "addition" else action.other
        if joiner is not None and (action.kind == "addition" or self.holds(action.security, action.day)):
            at = bisect_left(self._dates, action.day)
            until = self._dates[at] if at < len(self._dates) else date.max
            self._spans.setdefault(joiner, []).append((action.day - DAY, until))
        elif joiner is not None and action.day >= self._coming.get(action.security, date.max):
            self._coming.setdefault(joiner, action.day)

    def holds(self, security: SecurityId, day: date) -> bool:
        """Whether an action with this ex-date finds the security in the index."""
        return any(since < day <= until for since, until in self._spans.get(security, ()))

    def holds_acquirer(self, merger: Action) -> bool:
        """Whether the company that pays in stock is held on the day, or is announced to be."""
        if (acquirer := merger.acquirer) is None:
            return False
        return self.holds(acquirer, merger.day) or merger.day >= self._coming.get(acquirer, date.max)

    def joins_between(self, security: SecurityId, first: date, last: date) -> bool:
        return any(first <= since < last for since, _ in self._spans.get(security, ()))

    def is_touched_by(self, action: Action) -> bool:
        """Held on its day or later: an action from before a security joins adjusts its carried price."""
        day = action.original_ex_date or action.day
        spans = self._spans.get(action.security, ())
        return day >= self._coming.get(action.security, date.max) or any(day <= until for _, until in reversed(spans))

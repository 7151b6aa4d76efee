"""When an index holds a security, or may: what decides whether an issuer's notice touches it."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from datetime import date

from domain.calculation.carry import falls_within
from domain.calculation.composition import Composition
from domain.corporate_actions.kinds import ADDITIONS
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY
from domain.market.securities import SecurityId


class Membership:
    """Errs on the side of holding: an action on a security that is not held after all changes nothing."""

    def __init__(
        self,
        compositions: Iterable[Composition],
        announced: Iterable[Composition],
        coming: Mapping[SecurityId, date],
    ) -> None:
        """`coming` are the securities that announced changes bring in, each with its first day.

        `announced` are the compositions of reviews that are not yet in force.
        """
        recorded = list(compositions)
        self._dates = sorted(each.date for each in recorded if each.is_whole)
        self._spans: dict[SecurityId, list[tuple[date, date]]] = {}
        for composition in recorded:
            self._join(composition.members, composition.date)
        self._coming = dict(coming)
        # Each review's composition, who is in it on its way to implementation, and whether it is in force.
        self._reviews = [(each, set(each.members), True) for each in recorded if each.fixed_on]
        self._reviews += [(each, set(each.members), False) for each in announced]

    def admit(self, action: Action) -> None:
        """Takes in the child, acquirer or addition that an action may bring. Actions come in their order."""
        if (joiner := action.joiner) is None:
            return
        if action.kind in ADDITIONS or self.holds(action.security, action.day):
            self._join([joiner], action.day - DAY)
        elif action.day >= self._coming.get(action.security, date.max):
            self._coming.setdefault(joiner, action.day)
        for composition, members, in_force in self._reviews:
            if action.security in members and falls_within(composition, action):
                members.add(joiner)
                if in_force:
                    self._join([joiner], composition.date)

    def holds(self, security: SecurityId, day: date) -> bool:
        """Whether an action with this ex-date finds the security in the index."""
        return any(since < day <= until for since, until in self._spans.get(security, ()))

    def holds_acquirer(self, merger: Action) -> bool:
        """Whether the company that pays in stock is held on the day, or is announced to be."""
        if (acquirer := merger.acquirer) is None:
            return False
        coming = merger.day >= self._coming.get(acquirer, date.max)
        return coming or self.holds(acquirer, merger.day) or self.carries(acquirer, merger)

    def carries(self, security: SecurityId, action: Action) -> bool:
        """Whether the action can change the shares that a review has fixed for the security."""
        return any(security in members and falls_within(each, action) for each, members, _ in self._reviews)

    def joining_day(self, security: SecurityId, earliest: date) -> date | None:
        """The first close from `earliest` on after which the security is brought in."""
        return min((since for since, _ in self._spans.get(security, ()) if since >= earliest), default=None)

    def is_touched_by(self, action: Action) -> bool:
        """Held on its day or later: an action from before a security joins adjusts its carried price."""
        day = action.original_ex_date or action.day
        spans = self._spans.get(action.security, ())
        return day >= self._coming.get(action.security, date.max) or any(day <= until for _, until in reversed(spans))

    def _join(self, securities: Iterable[SecurityId], after: date) -> None:
        at = bisect_left(self._dates, after + DAY)
        span = after, self._dates[at] if at < len(self._dates) else date.max
        for security in securities:
            self._spans.setdefault(security, []).append(span)

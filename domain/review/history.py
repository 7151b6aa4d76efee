"""What earlier reviews mean for this one: strikes, returns, and which listings are new."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from itertools import islice

from domain.market.securities import SecurityId
from domain.review.figures import Figures
from domain.review.inputs import ReviewInputs
from domain.review.result import ReviewLine
from domain.review.screens import Screens

_LONGEST_CLOSURE = 12


def new_listing_window(figures: Figures, month: date) -> tuple[date, date] | None:
    """A listing is new at this month's review if it first traded after the one day and by the other."""
    if not (rule := figures.rules.new_listings):
        return None
    timetable = figures.research.timetable
    before = next(timetable.months_before(month, ("full", "new_listings")))
    return timetable.find(rule.traded_by, before), timetable.find(rule.traded_by, month)


class PastReviews:
    def __init__(self, inputs: ReviewInputs, figures: Figures) -> None:
        self._inputs, self._figures, self._strikes = inputs, figures, figures.rules.strikes
        earlier = (result for result in inputs.past if result.dates.review < inputs.dates.review)
        self._past = {result.dates.month: result for result in earlier if result.dates.kind != "update"}
        self._months = sorted(self._past)
        self._lines: dict[date, dict[SecurityId, ReviewLine]] = {}
        self._window = new_listing_window(figures, inputs.dates.month)

    def _line(self, month: date, security: SecurityId) -> ReviewLine | None:
        if month not in self._lines:
            self._lines[month] = {line.security: line for line in self._past[month].lines}
        return self._lines[month].get(security)

    def is_new(self, security: SecurityId) -> bool:
        """Each listing has one turn as a new one. The committee's postponement saves it for the next review."""
        if not self._window or not (first := self._figures.first_traded(security)):
            return False
        is_due = self._window[0] < first <= self._window[1]
        # Earlier turns matter to a listing that is due, and only the last review can have postponed one.
        for month in reversed(self._months if is_due else self._months[-1:]):
            if (line := self._line(month, security)) and line.new_listing:
                return line.decision == "postpone" and month == self._months[-1]
        return is_due

    def too_young(self, security: SecurityId) -> str | None:
        """In words, if it first traded too late to count as a new listing at this review."""
        if self._window and (first := self._figures.first_traded(security)) and first > self._window[1]:
            return f"it first traded on {first}, after this review's cut-off for new listings, {self._window[1]}"
        return None

    @cached_property
    def former_members(self) -> set[SecurityId]:
        day, members = self._inputs.dates.selection, set[SecurityId]()
        for composition in self._inputs.compositions:
            if composition.date < day:
                members.update(composition.shares or composition.weights)
        for result in self._past.values():
            members.update(result.deletions)
        for action in self._inputs.actions:
            joiner = action.joiner
            if joiner is not None and joiner not in members and action.day < day:
                # The first close with the action may come some days after its date.
                days = (min(action.day + timedelta(later), day) for later in range(_LONGEST_CLOSURE))
                members.update(joiner for each in days if joiner in self._inputs.holdings(each))
        return members

    def strikes_before(self, security: SecurityId, count: int, member: bool) -> Iterator[tuple[date, bool | None]]:
        """For each of the last `count` full reviews, its month and whether the security failed a strike screen.

        None is no failure: the review came before the index or its data, or before the data on a present member.
        """
        assert self._strikes is not None
        for month, day in self._full_reviews[:count]:
            if month in self._past and (line := self._line(month, security)):
                yield month, any(name in self._strikes.screens for name in line.failed)
            elif day < self._began or (member and not self._was_known(security, day)):
                yield month, None
            else:
                misses = self._screens.misses(self._figures.on(day), security, "member" if member else "newcomer")
                yield month, bool(misses)

    def _was_known(self, security: SecurityId, day: date) -> bool:
        research = self._figures.research
        priced = research.price(security, day) is not None
        return priced and (not research.market.universe.height or security in self._figures.on(day).row_dates)

    @cached_property
    def _began(self) -> date:
        market = self._inputs.market
        starts: list[date] = [table["date"][0] for table in (market.prices, market.universe) if table.height]
        return max([self._inputs.rulebook.base_date, *starts])

    @cached_property
    def _full_reviews(self) -> list[tuple[date, date]]:
        assert self._strikes is not None
        timetable, count = self._figures.research.timetable, max(self._strikes.to_leave, self._strikes.passes_to_return)
        months = islice(timetable.months_before(self._inputs.dates.month, ("full",)), count - 1)
        return [(month, timetable.find("selection", month)) for month in months]

    @cached_property
    def _screens(self) -> Screens:
        assert self._strikes is not None
        return Screens(self._figures.rules.screens, self._strikes.screens)

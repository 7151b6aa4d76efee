"""When reviews happen: the rule book's date rules, on real calendars."""

from calendar import monthrange
from collections.abc import Collection, Iterator
from datetime import date
from itertools import count

from domain.errors import Refusal
from domain.market.calendars import DAY, Calendars, step
from domain.methodology.date_rules import DATE_NAMES, WEEKDAYS, InMonth, Phrase, ReviewKind, Step, parsed
from domain.methodology.review_rules import ReviewRules
from domain.methodology.rulebook import RuleBook
from domain.values import Value

_YEARS = range(1900, 2200)


class ReviewDates(Value):
    """Changes are made after the close of `implementation`, and are in force from `effective`."""

    review: str
    kind: ReviewKind
    selection: date
    weighting: date
    announcement: date
    implementation: date
    effective: date

    @property
    def month(self) -> date:
        return date.fromisoformat(f"{self.review}-01")

    @property
    def data_day(self) -> date:
        """The close that a live index drafts it on. Weights that are fixed after the announcement are indicative."""
        return self.weighting if self.weighting <= self.announcement else self.selection


def rules_of(rulebook: RuleBook) -> ReviewRules:
    if rulebook.review is None:
        raise Refusal("this rule book has no reviews: give it a [review] table")
    return rulebook.review


def months_after(day: date, months: int) -> date:
    """The same day of another month, or that month's last if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


class Timetable:
    """Reads date rules. A month is given as its first day."""

    def __init__(self, rulebook: RuleBook, calendars: Calendars, exchanges: frozenset[str] = frozenset()) -> None:
        self._rules = rules_of(rulebook).schedule
        self._calculation_days = rulebook.calculation.days
        self._business_days = self._rules.business_days or self._calculation_days
        self._calendars = calendars
        self._exchanges = exchanges

    def dates(self, month: date, kind: ReviewKind) -> ReviewDates:
        review = f"{month:%Y-%m}"
        found = {name: self.find(name, month) for name in DATE_NAMES}
        for name in ("weighting", "announcement"):
            if not found["selection"] <= found[name] <= found["implementation"]:
                raise Refusal(
                    f"review.schedule: in {review} the {name} date, {found[name]}, does not lie between "
                    f"selection, {found['selection']}, and implementation, {found['implementation']}"
                )
        effective = step(found["implementation"], 1, self._is_calculated)
        return ReviewDates(review=review, kind=kind, effective=effective, **found)

    def months_before(self, month: date, kinds: Collection[str]) -> Iterator[date]:
        """The months of earlier reviews of these kinds, latest first."""
        earlier = (months_after(month, -back) for back in count(1))
        return (each for each in earlier if self._rules.months.kind(each.month) in kinds)

    def find(self, rule: str, month: date) -> date:
        day = self._plain(parsed(rule), month)
        if self._is_business(day):
            return day
        return step(day, -1 if self._rules.if_closed == "earlier" else 1, self._is_business)

    def _is_business(self, day: date) -> bool:
        return self._business_days.include(day, self._calendars, self._exchanges)

    def _is_calculated(self, day: date) -> bool:
        return self._calculation_days.include(day, self._calendars, self._exchanges)

    def _plain(self, phrase: Phrase, month: date) -> date:
        if isinstance(phrase, str):
            return self.find(getattr(self._rules, phrase), month)
        if isinstance(phrase, InMonth):
            first = months_after(month, phrase.offset)
            if phrase.nth is None:
                return self._moved(months_after(first, 1), -1, phrase.unit)
            return self._moved(first - DAY, phrase.nth, phrase.unit)
        return self._stepped(phrase, self._plain(phrase.start, month))

    def _stepped(self, phrase: Step, start: date) -> date:
        return self._moved(start - DAY * phrase.count if phrase.inclusive else start, phrase.count, phrase.unit)

    def _moved(self, day: date, units: int, unit: str) -> date:
        if unit == "month":
            return months_after(day, units)
        if unit == "day":
            return day + DAY * units
        if unit == "business day":
            return step(day, units, self._is_business)
        return step(day, units, lambda each: WEEKDAYS[each.weekday()] == unit)


def review_dates(
    rulebook: RuleBook,
    calendars: Calendars,
    year: int,
    month: int,
    constituent_exchanges: frozenset[str] = frozenset(),
) -> ReviewDates:
    months = rules_of(rulebook).schedule.months
    if year not in _YEARS:
        raise Refusal(f"reviews are scheduled from {_YEARS[0]} to {_YEARS[-1]}, not in {year}")
    if (kind := months.kind(month)) is None:
        held = ", ".join(f"{year}-{each:02}" for each in range(1, 13) if months.kind(each))
        raise Refusal(f"there is no review in {year}-{month:02}; that year's are {held}")
    return Timetable(rulebook, calendars, constituent_exchanges).dates(date(year, month, 1), kind)


def schedule(
    rulebook: RuleBook, calendars: Calendars, year: int, constituent_exchanges: frozenset[str] = frozenset()
) -> list[ReviewDates]:
    """Empty for a rule book with no reviews."""
    if rulebook.review is None:
        return []
    months = filter(rulebook.review.schedule.months.kind, range(1, 13))
    return [review_dates(rulebook, calendars, year, month, constituent_exchanges) for month in months]

"""What a user's own list of trading days says about the days that it leaves out."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date

from domain.market.calendars import DAY, DayStatus

# No exchange's holidays keep it shut for longer. A wider gap is a part of the list that is missing.
_LONGEST_HOLIDAY = 15
_TRADING = ("open", "early_close")


def implied_closures(listed: Mapping[date, DayStatus], known: Callable[[date], DayStatus | None]) -> list[date]:
    """The days that no calendar covers and that lie between trading days, or on the weekend at an end of the list."""
    weekend = {5, 6} - {day.weekday() for day, status in listed.items() if status in _TRADING}

    def status(day: date) -> DayStatus | None:
        return listed.get(day) or known(day)

    def beside(start: date, direction: int) -> Iterator[date]:
        gap: list[date] = []
        for day in (start + count * direction * DAY for count in range(1, _LONGEST_HOLIDAY + 2)):
            if (found := status(day)) in _TRADING:
                yield from gap
                return
            gap += [day] * (found is None)
        yield from (day for day in gap if day.weekday() in weekend and abs(day - start) <= 3 * DAY)

    opened = (day for day, each in listed.items() if each == "open")
    return sorted({day for start in opened for direction in (-1, 1) for day in beside(start, direction)})

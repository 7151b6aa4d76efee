"""Closes that the calendars do not expect, and those that they expect in vain."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from domain.calculation.checks.stretch import Stretch
from domain.calculation.findings import Finding
from domain.market.calendars import DAY
from domain.methodology.calculation_rules import WEEK

# When more members of an exchange than this share a cause, one finding stands for them all.
_NAMED = 5
_LACKING = "was there a special session? A trading day that the calendar lacks goes in calendars.csv"


def missing(stretch: Stretch) -> Iterator[Finding]:
    for exchange, places in stretch.exchanges.items():
        fresh = stretch.fresh[:, places]
        for at in np.flatnonzero(~fresh.all(axis=1)).tolist():
            day = stretch.closes[at].date
            status = stretch.calendars.status(exchange, day)
            if status == "closed" or (status is None and day.weekday() > 4):
                continue
            absent = [member for member in places[~fresh[at]].tolist() if _is_expected(stretch, at, member)]
            doubt = f"though {exchange} traded" if status else f"and no calendar says that {exchange} was shut"
            cause = ""
            if not fresh[at].any():
                others = f"None of the {len(places)} members on {exchange} has one" if len(places) > 1 else ""
                cause = f". {others or f'No other member is on {exchange}'}: are its prices late, or was it shut? "
                cause += "A closure that the calendar lacks goes in calendars.csv"
            for member in absent[:1] if cause and len(absent) > _NAMED else absent:
                security = stretch.members[member]
                text = f"has no close, {doubt}; its last is of {stretch.pricing.panel.dated(security, day)}"
                yield stretch.finding(
                    at, security, "missing_price", text + (_lost_ticker(stretch, at, member) or cause)
                )


def on_shut_days(stretch: Stretch) -> Iterator[Finding]:
    """On a day that is calculated, since another exchange trades."""
    for exchange, places in stretch.exchanges.items():
        for at, close in enumerate(stretch.closes):
            if stretch.calendars.status(exchange, close.date) != "closed":
                continue
            priced, moved = _priced(stretch, places, close.date)
            cause = _LACKING if 2 * len(moved) > len(places) else "is it misdated, or the last one repeated?"
            for member in priced[:1] if len(priced) > _NAMED else priced:
                others = f", as have {len(priced) - 1} more members" * (len(priced) > _NAMED)
                text = f"has a close{others}, though {exchange} was shut; it is used: {cause}"
                yield stretch.finding(at, stretch.members[member], "shut_day", text)


def between_closes(stretch: Stretch) -> Iterator[Finding]:
    """On a day that is not calculated. Where the market seems to have traded, the index may lack a level."""
    panel, rule = stretch.pricing.panel, stretch.rulebook.calculation.days
    for before, close in zip(stretch.previous, stretch.closes, strict=True):
        if close.date - before.date <= DAY:
            continue
        for day in panel.dates[panel.row(before.date) + 1 : panel.row(close.date - DAY) + 1]:
            for exchange, places in stretch.exchanges.items():
                priced, moved = _priced(stretch, places, day)
                # A close that repeats the last is a vendor's filler, and here it changes nothing.
                if not moved or stretch.calendars.status(exchange, day) != "closed":
                    continue
                counts = WEEK[day.weekday()] in rule.weekdays and (rule.constituents or exchange in rule.exchanges)
                traded = 2 * len(priced) > len(places) and 2 * len(moved) >= len(priced)
                text = f"{_have(stretch, moved, day)} a new close on {day}, when the calendar has {exchange} shut"
                if traded and counts:
                    text += f", so no level is published for that day: {_LACKING}"
                    yield Finding(date=close.date, kind="missed_session", text=text)
                else:
                    text += f": {_LACKING if traded else 'is it misdated?'}"
                    yield Finding(date=close.date, kind="shut_day", text=text)


def _priced(stretch: Stretch, places: NDArray[np.int64], day: date) -> tuple[list[int], list[int]]:
    """The members with a close of that day, and those of them whose close differs from the one before."""
    panel, columns = stretch.pricing.panel, stretch.columns[places]
    if panel.dates[row := panel.row(day)] != day:
        return [], []
    priced = panel.sources[row, columns] == row
    moved = priced & (panel.closes[row, columns] != panel.closes[row - 1, columns])
    return places[priced].tolist(), places[moved].tolist()


def _have(stretch: Stretch, members: Sequence[int], day: date) -> str:
    first = stretch.pricing.securities.ticker(stretch.members[members[0]], day)
    return f"{first} and {len(members) - 1} more have" if len(members) > 1 else f"{first} has"


def _is_expected(stretch: Stretch, at: int, member: int) -> bool:
    close, security = stretch.closes[at], stretch.members[member]
    mark, standing = close.marks.get(security), close.standings.get(security)
    return not (mark and mark.basis != "adjusted") and not (standing and (standing.suspended or standing.insolvent))


def _lost_ticker(stretch: Stretch, at: int, member: int) -> str:
    securities, day = stretch.pricing.securities, stretch.closes[at].date
    own = securities.on(stretch.members[member], day)
    if (owner := securities.find(own.ticker, day)) in (None, own.security):
        return ""
    assert owner is not None
    return (
        f". Its ticker has passed from {own.described} to {securities.on(owner, day).described}: has it been delisted?"
    )

"""What one day's calculation gives. A close is stored as it stands here, and the next one starts from it.

These are plain classes rather than frozen ones because a long history makes very many; none is changed once its
close is made. A field at its default is left out of the stored event, so the defaults are fixed for good.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal, TypeVar

from domain.arithmetic import ONE
from domain.market.securities import SecurityId

# Raised whenever a release would give another figure for the same inputs.
CALCULATION_VERSION = 2

_V = TypeVar("_V")
# For classes in which a field has the name `date`.
_Date = date


@dataclass(slots=True)
class Factors:
    """What a holding's index shares are the product of. `shares` is None for a holding that was set by weight.

    It is `presumed` where the company's own count was not known, and the shares that came to the index stand in for it.
    """

    shares: Decimal | None
    free_float: Decimal = ONE
    cap_factor: Decimal = ONE
    dated: date | None = None
    presumed: bool = False


@dataclass(slots=True)
class Mark:
    """A price that stands in for the close of `close_date` until there is a newer one."""

    price: Decimal
    close_date: date | None
    basis: Literal["adjusted", "indicative", "frozen", "zero"]


@dataclass(slots=True)
class HoldingStatus:
    """What is unusual about a constituent."""

    insolvent: date | None = None
    suspended: date | None = None
    closes_left: int | None = None


@dataclass(slots=True)
class Exposure:
    """A hedged variant at one close: its level, and weight × spot for each hedged currency."""

    level: Decimal
    amounts: dict[str, Decimal]


@dataclass(slots=True)
class Hedge:
    """The forwards bought at the last roll, and the exposures of the last two closes, which size the next."""

    rolled: date
    level: Decimal
    unhedged_level: Decimal
    forwards: dict[str, Decimal]
    sized_on: Exposure
    previous: Exposure
    latest: Exposure


@dataclass(slots=True)
class Figure:
    """`level` is None for a series that is calculated only because a published one rests on it."""

    level: Decimal | None
    unrounded: Decimal
    divisor: Decimal
    rate: Decimal | None = None
    unhedged: Decimal | None = None
    hedge: Hedge | None = None


@dataclass(slots=True)
class Step:
    """One thing that happened between two closes. `divisors` holds those that it changed, as it left them."""

    cause: str
    security: SecurityId | None = None
    reference: str | None = None
    ex_date: date | None = None
    treatment: str | None = None
    price: Decimal | None = None
    adjusted_price: Decimal | None = None
    shares: Decimal | None = None
    adjusted_shares: Decimal | None = None
    amount: Decimal | None = None
    currency: str | None = None
    tax: Decimal | None = None
    other: SecurityId | None = None
    revises: str | None = None
    divisors: dict[str, Decimal] = field(default_factory=dict)
    points: dict[str, Decimal] = field(default_factory=dict)


@dataclass(slots=True)
class Close:
    """`holdings` (index shares) and `factors` are changes since the close before, with None for one that went;
    when `whole` is set they are the complete lists."""

    date: date
    value: Decimal
    figures: dict[str, Figure]
    composed: _Date
    steps: tuple[Step, ...] = ()
    whole: bool = False
    holdings: dict[SecurityId, Decimal | None] = field(default_factory=dict)
    factors: dict[SecurityId, Factors | None] = field(default_factory=dict)
    marks: dict[SecurityId, Mark] = field(default_factory=dict)
    standings: dict[SecurityId, HoldingStatus] = field(default_factory=dict)


@dataclass(slots=True)
class Checkpoint:
    """A close with its holdings in full: all that the next close needs of the past."""

    close: Close
    holdings: dict[SecurityId, Decimal]
    factors: dict[SecurityId, Factors]

    def holds_as(self, other: "Checkpoint") -> bool:
        """Whether the next close would start from the same holdings."""
        ours, theirs = (
            (each.holdings, each.factors, each.close.marks, each.close.standings, each.close.composed)
            for each in (self, other)
        )
        return ours == theirs

    def restated(self) -> Close:
        """The close as one that needs none before it."""
        close = self.close
        return Close(
            close.date,
            close.value,
            close.figures,
            close.composed,
            close.steps,
            True,
            dict(self.holdings),
            dict(self.factors),
            close.marks,
            close.standings,
        )


def quiet_closes(
    days: list[date], values: Iterable[Decimal], figures: list[dict[str, Figure]], composed: date
) -> list[Close]:
    """Closes with no step. They share one empty table, since none is changed."""
    none: dict[SecurityId, Any] = {}
    return [
        Close(day, value, each, composed, (), False, none, none, none, none)
        for day, value, each in zip(days, values, figures, strict=True)
    ]


def after(start: Checkpoint | None, close: Close) -> Checkpoint:
    fresh = start is None or close.whole
    return Checkpoint(
        close,
        _changed({} if fresh or not start else start.holdings, close.holdings),
        _changed({} if fresh or not start else start.factors, close.factors),
    )


def checkpoint_of(closes: Iterable[Close], start: Checkpoint | None = None) -> Checkpoint | None:
    for close in closes:
        start = after(start, close)
    return start


def _changed(before: dict[SecurityId, _V], changes: dict[SecurityId, _V | None]) -> dict[SecurityId, _V]:
    if not changes:
        return before
    return {security: value for security, value in (before | changes).items() if value is not None}

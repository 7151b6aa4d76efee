"""The holdings of a close, with their prices and weights."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.arithmetic import ZERO, exactly
from domain.calculation.close import Checkpoint, Close, Factors, after
from domain.calculation.pricing import Pricing
from domain.market.securities import Listing, SecurityId


@dataclass(slots=True)
class Constituent:
    """`shares` are index shares. `basis` is "close", "carried", or the kind of mark that stands in for a close."""

    listing: Listing
    shares: Decimal
    factors: Factors
    price: Decimal
    price_date: date | None
    basis: str
    fx: Decimal
    value: Decimal
    weight: Decimal


@exactly
def constituents(pricing: Pricing, checkpoint: Checkpoint, currency: str) -> list[Constituent]:
    """In the order of their tickers."""
    day, marks, panel = checkpoint.close.date, checkpoint.close.marks, pricing.panel
    rates: dict[str, Decimal] = {}
    rows = []
    for security, shares in checkpoint.holdings.items():
        listing = pricing.securities.on(security, day)
        if mark := marks.get(security):
            price, dated, basis = mark.price, mark.close_date, str(mark.basis)
        else:
            price, dated = panel.close(security, day), panel.dated(security, day)
            basis = "close" if dated == day else "carried"
        if listing.currency not in rates:
            rates[listing.currency] = pricing.fx.rate(listing.currency, currency, day)
        fx, factors = rates[listing.currency], checkpoint.factors.get(security) or Factors(shares)
        rows.append((listing, shares, factors, price, dated, basis, fx, shares * price * fx))
    total = sum((row[-1] for row in rows), ZERO)
    rows.sort(key=lambda row: (row[0].ticker, row[0].security))
    return [Constituent(*row, row[-1] / total) for row in rows]


def weights_of(members: Iterable[Constituent]) -> dict[SecurityId, Decimal]:
    return {member.listing.security: member.weight for member in members}


class HoldingsByDay:
    """The index shares of any day's close, kept only where they change."""

    def __init__(self, closes: Iterable[Close] = ()) -> None:
        self._days: list[date] = []
        self._checkpoints: list[Checkpoint] = []
        self.extend(closes)

    def extend(self, closes: Iterable[Close]) -> None:
        for close in closes:
            if close.holdings:
                self._days.append(close.date)
                self._checkpoints.append(after(self._checkpoints[-1] if self._checkpoints else None, close))

    def __call__(self, day: date) -> Mapping[SecurityId, Decimal]:
        at = bisect_right(self._days, day)
        return self._checkpoints[at - 1].holdings if at else {}

    def factors(self, day: date) -> Mapping[SecurityId, Factors]:
        """Of the holdings that are more than a plain count of shares."""
        at = bisect_right(self._days, day)
        return self._checkpoints[at - 1].factors if at else {}

"""Closes with the same members, each on the same exchange and in the same currency, as days by securities."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from domain.calculation.close import Close
from domain.calculation.findings import Finding, FindingKind
from domain.calculation.fixings import rates_used
from domain.calculation.transition import Setting
from domain.market.securities import SecurityId


class Stretch:
    """A cell is `at`, the place of its close, and `member`, that of its security."""

    def __init__(
        self,
        setting: Setting,
        before: Close | None,
        closes: Sequence[Close],
        members: list[SecurityId],
        held_before: set[SecurityId],
    ) -> None:
        self.pricing, self.rules, self.rulebook = setting.pricing, setting.rulebook.checks, setting.rulebook
        self.before, self.closes, self.previous = before, closes, [before or closes[0], *closes[:-1]]
        self.members, self.held_before = members, held_before
        panel, securities = self.pricing.panel, self.pricing.securities
        self.calendars = self.pricing.market.calendars
        self.listings = [securities.on(member, closes[-1].date) for member in members]
        self.columns = np.array([panel.columns[member] for member in members])
        self.rows = np.array([panel.row(close.date) for close in closes])
        priced = np.array([panel.dates[row] == close.date for row, close in zip(self.rows, closes, strict=True)])
        # Whether the cell has a close of that very day.
        self.fresh = (self.cells(panel.sources, self.rows) == self.rows[:, None]) & priced[:, None]

    @cached_property
    def exchanges(self) -> dict[str, NDArray[np.int64]]:
        """The places of each exchange's members."""
        places: dict[str, list[int]] = {}
        for member, listing in enumerate(self.listings):
            places.setdefault(listing.exchange, []).append(member)
        return {exchange: np.array(places[exchange]) for exchange in sorted(places)}

    @cached_property
    def currencies(self) -> list[str]:
        """Those whose rates go into every close."""
        return rates_used(self.rulebook, {listing.currency for listing in self.listings})

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        """The date of the close before, and then those of the closes."""
        return np.array([self.previous[0].date, *(close.date for close in self.closes)], "datetime64[D]")

    def cells(self, matrix: "NDArray[np.integer]", rows: NDArray[np.int64]) -> "NDArray[np.integer]":
        """The members' part of some rows of one of the panel's matrices."""
        cells = matrix[rows]
        return cells if len(self.columns) == matrix.shape[1] else cells.take(self.columns, 1)

    def where(self, cells: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
        return (divmod(int(cell), len(self.members)) for cell in np.flatnonzero(cells))

    def is_set_aside(self, at: int, member: int) -> bool:
        """Whether it is frozen or suspended, so that its closes say nothing."""
        close, security = self.closes[at], self.members[member]
        mark, standing = close.marks.get(security), close.standings.get(security)
        return bool((mark and mark.basis == "frozen") or (standing and standing.suspended))

    def finding(self, at: int, security: SecurityId, kind: FindingKind, text: str) -> Finding:
        """The text follows the security's ticker."""
        day = self.closes[at].date
        return Finding(
            date=day, kind=kind, security=security, text=f"{self.pricing.securities.ticker(security, day)} {text}"
        )

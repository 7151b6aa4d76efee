"""Exchange rates, carried forward and never back."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from domain.arithmetic import FX_DECIMALS, ONE, WORKING, last_place
from domain.errors import Refusal
from domain.market.currencies import DOLLAR, MINOR_UNITS, CurrencyChange, legal_ratio, unit, whole

# How many days from a change of currency the close before it, or the first after it, can lie.
_CHANGEOVER = 16


class MissingRate(Refusal):
    def __init__(self, currency: str, day: date, column: str = "usd") -> None:
        kind = "FX rate" if column == "usd" else "one-month forward rate"
        super().__init__(f"{currency} has no {kind} on or before {day}")


class FxRates:
    """Dollars for one unit of a currency, rounded for the whole currency before any division by 100.

    Around one of the `changes`, a new currency that has no rate yet is worth so many units of the old one.
    """

    def __init__(self, table: pl.DataFrame, decimals: int, changes: Sequence[CurrencyChange] = ()) -> None:
        self._table, self._changes = table, changes
        self._floats: dict[str, tuple[NDArray[np.datetime64], NDArray[np.float64]]] = {}
        self._decimals, self._step, self._place = decimals, 10 ** (FX_DECIMALS - decimals), last_place(decimals)
        self._series: dict[tuple[str, str], tuple[list[date], list[int]]] = {}
        # A day's actions and values ask for the same few rates again and again.
        self._latest: dict[str, tuple[date, Decimal]] = {}

    def _history(self, currency: str, column: str) -> tuple[list[date], list[int]]:
        if (currency, column) not in self._series:
            rows = self._table.filter(pl.col("currency") == currency).drop_nulls(column).sort("date")
            rates = (rows[column].to_numpy() + self._step // 2) // self._step
            self._series[currency, column] = rows["date"].to_numpy().tolist(), rates.tolist()
        return self._series[currency, column]

    def dated(self, currency: str, day: date, column: str = "usd") -> date | None:
        """The date of the rate that serves on `day`."""
        if whole(currency) == DOLLAR:
            return day
        dates, _ = self._history(whole(currency), column)
        if at := bisect_right(dates, day):
            return dates[at - 1]
        return self.dated(old[0], day, column) if (old := self._predecessor(whole(currency), day, column)) else None

    def approximate(
        self, currency: str, days: NDArray[np.datetime64]
    ) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
        """For a check to pick days by: the date and the rate, as given, that serve on each. NaT and NaN for none."""
        if currency not in self._floats:
            rows = self._table.filter(pl.col("currency") == currency).drop_nulls("usd").sort("date")
            dates, rates = rows["date"].to_numpy(), rows["usd"].to_numpy() / 10**FX_DECIMALS
            self._floats[currency] = np.append(np.datetime64("NaT", "D"), dates), np.append(np.nan, rates)
        dates, rates = self._floats[currency]
        places = dates[1:].searchsorted(days, "right")
        return dates[places], rates[places]

    def _predecessor(self, currency: str, day: date, column: str) -> tuple[str, Decimal] | None:
        """The old currency, and how many of its units make one of the new."""
        for start, old, new in self._changes:
            if new != currency or abs((day - start).days) > _CHANGEOVER:
                continue
            if old != DOLLAR and not bisect_right(self._history(old, column)[0], day):
                continue
            if ratio := legal_ratio(old, new):
                return old, ratio
            # The first rate serves only to restate the eve of the change, for the close that has that rate anyway.
            dates = self._history(new, column)[0]
            if day < start and dates and (dates[0] - start).days <= _CHANGEOVER:
                return old, WORKING.divide(self.dollars(new, dates[0], column), self.dollars(old, dates[0], column))
        return None

    def dollars(self, currency: str, day: date, column: str = "usd") -> Decimal:
        if currency == DOLLAR:
            return ONE
        dates, rates = self._series.get((currency, column)) or self._history(whole(currency), column)
        if not (at := bisect_right(dates, day)):
            if old := self._predecessor(whole(currency), day, column):
                return WORKING.multiply(self.dollars(old[0], day, column), WORKING.multiply(old[1], unit(currency)))
            raise MissingRate(whole(currency), day, column)
        rate = WORKING.multiply(rates[at - 1], self._place)
        if not rate:
            raise Refusal(f"the rate of {whole(currency)} on {dates[at - 1]} is zero at {self._decimals} decimals")
        return WORKING.multiply(rate, unit(currency)) if currency in MINOR_UNITS else rate

    def rate(self, currency: str, into: str, day: date, column: str = "usd") -> Decimal:
        """Units of `into` for one unit of `currency`."""
        if into == DOLLAR and column == "usd":
            if (latest := self._latest.get(currency)) is None or latest[0] != day:
                latest = self._latest[currency] = day, self.dollars(currency, day)
            return latest[1]
        if into == DOLLAR:
            return self.dollars(currency, day, column)
        if whole(currency) == whole(into):
            return WORKING.divide(unit(currency), unit(into))
        return WORKING.divide(self.dollars(currency, day, column), self.dollars(into, day, column))

"""Invented prices for the office's securities, and the levels that follow from them by plain arithmetic."""

import random
from datetime import date, timedelta
from decimal import Decimal

from tests.support.office import BASE, PRICES, SHARES

# The New York Stock Exchange's closures, by year, month and day.
_SHUT = {
    2021: "01-01 01-18 02-15 04-02 05-31 07-05 09-06 11-25 12-24",
    2022: "01-17 02-21 04-15 05-30 06-20 07-04 09-05 11-24 12-26",
    2023: "01-02 01-16 02-20 04-07 05-29 06-19 07-04 09-04 11-23 12-25",
    2024: "01-01 01-15 02-19 03-29 05-27 06-19 07-04 09-02 11-28 12-25",
    2025: "01-01 01-09 01-20 02-17 04-18 05-26 06-19 07-04 09-01 11-27 12-25",
}
# With it, there are over 1,200 trading days. All are past, so their cut-offs are too.
EARLY_BASE = date(2021, 1, 4)
# No review falls due to hold a close.
RULES = 'extends = "cap-weighted"\nreview = false\n'
SHARED = RULES + '[data]\nsecurities = "all"\nprices = "all"\n'


def trading_days(count, seed, base=BASE):
    """Each day after the base date, with its closes. No close is that of the day before."""
    chance, prices = random.Random(seed), {ticker: Decimal(price) for ticker, price in PRICES.items()}
    days = (base + timedelta(days=ahead) for ahead in range(1, (date(2026, 1, 1) - base).days))
    found = {}
    for day in [day for day in days if day.weekday() < 5 and f"{day:%m-%d}" not in _SHUT[day.year]][:count]:
        prices = {ticker: was + Decimal(chance.choice((-3, -1, 2, 4))) / 100 for ticker, was in prices.items()}
        found[day] = prices
    assert len(found) == count, f"only {len(found):,} trading days are known after {base}"
    return found


def price_file(days):
    rows = (f"{day},{ticker},{price}\n" for day, prices in days.items() for ticker, price in prices.items())
    return "date,security,close\n" + "".join(rows)


def levels_of(days, base=BASE):
    """The divisor is 100 throughout."""
    values = {day: sum(prices[ticker] * shares for ticker, shares in SHARES.items()) for day, prices in days.items()}
    return {str(base): "1000.00"} | {str(day): f"{value / 100:.2f}" for day, value in values.items()}

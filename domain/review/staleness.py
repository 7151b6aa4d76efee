"""Prices, rates and universe rows that are too old to be taken on trust. They still serve, and are flagged."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import polars as pl

from domain.market.currencies import whole
from domain.market.securities import SecurityId
from domain.review.candidates import Candidate
from domain.review.figures import Figures
from domain.review.window import up_to
from domain.review.wording import some

# For those of the securities whose data is stale on the figures' day, its date and the words for it.
_Stale = dict[SecurityId, tuple[date, str]]


def flag_stale(candidates: Sequence[Candidate], days: Sequence[Figures]) -> list[str]:
    """Flags each security that is selected, is a member or is offered to the committee, and returns the warnings.

    Of the `days` on which its data is stale, the last is named.
    """
    concerned = {each.security: each for each in candidates if each.running or each.member or each.flags}
    limits, warnings = days[0].rules.stale_after, []
    checks: tuple[tuple[str, int, Callable[[Figures, list[SecurityId], date], _Stale]], ...] = (
        ("price", limits.price_days, _prices),
        ("FX rate", limits.price_days, _rates),
        ("universe row", limits.figure_days, _rows),
    )
    for what, limit, find in checks:
        found = {
            security: (
                since,
                f"stale {what}: {words} {since}, {(figures.day - since).days:,} days before {figures.day}",
            )
            for figures in days
            for security, (since, words) in find(figures, list(concerned), figures.day - timedelta(limit)).items()
        }
        for security, (_, flag) in found.items():
            concerned[security].flags.append(flag)
        if oldest_first := sorted((since, days[0].ticker(security)) for security, (since, _) in found.items()):
            names = some([f"{ticker} ({since})" for since, ticker in oldest_first])
            warnings.append(f"the latest {what} is more than {limit} days old for {names}")
    return warnings


def _prices(figures: Figures, securities: list[SecurityId], oldest: date) -> _Stale:
    prices = up_to(figures.research.market.prices, figures.day).select("security", "date")
    # Nearly all have a recent close, which spares a search of the whole history.
    recent = prices.slice(prices["date"].search_sorted(oldest))
    if not (missing := set(securities).difference(recent["security"].unique())):
        return {}
    last = prices.filter(pl.col("security").is_in(list(missing))).group_by("security").agg(pl.max("date"))
    return {security: (since, "its last close was on") for security, since in last.iter_rows()}


def _rates(figures: Figures, securities: list[SecurityId], oldest: date) -> _Stale:
    currencies = {security: whole(figures.listing(security).currency) for security in securities}
    dated = {currency: figures.research.fx.dated(currency, figures.day) for currency in set(currencies.values())}
    return {
        security: (since, f"the last for {currency} is of")
        for security, currency in currencies.items()
        if (since := dated[currency]) and since < oldest
    }


def _rows(figures: Figures, securities: list[SecurityId], oldest: date) -> _Stale:
    dated = figures.row_dates
    return {each: (dated[each], "its figures are of") for each in securities if dated.get(each, oldest) < oldest}

"""Each guide's rule book, back-tested over three years of invented data with corporate actions."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import polars as pl
import pytest

from domain.backtest.run import backtest
from domain.calculation.engine import Inputs
from domain.index.context import IndexContext
from domain.index.review_data import ReviewData
from domain.market.calendars import DAY
from index_admin.demo.folders import EXAMPLES, example_folder
from index_admin.demo.market import invent
from index_admin.eventstore.log import head
from index_admin.usecases.work import Work
from tests.support.commands import run, succeed
from tests.support.stores import sqlite_store

BASE, LAST = date(2022, 1, 5), date(2024, 12, 31)


@pytest.fixture(scope="module")
def market():
    return invent(date(2021, 1, 4), LAST, seed=3)


@pytest.fixture(scope="module")
def folders(market, tmp_path_factory, django_db_blocker):
    root = tmp_path_factory.mktemp("backtests")
    with django_db_blocker.unblock(), sqlite_store(root / "home"):
        made = {name: example_folder(root / name, name, market, BASE, not at) for at, name in enumerate(EXAMPLES)}
        for folder in made.values():
            succeed("load", folder, "--backtest")
        yield made


@pytest.fixture(params=EXAMPLES)
def context(request, folders):
    return IndexContext.open(Work(), EXAMPLES[request.param][0])


def test_the_level_is_kept_through_every_rebalance(context, market):
    closes = {(row["security"], row["date"]): Fraction(row["close"]) for row in market.tables["prices"]}
    rates = {(row["currency"], row["date"]): Fraction(row["usd"]) for row in market.tables["fx"]}
    units = {"ILA": ("ILS", 100), "GBp": ("GBP", 100), "EUR": ("EUR", 1)}

    def dollars(security, day):
        listing = context.securities().on(security, day)
        currency, parts = units.get(listing.currency, ("USD", 1))
        close = next(closes[key] for back in range(200) if (key := (listing.ticker, day - back * DAY)) in closes)
        return close * rates.get((currency, day), 1) / parts

    checked = 0
    for before, close in pairwise(context.history.closes()):
        if step := next((each for each in close.steps if each.cause == "composition"), None):
            # Shares as the composition gave them, before any action of the next day.
            shares = close.holdings | {each.security: each.shares for each in reversed(close.steps) if each.shares}
            prices = {each: Fraction(mark.price) for each, mark in before.marks.items() if mark.basis == "adjusted"}
            value = sum(Fraction(count) * dollars(each, before.date) for each, count in shares.items() if count)
            divisor = step.divisors.get("price", before.figures["price"].divisor)
            if not prices:
                assert abs(value / Fraction(divisor) - Fraction(before.figures["price"].level)) <= Fraction(1, 199)
                checked += 1
    assert checked >= 4
    assert len({each.kind for each in context.history.actions.values()}) >= 4


def test_data_after_a_selection_date_does_not_change_that_selection(context):
    library, review = ReviewData(context), context.history.reviews["2023-06"]
    market, later = library.market, pl.col("date") > review.dates.selection
    prices = market.prices.with_columns(
        close=pl.when(later).then(pl.col("close") * (1 + pl.col("security") % 3)).otherwise("close"),
        volume=pl.when(later, pl.col("security") % 2 == 0).then(pl.col("volume") // 3).otherwise("volume"),
    )
    inputs = Inputs(context.history.rulebooks, replace(market, prices=prices), [], [])
    research = replace(library.research(context.index.rulebook), past=())

    again = backtest(inputs, research, review.dates.implementation).reviews[-1][0]

    assert (again.dates, again.selected) == (review.dates, review.selected)


def test_a_review_gives_a_reason_for_every_security_and_weights_that_add_up(context):
    rows = run("review", context.index.code, "2024-06").rows
    assert all(row["reason"] for row in rows)
    assert abs(sum(Decimal(row["weight"] or 0) for row in rows) - 1) < Decimal("1e-10")


def test_back_testing_again_records_nothing_and_the_log_verifies(folders):
    before = head()
    for folder in folders.values():
        succeed("load", folder, "--backtest")
    assert head() == before
    succeed("verify")


def test_a_what_if_compares_two_rule_books_and_records_nothing(folders):
    before = head()
    measures = {row["measure"].lower(): row for row in run("whatif", "DEMO-TECH18", "bigitech-2024").rows}

    assert head() == before
    for word in ("members", "turnover", "return", "volatility", "drawdown"):
        assert any(word in name and row["present"] != row["proposed"] for name, row in measures.items()), word
    last = [row for row in run("export", "levels", "DEMO-TECH18").rows if row["variant"] == "price"][-1]
    assert any(f"{Decimal(last['level']) / 1000 - 1:.2%}" in row["present"] for row in measures.values())

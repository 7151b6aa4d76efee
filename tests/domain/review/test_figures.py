import itertools
import random
from datetime import date
from fractions import Fraction

import pytest

from domain.arithmetic import exactly
from domain.errors import Refusal
from domain.review.figures import Figures
from domain.review.research import Research
from tests.domain.review.world import UNGIVEN, D, World, day, near, weekdays


@exactly
def figure(world, name, ticker="A", on="2026-05-29"):
    inputs = world.inputs()
    research = Research(world.rulebook, inputs.market, world.actions, inputs.price)
    return Figures(research, day(on)).number(name, world.ids[ticker])


def bare(**facts):
    return World("equal-weighted", **UNGIVEN).add("A", price=None, **facts)


# From 1 March to 29 May 2026 there are 22 + 22 + 21 weekdays.
def test_turnover_counts_a_trading_day_without_a_close_as_nothing():
    world = bare().trade("A", "2025-11-03", "2026-03-31", 10, 1300).close("A", "2026-05-29", 20, 0)
    assert figure(world, "adtv_3m") == 22 * 13_000 / 65


def test_turnover_is_over_the_exchanges_own_days_at_each_days_rate():
    world = bare(exchange="XLON", currency="GBp").trade("A", "2026-01-02", "2026-05-29", 200, 1000)
    world.rate("GBP", "1.2").rate("GBP", "1.5", "2026-05-01").close("A", "2026-05-25", 200, 10**9)
    world.closed["XLON"] = ["2026-05-25"]
    assert figure(world, "adtv_3m") == D(44 * 2400 + 20 * 3000) / 64


def test_turnover_follows_a_change_of_currency():
    world = bare(currency="EUR").rate("EUR", 2).trade("A", "2026-01-02", "2026-05-29", 10, 65)
    world.listings.append(world.listings[0].model_copy(update={"since": date(2026, 5, 1), "currency": "USD"}))
    assert figure(world, "adtv_3m") == 44 * 20 + 21 * 10


def test_a_blank_volume_is_not_read_as_zero():
    world = bare().trade("A", "2025-11-03", "2026-05-29", 10, 100).close("A", "2026-04-15", 10)
    assert figure(world, "adtv_3m") == 1000
    assert figure(world, "traded_ratio") == 1
    assert figure(world, "monthly_volume") is None


def test_a_figure_needs_its_whole_window_unless_it_is_so_far():
    world = bare().trade("A", "2026-05-18", "2026-05-29", 10, 100)
    assert [figure(world, name) for name in ("adtv_3m", "monthly_volume", "traded_ratio")] == [None] * 3
    assert figure(world, "adtv_so_far") == 1000
    assert figure(world, "monthly_volume_so_far") == 2200


def test_monthly_volume_is_the_lowest_of_six_months():
    world = bare().trade("A", "2025-10-01", "2026-05-29", 10, 100).trade("A", "2025-10-01", "2025-11-28", 10, 1)
    world.trade("A", "2026-03-30", "2026-04-29", 10, 7)
    assert figure(world, "monthly_volume") == 7 * len(weekdays("2026-03-30", "2026-04-29"))


def test_days_traded_are_those_with_volume():
    world = bare().trade("A", "2026-01-02", "2026-05-29", 10, 5).trade("A", "2026-05-13", "2026-05-29", 10, 0)
    assert figure(world, "traded_ratio_3m") == D("0.8")


def test_the_spread_is_the_mean_over_the_last_twenty_trading_days():
    world = bare().trade("A", "2026-04-01", "2026-05-01", 100, 1, bid=50, ask=150)
    world.trade("A", "2026-05-04", "2026-05-15", 100, 1, bid=99, ask=101)
    world.trade("A", "2026-05-18", "2026-05-29", 100, 1, bid="99.5", ask="100.5")
    assert figure(world, "spread_20d") == D("0.015")


def test_a_given_figure_comes_before_the_prices():
    assert figure(bare(adtv_3m=7).trade("A", "2026-01-02", "2026-05-29", 10, 100), "adtv_3m") == 7


def test_later_prices_are_never_read_and_a_date_beyond_the_data_reads_the_latest():
    world = bare().trade("A", "2025-11-03", "2026-05-29", 10, 100)
    assert figure(world, "adtv_3m", on="2026-12-01") == 1000
    assert figure(world.trade("A", "2026-06-01", "2026-06-30", 99, 10**6), "adtv_3m") == 1000


def test_a_spacs_history_starts_with_its_merger():
    world = bare(first_traded="2026-05-04").trade("A", "2025-11-03", "2026-05-01", 10, 1)
    assert figure(world.trade("A", "2026-05-04", "2026-05-29", 10, 500), "adtv_so_far") == 5000


def test_large_turnover_loses_no_digit():
    world = (
        bare(currency="JPY")
        .rate("JPY", "0.006543210987")
        .trade("A", "2026-01-02", "2026-05-29", "98765.4321", 10**9 + 1)
    )
    assert near(figure(world, "adtv_3m") / (10**9 + 1), D("98765.4321") * D("0.006543210987"))


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({"blocks": "0.30 0.05 0.06"}, "0.64"),
        ({"closely_held": "0.3", "foreign_limit": "0.49"}, "0.49"),
        ({"closely_held": "0.7", "foreign_limit": "0.49"}, "0.3"),
        ({"free_float": "0.9", "blocks": "0.5"}, "0.9"),
    ],
)
def test_free_float_takes_off_large_blocks_or_the_foreign_limit_but_not_both(facts, expected):
    assert figure(bare(**{"free_float": None} | facts), "free_float") == D(expected)


def test_shares_follow_the_actions_since_their_row():
    world = World("equal-weighted").add("A", shares=100).act("A", "split", "2026-01-05", new=2, held=1)
    world.act("A", "rights", "2026-02-02", new=1, held=4, amount=1).act(
        "A", "rights", "2026-03-02", new=1, held=1, amount=99
    )
    world.act("A", "stock_dividend", "2026-04-01", new=1, held=10).act("A", "split", "2026-06-01", new=9, held=1)
    assert figure(world, "shares") == 275
    assert figure(world.row("A", "2026-04-01", shares=300), "shares") == 300


def no_calendar(**facts):
    world = World("bigitech-2018").crowd(20).add("A", exchange="XXXX", **UNGIVEN, **facts)
    return world.trade("A", "2025-11-03", "2026-06-09", 10, 10**6)


def test_an_exchange_without_a_calendar_stops_only_a_review_that_needs_it():
    assert not no_calendar(tags="").review()["A"].selected
    with pytest.raises(Refusal, match="A cannot be screened: no calendar of XXXX"):
        no_calendar().review()


def test_a_missing_rate_stops_only_a_review_that_needs_it():
    world = World("bigi-tim-2017").crowd(25).add("WON", currency="KRW")
    assert not world.review()["WON"].selected
    with pytest.raises(Refusal, match="YEN cannot be screened: JPY has no FX rate"):
        world.add("YEN", currency="JPY").review()


def test_an_unknown_exchange_is_refused_until_the_rule_book_gives_its_country():
    with pytest.raises(Refusal, match="the country of XXXX is not known"):
        World("bigitech-2024").crowd(25).add("A", exchange="XXXX").review()
    world = World("bigitech-2024", 'review.listing_countries.XXXX = "US"').crowd(25).add("A", exchange="XXXX")
    assert world.review()["A"].selected


def test_turnover_agrees_with_exact_fractions_whatever_the_sizes():
    chance, sessions = random.Random(4), weekdays("2026-03-01", "2026-05-29")
    for currency, digits in itertools.product(("USD", "JPY"), (3, 9, 18)):
        world, total = bare(currency=currency).close("A", "2026-01-02", 1, 1), Fraction(0)
        for each in sessions:
            close, volume, rate = (chance.randrange(1, 10**size) for size in (digits, digits, 15))
            world.close("A", each, D(close).scaleb(-9), volume).rate("JPY", D(rate).scaleb(-12), each)
            total += Fraction(close, 10**9) * volume * (Fraction(rate, 10**12) if currency == "JPY" else 1)
        assert abs(Fraction(figure(world, "adtv_3m")) * 65 / total - 1) < Fraction(1, 10**70)


def test_a_row_without_a_float_keeps_the_last_known_one_where_one_would_be_assumed():
    world = (
        World("cap-weighted", shares=100).add("A", free_float="0.5").add("B", free_float=None).add("C", free_float=1)
    )
    review = world.row("A", "2026-03-31", shares=600, free_float=None).review()
    # 600 × 0.5, 100 and 100.
    assert [review[each].weight for each in "ABC"] == [D("0.6"), D("0.2"), D("0.2")]
    assert [[flag for flag in review[each].flags if "stands in" in flag] for each in "ABC"] == [
        ["its last known free float stands in for free float"],
        ["an assumed free float stands in for free float"],
        [],
    ]

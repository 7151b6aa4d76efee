"""The level, its days, its rounding, and what stands in for missing data."""

from fractions import Fraction

import pytest

from domain.errors import Refusal
from tests.domain.calculation.world import FRI, MON, NEXT_MON, SUN, THU, TUE, WED, World, day, half_up, near, pair


@pytest.mark.parametrize(
    ("unit", "whole"), [("GBp", "GBP"), ("GBX", "GBP"), ("ILA", "ILS"), ("ILs", "ILS"), ("ZAc", "ZAR")]
)
def test_a_price_in_a_minor_unit_is_a_hundredth(unit, whole):
    world = World("indxx-iot").list("B", "XLON", currency=unit).fix(MON, **{whole: "1.25"})
    run = world.hold(A=1000, B=1000).quote(MON, A=60, B=3200).quote(TUE, B=4000).run()
    # 32.00 × 1.25 = 40 dollars, then 50.
    assert (run.divisor(MON), run.levels()) == (100, ["1000.00", "1100.00"])


def test_prices_and_rates_are_rounded_as_quoted_before_any_division_by_100():
    world = World("bigi-tim-2017").list("A", "XTAE").hold(A="999999.5").fix(MON, ILS="0.2812345")
    run = world.quote(MON, A="1234.5678905").run()
    value = 1_000_000 * Fraction("1234.567891") * Fraction("0.281235") / 100
    assert (run.closes[MON].value, run.divisor(MON)) == (value, half_up(value / 1000, 6))


def test_index_shares_are_shares_times_a_rounded_float_times_a_rounded_cap_factor():
    world = World("bigitech-2024").quote(MON, A="10.00005")
    run = world.hold(A=1_000_000, floats={"A": "0.845"}, caps={"A": "0.12345678901234565"}).run()
    shares = 1_000_000 * Fraction("0.85") * Fraction("0.1234567890123457")
    assert run.shares(MON) == {"A": shares}
    assert run.divisor(MON) == half_up(shares * Fraction("10.0001") / 1000, 6)


def test_the_2018_divisor_has_fourteen_decimals():
    run = World("bigitech-2018", base_value="3").hold(A=2).quote(MON, A=1).run()
    assert str(run.figure(MON).divisor) == "0.66666666666667"


@pytest.mark.parametrize(
    ("book", "days"),
    [
        ("biot-2019", (MON, TUE, FRI, NEXT_MON)),
        ("bigitech-2018", (MON, WED, THU, FRI, SUN, NEXT_MON)),
        ("indxx-iot", (MON, THU, FRI, NEXT_MON)),
        ("bigitech-2024", (MON, TUE, THU, FRI, NEXT_MON)),
        ("bigi-tim-2017", (MON, TUE, WED, THU, FRI, SUN, NEXT_MON)),
    ],
)
def test_each_guide_is_calculated_on_its_own_days(book, days):
    world = World(book).list("A", "XLON").fix(MON, GBP=1).hold(A=1000).quote(MON, A=100)
    world.shut("XNYS", TUE, WED).shut("XLON", WED, THU).shut("XTAE", TUE)
    assert tuple(world.run(NEXT_MON).closes) == days


def test_a_markets_days_count_only_while_the_index_has_a_member_there():
    world = World("biot-2019").list("T", "XTAE").fix(MON, ILS="0.25").quote(MON, A=60, T=400).hold(A=1000)
    run = world.hold(FRI, A=1000, T=1000).hold("2025-03-14", A=1000).run("2025-03-17")
    assert [each for each in run.closes if each.weekday() == 6] == [SUN]


def test_a_new_composition_keeps_the_level_and_counts_from_the_next_close():
    world = pair("indxx-iot").quote(TUE, A=66, B=44, C=20).hold(TUE, A=1000, C=7700).quote(WED, A=66, B=1, C=22)
    run = world.run()
    # 110,000 becomes 220,000 at Tuesday's prices; C then gains 15,400.
    assert [run.divisor(each) for each in (TUE, WED)] == [100, 200]
    assert run.levels() == ["1000.00", "1100.00", "1177.00"]
    assert run.shares(TUE) == {"A": 1000, "B": 1000}


def test_a_composition_by_weight_is_fixed_at_its_own_close():
    world = pair("equal-weighted").quote(TUE, A=80, B=40).weigh(TUE, A="0.5", B="0.5").quote(WED, A=88, B=40)
    assert world.run().levels() == ["1000.00", "1200.00", "1260.00"]


def test_a_composition_takes_over_before_the_actions_of_the_next_day():
    world = pair("indxx-iot").quote(TUE, C=40).hold(TUE, A=1000, C=1000)
    run = world.act("C", "split", WED, new=2, held=1).act("B", "special_dividend", WED, amount=9).quote(WED, C=20).run()
    assert (run.shares(WED), run.divisor(WED), run.level(WED)) == ({"A": 1000, "C": 2000}, 100, "1000.00")


def test_shares_from_before_the_base_date_follow_the_splits_since():
    world = World("indxx-iot", WED).quote(MON, A=60, B=40).hold(MON, A=1000, B=1000)
    run = world.act("A", "split", TUE, new=3, held=1).quote(WED, A=20, B=40).run()
    assert (run.shares(WED), run.divisor(WED)) == ({"A": 3000, "B": 1000}, 100)


def test_nothing_is_chained_from_a_rounded_level():
    world = World("biot-2019").hold(A=1).quote(MON, A=1000).quote(TUE, A="1.004").quote(WED, A=1004)
    assert world.run().levels("gross") == ["1000.00", "1.00", "1004.00"]


def test_a_missing_close_is_the_latest_one_even_from_a_day_that_was_not_calculated():
    world = World("indxx-iot", FRI).list("T", "XTAE").fix(FRI, ILS="0.25").hold(T=1000).quote(THU, T=400)
    assert world.quote(SUN, T=440).run(NEXT_MON).levels() == ["1000.00", "1100.00"]


def test_a_carried_close_is_adjusted_for_every_action_since_with_dividends_in_full():
    world = pair("bigitech-2024").act("A", "dividend", TUE, amount=6).act("A", "split", WED, new=3, held=1)
    run = world.quote(FRI, A=19).run()
    # 60 − 6 = 54, then 18 on 3,000 shares, until it trades at 19.
    assert run.levels() == ["1000.00", "940.00", "940.00", "940.00", "970.00"]


def test_a_newcomer_joins_at_its_carried_price():
    world = pair("indxx-iot").quote(MON, C=90).act("C", "split", TUE, new=3, held=1).hold(WED, A=1000, C=1000)
    run = world.quote(FRI, C=39).run()
    assert (run.divisor(THU), run.level(THU), run.level(FRI)) == (90, "1000.00", "1100.00")


def test_an_outsiders_carried_price_is_adjusted_at_the_rates_of_the_close_before():
    world = pair("indxx-iot").shut("XNYS", TUE).quote(MON, C=50).fix(MON, EUR=1).fix(TUE, EUR="1.05")
    run = world.act("C", "dividend", WED, amount=10, currency="EUR").hold(WED, A=1000, C=1000).run(THU)
    # The close before Wednesday is Monday's: 50 − 10 × 1.00 = 40.
    assert run.divisor(THU) == 100


def test_a_rate_carries_forward():
    world = World("indxx-iot").list("A", "XETR").hold(A=100).fix("2025-02-28", EUR=1).fix(WED, EUR="1.1")
    assert world.quote(MON, A=10).run(THU).levels() == ["1000.00", "1000.00", "1100.00", "1100.00"]


def test_a_price_is_never_filled_from_a_later_date():
    with pytest.raises(Refusal, match=r"B .*no close on or before 2025-03-03"):
        World("indxx-iot").hold(A=1, B=1).quote(MON, A=10).quote(TUE, A=10, B=10).run()


def test_a_rate_is_never_filled_from_a_later_date():
    with pytest.raises(Refusal, match="GBP has no FX rate on or before 2025-03-03"):
        World("indxx-iot").list("A", "XLON").hold(A=1).quote(MON, A=10).fix(TUE, GBP=1).run(TUE)


def test_a_day_beyond_the_calendar_is_refused():
    world = World("indxx-iot", "2027-12-31").hold(A=1).quote("2027-12-31", A=10)
    with pytest.raises(Refusal, match="no calendar of XNYS covers 2028-01-01"):
        world.run(day("2028-01-03"))


def test_a_new_rule_book_keeps_the_level_although_it_rounds_differently():
    world = World("indxx-iot").hold(A=1000).quote(MON, A=10).quote(TUE, A="10.44").quote(WED, A="10.44")
    run = world.amend_rules(WED, calculation={"decimals": {"price": 1}}).quote(THU, A="20.8").run()
    assert run.levels() == ["1000.00", "1044.00", "1044.00", "2088.00"]
    assert near(run.divisor(WED), Fraction(10_400, 1044))

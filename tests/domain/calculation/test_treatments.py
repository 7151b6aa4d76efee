"""Splits, rights, spin-offs and exits. `pair` is A at 60 and B at 40, 1,000 shares each, with a divisor of 100."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tests.domain.calculation.world import FRI, MON, NEXT_MON, THU, TUE, WED, World, near, pair


def outcome(run, day=TUE):
    return run.shares(day), run.divisor(day), run.level(day)


@pytest.mark.parametrize("book", ["biot-2019", "bigitech-2024", "bigi-tim-2017"])
def test_seven_for_one_on_100_shares_is_700(book):
    run = World(book).hold(A=100).quote(MON, A=1000).act("A", "split", TUE, new=7, held=1).run(TUE)
    assert outcome(run) == ({"A": 700}, 100, "1000.00")
    assert str(run.shares(TUE)["A"]) == "700"


def test_one_for_three_on_300_shares_is_100():
    run = World("indxx-iot").hold(A=300).quote(MON, A=10).act("A", "split", TUE, new=1, held=3).run(TUE)
    assert outcome(run) == ({"A": 100}, 3, "1000.00")


def test_the_2017_guide_holds_whole_shares_and_a_split_leaves_its_divisor_alone():
    run = pair("bigi-tim-2017").act("A", "split", TUE, new=2, held=3).run(TUE)
    # 666.67 becomes 667, at 90.
    assert outcome(run) == ({"A": 667, "B": 1000}, 100, "1000.30")


def test_a_price_weighted_index_keeps_one_share_and_its_divisor_takes_the_split():
    world = World("price-weighted").hold(A=1, B=1).quote(MON, A=60, B=40).act("A", "split", TUE, new=3, held=1)
    assert outcome(world.run(TUE)) == ({"A": 1, "B": 1}, Fraction("0.06"), "1000.00")


def test_five_new_for_13_at_7_90_on_a_close_of_13_66_gives_12_06():
    world = World("bigitech-2024").hold(A=1300).quote(MON, A="13.66")
    run = world.act("A", "rights", TUE, new=5, held=13, amount="7.90").run(TUE)
    assert run.closes[TUE].steps[0].adjusted_price == Decimal("12.06")
    # 1,800 × 12.06 = 21,708.
    assert outcome(run) == ({"A": 1800}, Fraction("21.708"), "1000.00")


@pytest.mark.parametrize(
    ("book", "terms", "shares", "divisor"),
    [
        # 1 for 2 at 30 leaves (120 + 30) ÷ 3 = 50.
        ("indxx-iot", {"amount": 30}, 1500, 115),
        ("biot-2019", {"amount": 30}, 1200, 100),
        ("indxx-iot", {"amount": 30, "treatment": "drop_value"}, 1000, 90),
        # Quoted at 12 for each share held, the rights leave 48; only the BlueStar guides of 2018 and 2019 use that.
        ("biot-2019", {"amount": 30, "rights_price": 12}, 1250, 100),
        ("bigitech-2018", {"amount": 30, "rights_price": 12}, 1250, 100),
        ("bigitech-2024", {"amount": 30, "rights_price": 12}, 1500, 115),
        ("bigitech-2024", {"amount": 60}, 1000, 100),
        ("biot-2019", {"amount": 61}, 1000, 100),
        ("bigi-tim-2017", {}, 1000, 100),
    ],
)
def test_rights(book, terms, shares, divisor):
    run = pair(book).act("A", "rights", TUE, new=1, held=2, **terms).run(TUE)
    assert outcome(run) == ({"A": shares, "B": 1000}, divisor, "1000.00")


def test_each_step_of_a_day_works_on_the_price_that_the_one_before_left():
    world = pair("indxx-iot").act("A", "split", TUE, new=2, held=1).act("A", "rights", TUE, new=1, held=1, amount=20)
    world.act("A", "spin_off", TUE, new=1, held=1, other="C", amount=15).act("A", "special_dividend", TUE, amount=5)
    run = world.run(TUE)
    assert [step.adjusted_price for step in run.closes[TUE].steps] == [55, 40, 30, 15]
    # −5,000 − 15,000 + 20,000.
    assert outcome(run) == ({"A": 4000, "B": 1000}, 100, "1000.00")


@pytest.mark.parametrize(
    ("book", "shares", "divisor"),
    [
        ("biot-2019", {"A": 1200}, 100),
        ("indxx-iot", {"A": 1000}, 90),
        ("bigi-tim-2017", {"A": 1000}, 90),
        ("bigitech-2024", {"A": 1000, "C": 500}, 100),
    ],
)
def test_a_spin_off_lowers_the_parent_by_the_childs_price_at_the_rate_of_exchange(book, shares, divisor):
    world = pair(book).list("C", "XLON").fix(MON, GBP="1.25")
    # Half a share of 16 pounds is 10 dollars.
    run = world.act("A", "spin_off", TUE, new=1, held=2, other="C", amount=1600).quote(TUE, A=50).run()
    assert outcome(run) == ({"B": 1000} | shares, divisor, "1000.00")


def test_a_child_with_no_price_is_worth_nothing_until_it_trades():
    world = pair("bigitech-2024").act("A", "spin_off", TUE, new=1, held=2, other="C")
    assert world.quote(TUE, A=50).quote(THU, C=20).run().levels() == ["1000.00", "900.00", "900.00", "1000.00"]


def test_a_child_that_does_not_qualify_leaves_after_the_second_close_of_its_own():
    world = pair("bigitech-2024").act("A", "spin_off", TUE, new=1, held=2, other="C", amount=20).quote(TUE, A=50)
    run = world.quote(WED, C=22).quote(FRI, C=20).quote(NEXT_MON, C=99).run()
    assert run.levels() == ["1000.00", "1000.00", "1010.00", "1010.00", "1000.00", "1000.00"]
    assert "C" in run.shares(FRI)
    assert outcome(run, NEXT_MON) == ({"A": 1000, "B": 1000}, 90, "1000.00")


def test_a_child_that_leaves_as_another_member_is_written_off_is_not_first_reinvested_in_it():
    world = pair("bigitech-2024").act("A", "spin_off", TUE, new=1, held=2, other="C", amount=20).quote(TUE, A=50, C=20)
    run = world.quote(WED, C=20).act("B", "bankruptcy", THU, amount=0).run(THU)
    # M is revalued to 60,000, and ΔM is the child's 10,000.
    assert (run.shares(THU), run.level(THU)) == ({"A": 1000}, "600.00")


def test_a_dividend_in_another_constituents_shares_adds_to_that_holding():
    run = pair("bigitech-2024").act("A", "spin_off", TUE, new=1, held=4, other="B", treatment="add").run(FRI)
    assert outcome(run, FRI) == ({"A": 1000, "B": 1250}, 100, "1000.00")


@pytest.mark.parametrize("kind", ["delisting", "nationalisation", "bankruptcy"])
@pytest.mark.parametrize(("amount", "level"), [(None, 1000), (10, 700), (0, 600), (45, 1050)])
def test_the_index_bears_the_move_to_the_price_at_which_a_member_leaves(kind, amount, level):
    run = pair("indxx-iot").act("B", kind, TUE, amount=amount).quote(TUE, B=1).run()
    assert (run.shares(TUE), run.level(TUE)) == ({"A": 1000}, f"{level}.00")
    assert near(run.divisor(TUE), Fraction(60_000, level))


@pytest.mark.parametrize(
    ("book", "terms", "shares", "divisor"),
    [
        ("biot-2019", {"other": "A", "new": 1, "held": 2}, {"A": 1000}, 60),
        ("indxx-iot", {"other": "A", "new": 1, "held": 2, "amount": 10}, {"A": 1500}, 90),
        ("indxx-iot", {"other": "A", "amount": 55}, {"A": 1000}, 60),
        ("indxx-iot", {"other": "C", "new": 1, "held": 2}, {"A": 1000}, 60),
        ("bigitech-2024", {"other": "C", "new": 1, "held": 2, "treatment": "replace"}, {"A": 1000, "C": 500}, 105),
    ],
)
def test_mergers(book, terms, shares, divisor):
    run = pair(book).quote(MON, C=90).act("B", "merger", TUE, **terms).run(TUE)
    assert outcome(run) == (shares, divisor, "1000.00")


def test_an_acquirer_keeps_its_cap_factor_while_its_shares_and_float_take_the_change_at_once():
    world = World("bigitech-2024").quote(MON, A=60, B=30)
    world.hold(A=10_000, B=400, floats={"A": "0.5", "B": "0.59"}, caps={"A": "0.4"})
    run = world.act("B", "merger", TUE, other="A", new=1, held=2).run(TUE)
    # 2% more shares. Index shares go from 2,000 to 2,118.
    factors = run.factors(TUE, "A")
    assert (factors.shares, factors.cap_factor, run.shares(TUE)) == (10_200, Decimal("0.4"), {"A": 2118})
    assert near(factors.free_float, Fraction(2118, 4080))
    assert run.divisor(TUE) == run.divisor(MON)


def test_a_takeover_bid_has_no_effect_outside_the_2017_guide():
    assert pair("biot-2019").act("B", "takeover_bid", TUE).quote(WED, B=50).run().level(WED) == "1100.00"


@pytest.mark.parametrize("kind", ["merger", "takeover_bid", "delisting", "nationalisation"])
def test_a_frozen_member_stays_at_its_close_of_the_ex_date_until_the_next_composition(kind):
    world = pair("bigi-tim-2017").act("B", kind, TUE).quote(TUE, B=50).quote(WED, B=70).hold(THU, A=1000)
    run = world.quote(FRI, A=66).run()
    assert run.levels() == ["1000.00", "1100.00", "1100.00", "1100.00", "1210.00"]


def test_a_frozen_price_is_local_so_its_currency_still_moves():
    world = World("bigi-tim-2017").list("A", "XETR").hold(A=1000).quote(MON, A=10).fix(MON, EUR=1)
    run = world.act("A", "delisting", TUE).quote(WED, A=99).fix(WED, EUR="1.1").run()
    assert run.levels() == ["1000.00", "1000.00", "1100.00"]


def test_a_frozen_member_that_the_next_composition_keeps_follows_its_closes_again():
    world = pair("bigi-tim-2017").act("B", "takeover_bid", TUE).quote(WED, B=60).hold(WED, A=1000, B=1000)
    run = world.quote(THU, B=72).run()
    assert (run.divisor(THU), run.levels()) == (120, ["1000.00", "1000.00", "1000.00", "1100.00"])


def test_an_insolvent_member_is_worth_nothing_on_trading_days_without_a_close():
    world = pair("bigi-tim-2017").shut("XNYS", WED).act("B", "bankruptcy", TUE).quote(TUE, B=10)
    run = world.quote(NEXT_MON, B=5).run()
    # Wednesday is a holiday; Thursday and Friday are not, and Sunday keeps the zero.
    assert run.levels() == ["1000.00", "700.00", "700.00", "600.00", "600.00", "600.00", "650.00"]

"""Actions that the prices do not bear out or that look entered twice, empty floats, and value lost to rounding."""

import pytest

from tests.domain.calculation.test_checks import found, text
from tests.domain.calculation.world import MON, TUE, WED, World, pair


@pytest.mark.parametrize(
    ("kind", "terms", "close", "hint"),
    [
        ("dividend", {"amount": 9}, "59.91", "in cents"),
        ("dividend", {"amount": 3}, "60", "in cents"),
        ("special_dividend", {"amount": 6}, "58", "special dividend should take 6 off"),
        ("dividend", {"amount": "0.03"}, "57", "100 times too small"),
        ("spin_off", {"new": 1, "held": 1, "other": "C", "amount": 8}, "60.2", "spin-off should take 8 off"),
        ("rights", {"new": 1, "held": 2, "amount": 30}, "59", "rights should take 10 off"),
    ],
)
def test_a_payout_that_the_price_does_not_bear_out_is_found_with_its_likely_cause(kind, terms, close, hint):
    world = pair("indxx-iot").act("A", kind, TUE, **terms).quote(TUE, A=close, B=41)
    assert found(world) == [(TUE, "not_in_price", "A")]
    assert hint in text(world)


@pytest.mark.parametrize(("amount", "close"), [(1, 66), (1, 52), (3, 59), (9, 54), (9, 47), ("0.03", 55)])
def test_an_ordinary_move_on_an_ex_date_is_no_fault(amount, close):
    assert found(pair("indxx-iot").act("A", "dividend", TUE, amount=amount).quote(TUE, A=close, B=41)) == []


def test_a_dividend_is_held_against_the_price_after_a_split_of_the_same_day():
    world = pair("indxx-iot").act("A", "dividend", TUE, amount=9).act("A", "split", TUE, new=2, held=1)
    assert found(world.quote(TUE, A="25.6", B=41)) == []
    assert "from 30 to 29.9, though its dividend should take 4.5 off" in text(world.quote(TUE, A="29.9"))


def test_a_dividend_that_is_dated_a_day_late_is_told_so():
    world = pair("indxx-iot").act("A", "dividend", WED, amount=6).quote(TUE, A=54, B=41).quote(WED, A="54.1", B=42)
    assert "was the ex-date 2025-03-04" in text(world)


def test_a_dividend_on_a_day_without_a_close_is_checked_at_the_next():
    world = pair("biot-2019").list("L", "XLON").shut("XLON", TUE).act("L", "dividend", TUE, amount=300).tax(GB="0")
    world.compositions.clear()
    world.hold(A=1, L=1).quote(MON, L=3000).quote(TUE, A=61).quote(WED, A=62, L=2997)
    for day in (MON, TUE, WED):
        world.fix(day, GBP="1.25")
    assert found(world) == [(WED, "not_in_price", "L")]


@pytest.mark.parametrize(
    ("kind", "terms", "hint"),
    [
        ("dividend", {"amount": "1.4", "currency": "CAD"}, "in two currencies"),
        ("dividend", {"amount": "1.35", "currency": "CAD"}, "in two currencies"),
        ("dividend", {"amount": 80, "currency": "GBp"}, "in two currencies"),
        ("special_dividend", {"amount": 1}, "as both kinds"),
        ("dividend", {"amount": "1.004"}, "entered twice"),
        ("dividend", {"amount": "0.7", "currency": "CAD"}, None),
        ("special_dividend", {"amount": "1.1"}, None),
    ],
)
def test_two_dividends_that_are_worth_the_same_look_like_one(kind, terms, hint):
    world = pair("indxx-iot").act("A", "dividend", TUE, amount=1).act("A", kind, TUE, **terms).quote(TUE, A=59, B=41)
    world.fix(MON, CAD="0.714", GBP="1.25")
    assert found(world) == [(TUE, "repeated_action", "the")] * bool(hint)
    assert not hint or hint in text(world)


def test_a_bonus_issue_entered_as_a_split_too_is_found():
    world = pair("indxx-iot").act("A", "split", TUE, new=11, held=10).act("A", "stock_dividend", TUE, new=1, held=10)
    assert "under two names" in text(world.quote(TUE, A="54.5", B=41))


def test_an_empty_float_among_filled_ones_is_found_when_the_composition_takes_over():
    world = pair("cap-weighted").hold(TUE, A=1000, B=1000, floats={"A": "0.5"})
    assert found(world.quote(TUE, A=61, B=41).quote(WED, A=62, B=42)) == [(WED, "missing_float", "B")]


def few(**keys):
    return World("bigi-tim-2017", **keys).quote(MON, A=100, B=50).hold(A=100, B=200)


@pytest.mark.parametrize(
    ("kind", "terms", "closes", "said"),
    [
        # The index is worth 20,000. A tenth of a share at 100,000 is half of that.
        ("split", {"new": 1, "held": 1000}, {"A": 100000}, "round to zero and move the level by -50.00%"),
        # 2.5 shares at 4,000 become 3.
        ("split", {"new": 1, "held": 40}, {"A": 4000}, "round to 3 and move the level by +10.00%"),
        # 0.4 shares of the child, at 5,000.
        (
            "spin_off",
            {"new": 1, "held": 250, "other": "C", "amount": 5000, "treatment": "add"},
            {"A": 80, "C": 5000},
            "round to zero and move the level by -10.00%",
        ),
        # 100 × 100 ÷ 80.5 = 124.22 shares become 124, which loses 18.
        (
            "spin_off",
            {"new": 1, "held": 1, "other": "C", "amount": "19.5", "treatment": "keep_weight"},
            {"A": "80.5"},
            "round to 124 and move the level by -0.09%",
        ),
    ],
)
def test_value_that_whole_shares_lose_is_found(kind, terms, closes, said):
    world = few(checks={"rounding": "0.0005"}).act("A", kind, TUE, **terms).quote(TUE, B=51, **closes)
    (finding,) = world.run().findings()
    assert (finding.kind, finding.holds_close) == ("lost_to_rounding", True)
    assert said in finding.text


def test_a_part_of_a_share_that_hardly_moves_the_level_is_no_fault():
    assert found(pair("bigi-tim-2017").act("A", "split", TUE, new=4, held=3).quote(TUE, A=45, B=41)) == []


def test_a_close_that_the_decimals_distort_is_told_once():
    world = World("bigitech-2024").hold(A=10**9).quote(MON, A="0.00014").quote(TUE, A="0.00013")
    assert "0.00014, which rounds to 0.0001 (-28.6%)" in text(world)


def test_a_rate_that_the_decimals_distort_is_told_once():
    world = World("bigi-tim-2017").list("A", currency="IDR").hold(A=10**6).quote(MON, A=500).quote(TUE, A=505)
    world.fix(MON, IDR="0.0000614").fix(TUE, IDR="0.0000613")
    assert "0.0000614, which rounds to 0.000061 (-0.7%)" in text(world)


def test_a_divisor_that_is_too_small_for_its_decimals_is_told():
    world = World("bigitech-2024").hold(A=1).quote(MON, A="0.0124")
    assert "divisor is 0.000012" in text(world)

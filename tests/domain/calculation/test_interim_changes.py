"""What changes between reviews: members, weights, suspensions, and shares outstanding."""

from fractions import Fraction

import pytest

from tests.domain.calculation.world import MON, THU, TUE, WED, World, day, near, pair


def outcome(run, when=TUE):
    return run.shares(when), run.divisor(when), run.level(when)


def trio(book="indxx-iot"):
    """Weights of 50, 30 and 20%, a divisor of 100, and an outsider D at 25."""
    return World(book).hold(A=1000, B=1000, C=2000).quote(MON, A=50, B=30, C=10, D=25)


def test_an_addition_by_shares_raises_the_divisor_by_its_value():
    run = trio().act("D", "addition", TUE, shares=400).quote(WED, D="52.5").run()
    assert (run.divisor(TUE), run.levels()) == (110, ["1000.00", "1000.00", "1100.00"])


def test_an_addition_by_weight_has_that_weight_once_it_is_in():
    # 25,000 of 125,000.
    run = trio().act("D", "addition", TUE, weight="0.2").run(TUE)
    assert outcome(run) == ({"A": 1000, "B": 1000, "C": 2000, "D": 1000}, 125, "1000.00")


def test_a_deleted_members_weight_goes_to_the_others_pro_rata():
    run = trio().act("C", "deletion", TUE).quote(TUE, C=1).run()
    assert outcome(run) == ({"A": 1000, "B": 1000}, 80, "1000.00")


def test_a_replacement_takes_over_the_leavers_value_at_no_change_to_the_divisor():
    run = trio().act("C", "replacement", TUE, other="D").quote(TUE, C=1, D=30).run()
    assert outcome(run) == ({"A": 1000, "B": 1000, "D": 800}, 100, "1040.00")


def test_a_replacement_with_its_own_shares_moves_the_divisor_by_the_difference():
    run = trio().act("C", "replacement", TUE, other="D", shares=1000).run(TUE)
    assert outcome(run) == ({"A": 1000, "B": 1000, "D": 1000}, 105, "1000.00")


@pytest.mark.parametrize(("kind", "terms"), [("addition", {"weight": "0.2"}), ("replacement", {"other": "D"})])
def test_a_newcomer_that_splits_on_the_day_it_joins_moves_no_level(kind, terms):
    world = trio().act("D", "split", TUE, new=5, held=1).act("C" if "other" in terms else "D", kind, TUE, **terms)
    assert world.quote(TUE, D=5).run().level(TUE) == "1000.00"


def test_a_weight_reduction_leaves_exactly_that_weight():
    run = trio().act("A", "weight_change", TUE, weight="0.2").quote(WED, A=75).run()
    # 12,500 of 62,500, which then gains half.
    assert outcome(run) == ({"A": 250, "B": 1000, "C": 2000}, Fraction("62.5"), "1000.00")
    assert run.level(WED) == "1100.00"


def test_two_weight_reductions_of_one_day_both_hold():
    run = trio().act("A", "weight_change", TUE, weight="0.25").act("B", "weight_change", TUE, weight="0.25").run(TUE)
    # C's 20,000 are the other half.
    assert (run.shares(TUE)["A"], run.level(TUE)) == (200, "1000.00")
    assert near(run.shares(TUE)["B"], Fraction(1000, 3))


def test_in_a_free_float_index_a_weight_reduction_is_a_cap_factor():
    factors = trio("bigitech-2024").act("A", "weight_change", TUE, weight="0.2").run(TUE).factors(TUE, "A")
    assert (factors.shares, factors.cap_factor) == (1000, Fraction("0.25"))


def test_a_suspended_member_stays_at_its_adjusted_close_until_it_trades_again():
    world = trio("biot-2019").act("A", "suspension", TUE).act("A", "split", WED, new=2, held=1)
    run = world.act("A", "resumption", THU).quote(THU, A=20).run()
    assert run.levels() == ["1000.00", "1000.00", "1000.00", "900.00"]


def test_a_long_suspended_member_can_be_deleted_at_nothing():
    run = trio().act("C", "suspension", TUE).act("C", "deletion", THU, amount=0).run(THU)
    assert outcome(run, THU) == ({"A": 1000, "B": 1000}, 100, "800.00")


@pytest.mark.parametrize("book", ["biot-2019", "bigitech-2018", "indxx-iot", "bigi-tim-2017"])
def test_assigned_shares_ignore_a_change_in_shares_outstanding(book):
    run = pair(book).act("A", "share_change", TUE, shares=2000).run(TUE)
    assert outcome(run) == ({"A": 1000, "B": 1000}, 100, "1000.00")


def test_a_share_change_with_an_ex_date_applies_then_whatever_its_size():
    world = World("bigitech-2024").quote(MON, A=100).hold(A=4000, floats={"A": "0.5"}, caps={"A": "0.5"})
    assert outcome(world.act("A", "share_change", TUE, shares=4040).run(TUE)) == ({"A": 1010}, 101, "1000.00")


def announcing(announced, shares):
    return pair("bigitech-2024").act("A", "share_change", None, announced=announced, shares=shares)


def changes(world):
    """The days on which A's shares changed, and to what."""
    run = world.run("2025-07-15")
    assert set(run.levels()) == {"1000.00"}
    return {str(when): close.holdings[1] for when, close in run.closes.items() if 1 in close.holdings and when > MON}


@pytest.mark.parametrize(
    ("announced", "shares", "effective"),
    [
        ("2025-03-05", 1200, "2025-04-01"),
        ("2025-03-05", 800, "2025-04-01"),
        ("2025-03-05", 1100, "2025-04-01"),
        # Friday 28, Monday 31 and Tuesday 1 are three trading days after Thursday 27 March, but not after Friday.
        ("2025-03-27", 1200, "2025-04-01"),
        ("2025-03-28", 1200, "2025-05-01"),
        ("2025-04-01", 1200, "2025-05-01"),
        # June begins on a Sunday.
        ("2025-05-05", 1200, "2025-06-02"),
    ],
)
def test_a_large_share_change_goes_in_on_a_months_first_day_after_three_trading_days(announced, shares, effective):
    assert changes(announcing(announced, shares)) == {effective: shares}


def test_a_holiday_is_no_day_of_notice_and_no_first_day():
    assert changes(announcing("2025-03-27", 1200).shut("XNYS", "2025-03-31", "2025-05-01")) == {"2025-05-02": 1200}


@pytest.mark.parametrize(
    ("announced", "shares", "effective"),
    # Reviews take effect after the third Fridays, 21 March and 20 June; March's figures are fixed on the 12th.
    [("2025-03-05", 1099, "2025-03-24"), ("2025-03-05", 901, "2025-03-24"), ("2025-03-20", 1050, "2025-06-23")],
)
def test_a_share_change_under_a_tenth_waits_for_the_quarterly_review(announced, shares, effective):
    assert changes(announcing(announced, shares)) == {effective: shares}


def test_the_reviews_own_count_goes_before_a_small_change_that_waited_for_it():
    assert changes(announcing("2025-03-05", 1050).hold("2025-03-21", A=1060, B=1000)) == {"2025-03-24": 1060}


def test_small_changes_that_add_up_to_a_tenth_are_a_large_one():
    world = announcing("2025-04-02", 1060).act("A", "share_change", None, announced="2025-04-09", shares=1120)
    assert changes(world) == {"2025-05-01": 1120}


@pytest.mark.parametrize(
    ("kind", "terms", "then", "finally_"),
    [
        ("split", {"new": 2, "held": 1}, 2000, 3000),
        ("stock_dividend", {"new": 1, "held": 4}, 1250, 1875),
        ("rights", {"new": 1, "held": 1, "amount": 20}, 2000, 3000),
    ],
)
def test_a_waiting_share_change_follows_the_actions_in_between(kind, terms, then, finally_):
    """The 1,500 shares that were announced all take part in the action."""
    world = announcing("2025-03-05", 1500).act("A", kind, day("2025-03-12"), **terms)
    assert changes(world) == {"2025-03-12": then, "2025-04-01": finally_}

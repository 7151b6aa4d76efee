"""What makes a close doubtful, and what does not."""

import pytest

from tests.domain.calculation.reference import DAY
from tests.domain.calculation.world import FRI, MON, NEXT_MON, SUN, THU, TUE, WED, World, pair


def found(world, through=None):
    return [(each.date, each.kind, each.text.split()[0]) for each in world.run(through).findings()]


def text(world):
    (finding,) = world.run().findings()
    return finding.text


def two_markets(book="biot-2019"):
    world = World(book).list("L", "XLON").hold(A=1000, L=1000).quote(MON, A=60, L=3200)
    for day in (MON, TUE, WED, THU, FRI):
        world.fix(day, GBP="1.25")
    return world


def test_an_ordinary_day_has_no_findings():
    assert found(pair("indxx-iot").quote(TUE, A=75, B=30)) == []


def test_a_close_missing_on_a_trading_day_is_found_and_dated():
    world = pair("indxx-iot").quote(TUE, A=61)
    assert found(world) == [(TUE, "missing_price", "B")]
    assert "2025-03-03" in text(world)


def test_an_outsiders_prices_are_not_checked():
    assert found(pair("indxx-iot").quote(MON, C=5, D=5).quote(TUE, A=61, B=41, C=500)) == []


def test_a_member_is_checked_only_while_it_is_one():
    world = pair("indxx-iot").quote(MON, C=5).act("B", "replacement", WED, other="C").quote(TUE, A=61, B=41, C=5)
    assert found(world.quote(WED, A=62)) == [(WED, "missing_price", "C")]


def test_closes_from_one_market_on_anothers_holiday_are_no_fault():
    world = two_markets().shut("XNYS", TUE).shut("XLON", WED).quote(TUE, L=3210).quote(WED, A=61)
    assert found(world) == []


def test_tel_avivs_sunday_and_new_yorks_friday_are_no_fault():
    world = World("bigitech-2018", THU).list("T", "XTAE").hold(A=1000, T=1000).quote(THU, A=60, T=400)
    world.quote(FRI, A=61).quote(SUN, T=404).fix(THU, ILS="0.28").fix(FRI, ILS="0.281")
    assert found(world) == []


def test_a_close_dated_on_a_day_its_exchange_is_shut_is_used_with_a_warning():
    world = two_markets().shut("XLON", TUE).quote(TUE, A=60, L=3600)
    assert (found(world), world.run().level(TUE)) == ([(TUE, "shut_day", "L")], "1050.00")


def test_a_member_that_changes_exchange_is_checked_against_the_calendar_of_the_day():
    world = two_markets().list("L", "XNYS", since=THU).shut("XLON", TUE)
    world.quote(TUE, A=61).quote(WED, A=62, L=3210).quote(THU, A=63, L=40)
    assert found(world) == []


@pytest.mark.parametrize(
    ("book", "kind"), [("indxx-iot", "suspension"), ("bigi-tim-2017", "delisting"), ("bigi-tim-2017", "bankruptcy")]
)
def test_no_close_is_expected_of_a_suspended_frozen_or_insolvent_member(book, kind):
    assert found(pair(book).act("B", kind, TUE).quote(TUE, A=61).quote(WED, A=62)) == []


def test_a_close_is_expected_again_once_trading_resumes():
    world = pair("indxx-iot").act("B", "suspension", TUE).act("B", "resumption", WED).quote(TUE, A=61).quote(WED, A=62)
    assert found(world) == [(WED, "missing_price", "B")]


def test_no_close_is_expected_of_a_child_that_has_yet_to_trade():
    world = pair("bigitech-2024").act("A", "spin_off", TUE, new=1, held=1, other="C", amount=30)
    assert found(world.quote(TUE, A=30, B=41)) == []


def test_a_close_that_stays_the_same_is_found_once():
    world = pair("indxx-iot", checks={"unchanged_days": 3})
    for n, day in enumerate((TUE, WED, THU, FRI, NEXT_MON)):
        world.quote(day, A=61 + n, B=41)
    assert found(world) == [(THU, "unchanged_price", "B")]


@pytest.mark.parametrize(
    ("close", "hint"),
    [
        ("30.2", "split of 2 for 1"),
        ("600", "split of 1 for 10"),
        ("6010", "100 times"),
        ("0.59", "100 times"),
        ("75.01", ""),
    ],
)
def test_a_jump_that_no_action_explains_is_found_with_its_likely_cause(close, hint):
    world = pair("indxx-iot").quote(TUE, A=close, B=41)
    assert found(world) == [(TUE, "jump", "A")]
    assert hint in text(world)


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("split", {"new": 2, "held": 1}),
        ("special_dividend", {"amount": 30}),
        ("rights", {"new": 3, "held": 1, "amount": 20}),
        ("spin_off", {"new": 1, "held": 1, "other": "C", "amount": 30}),
    ],
)
def test_a_jump_that_an_action_explains_is_no_fault(kind, terms):
    assert found(pair("indxx-iot").act("A", kind, TUE, **terms).quote(TUE, A=31, B=41)) == []


def test_a_jump_on_a_day_that_is_not_calculated_is_found_at_the_next_close():
    world = World("indxx-iot", FRI).list("T", "XTAE").hold(T=1).quote(THU, T=400).quote(SUN, T=4).shut("XTAE", NEXT_MON)
    assert found(world.fix(FRI, ILS="0.28").fix(NEXT_MON, ILS="0.28"), NEXT_MON) == [(NEXT_MON, "jump", "T")]


def test_a_price_that_ignores_a_large_dividend_is_a_jump():
    """As when a dividend in cents is entered as dollars: 60 − 30 is expected, and 60.1 is twice that."""
    world = pair("indxx-iot").act("A", "special_dividend", TUE, amount=30).quote(TUE, A="60.1", B=41)
    assert found(world) == [(TUE, "jump", "A")]


def test_a_new_quotation_in_pence_that_still_comes_in_pounds_is_a_jump():
    world = World("indxx-iot").list("L", "XLON", currency="GBP").list("L", "XLON", since=TUE).hold(L=1000)
    world.fix(MON, GBP=1).fix(TUE, GBP=1).quote(MON, L=32).quote(TUE, L="32.1")
    assert found(world) == [(TUE, "jump", "L")]


@pytest.mark.parametrize(("kind", "new", "held"), [("split", 2, 1), ("split", 1, 5), ("stock_dividend", 1, 5)])
def test_prices_that_do_not_move_with_a_recorded_split_look_already_adjusted(kind, new, held):
    world = pair("indxx-iot").act("A", kind, TUE, new=new, held=held).quote(TUE, A="60.5", B=41)
    assert found(world) == [(TUE, "already_adjusted", "A")]


def test_a_split_on_a_holiday_is_checked_when_the_security_next_trades():
    world = two_markets().shut("XLON", TUE).act("L", "split", TUE, new=2, held=1).quote(TUE, A=61)
    assert found(world.quote(WED, A=62, L=3190)) == [(WED, "already_adjusted", "L")]


def test_a_rate_that_is_not_of_the_day_is_stale():
    world = World("indxx-iot").list("L", "XLON").hold(L=1).quote(MON, L=10).quote(TUE, L=11).fix(MON, GBP="1.25")
    assert found(world) == [(TUE, "stale_fx", "GBP")]


def test_the_rate_of_a_variants_currency_is_checked_too():
    world = pair("bigitech-2018", variants={"net-ils": {"enabled": True}}).fix(MON, ILS="0.28").quote(TUE, A=61, B=41)
    assert found(world) == [(TUE, "stale_fx", "ILS")]


def test_a_forward_rate_that_a_hedge_needs_and_that_is_not_of_the_day_is_stale():
    world = World("biot-2019", variants={"net-usd-hedged": {"enabled": True}}).list("E", "XETR").hold(E=1000)
    world.quote(MON, E=10).quote(TUE, E=11).fix(MON, EUR=("1.08", "1.082")).fix(TUE, EUR="1.12")
    assert found(world) == [(TUE, "stale_fx", "EUR")]


def test_a_rate_given_upside_down_is_a_jump():
    assert found(two_markets().fix(TUE, GBP="0.8").quote(TUE, A=61, L=3210)) == [(TUE, "fx_jump", "GBP")]


@pytest.mark.parametrize(("gap", "amount", "repeated"), [(0, 1, True), (2, 1, True), (2, "1.01", False), (7, 1, False)])
def test_the_same_terms_within_a_few_days_look_entered_twice(gap, amount, repeated):
    world = pair("indxx-iot").act("A", "dividend", TUE, amount=1).act("A", "dividend", TUE + gap * DAY, amount=amount)
    days = [day for day, kind, _ in found(world, TUE + gap * DAY) if kind == "repeated_action"]
    assert days == [TUE + gap * DAY] * repeated


def test_a_split_entered_twice_is_found_however_its_ratio_is_written():
    world = pair("indxx-iot").act("A", "split", TUE, new=2, held=1).act("A", "split", TUE, new=10, held=5)
    assert "repeated_action" in {kind for _, kind, _ in found(world.quote(TUE, A=30, B=41))}


def test_new_closes_on_a_day_that_the_calendar_calls_shut_hold_the_next_close():
    world = pair("indxx-iot").shut("XNYS", TUE).quote(TUE, A=61, B=41).quote(WED, A=62, B=42)
    (finding,) = world.run().findings()
    assert (finding.date, finding.kind, finding.holds_close) == (WED, "missed_session", True)
    assert "2025-03-04" in finding.text


def test_a_vendors_filler_on_a_holiday_is_no_fault_and_one_stray_close_only_warns():
    world = pair("indxx-iot").shut("XNYS", TUE).quote(WED, A=62, B=42)
    assert found(world.quote(TUE, A=61)) == [(WED, "shut_day", "A")]
    assert found(world.quote(TUE, A=60, B=40)) == []


def test_a_session_that_would_give_no_level_anyway_only_warns():
    world = two_markets("indxx-iot").shut("XLON", TUE).shut("XNYS", TUE).quote(TUE, L=3210).quote(WED, A=61, L=3220)
    assert found(world) == [(WED, "shut_day", "L")]


def test_a_whole_exchange_without_closes_is_one_finding_that_doubts_the_calendar():
    world, tickers = World("bigitech-2018", FRI), [f"T{number}" for number in range(8)]
    for ticker in tickers:
        world.list(ticker, "XTAE")
    world.hold(**dict.fromkeys(tickers, 1000)).quote(THU, **dict.fromkeys(tickers, 400)).fix(FRI, ILS="0.28")
    (finding,) = world.run(SUN).findings()
    assert (finding.date, finding.kind) == (SUN, "missing_price")
    assert "None of the 8 members on XTAE has one: are its prices late, or was it shut?" in finding.text


def test_a_member_whose_ticker_has_passed_to_another_is_told_so():
    assert "has it been delisted?" in text(pair("indxx-iot").list("N", symbol="B", since=TUE).quote(TUE, A=61))

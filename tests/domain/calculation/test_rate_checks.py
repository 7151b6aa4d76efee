"""Rates far from their currency's range, and a currency that replaces another."""

from decimal import Decimal

import pytest

from domain.calculation.checks import findings
from domain.calculation.engine import Calculation
from domain.errors import Refusal
from domain.market.fixings import is_of_fixing
from tests.domain.calculation.test_checks import found, text
from tests.domain.calculation.world import MON, TUE, WED, World, pair


def quoted_in(currency, *rates, book="indxx-iot", **keys):
    world = World(book, **keys).list("A", currency=currency).hold(A=10**6).tax(US="0.3")
    for count, (day, rate) in enumerate(zip((MON, TUE, WED), rates, strict=False)):
        world.quote(day, A=100 + count).fix(day, **{currency: rate})
    return world


def next_close_finds(world):
    """As a live index is checked: one close, from the one before."""
    start = world.run().checkpoint(MON)
    calculation = Calculation(world.inputs(), start)
    return [each.kind for each in findings(calculation, start, calculation.run(TUE))]


@pytest.mark.parametrize(
    ("currency", "rate", "hint"),
    [
        ("JPY", "0.6667", "for 100 JPY"),
        ("KRW", "0.72", "for 1,000 KRW"),
        ("JPY", "150", "upside down"),
        ("ILS", "3.6", "upside down"),
        ("GBP", "0.79", "upside down"),
        ("CAD", "1.4", "upside down"),
        ("TRY", "36", "upside down"),
        ("GBP", "0.0127", "a hundredth"),
        ("SEK", "0.4", "another currency"),
    ],
)
def test_a_rate_far_from_its_range_is_told_once_with_its_likely_cause(currency, rate, hint):
    world = quoted_in(currency, rate, rate, rate)
    assert found(world) == [(MON, "fx_range", currency)]
    assert hint in text(world)


@pytest.mark.parametrize(("currency", "rate"), [("JPY", "0.005"), ("GBP", "0.95"), ("TRY", "0.0004"), ("XYZ", "500")])
def test_a_new_low_or_an_unknown_currency_is_no_fault(currency, rate):
    assert found(quoted_in(currency, rate, rate)) == []


def test_a_slip_holds_every_close_and_a_rate_that_is_only_far_out_holds_the_first():
    assert next_close_finds(quoted_in("JPY", "0.6667", "0.6667")) == ["fx_range"]
    assert next_close_finds(quoted_in("SEK", "0.4", "0.4")) == []
    assert next_close_finds(quoted_in("SEK", "0.34", "0.35")) == ["fx_range"]


def test_a_rule_books_own_range_goes_first():
    assert found(quoted_in("JPY", "0.6667", checks={"fx_ranges": {"JPY": ["0.5", "1"]}})) == []
    assert found(quoted_in("XYZ", "500", checks={"fx_ranges": {"XYZ": ["4", "6"]}})) == [(MON, "fx_range", "XYZ")]
    with pytest.raises(Refusal, match="lowest rate and then the highest"):
        found(quoted_in("JPY", "1", checks={"fx_ranges": {"JPY": ["2", "1"]}}))


def test_the_rate_of_a_dividends_currency_is_checked_too():
    world = pair("indxx-iot").act("A", "dividend", TUE, amount=1, currency="JPY").fix(MON, JPY="0.6667")
    assert found(world.quote(TUE, A=60, B=41)) == [(TUE, "fx_range", "JPY")]


@pytest.mark.parametrize(
    ("currency", "rates", "hint"), [("EUR", ("1.03", "0.971"), "upside down"), ("JPY", ("0.0067", "0.67"), "100 units")]
)
def test_a_rate_that_changes_its_form_is_a_jump_with_that_cause(currency, rates, hint):
    assert hint in text(quoted_in(currency, *rates))


def test_a_forward_given_in_points_is_found():
    variants = {"net-usd-hedged": {"enabled": True}}
    world = quoted_in("EUR", ("1.08", "1.082"), ("1.08", "0.0021"), book="biot-2019", variants=variants)
    assert found(world) == [(TUE, "fx_range", "EUR")]


@pytest.mark.parametrize(
    ("source", "counts"),
    [("WM", True), ("wm-1600", True), ("Treasury Feed", True), ("", True), ("ecb", False), ("wm 12:00", False)],
)
def test_a_source_is_of_the_fixing_if_it_is_listed_or_named_after_it(source, counts):
    assert is_of_fixing(source, "WM 16:00 London", ["treasury feed"]) is counts


def redenominated(old="TRL", new="TRY", book="cap-weighted"):
    """A and B are worth 10,000 dollars each. From Tuesday a million old units are one new."""
    world = World(book).list("A", currency=old).list("A", currency=new, since=TUE).hold(A=1000, B=200).tax(US="0")
    return world.quote(MON, A=12_500_000, B=50).fix(MON, **{old: "0.0000008"}).fix(TUE, **{new: "0.8"})


@pytest.mark.parametrize("currencies", [("TRL", "TRY"), ("XXA", "XXB")])
class TestANewCurrencyNeedsNoRateFromBeforeItExisted:
    def test_for_a_close(self, currencies):
        world = redenominated(*currencies).quote(TUE, A="13.75", B=50)
        assert (world.run().level(TUE), found(world)) == ("1050.00", [])

    def test_for_a_carried_price(self, currencies):
        run = redenominated(*currencies).quote(TUE, B=55).run()
        assert (run.level(TUE), run.closes[TUE].marks[1].price) == ("1050.00", Decimal("12.5"))

    def test_for_a_dividend_on_its_first_day(self, currencies):
        run = redenominated(*currencies).act("A", "dividend", TUE, amount="0.25").quote(TUE, A="12.25", B=50).run()
        assert (run.level(TUE), run.level(TUE, "gross")) == ("990.00", "1000.00")

    def test_for_a_frozen_member(self, currencies):
        world = redenominated(*currencies).act("A", "delisting", TUE, treatment="freeze").quote(TUE, B=55)
        assert world.run().level(TUE) == "1050.00"


def test_a_carried_price_is_converted_at_the_legal_ratio_and_bears_the_days_move():
    assert redenominated().fix(TUE, TRY="0.84").quote(TUE, B=50).run().level(TUE) == "1025.00"


def test_the_old_rate_serves_until_the_new_currency_has_one_and_is_stale():
    world = redenominated().quote(TUE, A="12.5", B=50)
    del world.rates["TRY"]
    assert (world.run().level(TUE), found(world)) == ("1000.00", [(TUE, "stale_fx", "TRY")])


def test_each_currency_is_checked_for_the_days_on_which_it_is_used():
    world = World("indxx-iot").list("A", currency="XXA").list("A", currency="XXB", since=WED).hold(A=1)
    world.quote(MON, A=100).quote(TUE, A=101).quote(WED, A=10).fix(MON, XXA="0.1").fix(WED, XXB="1")
    assert found(world) == [(TUE, "stale_fx", "XXA")]


@pytest.mark.parametrize(
    ("book", "fixing"),
    [
        ("bigitech-2024", "WM 16:00 London"),
        ("bigitech-na-2024", "WM 16:00 London"),
        ("biot-2019", "Reuters 12:00 GMT"),
        ("bigi-tim-2017", "Reuters spot"),
        ("bigitech-2018", ""),
    ],
)
def test_a_shipped_rule_book_names_the_fixing_of_its_guide(book, fixing):
    assert World(book).rulebook.checks.fx_fixing == fixing

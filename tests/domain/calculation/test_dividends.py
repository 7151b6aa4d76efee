"""Dividends in each variant, their tax, and their later revision. `pair` is worth 100,000; US tax is 30%."""

from fractions import Fraction

import pytest

from tests.domain.calculation.world import FRI, MON, NEXT_MON, SUN, THU, TUE, WED, World, near, pair

VARIANTS = ("price", "gross", "net")


def levels(run, day):
    return tuple(run.level(day, variant) for variant in VARIANTS)


def divisors(run, day):
    return tuple(run.divisor(day, variant) for variant in VARIANTS)


def test_by_divisor_gross_takes_a_dividend_in_full_net_after_tax_and_price_not_at_all():
    run = pair("bigitech-2024").act("A", "dividend", TUE, amount=2).quote(TUE, A=63).run()
    assert divisors(run, TUE) == (100, 98, Fraction("98.6"))
    # 103,000 over each.
    assert levels(run, TUE) == ("1030.00", "1051.02", "1044.62")


@pytest.mark.parametrize("book", ["biot-2019", "bigitech-2018"])
def test_by_points_a_dividend_is_added_at_the_close_and_compounds_from_there(book):
    run = pair(book).act("A", "dividend", TUE, amount=2).quote(TUE, A=63).quote(WED, A="73.3").run()
    # 2,000 ÷ 100 = 20 points, 14 after tax. Then everything gains a tenth.
    assert levels(run, TUE) == ("1030.00", "1050.00", "1044.00")
    assert levels(run, WED) == ("1133.00", "1155.00", "1148.40")
    assert near(run.divisor(TUE, "gross"), Fraction(103_000, 1050))


@pytest.mark.parametrize(("book", "gross"), [("biot-2019", "1010.00"), ("indxx-iot", "1000.00")])
def test_points_are_converted_at_todays_rate_and_a_divisor_at_yesterdays(book, gross):
    world = pair(book).fix(MON, EUR=1).fix(TUE, EUR="1.5").act("A", "dividend", TUE, amount=2, currency="EUR")
    # 980 + 30 points, against 98,000 ÷ 98.
    assert world.quote(TUE, A=58).run().level(TUE, "gross") == gross


def test_a_dividend_in_pounds_on_a_price_in_pence():
    world = World("indxx-iot").list("A", "XLON").fix(MON, GBP="1.25").hold(A=1000).quote(MON, A=8000)
    run = world.act("A", "dividend", TUE, amount=4, currency="GBP").run(TUE)
    assert (run.level(TUE), run.divisor(TUE, "gross")) == ("950.00", 95)


def test_a_special_dividend_reaches_the_2024_price_variant_net_of_tax():
    run = pair("bigitech-2024").act("A", "special_dividend", TUE, amount=10).quote(TUE, A=50).run()
    assert divisors(run, TUE) == (93, 90, 93)


def test_by_points_a_special_dividend_comes_through_the_price_divisor_and_its_tax_as_negative_points():
    run = pair("biot-2019").act("A", "special_dividend", TUE, amount=10).quote(TUE, A=50).run()
    # 3,000 of tax ÷ 90 = 33.33 points.
    assert (run.divisor(TUE), levels(run, TUE)) == (90, ("1000.00", "1000.00", "966.67"))


def test_a_treasury_dividend_is_an_ordinary_one_and_adds_no_shares():
    run = pair("bigitech-2024").act("A", "treasury_dividend", TUE, new=1, held=19).run(TUE)
    # 60 × 1 ÷ 20 = 3 a share.
    assert (divisors(run, TUE), run.shares(TUE)["A"], run.level(TUE)) == ((100, 97, Fraction("97.9")), 1000, "970.00")


def test_an_amount_is_per_share_before_a_split_of_the_same_day():
    world = pair("biot-2019").act("A", "split", TUE, new=2, held=1).act("A", "dividend", TUE, amount=2)
    assert levels(world.quote(TUE, A=29).run(), TUE) == ("980.00", "1000.00", "994.00")


@pytest.mark.parametrize(
    ("terms", "divisor"),
    [
        ({}, "93"),
        ({"franked": 1}, "90"),
        ({"franked": "0.6"}, "91.2"),
        ({"conduit": "0.5"}, "91.5"),
        ({"franked": "0.6", "conduit": "0.3"}, "90.3"),
    ],
)
def test_australian_tax_spares_the_franked_part_and_conduit_foreign_income(terms, divisor):
    world = World("bigitech-2024").list("A", "XASX").fix(MON, AUD="0.5").tax(AU="0.3").hold(A=1000).quote(MON, A=200)
    # 10,000 dollars are paid; 30% of what is neither franked nor conduit income is withheld.
    assert world.act("A", "dividend", TUE, amount=20, **terms).run(TUE).divisor(TUE, "net") == Fraction(divisor)


@pytest.mark.parametrize(("book", "net"), [("bigitech-2024", "982.32"), ("biot-2019", "982.00")])
def test_only_the_net_variant_bears_the_tax_on_a_stock_dividend(book, net):
    run = pair(book).act("A", "stock_dividend", TUE, new=1, held=5, amount=6).quote(TUE, A=50).run()
    # 1,000 shares × 6 × 30% = 1,800: a divisor of 101.8, or 18 points.
    assert (levels(run, TUE), run.shares(TUE)["A"]) == (("1000.00", "1000.00", net), 1200)


def test_a_stock_dividend_without_an_amount_is_not_taxed():
    run = pair("bigitech-2024").act("A", "stock_dividend", TUE, new=1, held=5).quote(TUE, A=50).run()
    assert divisors(run, TUE) == (100, 100, 100)


@pytest.mark.parametrize(("ex_date", "divisor"), [(TUE, "93"), (WED, "91"), (THU, "91")])
def test_tax_is_at_the_rate_in_force_on_the_ex_date(ex_date, divisor):
    world = pair("bigitech-2024").tax(WED, US="0.1").tax(FRI, US="0.5").act("A", "dividend", ex_date, amount=10)
    assert world.run(FRI).divisor(FRI, "net") == Fraction(divisor)


def test_tax_is_that_of_the_issuers_country_and_not_of_its_listing():
    world = World("bigitech-2024").list("A", country="IL").tax(US="0.3", IL="0.25").hold(A=1000).quote(MON, A=100)
    assert world.act("A", "dividend", TUE, amount=10).run(TUE).divisor(TUE, "net") == Fraction("92.5")


def test_no_rate_is_needed_without_a_net_variant():
    world = World("indxx-iot").hold(A=1000).quote(MON, A=100).act("A", "special_dividend", TUE, amount=10)
    assert world.run(TUE).divisor(TUE) == 90


def test_a_dividend_unknown_on_its_ex_date_counts_as_zero():
    run = pair("bigitech-2024").act("A", "dividend", TUE).quote(TUE, A=58).run()
    assert levels(run, TUE) == ("980.00",) * 3


def estimated(exchange="XTKS", amount=200):
    """One share of the index is worth 100 dollars, and is expected to pay 2 of them on Tuesday; tax is 15%."""
    world = World("bigitech-2024").list("A", exchange).fix(MON, JPY="0.01", KRW="0.01", EUR="0.01")
    world.tax(JP="0.15", KR="0.15", DE="0.15").hold(A=1000).quote(MON, A=10_000)
    return world.act("A", "dividend", TUE, amount=amount).quote(TUE, A=9800)


@pytest.mark.parametrize("exchange", ["XTKS", "XKRX"])
def test_a_corrected_estimate_is_applied_in_points_with_the_shares_of_the_ex_date(exchange):
    world = estimated(exchange).act("A", "split", WED, new=2, held=1).quote(FRI, A=5390)
    run = world.act("A", "dividend_correction", THU, original_ex_date=TUE, amount=298).run()
    # 98 more on 1,000 shares, not 2,000, is 980 dollars: 10 points on the ex-date's divisor of 98.
    assert run.levels("gross") == ["1000.00", "1000.00", "1000.00", "1010.00", "1111.00"]
    assert near(run.exact(THU, "net"), (98_000 + 980 * Fraction("0.85")) / Fraction("98.3"))
    assert run.level(THU) == "980.00"


def test_an_estimate_that_was_too_high_takes_points_away():
    run = estimated().act("A", "dividend_correction", THU, original_ex_date=TUE, amount=102).run(THU)
    assert run.level(THU, "gross") == "990.00"


def test_a_japanese_dividend_that_was_unknown_arrives_whole_as_a_correction():
    run = estimated(amount=None).act("A", "dividend_correction", THU, original_ex_date=TUE, amount=200).run(THU)
    assert run.levels("gross") == ["1000.00", "980.00", "980.00", "1000.00"]


def test_a_correction_counts_after_the_payer_has_left():
    world = estimated().quote(TUE, B=98).hold(TUE, B=1000)
    run = world.act("A", "dividend_correction", THU, original_ex_date=TUE, amount=298).run(THU)
    assert run.level(THU, "gross") == "1010.00"


@pytest.mark.parametrize("second", [FRI, THU])
def test_a_second_correction_adds_only_what_the_first_left(second):
    world = estimated().act("A", "dividend_correction", THU, original_ex_date=TUE, amount=298)
    run = world.act("A", "dividend_correction", second, original_ex_date=TUE, amount=396).run(FRI)
    # 196 more in all: 1,960 ÷ 98 = 20 points.
    assert run.level(FRI, "gross") == "1020.00"


def test_no_other_countrys_estimate_is_corrected():
    run = estimated("XETR").act("A", "dividend_correction", THU, original_ex_date=TUE, amount=298).run(THU)
    assert run.level(THU, "gross") == "1000.00"


@pytest.mark.parametrize("book", ["bigitech-2024", "biot-2019"])
def test_a_dividend_cancelled_after_its_ex_date_is_taken_back_without_restating(book):
    world = pair(book).act("A", "dividend", TUE, amount=2).quote(TUE, A=58)
    run = world.act("A", "dividend_cancellation", THU, original_ex_date=TUE).run(THU)
    # By divisor: 2,000 ÷ 98 off 98,000 ÷ 98. By points: 1000 × (980 − 20) ÷ 980. Both are 979.59.
    assert run.levels("gross") == ["1000.00", "1000.00", "1000.00", "979.59"]
    assert run.level(THU) == "980.00"
    # (98,000 − 1,400) ÷ 98.6, and 994 × (980 − 14) ÷ 980.
    assert run.level(THU, "net") == {"bigitech-2024": "979.72", "biot-2019": "979.80"}[book]


def test_a_cancelled_special_dividend_is_taken_back_from_the_price_variant_too():
    world = pair("indxx-iot").act("A", "special_dividend", TUE, amount=10).quote(TUE, A=50)
    run = world.act("A", "dividend_cancellation", THU, original_ex_date=TUE).quote(THU, A=60).run()
    # The price recovers what was never paid: 100,000 ÷ 90 less 10,000 ÷ 90.
    assert (run.levels(), run.levels("gross")) == (["1000.00"] * 4, ["1000.00"] * 4)


def test_a_dividend_cancelled_before_the_next_close_earns_nothing():
    world = World("bigitech-2024", FRI).list("A", "XTAE").fix(FRI, ILS=1).tax(IL="0.25").hold(A=1000)
    world.quote(THU, A=10_000).act("A", "dividend", SUN, amount=200).quote(NEXT_MON, A=10_000)
    run = world.act("A", "dividend_cancellation", NEXT_MON, original_ex_date=SUN).run()
    # Nothing was paid, and the price is where it was.
    assert run.level(NEXT_MON, "gross") == "1000.00"


@pytest.mark.parametrize("split_first", [True, False])
@pytest.mark.parametrize(("book", "net"), [("bigitech-2024", "982.32"), ("biot-2019", "982.00")])
def test_a_stock_dividends_amount_is_per_share_after_a_split_of_its_day_whichever_is_entered_first(
    book, net, split_first
):
    world = pair(book).quote(TUE, A=25)
    actions = [("split", {"new": 2, "held": 1}), ("stock_dividend", {"new": 1, "held": 5, "amount": 3})]
    for kind, terms in actions if split_first else reversed(actions):
        world.act("A", kind, TUE, **terms)
    # 2,000 shares × 3 × 30% = 1,800: a divisor of 101.8, or 18 points.
    assert (levels(world.run(), TUE), world.run().shares(TUE)["A"]) == (("1000.00", "1000.00", net), 2400)

"""Variants in other currencies, hedged ones, and their identifiers."""

from fractions import Fraction as F

import pytest

from domain.errors import Refusal
from tests.domain.calculation.world import MON, TUE, WED, World, near, pair

ON = {"enabled": True}


@pytest.mark.parametrize(
    ("book", "variants"),
    [
        ("biot-2019", {"price", "gross", "net"}),
        ("bigitech-2018", {"price", "gross", "net"}),
        ("indxx-iot", {"price", "gross"}),
        ("bigitech-2024", {"price", "gross", "net"}),
        ("bigi-tim-2017", {"price", "net"}),
    ],
)
def test_hedged_and_other_currency_variants_are_shipped_switched_off(book, variants):
    assert {name for name, each in pair(book).run().closes[MON].figures.items() if each.level} == variants


def test_a_shekel_variant_is_the_dollar_level_converted_from_the_same_base_value():
    world = pair("bigitech-2018", variants={"net-ils": ON}).fix(MON, ILS="0.25").fix(TUE, ILS="0.2").fix(WED, ILS="0.4")
    run = world.act("A", "dividend", TUE, amount=2).quote(TUE, A=63).run(WED)
    # Net is 1044. A dollar goes from 4 shekels to 5, and then to 2.5.
    assert run.levels("net-ils") == ["1000.00", "1305.00", "652.50"]
    assert near(run.divisor(TUE, "net-ils"), F(103_000 * 5, 1305))


def test_shekel_shares_do_not_move_a_shekel_variant_when_only_the_shekel_moves():
    world = World("bigitech-2018", variants={"net-ils": ON}).list("A", "XTAE").hold(A=1000).quote(MON, A=4000)
    run = world.fix(MON, ILS="0.25").fix(TUE, ILS="0.3").run(TUE)
    assert (run.level(TUE, "net"), run.level(TUE, "net-ils")) == ("1200.00", "1000.00")


def test_an_index_can_be_kept_in_another_currency_than_dollars():
    world = World("indxx-iot", currency="EUR").list("B", "XLON").hold(A=1000, B=1000).quote(MON, A=60, B=4000)
    run = world.fix(MON, EUR="1.2", GBP="1.5").fix(TUE, EUR=1).run(TUE)
    # 50 + 50 euros, then 60 + 60.
    assert (run.divisor(MON), run.level(TUE)) == (100, "1200.00")


def half_in_euros():
    world = World("biot-2019", "2025-01-31", variants={"net-usd-hedged": ON}).list("E", "XETR")
    return world.hold(A=1000, E=1000).quote("2025-01-31", A=50, E=40)


def test_the_dollar_hedge_through_a_month_and_over_a_roll():
    world = half_in_euros().fix("2025-01-31", EUR=("1.25", "1.28")).fix("2025-02-14", EUR=("1", "1.024"))
    world.fix("2025-02-27", EUR=("1.6", "1.6")).quote("2025-02-28", E=50).fix("2025-02-28", EUR=("2", "2.5"))
    run = world.fix("2025-03-10", EUR=("1.25", "1.6")).run("2025-03-10")

    # In euros a dollar: spot 0.8, sold forward at 1 ÷ 1.28, for half of the index. 14 of February's 28 days are left.
    mid = 1000 * (F(900, 1000) + F(1, 2) * F("0.8") * (F("1.28") - 1 / (1 + (1 / F("1.024") - 1) * F(14, 28))))
    eve = 1000 * (F(1140, 1000) + F(1, 2) * F("0.8") * (F("1.28") - F("1.6")))
    # On the roll the forward has become the spot.
    roll = 1000 * (F(1500, 1000) + F(1, 2) * F("0.8") * (F("1.28") - 2))
    # March's hedge is sized on the 27th, when 64,000 of 114,000 were in euros, and 21 of its 31 days are left.
    marked = F("0.8") + (F("0.625") - F("0.8")) * F(21, 31)
    march = roll * (F(1125, 1500) + eve / roll * F(64, 114) * F("0.625") * (F("2.5") - 1 / marked))
    assert (eve, roll) == (1012, 1212)
    for day, level in {"2025-02-14": mid, "2025-02-27": eve, "2025-02-28": roll, "2025-03-10": march}.items():
        assert near(run.exact(day, "net-usd-hedged"), level), day


def test_with_forwards_at_spot_a_hedge_takes_out_the_currencys_move_exactly():
    world = half_in_euros().fix("2025-01-31", EUR=("1.25", "1.25")).fix("2025-02-12", EUR=("1", "1"))
    run = world.fix("2025-03-05", EUR=("1.6", "1.6")).run("2025-04-02")
    assert set(run.levels("net")) == {"1000.00", "900.00", "1140.00"}
    # 40,000 euros are sold in February. March's sale is 40,000 ÷ 90,000 of 1000, as the holding is.
    assert set(run.levels("net-usd-hedged")[:21]) == {"1000.00"}
    assert run.level("2025-03-05", "net-usd-hedged") == "1000.00"


def test_a_roll_moves_back_from_a_holiday_at_the_months_end():
    world = half_in_euros().shut("XNYS", "2025-02-28").shut("XETR", "2025-02-28")
    run = world.fix("2025-01-31", EUR=("1.25", "1.28")).run("2025-02-28")
    # The whole premium is earned by the 27th: 1000 × ½ × 0.8 × (1.28 − 1.25).
    assert near(run.exact("2025-02-27", "net-usd-hedged"), 1012)


def test_the_shekel_hedge_covers_the_dollar_exposure_only():
    world = World("bigitech-2018", variants={"net-ils": ON, "net-ils-hedged": ON}).list("T", "XTAE").list("E", "XETR")
    world.hold(A=1000, T=1000, E=1000).quote(MON, A=50, T=12_000, E=20).fix(MON, ILS=("0.25", "0.25"), EUR=1)
    run = world.fix(TUE, ILS=("0.2", "0.2")).run(TUE)
    # In shekels, dollars go from 200,000 to 250,000, euros from 80,000 to 100,000, and 120,000 stay.
    assert (run.level(TUE, "net-ils"), run.level(TUE, "net-ils-hedged")) == ("1175.00", "1050.00")


def test_a_hedge_without_a_forward_rate_is_refused():
    with pytest.raises(Refusal, match="EUR has no one-month forward rate on or before 2025-01-31"):
        half_in_euros().fix("2025-01-31", EUR="1.25").run()


@pytest.mark.parametrize(
    ("book", "base", "variant", "codes"),
    [
        ("bigitech-2024", "2003-12-31", "price", ("DE000A3CLJR0", "BLNPN32", "A3CLJR", "BGTH")),
        ("bigitech-2024", "2003-12-31", "net", ("DE000A3CLJS8", "BLNPN43", "A3CLJS", "BGTHNTR")),
        ("bigitech-2024", "2003-12-31", "gross", ("DE000A3CLJQ2", "BLNPN21", "A3CLJQ", "BGTHTR")),
        ("bigitech-na-2024", "2020-12-17", "price", ("DE000A3CMW07", "BN4MYQ6", "A3CMW0", "BGTNA")),
        ("bigitech-na-2024", "2020-12-17", "net", ("DE000A3CMW15", "BN4MYR7", "A3CMW1", "BGTNANTR")),
        ("bigitech-na-2024", "2020-12-17", "gross", ("DE000A3CMW23", "BN4MYS8", "A3CMW2", "BGTNATR")),
        ("bigi-tim-2017", "2008-12-31", "price", ("DE000SLA1AT1", "", "SLA1AT", "BITMTR")),
    ],
)
def test_each_variant_has_the_identifiers_of_its_guide(book, base, variant, codes):
    known = World(book, base).rulebook.variants[variant]
    assert (known.isin, known.sedol, known.wkn, known.vendor_codes["bloomberg"]) == codes
    assert known.vendor_codes["reuters"] == f".{codes[3]}"


def test_an_index_with_another_base_does_not_inherit_the_identifiers():
    assert {(each.isin, each.symbol) for each in World("bigitech-2024").rulebook.variants.values()} == {("", "")}


@pytest.mark.parametrize(("key", "code"), [("isin", "DE000A3CLJR0"), ("sedol", "BLNPN32")])
def test_only_the_right_check_digit_is_accepted(key, code):
    def variant(text):
        return World("indxx-iot", variants={"price": {key: text}}).rulebook.variants["price"]

    assert getattr(variant(code), key) == code
    for wrong in (code[:-1] + digit for digit in "0123456789" if digit != code[-1]):
        with pytest.raises(Refusal, match=f'variants.price.{key}: "{wrong}".*check digit'):
            variant(wrong)


@pytest.mark.parametrize(
    ("variants", "cause"),
    [
        ({"price": {"wkn": "A3CLJ"}}, "variants.price.wkn"),
        ({"price": {"symbol": "X"}, "gross": {"symbol": "X"}}, 'two variants have the symbol "X"'),
        ({"price": {"currency": "EUR"}}, "needs a suffix"),
        ({"gross-eur": {}}, "needs another currency"),
    ],
)
def test_variants_that_could_be_confused_are_refused(variants, cause):
    with pytest.raises(Refusal, match=cause):
        World("indxx-iot", variants=variants).inputs()

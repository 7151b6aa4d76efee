"""Σ price × shares in 64-bit limbs, against plain Fractions."""

from decimal import Decimal, localcontext
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from domain.arithmetic import MAX_FX, MAX_PRICE, MAX_SHARES, PRICE_DECIMALS
from domain.calculation.kernel import Basket, as_whole
from tests.domain.calculation.world import FRI, MON, THU, TUE, WED, World, decimal, half_up, near

HIGHEST_PRICE = MAX_PRICE * 10**PRICE_DECIMALS
# Index shares can have 18 decimals, and then a free float and a cap factor of 18 each.
MOST_SHARES = MAX_SHARES * 10**54


def assert_exact(shares, prices, bits=None):
    bits = bits or max(map(max, prices)).bit_length()
    expected = [sum(Fraction(price) * count for price, count in zip(row, shares, strict=True)) for row in prices]
    assert Basket(shares, bits).values(np.array(prices, dtype=np.int64)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_random_baskets_of_every_magnitude_are_summed_exactly(seed):
    random = Random(seed)
    for _ in range(80):
        size = random.choice((1, 2, 3, 7, 8, 31, 32, 127, 128))
        most = min(1 << random.randint(1, 240), MOST_SHARES)
        highest = min(1 << random.randint(1, 60), HIGHEST_PRICE)
        common = random.choice((1, 1, 7, 10**12))
        shares = [common * random.choice((0, 1, most - 1, random.randrange(most))) for _ in range(size)]
        prices = [[random.choice((0, highest - 1, random.randrange(highest))) for _ in shares] for _ in range(3)]
        assert_exact(shares, prices)


@pytest.mark.parametrize("size", [2, 3, 127, 128, 255])
def test_no_sum_overflows_when_every_bit_is_set(size):
    for share_bits in (7, 8, 9, 16, 24, 31, 32, 40, 48, 55, 56, 57, 63, 64, 65, 120):
        for price_bits in (1, 7, 15, 23, 24, 31, 32, 39, 47, 48, 55, 60):
            # One count differs, so that no common factor makes the basket small.
            shares = [(1 << share_bits) - 1] * (size - 1) + [(1 << share_bits) - 2]
            assert_exact(shares, [[(1 << price_bits) - 1] * size], price_bits)


def test_twenty_thousand_holdings_at_the_limits_are_summed_exactly():
    assert_exact([MOST_SHARES - n for n in range(20_000)], [[HIGHEST_PRICE - n for n in range(20_000)]])


def test_a_basket_of_no_shares_is_worth_nothing():
    assert Basket([0, 0], 10).values(np.array([[5, 7]], dtype=np.int64)) == [0]


@pytest.mark.parametrize("seed", range(8))
def test_levels_are_exact_from_the_smallest_figures_allowed_to_the_largest(seed):
    random, days = Random(seed), (MON, TUE, WED, THU, FRI)

    def figure(largest, decimals):
        top = largest * 10**decimals
        return decimal(Fraction(random.choice((1, top - 1, random.randrange(1, top))), 10**decimals), decimals)

    exchanges = {f"S{n}": random.choice(("XNYS", "XLON", "XTKS")) for n in range(12)}
    shares = {ticker: figure(MAX_SHARES, 6) for ticker in exchanges}
    world, values = World("indxx-iot"), {}
    for ticker, exchange in exchanges.items():
        world.list(ticker, exchange)
    for day in days:
        closes = {ticker: figure(MAX_PRICE, 6) for ticker in exchanges}
        pound, yen = figure(MAX_FX, 12), figure(MAX_FX, 12)
        world.quote(day, **closes).fix(day, GBP=pound, JPY=yen)
        fx = {"XNYS": 1, "XLON": Fraction(pound) / 100, "XTKS": Fraction(yen)}
        values[day] = sum(Fraction(closes[t]) * Fraction(shares[t]) * fx[exchange] for t, exchange in exchanges.items())

    run = world.hold(**shares).run()

    assert near(run.divisor(MON), values[MON] / 1000, "1e-25")
    for day in days:
        assert near(run.closes[day].value, values[day], "1e-33")
        assert run.figure(day).level == half_up(values[day] / run.divisor(MON), 2)


def test_a_level_exactly_between_two_cents_goes_up_and_one_just_under_goes_down():
    world = World("indxx-iot").hold(A=1).quote(MON, A=1000).quote(TUE, A="1000.005").quote(WED, A="1000.004999")
    assert world.quote(THU, A="1000.025").run().levels() == ["1000.00", "1000.01", "1000.00", "1000.03"]


def test_the_callers_decimal_context_changes_nothing():
    world = World("indxx-iot").hold(A=123456789).quote(MON, A="12.345678").quote(TUE, A="13.579246")
    with localcontext(prec=3):
        run = world.run()
    # 1000 × 13.579246 ÷ 12.345678 = 1099.919…
    assert run.figure(TUE).level == Decimal("1099.92")
    assert run.closes[TUE].value == 123456789 * Decimal("13.579246")


@pytest.mark.parametrize("odd", ["1.5", "1E+3", str(2**63 - 1), str(2**63), str(10**30)])
def test_shares_that_are_no_64_bit_integers_are_not_taken_for_them(odd):
    assert as_whole([Decimal(7), Decimal(odd)]) is None


@pytest.mark.parametrize("shares", [[0, 7, 2**63 - 2], [6 * 10**17, 9 * 10**17, 3], [12] * 9 + [18]])
def test_whole_shares_are_summed_exactly(shares):
    prices = [2**40 - 1 - at for at in range(len(shares))]
    basket = Basket(as_whole(map(Decimal, shares)), 40)
    assert basket.values(np.array([prices])) == [sum(a * b for a, b in zip(prices, shares, strict=True))]

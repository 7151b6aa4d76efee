"""Why a level was what it was, and what a change would do."""

from fractions import Fraction
from itertools import pairwise

import pytest

from domain.calculation.preview import effect_of, opening
from domain.errors import NotFound
from domain.governance.changes import ActionChange, CompositionChange
from tests.domain.calculation.histories import CAPITAL, CASH, OWN, History
from tests.domain.calculation.reference import BOOKS
from tests.domain.calculation.world import MON, THU, TUE, WED, World, near, pair

CRUMB = Fraction(1, 10**6)


def points(why):
    return {each.constituent.listing.ticker: each.points for each in why.contributions}


def test_each_constituent_is_shown_with_its_price_date_rate_shares_and_points():
    world = World("indxx-iot").list("L", "XLON").hold(A=1000, L=1000).quote(MON, A=60, L=3200).fix(MON, GBP="1.25")
    why = world.quote(TUE, A=63).fix(TUE, GBP="1.2").run().explain(TUE)

    london = why.contributions[1].constituent
    assert (london.price, london.price_date, london.basis) == (3200, MON, "carried")
    assert (london.fx, london.shares, london.value) == (Fraction("0.012"), 1000, 38_400)
    assert (why.previous_level, points(why), why.other_points, why.level) == (1000, {"A": 30, "L": -16}, 0, 1014)


def test_each_step_leads_from_yesterdays_divisor_to_todays():
    world = pair("indxx-iot").quote(MON, C=20).quote(TUE, A=60).hold(TUE, A=1000, B=1000, C=1000)
    world.act("C", "delisting", WED).act("B", "rights", WED, new=1, held=4, amount=20)
    why = world.act("A", "special_dividend", WED, amount=10).run(WED).explain(WED)

    steps = [(each.step.cause, each.before, each.after) for each in why.steps]
    assert steps == [
        ("composition", 100, 120),
        ("special_dividend", 120, 110),
        ("rights", 110, 115),
        ("delisting", 115, 95),
    ]
    assert "price 40 to 36; index shares 1000 to 1250" in why.steps[2].text


def test_a_split_contributes_nothing():
    why = pair("indxx-iot").act("A", "split", TUE, new=2, held=1).quote(TUE, A=30, B=41).run().explain(TUE)
    assert (points(why), why.contributions[0].opening_price) == ({"A": 0, "B": 10}, 30)


@pytest.mark.parametrize(("variant", "borne"), [("price", -20), ("gross", 0), ("net", -6)])
def test_what_a_variant_bears_of_a_dividend_is_shown_apart_from_price_moves(variant, borne):
    why = pair("biot-2019").act("A", "dividend", TUE, amount=2).quote(TUE, A=58).run().explain(TUE, variant)
    assert (points(why), why.other_points) == ({"A": 0, "B": 0}, borne)
    assert why.steps[0].points == borne + 20


def test_a_member_released_from_a_freeze_contributes_from_the_price_at_which_it_was_kept():
    world = pair("bigi-tim-2017").act("B", "takeover_bid", TUE).quote(WED, A=60, B=60).hold(WED, A=1000, B=1000)
    why = world.quote(THU, B=72).run().explain(THU)
    # The divisor of 120 already holds the move from 40 to 60: 12,000 ÷ 120 is left.
    assert (points(why), why.other_points) == ({"A": 0, "B": 100}, 0)


def test_the_base_date_is_explained_by_its_first_divisor():
    why = pair("indxx-iot").run().explain(MON)
    assert (why.previous_level, [(each.before, each.after) for each in why.steps]) == (None, [(None, 100)])


def test_an_unknown_variant_is_named():
    with pytest.raises(NotFound, match='no variant "gros"; did you mean "gross"'):
        pair("indxx-iot").run().explain(MON, "gros")


@pytest.mark.parametrize("book", BOOKS)
def test_explanations_of_random_histories_add_up(book):
    kinds = (*CASH, *CAPITAL, *CAPITAL, "merger", *OWN)
    history = History(book, 0, kinds, days=20, variants={"price-eur": {"currency": "EUR"}})
    run = history.world.run(history.last)
    for before, day in pairwise(run.closes):
        paid = any(step.amount for step in run.closes[day].steps)
        for variant in ("price", BOOKS[book].variants[-1], "price-eur"):
            why = run.explain(day, variant)
            move = sum(map(Fraction, points(why).values())) + Fraction(why.other_points)
            assert near(run.exact(before, variant) + move, run.exact(day, variant))
            assert near(sum(Fraction(each.constituent.value) for each in why.contributions), why.value)
            # The rest is a remainder, so the sum says little unless that is nil when nothing was paid.
            assert paid or variant == "price-eur" or abs(Fraction(why.other_points)) < CRUMB, (day, variant)
            chain = [why.previous_divisor, *(each.after for each in why.steps)]
            assert [each.before for each in why.steps] == chain[:-1]
            assert chain[-1] == run.divisor(day, variant)


def test_a_preview_gives_an_actions_effect_on_price_shares_weight_and_divisor():
    world = pair("bigitech-2024").quote(TUE, A=999)
    rights = world.action("A", "rights", "2025-04-15", new=1, held=2, amount=30)
    effect = effect_of(world.inputs(), world.run().checkpoint(MON), ActionChange(action=rights))

    (step,) = effect.steps
    assert (step.price, step.adjusted_price, step.shares, step.adjusted_shares) == (60, 50, 1000, 1500)
    assert {(each.variant, each.before, each.after) for each in effect.divisors} == {
        (variant, 100, 115) for variant in ("price", "gross", "net")
    }
    assert near(effect.weights[0].after, Fraction(75, 115), "1e-11")


def test_a_preview_of_a_composition_gives_its_one_way_turnover():
    world = pair("indxx-iot").quote(MON, C=10)
    inputs, start = world.inputs(), world.run().checkpoint(MON)
    change = CompositionChange(composition=world.weigh(THU, A="0.5", B="0.25", C="0.25").compositions[-1])
    assert effect_of(inputs, start, change).turnover == Fraction("0.25")


def test_the_opening_has_the_next_days_actions_and_none_of_its_prices():
    world = pair("indxx-iot").act("A", "split", TUE, new=2, held=1).quote(TUE, A=99, B=99)
    opened = opening(world.inputs(), world.run().checkpoint(MON)).checkpoint
    assert (opened.close.date, opened.holdings, opened.close.figures["price"].level) == (TUE, {1: 2000, 2: 1000}, 1000)


def test_an_insolvent_member_that_still_trades_opens_at_its_last_close():
    world = pair("bigi-tim-2017").act("B", "bankruptcy", TUE).quote(TUE, A=60, B=10)
    opened = opening(world.inputs(), world.run().checkpoint(TUE)).checkpoint
    assert opened.close.figures["price"].level == 700

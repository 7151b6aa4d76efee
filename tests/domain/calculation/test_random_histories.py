"""What holds of every shipped rule book, on seeded histories. CALCULATION_SEEDS asks for more of them."""

import os
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

from domain.calculation.close import after
from domain.calculation.engine import Calculation
from domain.calculation.preview import known_on
from domain.methodology.resolve import shipped
from tests.domain.calculation.histories import BASE, CAPITAL, CASH, CONVERTED, IN_THE_RULES, LATE, OWN, History
from tests.domain.calculation.reference import BOOKS, DAY, EXITS, Reference
from tests.domain.calculation.world import half_up, near, stored

SEEDS = int(os.environ.get("CALCULATION_SEEDS", "2"))
EVERYTHING = (*IN_THE_RULES, *OWN, *LATE)
pytestmark = [pytest.mark.parametrize("book", shipped()), pytest.mark.parametrize("seed", range(SEEDS))]


def published(close):
    return {name: figure for name, figure in close.figures.items() if figure.level is not None}


def test_the_engine_agrees_with_the_rules_worked_in_fractions(book, seed):
    history = History(book, seed, variants=CONVERTED)
    run, reference = history.world.run(history.last), Reference(history.world)
    days = reference.run(history.last)
    series = {name: {day: days[day].levels[name] for day in days} for name in (*BOOKS[book].variants, "net")}
    series["price-eur"] = reference.converted("price", "EUR")
    series["net-hedged"] = reference.hedged("net", "USD")
    series["net-ils-hedged"] = reference.hedged("net", "ILS", {"USD"})

    assert list(run.closes) == list(days)
    checkpoint = None
    for day, expected in days.items():
        checkpoint = after(checkpoint, run.closes[day])
        assert checkpoint.holdings.keys() == expected.shares.keys(), day
        for security, shares in checkpoint.holdings.items():
            assert near(shares, expected.shares[security], "1e-10"), (day, security)
        assert published(run.closes[day]).keys() == series.keys()
        for name, levels in series.items():
            assert near(run.exact(day, name), levels[day], "1e-10"), (day, name)
            assert run.figure(day, name).level == half_up(levels[day], 2), (day, name)
        for name in BOOKS[book].variants:
            assert near(run.divisor(day, name), expected.divisors[name], "1e-10"), (day, name)


def test_no_action_moves_any_level_when_nothing_is_paid_out_or_taxed(book, seed):
    kinds = ("special_dividend", *CAPITAL, *CAPITAL, *EXITS, *OWN, "announced_share_change")
    history = History(book, seed, kinds, still=True, taxed=False, variants=CONVERTED)
    run = history.world.run(history.last)

    assert sum(bool(step.reference) for close in run.closes.values() for step in close.steps) >= 10
    for day, close in run.closes.items():
        for name, figure in published(close).items():
            assert near(figure.unrounded, 1000, "1e-7"), (day, name)


def test_gross_keeps_every_dividend_while_price_and_net_fall_only_when_one_is_paid(book, seed):
    variants = {"gross": {"enabled": True}, "net": {"enabled": True}}
    history = History(book, seed, (*CASH, *CASH, *CAPITAL, *EXITS, *OWN), still=True, variants=variants)
    run = history.world.run(history.last)

    assert run.exact(max(run.closes), "net") < Fraction("999.99")
    for eve, day in pairwise(run.closes):
        members = run.checkpoint(day).holdings.keys() | run.checkpoint(eve).holdings.keys()
        members |= {each for new in history.world.compositions if new.date == eve for each in new.members}
        kinds = {each.kind for each in history.world.actions if eve < each.day <= day and each.security in members}
        assert near(run.exact(day, "gross"), 1000, "1e-7"), day
        for variant, borne in (("price", {*CASH}), ("net", {*CASH, "stock_dividend"})):
            assert near(run.exact(day, variant), run.exact(eve, variant), "1e-7") or (
                kinds & borne and run.exact(day, variant) < run.exact(eve, variant)
            ), (day, variant)


def test_a_day_at_a_time_from_stored_checkpoints_equals_one_go(book, seed):
    """Each day is also calculated without any later price or rate, as it is on a live index."""
    history = History(book, seed, EVERYTHING, variants=CONVERTED)
    if seed % 2:
        history.world.amend_rules(BASE + 17 * DAY, calculation={"decimals": {"price": 3, "divisor": 9}})
    inputs = history.world.inputs()
    whole = Calculation(inputs).run(history.last)

    checkpoint = None
    for at, expected in enumerate(whole):
        known = replace(inputs, market=known_on(inputs.market, expected.date), earlier=whole[:at])
        assert Calculation(known, checkpoint).run(expected.date) == [expected]
        checkpoint = stored(after(checkpoint, expected))

from dataclasses import replace

import pytest

from domain.calculation.close import Factors
from domain.review.run import run_review
from tests.domain.review.world import D, Outcome, World

MILLION = 1_000_000


def market():
    return World("bigitech-2024").crowd(24, member=100 * MILLION).add("A", member=100 * MILLION)


def update(world, **booked):
    factors = {world.ids[ticker]: each for ticker, each in booked.items()}
    inputs = replace(world.inputs("2026-03"), factors=lambda day: factors)
    return Outcome(world, inputs, run_review(inputs))


def test_a_review_counts_the_shares_issued_for_an_outsider():
    world = market().add("T", shares=8 * MILLION).act("T", "split", "2026-01-05", new=2, held=1)
    world.act("T", "merger", "2026-02-02", other="A", new=1, held=4)
    assert world.review("2026-06").shares["A"] == 104 * MILLION
    # A row from the day of the merger on has them already.
    assert world.row("A", "2026-02-02", shares=104 * MILLION).review("2026-06").shares["A"] == 104 * MILLION


@pytest.mark.parametrize(("shares", "taken"), [(109, 109), (110, 100), (91, 91), (90, 100), (300, 100)])
def test_an_update_absorbs_only_a_change_under_a_tenth(shares, taken):
    outcome = update(market().row("A", "2026-03-02", shares=shares * MILLION))
    assert outcome.shares["A"] == taken * MILLION
    assert any("share change notice" in flag for flag in outcome["A"].flags) == (shares != taken)


def test_an_update_takes_a_small_change_that_a_live_index_has_dated():
    world = market().act("A", "share_change", "2026-03-23", announced="2026-03-02", shares=103 * MILLION)
    world.actions[0] = world.actions[0].model_copy(update={"dated_by_rule": True})
    assert update(world).shares["A"] == 103 * MILLION


def test_an_update_books_the_companys_count_for_a_holding_that_was_only_a_part():
    assert update(market().add("B", member=1000)).shares["B"] == 100 * MILLION


def test_an_update_keeps_a_count_that_the_universe_lacks():
    outcome = update(market().row("A", "2026-03-02", shares=None), A=Factors(D(400 * MILLION)))
    assert outcome.shares["A"] == 400 * MILLION

"""Listings, strikes, the fast track and money, in the corners where the guides' clauses meet."""

from dataclasses import replace

import pytest

from domain.errors import Refusal
from domain.review.run import run_review
from tests.domain.review.world import UNGIVEN, D, World, day


def iot(toml=""):
    return World("biot-2019", toml, segment="embedded").crowd(30)


@pytest.mark.parametrize("book", ["bigitech-2018", "bigi-tim-2017"])
def test_a_company_is_held_through_its_home_listing_or_else_its_most_traded(book):
    world = World(book).crowd(30).add("A", company="A", adtv_6m=10**9).add("A.TA", company="A", exchange="XTAE")
    world.add("B", company="B").add("B.L", company="B", exchange="XLON", adtv_6m=10**9)
    assert world.review().chosen == {"A.TA", "B.L"}


def test_a_rule_book_that_chooses_no_listing_warns_of_a_company_held_twice():
    world = World("bigitech-2018", "review.listing = false").crowd(30).add("A", company="A").add("A.TA", company="A")
    world.add("B1", company="B", share_class="1").add("B2", company="B", share_class="2")
    (warning,) = world.review().result.warnings
    assert warning.startswith("A and A.TA are listings of one company's shares")


@pytest.mark.parametrize(("toml", "since"), [("base_date = 2026-01-02", "2024-01-02"), ("", "2026-01-02")])
def test_a_review_from_before_the_index_or_the_members_data_is_no_strike(toml, since):
    line = iot(toml).add("A", member=True, since=since, spread_20d="0.02").review()["A"]
    assert line.selected
    assert line.reason.startswith("it stays, not having been judged at the review of 2025-12")


@pytest.mark.parametrize("kind", ["addition", "replacement", "spin_off"])
def test_a_former_member_needs_two_passes_however_it_had_joined(kind):
    world = iot().add("A", adtv_6m=9).row("A", "2026-01-05", adtv_6m=10**8)
    assert world.review()["A"].selected
    if kind == "addition":
        world.act("A", kind, "2025-02-03", shares=1)
    else:
        world.act("Z000", kind, "2025-02-03", other="A", new=1, held=100, amount=1)
    held = {world.ids["A"]: D(1)}
    inputs = replace(world.inputs(), holdings=lambda on: held if day("2025-02-03") <= on < day("2025-03-03") else {})
    assert world.ids["A"] not in run_review(inputs).selected


def listed_on(first, **facts):
    world = World("bigitech-2024").crowd(24).add("A", since=first, first_traded=first, **UNGIVEN | facts)
    return world.trade("A", first, "2027-06-30", 10, 10**6)


def test_a_short_history_serves_a_listing_only_on_its_one_turn():
    # Too small in June. In December it lacks six whole months of volume at the end of May.
    world = listed_on("2026-02-02", shares=10**6).row("A", "2026-07-01", shares=10**8)
    assert [world.review(month)["A"].selected for month in ("2026-06", "2026-12", "2027-06")] == [False, False, True]


@pytest.mark.parametrize("first", ["2026-04-01", "2026-05-11"])
def test_the_fast_track_serves_a_spun_off_member_once(first):
    world = listed_on(first).act("Z000", "spin_off", first, "A", new=1, held=100, amount=10).hold(first, A=1, Z000=1)
    june = world.review("2026-06")
    assert june["A"].selected
    world.past.append(june.result)
    assert not world.hold("2026-07-01", Z000=1).review("2026-12")["A"].selected


def test_the_universes_market_value_comes_first():
    world = World("cap-weighted").add("A", shares=100, market_value=3000).add("B", shares=100)
    assert world.review().weights == {"A": D("0.75"), "B": D("0.25")}


def test_the_universes_price_screens_but_does_not_set_index_shares():
    world = World("equal-weighted", '[review.screens.price]\nfigure = "price"\nbelow = 50').add("A").add("B").add("C")
    outcome = world.row("B", "2026-01-05", price=20).row("C", "2026-01-05", price=60).review()
    assert outcome.chosen == {"A", "B"}
    assert outcome.shares["A"] == outcome.shares["B"]


def in_euros(toml=""):
    world = World("cap-weighted", f'currency = "EUR"\n{toml}')
    return world.add("A", shares=300, currency="EUR").add("B", shares=100, currency="EUR")


def test_an_index_in_one_currency_needs_no_dollar_rate():
    assert in_euros().review().weights == {"A": D("0.75"), "B": D("0.25")}


def test_it_needs_one_for_a_limit_in_dollars_or_a_security_in_another_currency():
    with pytest.raises(Refusal, match="EUR has no FX rate"):
        in_euros('[review.screens.size]\nfigure = "market_value"\nabove = 5').review()
    with pytest.raises(Refusal, match="EUR has no FX rate"):
        in_euros().add("C", currency="USD").review()

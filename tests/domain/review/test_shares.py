import pytest

from domain.errors import Refusal
from tests.domain.review.test_screens import crowded
from tests.domain.review.world import D, World, day

BETWEEN = "2026-06-15"


def index_shares(world, composition):
    floats, caps = composition.free_floats, composition.cap_factors
    return world.named({each: n * floats.get(each, 1) * caps.get(each, 1) for each, n in composition.shares.items()})


def pair(treatments="", book="equal-weighted"):
    """Worth $2,000 in all, so each has 100 index shares at $10."""
    return World(book, f"[calculation.treatments]\n{treatments}", shares=100).add("A").add("B")


def carried(world):
    composition = world.review().carried()
    assert composition.date == day("2026-06-19")
    return index_shares(world, composition)


def test_shares_are_fixed_from_the_weighting_dates_closes_at_the_selections_value():
    outcome = pair().close("A", "2026-06-10", 30).close("A", "2026-06-11", 99).review()
    assert outcome.shares == {"A": D("66.666666666667"), "B": 200}
    assert outcome.result.composition.date == day("2026-06-10")


def test_cap_factors_turn_shares_and_rounded_floats_into_the_weights():
    toml = "review.weighting.cap = 0.6\ncalculation.decimals.free_float = 2"
    world = World("cap-weighted", toml).add("A", shares=1000, free_float="0.795").add("B", shares=200)
    composition = world.review().result.composition
    assert world.named(composition.free_floats) == {"A": D("0.8"), "B": 1}
    assert world.named(composition.cap_factors) == {"A": D("0.75"), "B": 2}


def test_total_market_weights_are_those_of_the_adjustment_day_in_whole_shares():
    outcome = crowded("bigi-tim-2017").add("A", shares=10**10).close("A", "2026-06-19", 7).review()
    # The selection is worth 25 × $1bn + $70bn, and A is capped at a tenth of it.
    assert outcome.shares["A"] == round(9_500_000_000 / 7)


def test_fixed_shares_follow_only_the_splits_between_weighting_and_implementation():
    world = pair().act("A", "split", "2026-06-19", new=3, held=1).act("A", "split", "2026-06-22", new=7, held=1)
    assert carried(world.act("B", "stock_dividend", "2026-06-10", new=1, held=4)) == {"A": 300, "B": 125}


@pytest.mark.parametrize(
    ("treatment", "amount", "shares"),
    [("keep_weight", 6, 125), ("subscribe", 6, 200), ("subscribe", 10, 100), ("drop_value", 6, 100)],
)
def test_fixed_shares_follow_a_rights_issue_by_its_treatment(treatment, amount, shares):
    world = pair(f'rights = "{treatment}"').act("A", "rights", BETWEEN, new=1, held=1, amount=amount)
    assert carried(world)["A"] == shares


@pytest.mark.parametrize(
    ("treatment", "expected"),
    [
        ("keep_weight", {"A": 200}),
        ("drop_value", {"A": 100}),
        ("add", {"A": 100, "KID": 50}),
        ("add_then_remove", {"A": 100}),
    ],
)
def test_fixed_shares_follow_a_spin_off_on_the_price_that_a_dividend_left(treatment, expected):
    world = pair(f'spin_off = "{treatment}"').add("KID", price=8, since=BETWEEN)
    world.act("A", "spin_off", BETWEEN, "KID", new=1, held=2, amount=8).act("A", "dividend", BETWEEN, amount=2)
    assert carried(world) == {"B": 100} | expected


@pytest.mark.parametrize(("treatment", "shares"), [("remove", 100), ("combine", 150), ("freeze", 100)])
def test_a_company_taken_over_before_implementation_does_not_join(treatment, shares):
    assert carried(pair(f'merger = "{treatment}"').act("A", "merger", BETWEEN, "B", new=1, held=2)) == {"B": shares}


def test_a_takeover_bid_leaves_the_target_in():
    assert carried(pair('takeover_bid = "freeze"').act("A", "takeover_bid", BETWEEN)) == {"A": 100, "B": 100}


def test_an_eligible_outsider_that_pays_in_stock_takes_the_targets_place():
    world = crowded("bigitech-2024").add("BUYER").decide("BUYER", "postpone")
    shares = carried(world.act("Z000", "merger", BETWEEN, "BUYER", new=1, held=2))
    assert (shares["BUYER"], "Z000" in shares) == (50_000_000, False)


def test_a_share_change_before_implementation_keeps_the_cap_factor():
    assert carried(pair(book="cap-weighted").act("A", "share_change", BETWEEN, shares=130)) == {"A": 130, "B": 100}


def test_the_update_brings_new_shares_and_float_at_the_index_shares_of_implementation():
    world = World("bigitech-2024").add("A", member=600).add("B", member=400, tags="").add("OUT")
    world.row("A", "2026-02-27", shares=2000, free_float="0.5").act("A", "split", "2026-03-16", new=2, held=1)
    outcome = world.hold("2026-03-13", A=1200, B=400).review("2026-03")
    assert (outcome.weights, outcome.result.turnover) == ({"A": D("0.6"), "B": D("0.4")}, 0)
    composition = outcome.carried()
    assert index_shares(world, composition) == {"A": 1200, "B": 400}
    assert (world.named(composition.shares)["A"], world.named(composition.free_floats)["A"]) == (4000, D("0.5"))


def test_an_update_needs_constituents():
    with pytest.raises(Refusal, match="the index has none"):
        World("bigitech-2024").add("A").review("2026-03")


def december(toml=""):
    world = World("indxx-iot", toml, exposure="pure", segment="equipment")
    world.crowd(12, segment="consumer", member=100).crowd(12, "ZN", segment="networking", member=100)
    world.add("IPO", first_traded="2026-06-01", since="2026-06-01").add("OLD")
    return world.add("YOUNG", first_traded="2026-10-01", since="2026-10-01").row("Z000", "2026-07-01", adtv_6m=1)


def test_december_adds_only_new_listings_and_members_keep_their_shares():
    world = december().act("IPO", "split", "2026-12-28", new=2, held=1)
    world.hold("2026-12-28", **{ticker: 100 for ticker in world.ids if ticker[0] == "Z"} | {"Z001": 700})
    outcome = world.review("2026-12")
    assert (outcome.chosen, outcome.weights["IPO"], outcome.result.deletions) == ({"IPO"}, D("0.04"), ())
    shares = world.named(outcome.carried().shares)
    assert (shares["IPO"], shares["Z000"], shares["Z001"]) == (200, 100, 700)


def test_december_may_pass_the_count_with_a_warning_unless_the_rule_book_forbids_it():
    toml = "review.selection.count = 24\n"
    assert "25 constituents, more than 24" in december(toml).review("2026-12").result.warnings[0]
    assert december(toml + "review.new_listings.within_count = true").review("2026-12").chosen == set()

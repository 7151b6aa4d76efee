import pytest

from domain.errors import Refusal
from tests.domain.review.world import D, World, near

MILLION = 10**6


def sized(toml, **sizes):
    world = World("cap-weighted", f"[review.weighting]\n{toml}")
    for ticker, size in sizes.items():
        world.add(ticker, shares=size)
    return world


def weights(outcome, *tickers):
    return " ".join(f"{outcome.weights[ticker]:f}" for ticker in tickers)


def test_excess_goes_evenly_or_pro_rata_until_nobody_is_over():
    sizes = {"A": 60, "B": 28, "C": 9, "D": 3}
    assert weights(sized('cap = 0.35\nexcess = "evenly"', **sizes).review(), *sizes) == "0.35 0.35 0.18 0.12"
    assert weights(sized("cap = 0.35", **sizes).review(), *sizes) == "0.35 0.35 0.225 0.075"


def test_a_floor_is_paid_for_pro_rata_and_named():
    outcome = sized("floor = 0.1", A=66, B=33, C=1).review()
    assert weights(outcome, *"ABC") == "0.6 0.3 0.1"
    assert [outcome[ticker].limit for ticker in "ABC"] == ["", "", "the 10% floor"]


def test_thirds_add_up_to_exactly_one():
    outcome = World("equal-weighted").crowd(3).review()
    assert sum(outcome.weights.values()) == 1
    assert all(near(weight, D(1) / 3) for weight in outcome.weights.values())


def test_a_price_weighted_index_holds_one_share_of_each():
    outcome = World("price-weighted").add("A", price=30).add("B", price=10).review()
    assert (outcome.weights, outcome.shares) == ({"A": D("0.75"), "B": D("0.25")}, {"A": 1, "B": 1})


@pytest.mark.parametrize("toml", ['review.weighting.by = "equal"', "review.weighting.cap = 0.6"])
def test_one_share_of_each_cannot_be_weighted_any_other_way(toml):
    with pytest.raises(Refusal, match="one"):
        World("price-weighted", toml).add("A", price=30).add("B", price=10).review()


def test_a_security_with_no_market_value_is_left_out_with_the_reason():
    outcome = sized("", A=1, B=0).review()
    assert outcome.weights == {"A": 1}
    assert outcome["B"].reason == "it cannot be weighted: its free-float market value on 2026-05-29 is not above zero"


def test_too_few_names_are_refused_with_the_cap():
    with pytest.raises(Refusal, match=r"under the 7\.5% cap, 13 securities can hold at most 97\.5%"):
        World("bigitech-2018").crowd(13).review()


@pytest.mark.parametrize(
    ("book", "count", "most"),
    [("bigitech-2024", 15, 50 + 8 * 5), ("bigi-tim-2017", 12, 50 + 7 * 5), ("indxx-iot", 18, 45 + 10 * 4.75)],
)
def test_too_few_names_are_told_what_all_the_limits_let_them_hold(book, count, most):
    world = World(book, exposure="pure")
    for number in range(count):
        world.add(
            f"A{number}", member=True, shares=(200 + number) * MILLION, segment=("consumer", "networking")[number % 2]
        )
    with pytest.raises(Refusal, match=f"{count} securities can hold at most {most}%"):
        world.review()


def test_no_capacity_is_stated_where_only_the_steps_fail():
    # One at 50% and eleven just under 5% would do, but the steps cut to 4.5%.
    world = World("cap-weighted", "review.weighting.concentration = { large = 0.05, total = 0.5, cut_to = 0.045 }")
    with pytest.raises(Refusal, match="steps find no weights for 12 securities that add up to 100%"):
        world.crowd(12).review()


def test_a_tier_is_found_in_any_letter_case():
    world = World("cap-weighted", 'review.weighting.tiers = { by = "segment", weights = { Edge = 0.7, Core = 0.3 } }')
    assert weights(world.add("A", segment="edge").add("B", segment="core").review(), *"AB") == "0.7 0.3"


def test_a_group_is_one_in_any_letter_case():
    world = World("cap-weighted", 'review.weighting.groups.trade = { by = "sector", total = 0.5 }')
    world.add("A", sector="Oil").add("B", sector="OIL").add("C", sector="tin")
    assert weights(world.review(), *"ABC") == "0.25 0.25 0.5"


def test_floors_that_add_up_to_too_much_are_refused():
    with pytest.raises(Refusal, match="the 40% floor on 3 securities makes 120%, over 100%"):
        sized("floor = 0.4", A=1, B=1, C=1).review()


def test_overlapping_groups_that_cannot_hold_the_index_are_named():
    world = World(
        "cap-weighted",
        '[review.weighting.groups]\nland = { by = "country", total = 0.4 }\ntrade = { by = "sector", total = 0.4 }',
    )
    world.add("A", country="US", sector="oil").add("B", country="US", sector="gas")
    world.add("C", country="CA", sector="tin").add("D", country="MX", sector="tin")
    with pytest.raises(
        Refusal, match="under the 40% cap on land US and the 40% cap on trade tin, 4 securities can hold at most 80%"
    ):
        world.review()


def test_ten_times_a_days_turnover_limits_a_weight():
    outcome = World("bigitech-2018").crowd(20).add("A", adtv_6m=200_000).review()
    assert weights(outcome, "A", "Z000") == "0.02 0.049"
    assert outcome["A"].limit == "the liquidity cap (10 × six-month turnover ÷ $100m)"


def test_the_notional_falls_just_far_enough():
    outcome = World("bigitech-2024").crowd(20, adtv_3m=MILLION).crowd(10, "A", adtv_3m=2 * MILLION).review()
    assert weights(outcome, "Z000", "A000") == "0.025 0.05"
    assert "from $100m to $40m" in outcome.result.warnings[0]


def test_the_notional_falls_further_when_the_five_fifty_rule_needs_room():
    outcome = World("bigitech-2024").crowd(20, adtv_3m=MILLION).crowd(8, "A", shares=5 * 10**8).review()
    # Six stay at 7.5% and two are cut to 4.5%, which leaves 46% for twenty.
    assert sorted(outcome.weights.values())[-8:] == [D("0.045")] * 2 + [D("0.075")] * 6
    assert abs(outcome.weights["Z000"] - D("0.023")) < D("1e-9")
    # At $50m the caps would add up to 100%, but the twenty need 2.3% each, and $1m ÷ 2.3% is $43.48m.
    assert outcome.result.warnings[0].endswith("to $43.48m, so that the other limits can be met as well")


def test_the_five_fifty_rule_cuts_the_smallest_large_weight_and_the_nearly_large():
    world = World("bigi-tim-2017").crowd(20, shares=21 * MILLION).add("NEAR", shares=48 * MILLION)
    world.crowd(5, "A", shares=95 * MILLION).add("LEAST", shares=57 * MILLION)
    assert weights(world.review(), "A000", "LEAST", "NEAR", "Z000") == "0.095 0.045 0.045 0.02175"


def test_large_weights_of_exactly_half_are_left_alone():
    world = World("bigi-tim-2017").crowd(25, shares=20 * MILLION).crowd(10, "A", shares=50 * MILLION)
    assert weights(world.review(), "A009", "Z000") == "0.05 0.02"


def segments(**counts):
    world = World("biot-2019", adtv_6m=100 * MILLION).rate("EUR", 1)
    for segment, count in counts.items():
        world.crowd(count, segment[:2].upper(), segment=segment)
    return world


def test_a_segment_keeps_the_excess_of_its_illiquid_member():
    outcome = (
        segments(embedded=4, edge=2, core=1, application=1).add("A", segment="embedded", adtv_6m=2 * MILLION).review()
    )
    assert weights(outcome, "A", "EM000", "ED000", "CO000") == "0.02 0.12 0.15 0.1"


def test_an_empty_segments_weight_goes_pro_rata_to_the_others():
    outcome = segments(embedded=1, edge=1).review()
    assert weights(outcome, "EM000", "ED000") == "0.625 0.375"
    assert len(outcome.result.warnings) == 2


def test_what_a_segment_cannot_hold_goes_evenly_to_all_with_room():
    outcome = segments(embedded=2, edge=1, core=1).add("A", segment="application", adtv_6m=2 * MILLION).review()
    assert weights(outcome, "A", "EM000", "ED000", "CO000") == "0.02 0.27 0.32 0.12"


def test_the_dollar_floor_takes_evenly_none_below_zero_and_warns_of_a_limit_passed():
    world = segments(core=1).add("USD", segment="edge", adtv_6m=30 * MILLION)
    outcome = (
        world.add("BIG", segment="embedded", currency="EUR").add("NIL", segment="application", currency="EUR").review()
    )
    assert weights(outcome, "USD", "CO000", "BIG", "NIL") == "0.5 0.3 0.2 0"
    assert "NIL" not in outcome.shares
    assert "lifts USD to 50%, over the liquidity cap" in outcome.result.warnings[0]


def test_the_dollar_floor_needs_a_dollar_security():
    with pytest.raises(Refusal, match="no security counts towards the 80% floor on currency USD"):
        segments().add("A", segment="edge", currency="EUR").review()


def test_a_later_step_that_breaks_an_earlier_limit_is_refused():
    toml = 'floor = 0.2\ngroup_floor = { where = { figure = "ticker", one_of = ["A"] }, total = 0.9 }'
    with pytest.raises(Refusal, match="B weighs 10%, under the 20% floor"):
        sized(toml, A=1, B=1).review()


def themed():
    return World("indxx-iot", exposure="pure")


def test_diversified_companies_and_an_overfull_segment_are_held_at_once():
    world = themed().crowd(20, "D", segment="consumer", exposure="diversified", shares=10**10)
    world.crowd(10, "P", segment="consumer", shares=10**10).crowd(20, "N", segment="networking").crowd(
        5, "E", segment="equipment"
    )
    assert weights(world.review(), "D000", "P000", "N000", "E000") == "0.015 0.02 0.02 0.02"


def test_the_eight_largest_are_cut_to_45_percent_and_the_ninth_to_its_own_cap():
    world = themed().crowd(4, "A", segment="consumer", shares=10**11).crowd(4, "B", segment="networking", shares=10**11)
    outcome = (
        world.add("NINTH", segment="equipment", shares=10**10)
        .crowd(25, segment="semiconductors")
        .crowd(25, "ZE", segment="equipment")
        .review()
    )
    assert weights(outcome, "A000", "B003", "NINTH", "Z000") == "0.05625 0.05625 0.0475 0.01005"


def test_places_among_the_eight_largest_go_to_those_who_must_fill_the_other_half():
    world = themed().crowd(8, "A", segment="consumer", shares=10**11).crowd(20, "B", segment="consumer")
    outcome = world.crowd(10, segment="networking").review()
    # Ten at 4.75% make only 47.5%.
    assert near(sum(weight for ticker, weight in outcome.weights.items() if ticker[0] == "Z"), "0.5")
    assert sorted(outcome.weights.values())[-9] <= D("0.0475")


def test_the_eighth_place_gives_way_when_seven_must_stand_at_their_cap():
    world = themed().crowd(18, "E", segment="equipment", shares=10**10).crowd(7, segment="networking")
    outcome = world.crowd(4, "D", segment="consumer", exposure="diversified").review()
    # Outside the full segment, only 7 × 6% + 4 × 2% makes 50%. That leaves 3% for the eighth largest.
    assert sorted(outcome.weights.values())[-8] <= D("0.03")
    assert outcome.weights["Z006"] == D("0.06")

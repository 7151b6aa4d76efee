import pytest

from domain.errors import Refusal
from tests.domain.review.test_screens import crowded
from tests.domain.review.world import D, World

MILLION = 10**6


def classes(challenger, **facts):
    world = crowded("bigitech-2024").add("A", company="C", share_class="A", member=True, shares=100 * MILLION)
    return world.add("B", company="C", share_class="B", shares=challenger, **facts)


def test_another_share_class_takes_over_only_when_a_quarter_larger_and_fit_to_join():
    assert classes(125 * MILLION - 1).review().chosen == {"A"}
    assert classes(125 * MILLION).review().chosen == {"B"}
    assert classes(200 * MILLION, adtv_3m=900_000).review().chosen == {"A"}


def test_the_committee_may_keep_the_current_share_class():
    assert classes(200 * MILLION).decide("A", "prefer").review().chosen == {"A"}


def test_listings_go_by_us_then_order_book_then_home_then_liquidity():
    lines = {
        "NASDAQ": {"exchange": "XNAS", "adtv_3m": 3 * MILLION},
        "NYSE": {"adtv_3m": 2 * MILLION},
        "IOB": {"exchange": "XLON", "market_segment": "IOB", "adtv_3m": 4 * MILLION},
        "HOME": {"exchange": "XTAE", "adtv_3m": 5 * MILLION},
        "XETRA": {"exchange": "XETR", "adtv_3m": 7 * MILLION},
        "LONDON": {"exchange": "XLON", "adtv_3m": 6 * MILLION},
    }
    for best in list(lines):
        world = crowded("bigitech-2024")
        for ticker, facts in lines.items():
            world.add(ticker, company="C", **facts)
        assert world.review().chosen == {best}
        del lines[best]


def test_an_adr_is_preferred_only_if_it_passes():
    world = crowded("indxx-iot").add("ORD", company="C").add("ADR", company="C", type="adr", adtv_6m=3 * MILLION)
    assert world.review().chosen == {"ADR"}
    assert world.row("ADR", "2026-01-05", adtv_6m=1).review().chosen == {"ORD"}


def ladder(toml, sizes, members=""):
    world = World("equal-weighted", f"[review.selection]\n{toml}")
    for ticker, size in zip("ABCDEF", sizes, strict=False):
        world.add(ticker, shares=size, member=ticker in members)
    return world


def test_a_security_is_within_a_coverage_line_when_those_above_it_cover_less():
    rule, sizes = "coverage = 0.9\nmembers_coverage = 0.97", (80, 10, 4, 3, 2, 1)
    assert ladder(rule, sizes).review().chosen == set("AB")
    assert ladder(rule, sizes, members="DE").review().chosen == set("ABD")


def test_members_within_the_buffer_stay_and_the_largest_others_fill_the_list():
    outcome = ladder("count = 3\nmembers_rank = 4", (6, 5, 4, 3, 2, 1), members="DE").review()
    assert outcome.chosen == set("ABD")
    assert outcome["E"].reason == "ranked 5 by free-float market value, and members stay only down to 4"


def test_the_count_holds_even_with_more_members_in_the_buffer():
    assert ladder("count = 2\nmembers_rank = 4", (6, 5, 4, 3), members="BCD").review().chosen == set("BC")


def test_a_tie_goes_to_the_lower_code():
    assert World("equal-weighted", "review.selection.count = 1").add("B").add("A").review().chosen == {"A"}


def test_the_committee_includes_excludes_and_postpones_with_its_reasons():
    world = ladder("count = 3", (6, 5, 4, 3, 2, 1), members="E")
    outcome = (
        world.decide("A", "exclude").decide("B", "postpone").decide("E", "postpone").decide("F", "include").review()
    )
    assert outcome.chosen == set("CEF")
    assert outcome["A"].reason == "the committee excluded it: as minuted"


def test_the_committee_may_cap_a_weight():
    outcome = ladder("", (1, 1, 1)).decide("A", "cap", weight="0.2").review()
    assert outcome.weights == {"A": D("0.2"), "B": D("0.4"), "C": D("0.4")}


def test_marginal_companies_are_offered_when_fewer_than_twenty_qualify():
    world = World("indxx-iot", exposure="pure").crowd(9, segment="consumer").crowd(9, "ZN", segment="networking")
    world.crowd(2, "M", segment="equipment", exposure="marginal")
    world.add("TINY", segment="equipment", exposure="marginal", shares=1)
    with pytest.raises(
        Refusal, match=r"only 18 qualify, which is fewer than 20: the committee may include M000, M001$"
    ):
        world.review()
    assert world.decide("M000", "include").decide("M001", "include").review().chosen == {"M000", "M001"}


def test_a_subset_takes_what_its_parent_selected_in_its_own_countries():
    world = crowded("bigitech-na-2024").add("CA", exchange="XTSE", shares=10**6).add("IL", exchange="XTAE").add("OUT")
    assert world.review(parent=set(world.ids) - {"OUT"}).chosen == {"CA"}
    assert world.review().chosen == {"OUT"}


def test_a_result_lists_additions_deletions_and_one_way_turnover():
    outcome = ladder("count = 2", (3, 2, 1), members="BC").review()
    ids, result = outcome.world.ids, outcome.result
    assert (result.additions, result.deletions, result.turnover) == ((ids["A"],), (ids["C"],), D("0.5"))
    assert type(result).model_validate_json(result.model_dump_json()) == result


def test_with_no_universe_every_priced_security_is_a_candidate():
    world = World("equal-weighted").add("A").add("B").add("LATER", since="2026-06-01")
    world.rows.clear()
    assert world.review().weights == {"A": D("0.5"), "B": D("0.5")}

import pytest

from domain.errors import Refusal
from tests.domain.review.world import UNGIVEN, World

WHOLE_COVERAGE = "review.selection = { coverage = 1, members_coverage = 1 }"
THEMES = {"biot-2019": {"segment": "edge"}, "indxx-iot": {"segment": "consumer", "exposure": "pure"}}


def crowded(book, toml=""):
    toml = toml or (WHOLE_COVERAGE if book.endswith("2024") else "")
    world = World(book, toml, **THEMES.get(book, {})).rate("SEK", 1).rate("GBP", 100)
    if book == "indxx-iot":
        world.crowd(15, "ZN", segment="networking")
    return world.crowd(25)


@pytest.mark.parametrize(
    ("book", "facts", "passes"),
    [
        ("biot-2019", {"spread_20d": "0.01"}, False),
        ("biot-2019", {"free_float": "0.10"}, False),
        ("biot-2019", {"shares": 10_000_000, "adtv_6m": 250_000}, True),
        ("biot-2019", {"currency": "GBp"}, True),
        ("biot-2019", {"currency": "SEK"}, False),
        ("biot-2019", {"segment": None}, False),
        ("bigitech-2018", {"type": "lp", "exchange": "XTAE"}, False),
        ("bigitech-2018", {"type": "lp"}, True),
        ("bigitech-2018", {"type": "reit"}, False),
        ("bigitech-2018", {"tags": "technology major_rnd officers"}, False),
        ("bigitech-2018", {"tags": "technology major_rnd officers subsidiary"}, True),
        ("bigitech-2018", {"tags": "technology incorporated headquartered"}, False),
        ("bigi-tim-2017", {"tags": "fifth_in_israel tax_resident", "shares": 5_000_000}, True),
        ("bigi-tim-2017", {"exchange": "OTCM"}, False),
        ("bigitech-2024", {"tags": "technology founded"}, False),
        ("bigitech-2024", {"tags": "technology founded rnd"}, True),
        ("bigitech-2024", {"shares": 15_000_000}, False),
        ("bigitech-2024", {"shares": 7_500_001, "free_float": "0.05", "member": True}, True),
        ("bigitech-2024", {"exchange": "XLUX"}, False),
        ("bigitech-2024", {"exchange": "XHAM"}, False),
        ("bigitech-2024", {"exchange": "XLON", "market_segment": "SFM2"}, False),
        ("bigitech-2024", {"exchange": "XPAR", "market_segment": "Auction"}, False),
        ("bigitech-2024", {"exchange": "XOSL", "market_segment": "Growth"}, False),
        ("bigitech-2024", {"exchange": "XTKS", "market_segment": "Growth"}, True),
        ("indxx-iot", {"exchange": "XATH"}, False),
        ("indxx-iot", {"price": 10_000}, False),
        ("indxx-iot", {"price": 10_000, "member": True}, True),
        ("indxx-iot", {"shares": 8_000_000, "adtv_6m": 1_400_000, "member": True}, True),
        ("indxx-iot", {"shares": 7_999_999, "member": True}, False),
        ("indxx-iot", {"traded_ratio": "0.899"}, False),
        ("indxx-iot", {"first_traded": "2026-02-28"}, True),
        ("indxx-iot", {"first_traded": "2026-03-01"}, False),
    ],
)
def test_each_guides_screens_hold_at_their_edges(book, facts, passes):
    assert crowded(book).add("A", **facts).review()["A"].selected is passes


def test_a_reason_names_the_screen_the_figure_and_the_bound():
    outcome = crowded("bigitech-2024").add("A", adtv_3m=800_000).add("B", adtv_3m="999999.5").review()
    assert outcome["A"].reason == "liquidity: three-month turnover of $0.8m is under $1.0m"
    assert outcome["B"].reason == "liquidity: three-month turnover of $0.9999995m is under $1.0m"


def test_a_country_can_be_closed_to_foreign_investors():
    world = crowded("bigitech-2018", 'review.screens.open_market.none_of = ["CN"]').add("A", exchange="XSHG")
    assert world.review()["A"].reason == "open market: listing country CN is not accepted"


def test_three_months_of_trading_stand_in_for_six_and_are_flagged():
    world = crowded("bigitech-2018").add("A", price=None, **UNGIVEN).add("B", price=None, **UNGIVEN)
    outcome = (
        world.trade("A", "2026-02-02", "2026-06-09", 10, 10**5)
        .trade("B", "2026-04-01", "2026-06-09", 10, 10**5)
        .review()
    )
    assert outcome.chosen == {"A"}
    assert outcome["A"].flags == ("three-month turnover stands in for six-month turnover",)


def quarters(ticker, world, november, february, may, **facts):
    world.add(ticker, adtv_3m=november, **facts).row(ticker, "2025-12-01", adtv_3m=february)
    return world.row(ticker, "2026-03-02", adtv_3m=may)


def test_a_newcomer_needs_three_liquid_quarters_and_a_member_two():
    world = crowded("bigitech-2024")
    quarters("NEW", world, 999_999, 10**7, 10**7)
    quarters("TWO", world, 200_000, 200_000, 1, member=True)
    quarters("ONE", world, 10**7, 1, 1, member=True)
    quarters("THIN", world, 599_999, 500_000, 500_000, member=True, monthly_volume=199_999)
    quarters("ONCE", world, 600_000, 500_000, 500_000, member=True, monthly_volume=1)
    outcome = world.review()
    assert outcome.chosen == {"TWO", "ONCE"}
    assert "on 2025-11-28" in outcome["NEW"].reason


def floated(world, ticker, first, last="2026-12-31"):
    return world.add(ticker, price=None, since=first, **UNGIVEN).trade(ticker, first, last, 10, 200_000)


def test_a_new_listing_takes_the_fast_track_at_the_first_review_whose_cut_off_it_meets():
    world = floated(floated(crowded("bigitech-2024"), "APRIL", "2026-04-30"), "MAY", "2026-05-01")
    assert world.review("2026-06").chosen == {"APRIL"}
    assert world.review("2026-12")["MAY"].new_listing


def test_the_fast_track_is_offered_once_unless_the_committee_postponed_it():
    def december(decision):
        world = crowded("bigitech-2024").add("A", since="2026-04-01", first_traded="2026-04-01", adtv_3m=10**6)
        world.row("A", "2026-05-01", adtv_3m=10 if decision == "exclude" else 10**6).row(
            "A", "2026-07-01", adtv_3m=10**7
        )
        world.past.append(world.decide("A", decision).review("2026-06").result)
        world.decisions.clear()
        return world.row("A", "2026-05-29", adtv_3m=10).review("2026-12")["A"].selected

    assert not december("exclude")
    assert december("postpone")


def test_a_spun_off_company_is_a_new_listing():
    world = crowded("bigitech-2024").add("KID", since="2026-04-01")
    assert not world.review()["KID"].selected
    assert world.act("Z000", "spin_off", "2026-04-01", "KID", new=1, held=100, amount=10).review()["KID"].selected


def test_a_member_leaves_on_its_second_strike_but_at_once_for_its_theme():
    world = crowded("biot-2019").add("ONCE", member=True).add("TWICE", member=True, spread_20d="0.02")
    world.add("THEME", member=True).row("THEME", "2026-01-05", segment=None)
    outcome = (
        world.row("ONCE", "2026-01-05", free_float="0.05").row("TWICE", "2026-01-05", spread_20d=0, adtv_6m=9).review()
    )
    assert outcome.chosen == {"ONCE"}
    assert outcome["TWICE"].reason.endswith("it also failed in 2025-12")


def test_a_recorded_review_counts_rather_than_data_corrected_since():
    world = crowded("biot-2019").add("A", member=True, spread_20d="0.02")
    world.past.append(world.decide("A", "include").review("2025-12").result)
    world.decisions.clear()
    world.row("A", "2025-01-02", spread_20d=0).row("A", "2026-01-05", spread_20d="0.02")
    assert not world.review()["A"].selected
    world.past.clear()
    assert world.review()["A"].selected


def test_a_former_member_needs_two_passes_to_return_and_a_stranger_one():
    world = crowded("biot-2019").add("BACK", member=True).add("EARLY", member=True, adtv_6m=9).add("NEW", adtv_6m=9)
    world.hold("2025-06-19", Z000=1).row("EARLY", "2026-01-05", adtv_6m=10**8).row("NEW", "2026-01-05", adtv_6m=10**8)
    assert world.review().chosen == {"BACK", "NEW"}


def test_a_security_that_has_left_the_market_is_not_selected_on_its_stale_row():
    world = crowded("bigi-tim-2017").add("GONE", member=True).add("LATE").add("AGAIN", first_traded="2025-06-02")
    world.act("GONE", "merger", "2026-01-05").act("LATE", "delisting", "2026-06-15").act(
        "AGAIN", "delisting", "2025-01-06"
    )
    outcome = world.review()
    assert outcome.chosen == {"AGAIN"}
    assert outcome["LATE"].reason == "it was chosen, but it ceased to be eligible with its delisting on 2026-06-15"


def test_an_empty_selection_is_refused_with_an_example():
    with pytest.raises(Refusal, match=r"no security is selected out of 1 \(A, for one: exchange OTCM"):
        World("bigi-tim-2017").add("A", exchange="OTCM").review()


def test_an_outsider_qualifies_by_the_limits_for_newcomers():
    world = crowded("bigitech-na-2024").add("BIG").add("SMALL", shares=10**7).add("HOME", exchange="XTAE")
    world.add("LATER", since="2026-09-01")
    assert [ticker for ticker in ("BIG", "SMALL", "HOME", "LATER") if world.qualifies(ticker, "2026-08-03")] == ["BIG"]


def test_a_spun_off_company_qualifies_on_its_indicative_price():
    def child(amount):
        world = crowded("bigitech-2024").add("KID", price=None, since="2026-08-03")
        return world.act("Z000", "spin_off", "2026-08-03", "KID", new=1, held=9, amount=amount).qualifies(
            "KID", "2026-08-03"
        )

    assert child(2)
    assert not child(1)


@pytest.mark.parametrize(
    ("test", "facts", "passes"),
    [
        ('figure = "market_segment", none_of = ["AIM"]', {"market_segment": "aim"}, False),
        ('figure = "segment", none_of = ["Networking"]', {"segment": "networking"}, False),
        ('figure = "tags", one_of = ["RnD", "Founded"], count = 2', {"tags": "founded rnd"}, True),
        ('figure = "currency", none_of = ["GBp"]', {"currency": "GBP"}, True),
        ('figure = "ticker", none_of = ["a"]', {}, True),
    ],
)
def test_words_are_compared_in_any_case_unless_case_tells_them_apart(test, facts, passes):
    world = World("cap-weighted", f"review.screens.words = {{ {test} }}", tags="rnd founded").rate("GBP", 1)
    assert ("A" in world.crowd(1).add("A", **facts).review().chosen) == passes

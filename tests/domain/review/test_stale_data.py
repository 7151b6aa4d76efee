import pytest

from tests.domain.review.world import World

LIMITS = "review.stale_after = { price_days = 10, figure_days = 190 }"


def fresh(book, **facts):
    world = World(book, LIMITS, **facts).crowd(30, member=10**8, since="2025-01-02")
    for ticker in list(world.ids):
        world.trade(ticker, "2026-02-20", "2026-03-13", 10, None).trade(ticker, "2026-05-20", "2026-06-30", 10, None)
        world.row(ticker, "2026-02-02")
    return world


def test_a_newcomer_whose_last_price_is_years_old_is_flagged():
    outcome = fresh("bigitech-2024").add("OLD", since="2020-06-10").row("OLD", "2026-05-01").review()
    assert outcome["OLD"].selected
    # Six years, with one leap day.
    assert outcome["OLD"].flags == ("stale price: its last close was on 2020-06-10, 2,191 days before 2026-06-10",)
    assert outcome.result.warnings == ("the latest price is more than 10 days old for OLD (2020-06-10)",)
    assert outcome["Z000"].flags == ()


@pytest.mark.parametrize(("closed", "flagged"), [("2026-03-01", False), ("2026-02-28", True)])
def test_an_update_flags_a_price_from_more_than_ten_days_before_its_weighting_date(closed, flagged):
    outcome = fresh("bigitech-2024").add("A", member=10**8, since=closed).review("2026-03")
    assert bool(outcome["A"].flags) == flagged


def test_a_review_of_new_listings_flags_old_figures_and_rates():
    world = fresh("indxx-iot", segment="consumer", exposure="pure").rate("EUR", "1.1", "2026-06-30")
    world.add("A", member=True, currency="EUR").trade("A", "2026-11-20", "2026-12-31", 10, None)
    flags = world.review("2026-12")["A"].flags
    assert [flag.partition(", ")[0] for flag in flags] == [
        "stale FX rate: the last for EUR is of 2026-06-30",
        "stale universe row: its figures are of 2024-01-02",
    ]

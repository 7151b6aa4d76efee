"""A review rests on the facts up to its weighting date, and is run again when they change."""

from decimal import Decimal as D

import pytest

from domain.calculation.composition import Composition
from domain.errors import Refusal
from domain.governance import workflow
from domain.index import proposing
from tests.support.scene import BASE, IDS, Scene, day

CAPPED = {"weighting": {"cap": "0.3"}}


def review(scene):
    return scene.index.proposal_about("review:2025-06")


@pytest.fixture
def delisted_late():
    """CCC stopped trading before the weighting date, and nobody said so until the review was in force."""
    scene = Scene()
    scene.until("06-10", CCC=None)
    scene.until("06-23")
    scene.enter("d", "CCC", "delisting", "06-10")
    return scene


def test_a_late_fact_from_before_the_weighting_date_goes_to_the_committee(delisted_late):
    scene, mended = delisted_late, review(delisted_late)
    assert (mended.awaiting, mended.change.differences[0]) == ("committee", "No longer selected: CCC.")
    assert "operator" in mended.authors
    assert scene.close("06-24") is None

    scene.settle()
    assert scene.holdings() == {"AAA": 1000, "BBB": 1000, "DDD": 1000}
    assert any("No longer selected: CCC." in text for text in scene.announcements())
    scene.driver.verify(["T"])


def test_a_mended_review_is_weighed_against_the_review_in_force(delisted_late):
    """DDD is 25,000 of 125,000 with CCC, and of 105,000 without."""
    weights = {each.security: (each.before, round(each.after, 4)) for each in review(delisted_late).effect.weights}

    assert (weights[IDS["CCC"]], weights[IDS["DDD"]]) == ((D("0.16"), 0), (D("0.2"), D("0.2381")))


def test_a_mended_review_ends_when_the_fact_is_taken_back(delisted_late):
    delisted_late.driver.cancel("T", "d")
    assert delisted_late.index.proposals == {}


def test_a_mended_review_that_was_rejected_is_not_raised_again_by_another_row(delisted_late):
    scene = delisted_late
    scene.driver.vote("T", review(scene), False)
    scene.settle()
    scene.correct("06-03", ZZZ="5")

    assert (review(scene), scene.holdings()["CCC"]) == (None, 2000)


def test_late_research_mends_a_review_in_force():
    scene = Scene()
    scene.until("06-23")
    scene.driver.record("T", "universe", {(BASE, IDS["DDD"]): {"shares": "3000", "free_float": "1"}})
    scene.settle()

    assert scene.holdings("06-23")["DDD"] == 3000


def test_an_open_review_is_run_again_with_the_members_that_the_facts_give():
    scene = Scene(
        review={"screens": {"size": {"figure": "market_value", "at_least": 22000, "members": {"at_least": 1}}}}
    )
    scene.until("06-12")
    assert IDS["CCC"] in review(scene).change.result.selected
    scene.enter("d", "CCC", "deletion", "05-29")
    scene.settle(restate=None)

    assert IDS["CCC"] not in review(scene).change.result.selected


@pytest.fixture
def impossible():
    """Three securities cannot fill an index at 30% each."""
    scene = Scene(review=CAPPED)
    scene.until("06-13")
    scene.enter("d", "DDD", "delisting", "06-10")
    return scene


def test_a_review_that_becomes_impossible_holds_only_the_close_that_needs_it(impossible):
    proposal = review(impossible)
    assert (proposal.status, proposal.effect) == ("impossible", None)
    assert "will not take effect as announced" in impossible.announcements()[-1]
    with pytest.raises(Refusal, match="impossible until its data is mended"):
        impossible.driver.vote("T", proposal, True)

    held = impossible.close("06-23")
    assert (impossible.index.last_close, held.proposals) == (day("06-20"), (proposal.number,))


@pytest.mark.parametrize("step", ["mend", "reject", "compose"])
def test_there_is_a_way_on_from_an_impossible_review(impossible, step):
    impossible.close("06-23")
    if step == "mend":
        impossible.driver.cancel("T", "d")
    elif step == "reject":
        impossible.driver.vote("T", review(impossible), False)
    else:
        impossible.driver.compose("T", Composition(date=day("06-20"), shares={IDS["AAA"]: 5}))

    assert impossible.until("06-23") is None
    assert len(impossible.holdings("06-23")) == {"mend": 4, "reject": 3, "compose": 1}[step]


@pytest.mark.parametrize("postponed", [False, True])
def test_withdrawing_a_composition_brings_back_the_review_that_it_replaced(postponed):
    scene, implemented = Scene(), "06-23" if postponed else "06-20"
    scene.until("06-13")
    if postponed:
        scene.act(proposing.postpone, "review:2025-06", day("06-24"))
    scene.driver.compose("T", Composition(date=day(implemented), shares={IDS["AAA"]: 5}))
    scene.settle()
    scene.until("06-17")
    scene.act(workflow.withdraw, f"composition:2025-{implemented}")
    scene.until("06-24")

    assert scene.holdings() == {"AAA": 1000, "BBB": 1000, "CCC": 2000, "DDD": 1000}


def test_a_mended_review_ends_when_a_composition_takes_the_reviews_place(delisted_late):
    scene = delisted_late
    scene.driver.compose("T", Composition(date=day("06-20"), shares={IDS["AAA"]: 5}))
    scene.driver.vote("T", scene.index.proposal_about("composition:2025-06-20"), True)
    scene.act(workflow.announce, "composition:2025-06-20")

    assert review(scene) is None


def test_indicative_weights_that_cannot_be_fixed_make_the_review_impossible():
    scene = Scene(review=CAPPED | {"schedule": {"weighting": "implementation"}})
    scene.until("06-16")
    scene.enter("d", "DDD", "delisting", "06-18")
    scene.until("06-20")
    assert (review(scene).status, len(scene.opening())) == ("impossible", 3)

    scene.driver.cancel("T", "d")
    assert scene.until("06-23") is None
    assert len(scene.holdings()) == 4

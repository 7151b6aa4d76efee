"""Whatever order facts come in, the holdings end up as those facts give them."""

from decimal import Decimal as D

import pytest

from domain.calculation.composition import Composition
from domain.errors import Refusal
from domain.governance.changes import Override
from tests.support.scene import IDS, UPDATE_IN_JUNE, Scene, day

SPLIT = {"new": 2, "held": 1}


@pytest.mark.parametrize("review", [{}, UPDATE_IN_JUNE], ids=["full", "update"])
def test_a_split_moved_out_of_a_reviews_window_counts_once(review):
    scene = Scene(review=review)
    scene.enter("s", "AAA", "split", "06-18", **SPLIT)
    scene.until("06-23")
    scene.enter("s", "AAA", "split", "06-24", **SPLIT)
    scene.until("06-24", AAA="25")

    assert (scene.holdings("06-23")["AAA"], scene.holdings()["AAA"]) == (1000, 2000)
    assert scene.level("06-24") == "1000.00"
    scene.driver.verify(["T"])


def test_a_split_amended_to_another_security_leaves_the_first_as_it_was():
    scene = Scene()
    scene.enter("s", "AAA", "split", "06-18", **SPLIT)
    scene.until("06-18", DDD="12.5")
    scene.until("06-24")
    scene.enter("s", "DDD", "split", "06-18", **SPLIT)
    scene.settle()

    assert scene.holdings() == {"AAA": 1000, "BBB": 1000, "CCC": 2000, "DDD": 2000}
    assert scene.level("06-24") == "1000.00"


@pytest.mark.parametrize("late", ["correction", "override"])
def test_an_update_keeps_the_shares_that_a_corrected_price_gives(late):
    scene = Scene(review=UPDATE_IN_JUNE)
    scene.until("06-03", AAA="44")
    scene.enter("r", "AAA", "rights", "06-04", new=1, held=1, amount=30, treatment="keep_weight")
    scene.until("06-04", AAA="40")
    scene.until("06-23")
    if late == "correction":
        scene.correct("06-03", AAA="50")
    else:
        scene.driver.override("T", Override(target="price", day=day("06-03"), security=IDS["AAA"], value="50"))
    scene.until("06-24")

    # From 50 the rights leave (50 + 30) / 2 = 40, and the holding keeps its 50,000.
    assert scene.holdings()["AAA"] == 1250


def test_a_postponed_action_waits_for_its_new_date():
    scene = Scene(launch=False)
    scene.enter("s", "AAA", "split", "06-03", **SPLIT)
    scene.settle()
    scene.enter("w", "BBB", "weight_change", "06-05", weight="0.3")
    scene.enter("s", "AAA", "split", "06-06", **SPLIT)
    scene.settle()

    assert scene.opening()["AAA"] == 1000
    scene.until("06-03")
    assert scene.level("06-03") == "1000.00"


def test_a_close_waits_for_the_amendment_of_an_action_that_is_on_record_for_its_day():
    scene = Scene(launch=False)
    scene.enter("a", "DDD", "addition", "06-03", shares=100)
    scene.settle()
    scene.enter("a", "DDD", "addition", "06-06", shares=100)

    assert scene.close("06-03").proposals == (scene.index.proposal_about("action:a").number,)


@pytest.mark.parametrize(("kind", "ticker", "terms"), [("addition", "DDD", {"shares": 100}), ("deletion", "CCC", {})])
@pytest.mark.parametrize("moved_to", ["06-05", "06-10"])
def test_a_published_change_of_members_can_be_moved(kind, ticker, terms, moved_to):
    scene = Scene()
    scene.enter("a", ticker, kind, "06-03", **terms)
    scene.until("06-06")
    scene.enter("a", ticker, kind, moved_to, **terms)
    scene.until("06-10")

    assert [ticker in scene.holdings(each) for each in ("06-04", moved_to)] == [kind == "deletion", kind == "addition"]


def test_a_member_whose_exit_is_cancelled_gets_the_notices_that_were_passed_over():
    scene = Scene()
    scene.enter("d", "CCC", "delisting", "06-03")
    scene.until("06-04")
    scene.enter("s", "CCC", "split", "06-05", **SPLIT)
    scene.until("06-05", CCC="5")
    scene.driver.cancel("T", "d")
    scene.settle()

    assert (scene.holdings()["CCC"], scene.level("06-05")) == (4000, "1000.00")


def test_a_late_compositions_newcomer_brings_no_proposal_for_its_old_dividends():
    scene = Scene()
    scene.enter("old", "DDD", "dividend", "05-29", amount=1)
    scene.until("06-06")
    scene.driver.compose("T", Composition(date=day("06-04"), shares={IDS["AAA"]: D(10), IDS["DDD"]: D(20)}))
    scene.settle()

    assert scene.holdings() == {"AAA": 10, "DDD": 20}
    assert "action:old" not in [each.change.subject for each in scene.history.proposals.values()]


def test_facts_that_contradict_each_other_stop_nothing_and_are_mended_one_by_one():
    scene = Scene()
    scene.enter("out", "CCC", "deletion", "06-05")
    scene.until("06-06")
    scene.enter("gone", "CCC", "delisting", "06-03")
    scene.settle()
    restatement = scene.index.proposal_about("restatement")

    assert "it is not a constituent" in restatement.obstacle
    with pytest.raises(Refusal, match="impossible until its data is mended"):
        scene.driver.vote("T", restatement, False)
    assert scene.close("06-09") is None

    scene.driver.cancel("T", "out")
    scene.settle()
    assert ("CCC" in scene.holdings("06-03"), scene.index.proposals) == (False, {})


def test_an_override_of_a_newcomers_price_does_not_give_it_away():
    scene = Scene()
    scene.close("06-11")
    scene.enter("dd", "DDD", "dividend", "06-16", amount="0.1")
    scene.driver.override("T", Override(target="price", day=day("06-11"), security=IDS["DDD"], value="25.5"))
    scene.driver.vote(
        "T", next(each for each in scene.index.proposals.values() if each.change.kind == "override"), True
    )

    assert [each.change.kind for each in scene.index.proposals.values()] == ["review"]


@pytest.fixture
def purchase_declined():
    """AAA pays for DDD, an outsider, in stock. This rule book asks its committee whether to take up the new shares."""
    scene = Scene(book="equal-weighted", calculation={"treatments": {"merger": "combine"}})
    scene.enter("m", "DDD", "merger", "06-05", other="AAA", new=1, held=2)
    scene.driver.vote("T", scene.index.proposal_about("action:m"), False)
    return scene


def test_declined_shares_of_a_merger_are_not_taken_up_by_its_amendment(purchase_declined):
    scene = purchase_declined
    scene.until("06-06")
    scene.enter("m", "DDD", "merger", "06-05", other="AAA", new=1, held=4)
    scene.until("06-11")

    assert scene.holdings()["AAA"] == 1000
    assert IDS["DDD"] not in scene.index.proposal_about("review:2025-06").change.result.selected


def test_a_merger_counts_once_its_target_turns_out_to_have_been_a_member(purchase_declined):
    scene = purchase_declined
    scene.until("06-06")
    scene.enter("a", "DDD", "addition", "06-03", shares=100)
    scene.settle()

    assert scene.holdings() == {"AAA": 1050, "BBB": 1000, "CCC": 2000}

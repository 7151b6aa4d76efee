"""What a declined restatement leaves, and what is still owed after an index has ceased."""

import pytest

from domain.errors import Refusal
from domain.governance.changes import Cessation
from domain.index import recalculation
from tests.support.scene import UPDATE_IN_JUNE, Scene, day


@pytest.mark.parametrize("restate", [False, None], ids=["declined", "undecided"])
def test_the_opening_gives_the_next_close_after_a_correction(restate):
    scene = Scene()
    scene.enter("r", "AAA", "rights", "06-04", new=1, held=1, amount=30, treatment="keep_weight")
    scene.until("06-03", AAA="44")
    scene.correct("06-03", AAA="50")
    scene.settle(restate)
    opening = scene.opening()
    scene.close("06-04", AAA="40")

    assert opening["AAA"] == scene.holdings()["AAA"] == 1250


def test_after_a_decline_on_an_updates_day_the_opening_has_the_late_split():
    scene = Scene(review=UPDATE_IN_JUNE)
    scene.until("06-17", AAA="25")
    scene.until("06-20")
    scene.enter("s", "AAA", "split", "06-17", new=2, held=1)
    scene.settle(restate=False)
    opening = scene.opening()
    scene.until("06-23")

    assert opening["AAA"] == scene.holdings()["AAA"] == 2000
    assert scene.level("06-23") == "750.00"


@pytest.fixture
def declined():
    scene = Scene()
    scene.until("06-09")
    scene.correct("06-03", AAA="55")
    scene.settle(restate=False)
    return scene


def test_an_unrelated_row_does_not_revive_a_declined_correction(declined):
    declined.correct("06-02", ZZZ="5")
    assert declined.index.proposals == {}

    declined.correct("06-06", BBB="31")
    declined.settle()
    assert (declined.level("06-03"), declined.level("06-06")) == ("1000.00", "1010.00")
    declined.driver.verify(["T"])


def test_putting_declined_data_back_opens_nothing(declined):
    declined.correct("06-03", AAA="50")
    assert declined.index.proposals == {}


def test_an_earlier_restatement_says_that_it_takes_in_what_was_declined(declined):
    declined.correct("06-02", BBB="31")
    change = declined.index.proposal_about("restatement").change

    assert "declined before" in change.cause
    assert {each.date for each in change.levels} == {day("06-02"), day("06-03")}


def test_each_further_decline_costs_no_more_than_the_last(monkeypatch):
    scene, runs, costs = Scene(), [], []
    calculation = recalculation.Calculation
    monkeypatch.setattr(recalculation, "Calculation", lambda *args: runs.append(1) or calculation(*args))
    for number, ex_date in enumerate(("06-03", "06-04", "06-05", "06-06", "06-09", "06-10")):
        scene.until(ex_date)
        runs.clear()
        scene.enter(str(number), "AAA", "split", ex_date, new=2, held=1)
        scene.settle(restate=False)
        costs.append(len(runs))

    assert len(set(costs[1:])) == 1
    assert scene.opening()["AAA"] == 64_000


@pytest.fixture
def ceasing():
    scene = Scene(governance={"corrections": {"restate": "always"}})
    scene.driver.propose("T", Cessation(last_day=day("06-04")))
    scene.until("06-03", AAA="55")
    return scene


def test_cessation_keeps_a_restatement_that_clients_were_promised(ceasing):
    ceasing.correct("06-03", AAA="50")
    ceasing.close("06-04", AAA="50")
    assert ceasing.index.status == "ceased"

    ceasing.settle()
    assert ceasing.level("06-03") == "1000.00"


def test_a_ceased_index_takes_a_late_action_and_nothing_about_later_days(ceasing):
    ceasing.until("06-04", AAA="25")
    ceasing.enter("s", "AAA", "split", "06-04", new=2, held=1)
    ceasing.settle()

    assert (ceasing.index.status, ceasing.level("06-04")) == ("ceased", "1000.00")
    assert any("under correction" in text for text in ceasing.announcements())
    with pytest.raises(Refusal, match="has ceased"):
        ceasing.enter("later", "AAA", "split", "06-05", new=2, held=1)


def test_a_late_action_that_moves_beyond_the_last_day_restates_nothing(ceasing):
    ceasing.until("06-04", AAA="50")
    ceasing.enter("s", "AAA", "split", "06-04", new=2, held=1)
    ceasing.enter("s", "AAA", "split", "06-10", new=2, held=1)
    ceasing.settle()

    assert ceasing.level("06-04") == "1000.00"


@pytest.mark.parametrize("restate_the_older", [True, False])
def test_a_restatement_that_rests_on_an_older_one_waits_for_it(restate_the_older):
    scene = Scene(governance={"corrections": {"restate": "within_days", "days": 5}})
    scene.until("06-10")
    scene.correct("06-09", AAA="51")
    scene.enter("a", "DDD", "addition", "06-03", shares=1000)
    scene.settle(restate=None)
    scene.enter("d", "DDD", "deletion", "06-10")
    scene.settle(restate=None)
    assert "must be decided first" in scene.index.proposal_about("restatement").obstacle

    scene.driver.vote("T", scene.index.proposal_about("late_restatement"), restate_the_older)
    scene.settle()
    # AAA's 1,000 more, on 125,000 with DDD.
    assert (scene.index.proposals, scene.level("06-09")) == ({}, "1008.00")
    scene.driver.verify(["T"])

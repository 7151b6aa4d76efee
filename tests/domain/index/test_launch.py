"""What is approved is what is launched."""

from decimal import Decimal as D

import pytest

from domain.calculation.composition import Composition
from domain.governance.changes import Decision
from domain.review.result import CommitteeDecision
from tests.support.scene import IDS, Scene, day

_EXCLUDE = CommitteeDecision(security=IDS["DDD"], kind="exclude", reason="a bid is pending")
CHANGES = {
    "addition": lambda scene: scene.enter("a", "DDD", "addition", "06-05", weight="0.5"),
    "past notice": lambda scene: scene.enter("s", "AAA", "split", "06-02", new=2, held=1),
    "composition": lambda scene: scene.driver.compose("T", Composition(date=day("06-05"), shares={IDS["DDD"]: D(1)})),
    "decision": lambda scene: scene.driver.propose("T", Decision(review="2025-06", decision=_EXCLUDE)),
}


@pytest.fixture
def half_approved():
    scene = Scene(launch=False)
    scene.driver.vote("T", scene.index.proposal_about("launch"), True)
    assert scene.index.proposal_about("launch").awaiting == "management"
    return scene


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_to_the_draft_voids_the_votes_on_its_launch(half_approved, change):
    CHANGES[change](half_approved)
    launch = half_approved.index.proposal_about("launch")

    assert (launch.votes, launch.awaiting) == ((), "oversight")


def test_an_issuers_coming_action_waits_for_approval_and_leaves_the_votes(half_approved):
    half_approved.enter("d", "AAA", "dividend", "06-05", amount=1)

    assert [each.awaiting for each in half_approved.index.proposals.values()] == ["management", "approver"]


@pytest.mark.parametrize(
    ("quoted", "price", "awaiting"),
    [("06-03", "51", "management"), ("06-03", "500", "oversight"), ("06-04", "51", "oversight")],
    ids=["sound", "doubtful", "not yet come"],
)
def test_a_close_that_a_live_index_would_hold_voids_the_votes(half_approved, quoted, price, awaiting):
    half_approved.quote(quoted, AAA=price)
    half_approved.close("06-03")

    assert half_approved.index.proposal_about("launch").awaiting == awaiting


def test_a_restated_back_test_voids_the_votes(half_approved):
    half_approved.correct("05-28", AAA="5")
    half_approved.driver.vote("T", half_approved.index.proposal_about("restatement"), True)

    assert half_approved.index.proposal_about("launch").awaiting == "oversight"


def test_a_rejected_launch_leaves_no_proposal_to_undo_a_later_amendment(half_approved):
    scene = half_approved
    scene.enter("s", "AAA", "split", "06-04", new=2, held=1)
    scene.driver.vote("T", scene.index.proposal_about("launch"), False)
    scene.enter("s", "AAA", "split", "06-04", new=3, held=1)
    scene.until("06-04")

    assert scene.holdings()["AAA"] == 3000

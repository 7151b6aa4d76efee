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

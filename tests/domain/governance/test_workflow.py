"""Votes, amendments and notice, with no database."""

import pytest

from domain.errors import Conflict, NotAllowed, Refusal
from domain.governance import records, workflow
from domain.governance.changes import Cessation, StandingRule, Waiver
from domain.governance.notice import ShortNotice
from domain.index import proposing
from domain.people import INSTALLATION, Actor
from tests.support.scene import Scene, day

TWO_APPROVERS = {"corporate_action": {"approvals": [{"role": "approver", "quorum": 2}]}}
THREE_DAYS = {"corporate_action": {"notice": {"days": 3}}}


def act(scene, person, command, reason="a reason"):
    actor = person if isinstance(person, Actor) else Actor(person)
    return scene.driver.store.run(actor, "T", command, reason)


def grant(scene, person, role):
    act(scene, INSTALLATION, lambda context: records.set_role(context, person, role, True))


def vote(scene, person, subject="action:s", approve=True, reason="a reason"):
    act(scene, person, lambda context: workflow.vote(context, context.index.proposal_about(subject), approve), reason)


def with_split(ex_date="06-10", **governance):
    scene = Scene(governance=governance)
    scene.enter("s", "AAA", "split", ex_date, new=2, held=1)
    return scene


def split(scene):
    return scene.index.proposal_about("action:s")


@pytest.mark.parametrize(
    ("person", "cause"),
    [("operator", "their own proposal"), ("committee", "a role you do not hold"), (INSTALLATION, "cannot decide")],
)
def test_only_another_person_with_the_role_decides(person, cause):
    scene = with_split()
    grant(scene, "operator", "approver")
    with pytest.raises(NotAllowed, match=cause):
        vote(scene, person)


def test_a_stage_needs_its_quorum_and_counts_each_person_once():
    scene = with_split(**TWO_APPROVERS)
    grant(scene, "second", "approver")
    vote(scene, "approver")
    vote(scene, "approver")
    assert split(scene).status == "proposed"

    vote(scene, "second")
    assert split(scene).status == "approved"


def test_one_person_does_not_pass_two_stages():
    scene = Scene()
    grant(scene, "oversight", "management")
    scene.driver.propose("T", Cessation(last_day=day("06-30")))
    vote(scene, "oversight", "cessation")

    assert scene.index.proposal_about("cessation").awaiting == "management"
    with pytest.raises(NotAllowed, match="counts once"):
        vote(scene, "oversight", "cessation", approve=False)


def test_a_rejection_needs_a_reason_and_leaves_the_index_as_it_was():
    scene = with_split("06-03")
    with pytest.raises(Refusal, match="give a reason"):
        vote(scene, "approver", approve=False, reason="")
    vote(scene, "approver", approve=False)

    assert (scene.close("06-03"), scene.holdings()["AAA"]) == (None, 1000)


def test_a_late_vote_is_told_that_the_matter_is_decided():
    scene = with_split()
    grant(scene, "second", "approver")
    vote(scene, "approver")
    with pytest.raises(Conflict, match="already approved"):
        vote(scene, "second", approve=False)


def test_an_amendment_voids_the_approvals_and_the_notice_and_clients_are_told():
    scene = with_split()
    scene.settle()
    scene.enter("s", "AAA", "split", "06-10", new=3, held=1)

    assert (split(scene).status, split(scene).votes, split(scene).notice_given) == ("proposed", (), None)
    assert scene.announcements()[-1].startswith("To be amended: AAA: split, 2 for 1")


def test_a_postponement_voids_the_approvals_and_keeps_the_notice():
    scene = Scene()
    scene.enter("s", "CCC", "deletion", "06-05")
    scene.settle()
    act(scene, "operator", lambda context: proposing.postpone(context, split(scene), day("06-09")))

    assert (split(scene).status, split(scene).notice_given) == ("proposed", day("06-02"))


def test_a_conflict_of_interest_takes_back_a_vote():
    scene = with_split()
    vote(scene, "approver")
    act(scene, "approver", lambda context: workflow.stand_aside(context, None))

    assert split(scene).status == "proposed"
    with pytest.raises(NotAllowed, match="stand aside"):
        vote(scene, "approver")


def test_short_notice_is_refused_with_the_earliest_date_until_it_is_waived():
    scene = Scene(governance=THREE_DAYS)
    scene.enter("s", "AAA", "split", "06-04", new=2, held=1)
    vote(scene, "approver")
    with pytest.raises(ShortNotice) as short:
        scene.driver.announce("T", split(scene))
    # Three trading days from Monday the 2nd.
    assert short.value.earliest == day("06-05")

    scene.driver.vote("T", scene.index.proposal_about(Waiver(proposal=split(scene).number).subject), True)
    scene.driver.announce("T", split(scene))
    assert "The usual notice period has been waived." in scene.announcements()[-1]


@pytest.mark.parametrize(("amount", "status"), [("2.5", "announced"), ("2.51", "proposed")])
def test_a_standing_rule_approves_a_dividend_up_to_its_yield(amount, status):
    scene = Scene()
    scene.driver.propose("T", StandingRule(kinds=("dividend",)))
    scene.settle()
    scene.enter("s", "AAA", "dividend", "06-05", amount=amount)

    assert split(scene).status == status


def test_an_issuers_action_cannot_be_withdrawn():
    scene = with_split()
    with pytest.raises(Refusal, match="cancel its notice"):
        act(scene, "operator", lambda context: workflow.withdraw(context, split(scene)))

"""Who may write to a shared set, and who may confirm what somebody else wrote."""

from datetime import UTC, datetime

import pytest

from domain.errors import Conflict, NotAllowed, Refusal
from domain.events import Event
from domain.governance.submissions import RankingTerms, SubmissionMade, evolved
from domain.market.stewards import StewardGranted, StewardRevoked, Stewardship
from domain.people import INSTALLATION, Actor

OF_A, OF_B, OF_BOTH, STEWARD, OUTSIDER = map(Actor, ("of a", "of b", "of both", "steward", "outsider"))
ADMINISTRATOR = Actor("administrator", administrator=True)
SET = Stewardship(
    "prices:market",
    frozenset([STEWARD.id]),
    {"A": frozenset([OF_A.id, OF_BOTH.id]), "B": frozenset([OF_B.id, OF_BOTH.id])},
)


def after(submission, fact, person):
    return evolved(submission, Event(SET.stream, 1, fact, person.id, "", datetime(2025, 1, 2, tzinfo=UTC), 1))


def made_by(person):
    return after(None, SubmissionMade(submission=1, index="X", title="t", terms=RankingTerms(sources=())), person)


@pytest.mark.parametrize(
    ("person", "awaited"),
    [(OUTSIDER, ["A", "B"]), (OF_A, ["B"]), (OF_BOTH, []), (STEWARD, []), (ADMINISTRATOR, []), (INSTALLATION, [])],
)
def test_a_write_waits_for_each_live_index_that_the_writer_does_not_answer_for(person, awaited):
    assert SET.awaited(person) == awaited


def test_a_set_with_no_live_index_waits_for_nobody():
    assert Stewardship("prices:trial").may_write(OUTSIDER)


def test_each_live_index_confirms_for_itself_alone():
    submission = made_by(OUTSIDER)
    submission = after(submission, submission.confirm(OF_A, SET), OF_A)
    assert (submission.status, submission.awaited(SET)) == ("waiting", ["B"])
    with pytest.raises(NotAllowed):
        submission.confirm(OF_A, SET)
    assert after(submission, submission.confirm(OF_B, SET), OF_B).status == "confirmed"


@pytest.mark.parametrize("person", [STEWARD, ADMINISTRATOR, OF_BOTH])
def test_one_who_could_have_written_it_confirms_for_all(person):
    assert made_by(OUTSIDER).confirm(person, SET).final


@pytest.mark.parametrize("person", [OF_A, OUTSIDER, INSTALLATION])
def test_neither_the_submitter_nor_a_stranger_nor_the_installation_decides(person):
    with pytest.raises(NotAllowed):
        made_by(OF_A).confirm(person, SET)
    with pytest.raises(NotAllowed):
        made_by(OF_A).reject(person, SET, "wrong")


def test_a_confirmation_lapses_with_the_role():
    submission = made_by(OUTSIDER)
    submission = after(submission, submission.confirm(OF_A, SET), OF_A)
    since = Stewardship(SET.stream, SET.stewards, {**SET.operators, "A": frozenset([OF_BOTH.id])})
    assert not submission.confirm(OF_B, since).final


def test_a_submitter_who_has_since_become_every_indexs_operator_can_put_it_through():
    since = Stewardship(SET.stream, operators={"A": frozenset([OUTSIDER.id])})
    assert made_by(OUTSIDER).confirm(OUTSIDER, since).final


def test_a_rejection_needs_a_reason_and_ends_it():
    submission = made_by(OUTSIDER)
    with pytest.raises(Refusal, match="give a reason"):
        submission.reject(OF_A, SET, " ")
    rejected = after(submission, submission.reject(OF_A, SET, "wrong"), OF_A)
    with pytest.raises(Conflict, match="already rejected"):
        rejected.confirm(STEWARD, SET)
    with pytest.raises(Conflict, match="already rejected"):
        rejected.withdraw(OUTSIDER)


def test_only_the_submitter_withdraws():
    with pytest.raises(NotAllowed):
        made_by(OUTSIDER).withdraw(STEWARD)


def test_an_appointment_that_changes_nothing_is_no_event():
    assert SET.appointment(STEWARD.id, True) is SET.appointment(OF_A.id, False) is None
    assert SET.appointment(OF_A.id, True) == StewardGranted(person=OF_A.id)
    assert SET.appointment(STEWARD.id, False) == StewardRevoked(person=STEWARD.id)


def test_a_launch_that_is_being_decided_holds_up_outsiders_but_no_live_index():
    launching = Stewardship(SET.stream, operators=SET.operators, launching=frozenset("B"))
    assert [launching.awaited(each) for each in (OUTSIDER, OF_A, OF_B)] == [["A", "B"], [], ["A"]]

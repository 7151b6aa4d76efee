"""Who may decide, and what happens when several do."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Barrier

import pytest
from django.db import connection

from domain.errors import Conflict, NotAllowed, Refusal
from domain.governance.changes import Launch
from domain.people import INSTALLATION
from index_admin.eventstore.log import head
from index_admin.eventstore.texts import ERASED, texts
from index_admin.projections.models import ComplaintRow, MeetingRow, TrailRow
from index_admin.usecases import daily_run, proposals, registers
from index_admin.usecases.verification import verify
from tests.support.commands import succeed
from tests.support.rulebooks import rules

TWO_OF_THE_COMMITTEE = rules(
    "cap-weighted", 'governance.interim_change.approvals = [{ role = "committee", quorum = 2 }]'
)


def test_a_launch_needs_oversight_and_then_management(office):
    office.draft()
    number = proposals.propose(office.operator, "TEST", Launch()).number

    with pytest.raises(NotAllowed, match="waits for oversight"):
        proposals.decide(office.management, "TEST", number, True)
    proposals.decide(office.oversight, "TEST", number, True)
    assert office.index.status == "draft"
    proposals.decide(office.management, "TEST", number, True)
    assert office.index.status == "live"


def test_nobody_approves_their_own_proposal_not_even_a_superuser(office):
    office.draft()
    registers.set_role(office.administrator, "TEST", office.administrator.id, "oversight")
    number = proposals.propose(office.administrator, "TEST", Launch()).number

    with pytest.raises(NotAllowed, match="their own proposal"):
        proposals.decide(office.administrator, "TEST", number, True)
    with pytest.raises(NotAllowed, match="installation's account cannot decide"):
        proposals.decide(INSTALLATION, "TEST", number, True)


def test_one_person_with_two_roles_counts_once(office):
    office.draft()
    both = office.hire("two-roles", "oversight", "management")
    number = proposals.propose(office.operator, "TEST", Launch()).number

    proposals.decide(both, "TEST", number, True)
    assert proposals.decide(both, "TEST", number, True).awaiting == "management"


def test_a_role_holds_for_one_index_only(office):
    office.launch("ONE")
    approver = office.hire("approver-of-one", "approver")
    office.launch("TWO")
    number = office.enter("AAA", "dividend", "2025-01-08", amount=1).proposal

    with pytest.raises(NotAllowed):
        proposals.decide(approver, "TWO", number, True)


def test_a_member_who_stands_aside_no_longer_counts_toward_the_quorum(office):
    office.launch(rules=TWO_OF_THE_COMMITTEE)
    second, third = (office.hire(name, "committee") for name in ("second-member", "third-member"))
    number = office.enter("CCC", "deletion", "2025-01-08").proposal
    present = [office.committee.id, second.id, third.id]
    meeting = registers.record_meeting(office.operator, "TEST", "committee", office.today, present, "CCC is to go.")

    proposals.decide(office.committee, "TEST", number, True, meeting=meeting)
    proposals.declare_conflict(office.committee, "TEST", number, "holds shares in CCC")
    assert proposals.decide(second, "TEST", number, True, meeting=meeting).status == "proposed"
    with pytest.raises(NotAllowed, match="stand aside"):
        proposals.decide(office.committee, "TEST", number, True)
    assert proposals.decide(third, "TEST", number, True, meeting=meeting).status == "approved"

    row = MeetingRow.objects.get()
    assert [vote["person"] for vote in row.votes] == present
    assert texts([row.minutes_text]) == {row.minutes_text: "CCC is to go."}


def test_a_corrected_price_behind_a_proposal_voids_its_approval(office):
    office.launch()
    office.close("2025-01-03")
    number = office.enter("AAA", "rights", "2025-01-10", new=1, held=4, amount=40).proposal
    office.approve(number)

    office.quote("2025-01-03", AAA="51")

    proposal = office.proposal(number)
    assert (proposal.status, proposal.votes) == ("proposed", ())
    assert "data that has changed" in proposal.last_change


def test_of_two_people_deciding_at_once_one_wins_and_the_other_is_told(office, any_store):
    office.launch()
    number = office.enter("AAA", "dividend", "2025-01-08", amount=1).proposal
    revision, gate = office.proposal(number).revision, Barrier(2)

    def decide(actor, approve):
        gate.wait()
        try:
            return proposals.decide(actor, "TEST", number, approve, "my view", revision=revision).status
        except Conflict as conflict:
            return str(conflict)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(decide, (office.approver, office.hire("second", "approver")), (True, False)))

    assert answers in (
        ["approved", f"proposal {number} has changed since you read it: it was approved"],
        [f"proposal {number} is closed: it was rejected", "rejected"],
    )
    assert len(office.proposal(number).votes) == 1


def test_a_repeated_request_has_no_second_effect(office):
    office.launch()
    steps = [
        lambda: office.enter("AAA", "dividend", "2025-01-08", amount=1),
        lambda: proposals.decide(office.approver, "TEST", 2, True, revision=1),
        lambda: proposals.announce(office.operator, "TEST", 2),
        lambda: office.close("2025-01-03"),
    ]
    for step in steps:
        before = head()
        step()
        once = head()
        step()
        assert before < once == head()


def test_a_complaint_is_raised_when_overdue_and_its_words_can_be_erased(office):
    office.launch()
    number = registers.receive_complaint(office.client, "TEST", "A fund's desk", "The level was late.")
    office.go_to("2025-02-02")
    daily_run.run("TEST")
    assert TrailRow.objects.get(topic="deadline.raised").effective == date(2025, 2, 1)

    with pytest.raises(NotAllowed):
        registers.resolve_complaint(office.operator, "TEST", number, "not_upheld", "It was not.")
    registers.resolve_complaint(office.compliance, "TEST", number, "upheld", "It was.")
    row = ComplaintRow.objects.get()
    registers.erase_text(office.compliance, "TEST", row.complainant_text, "asked for by the complainant")

    assert row.outcome == "upheld"
    assert texts([row.complainant_text]) == {row.complainant_text: ERASED}
    assert verify().faults == []


def test_a_rejection_needs_a_reason_and_frees_the_close(office):
    office.launch()
    number = office.enter("CCC", "deletion", "2025-01-03").proposal
    assert office.close("2025-01-03", CCC="11").held.proposals == (number,)

    with pytest.raises(Refusal, match="give a reason"):
        proposals.decide(office.committee, "TEST", number, False)
    proposals.decide(office.committee, "TEST", number, False, "it still qualifies")
    office.close("2025-01-03")

    assert office.levels()["2025-01-03"] == "1020.00"


def test_a_revoked_role_no_longer_decides(office):
    office.launch()
    number = office.enter("AAA", "dividend", "2025-01-08", amount=1).proposal

    succeed("grant", "TEST", "approver", "approver", "--revoke")
    succeed("grant", "TEST", "auditor", "approver")

    with pytest.raises(NotAllowed):
        proposals.decide(office.approver, "TEST", number, True)
    assert proposals.decide(office.auditor, "TEST", number, True).status == "approved"

"""Each step of a governed change, taken through its form."""

from datetime import date

import pytest

from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.validation import TERMS
from index_admin.eventstore.log import head
from index_admin.projections.models import MeetingRow
from tests.admin.conftest import LARGEST_THREE
from tests.support.rulebooks import rules

NOTICE = rules("cap-weighted", "governance.interim_change.notice.days = 3")
_TYPED = {
    "new": "1",
    "held": "4",
    "amount": "1",
    "other": "DDD",
    "shares": "1100",
    "weight": "0.3",
    "original_ex_date": "2025-01-03",
}


def test_each_kind_of_action_asks_for_its_own_terms_and_becomes_a_proposal(office, at):
    office.launch().put_through(office.enter("AAA", "dividend", "2025-01-03", amount=1).proposal)
    office.close("2025-01-03")
    more = {
        "dividend": ["amount"],
        "special_dividend": ["amount"],
        "spin_off": ["amount"],
        "rights": ["amount"],
        "addition": ["weight"],
    }
    offered = {href.split("/")[-2] for href, _ in at.operator.open("choose_action").links if "/new/" in href}
    assert offered >= KINDS.keys()
    for kind, terms in KINDS.items():
        form = at.operator.open("enter_action", kind)
        assert form.fields.keys() & set(TERMS) == {*terms.needs, *terms.takes}
        typed = {name: _TYPED[name] for name in (*terms.needs, *more.get(kind, ()))}
        preview = form.press("Preview", security="DDD" if kind == "addition" else "AAA", ex_date="2025-01-07", **typed)
        assert "Approval by" in preview.text, (kind, preview.text)
    assert not office.index.proposals


def test_a_mistake_keeps_what_was_typed_and_records_nothing(office, at):
    office.launch()
    before, typed = (
        head(),
        {"security": "AAB", "ex_date": "2025-01-06", "new": "1,5", "held": "4", "reason": "A <b>notice"},
    )
    wrong = at.operator.open("enter_action", "rights").press("Preview", **typed)
    assert "Write a number with a decimal point" in wrong.text
    assert typed.items() <= wrong.fields.items()
    wrong = wrong.press("Preview", new="1")
    assert 'There is no security "AAB"; did you mean' in wrong.text
    assert "New is 0; it must be above 0" in wrong.press("Preview", security="aaa inc", new="0").text
    assert head() == before


def test_an_amendment_is_not_approved_by_one_who_saw_the_old_terms(office, at):
    office.launch()
    page = at.operator.open("enter_action", "dividend").confirm(
        "Record", security="AAA", ex_date="2025-01-06", amount="1"
    )
    seen = at.approver.get(page.path)
    amended = page.follow("Amend").confirm("Record", amount="2")
    assert amended.path == page.path

    late = seen.press("Approve", reason="Checked")
    assert (late.status, late.fields["reason"]) == (409, "Checked")
    assert "has changed since you read it: it was amended" in late.text
    assert late.press("Approve").status == 409
    assert "is approved" in late.follow("Open the proposal").press("Approve").text
    assert "is announced" in at.operator.get(page.path).press("Announce").text


def test_a_rejection_needs_a_reason_and_a_notice_can_be_cancelled(office, at):
    number = office.launch().enter("AAA", "dividend", "2025-01-06", amount=1).proposal
    wrong = at.approver.open("proposal", number).press("Reject")
    assert "Give a reason to reject" in wrong.text
    assert "is rejected" in wrong.press("Reject", reason="Not the issuer's").text

    cancelled = at.operator.open("actions").follow("Cancel").confirm("Cancel the action", reason="Withdrawn")
    assert "AAA: dividend" not in at.operator.open("actions").text, cancelled.text


def test_short_notice_is_refused_with_the_earliest_date_until_it_is_waived(office, at):
    office.launch(rules=NOTICE)
    refused = at.committee.open("enter_action", "deletion").press("Preview", security="CCC", ex_date="2025-01-03")
    assert "the earliest date allowed is 2025-01-07" in refused.text
    assert "give a reason here to ask for a waiver" in refused.text

    page = at.operator.open("enter_action", "deletion").confirm("Record", security="CCC", ex_date="2025-01-07")
    assert "Earliest date allowed 2025-01-07 if announced today" in page.text
    at.committee.get(page.path).press("Approve")
    office.close("2025-01-03")
    page = at.operator.get(page.path)
    assert not page.buttons
    waiver = page.follow("Ask for a waiver").press("Propose", reason="Trading has stopped")
    assert "CCC: deletion In force from 2025-01-07 Its notice 3 trading days" in waiver.text
    at.compliance.get(waiver.path).press("Approve")
    assert "is announced" in at.operator.get(page.path).press("Announce").text


def test_a_change_is_postponed_and_withdrawn(office, at):
    number = office.launch().enter("CCC", "deletion", "2025-01-07").proposal
    page = (
        at.operator.open("proposal", number)
        .follow("Postpone")
        .press("Postpone", effective="2025-01-14", reason="Later")
    )
    assert office.proposal(number).change.effective == date(2025, 1, 14)
    assert "is withdrawn" in page.follow("Withdraw").press("Withdraw", reason="Not needed").text


def test_routine_actions_are_approved_in_bulk_or_by_a_standing_rule(office, at):
    office.launch()
    numbers = [office.enter(each, "dividend", "2025-01-06", amount="0.1").proposal for each in ("AAA", "BBB")]
    seen = at.approver.page("index").follow("Approve in bulk")
    office.enter(
        "AAA", "dividend", "2025-01-06", amount="0.2", reference=office.proposal(numbers[0]).change.action.reference
    )
    assert "has changed since you read it" in seen.press("Approve those ticked").text
    assert "Approved: 2. Announced: 2." in at.approver.open("bulk_approval").press("Approve those ticked").text

    rule = at.operator.open("standing_rule").confirm("Propose", kinds=["dividend"], max_yield="2")
    at.compliance.get(rule.path).press("Approve")
    small, large = (
        office.enter("CCC", "dividend", day, amount=amount).proposal
        for day, amount in (("2025-01-08", "0.1"), ("2025-01-21", "0.3"))
    )
    assert [office.proposal(each).status for each in (small, large)] == ["announced", "proposed"]


def test_a_member_stands_aside_and_another_votes_at_a_meeting(office, at):
    number = office.launch().enter("CCC", "deletion", "2025-01-07").proposal
    other = office.hire("member", "committee")
    aside = at.committee.open("proposal", number).follow("Stand aside").press("Stand aside", reason="I hold it")
    assert "You have declared a conflict" in aside.text
    at.member.open("conflict").press("Record", reason="Between jobs")
    assert not at.member.open("proposal", number).buttons
    at.member.open("registers").follow("Lift my conflict").press("Record", reason="Settled")

    at.operator.open("meeting").press("Record", attendees=[other.id], minutes="CCC was discussed.")
    at.member.open("proposal", number).press("Approve", meeting="1")
    assert MeetingRow.objects.get().votes == [{"proposal": number, "person": other.id, "approve": True}]


def test_the_committee_has_its_say_on_a_review(office, at):
    office.launch(rules=rules("cap-weighted", LARGEST_THREE))
    form = at.operator.open("dry_run", "2025-03").follow("Committee decision")
    assert "Give the weight" in form.press("Preview", security="AAA", kind="cap", reason="Too large").text
    at.committee.get(form.confirm("Propose", security="AAA", kind="cap", weight="40", reason="Too large").path).press(
        "Approve"
    )
    assert at.operator.open("dry_run", "2025-03").row("AAA")[2] == "40.00%"


@pytest.mark.parametrize(
    ("target", "typed", "set_aside"),
    [
        ("price", {"security": "AAA", "day": "2025-01-02", "value": "49.5"}, "50"),
        ("fx", {"item": "eur", "day": "2025-01-02", "value": "1.2"}, "1.1"),
        ("figure", {"security": "AAA", "day": "2025-01-02", "item": "shares", "value": "900"}, "1000"),
        ("treatment", {"value": "keep_weight"}, "subscribe"),
    ],
)
def test_an_override_keeps_its_evidence_and_the_value_set_aside(office, at, target, typed, set_aside):
    office.launch(fx="date,currency,usd\n2025-01-02,EUR,1.1\n").enter(
        "AAA", "rights", "2025-01-06", new=1, held=4, amount=40
    )
    page = at.operator.open("override", target).confirm(
        "Propose", evidence="The exchange's notice", reason="Wrong", **typed
    )
    assert f"Set aside {set_aside} Evidence The exchange's notice" in page.text


def test_a_composition_starts_from_the_present_one(office, at):
    office.launch()
    form = at.operator.open("composition")
    assert "members:5: " in form.press("Preview", date="2025-01-06", members=form.fields["members"] + "ZZZ,1,1,1").text
    page = form.confirm("Propose", date="2025-01-06", members=form.fields["members"] + "DDD,1000,1,1")
    assert page.row("DDD")[1:3] == ["0.0000%", "20.0000%"]


def test_a_methodology_change_goes_through_consultation_to_a_new_version(office, at):
    office.launch()
    form = at.operator.open("methodology")
    capped = form.fields["rules"] + "\n[review.weighting]\ncap = 0.4\n"
    assert at.auditor.open("what_if").press("Compare", rules=capped).row("Members at the end")[1:] == ["4", "4"]
    preview = form.press("Preview", rules=capped, effective_from="2025-01-21")
    assert ["review.weighting.cap", "1 becomes 0.4"] in preview.rows
    assert "Back-tested impact" in preview.text
    path = preview.press("Propose").path
    at.compliance.get(path).press("Approve").follow("Open the consultation").press("Open the consultation")

    invited = (
        at.client.page("index").follow("Consultation: Material methodology change from 2025-01-21").follow("Comments")
    )
    invited.follow("Comment").press("Send", author="A fund", text="Too soon.", confidential="on")
    at.compliance.get(path).follow("Reply").press("Reply", text="The date stands.")
    assert at.client.get(invited.path).rows[0][1:] == ["Too soon.", "The date stands."]
    early = at.oversight.get(path)
    assert list(early.buttons) == ["Reject"]
    assert "The consultation is open until 2025-01-16" in early.text

    office.close_until("2025-01-17")
    at.oversight.get(path).press("Approve")
    at.operator.get(path).press("Announce")
    office.close_until("2025-01-21")
    assert "What version 2 changed" in at.client.open("rulebook").text
    assert "What version 2 changed" not in at.client.open("rulebook", as_of="2025-01-17").text


def test_a_draft_corrects_its_rule_book_without_approval(office, at):
    office.draft()
    form = at.operator.open("methodology")
    preview = form.press("Preview", rules=form.fields["rules"].replace("TEST index", "Renamed"))
    assert ["name", "TEST index becomes Renamed"] in preview.rows
    preview.press("Propose")
    assert office.index.rulebook.name == "Renamed"


def test_an_index_ceases(office, at):
    office.launch()
    path = at.operator.open("cessation").confirm("Propose", last_day="2025-01-03", reason="No user").path
    for role in ("oversight", "management"):
        at[role].get(path).press("Approve")
    at.operator.get(path).press("Announce")
    office.close("2025-01-03")
    page = at.operator.open("overview")
    assert "Standing ceased" in page.text
    assert not any(task in page.html for task in ("Publish closes", "Change the rule book", "Cease the index"))

    (restatement,) = office.quote("2025-01-03", AAA="55").proposals
    assert "Upload data" in page.html
    at.approver.open("proposal", restatement.number).press("Approve")
    assert office.levels()["2025-01-03"] == "1050.00"


def test_an_amendment_can_go_back_to_the_rule_books_treatment(office, at):
    number = (
        office.launch().enter("AAA", "rights", "2025-01-06", new=1, held=4, amount=40, treatment="keep_weight").proposal
    )
    form = at.operator.open("proposal", number).follow("Amend")
    assert form.fields["treatment"] == "keep_weight"
    assert ["price", "100.0000", "110.0000", "+10.0000%"] in form.confirm("Record", treatment="").rows

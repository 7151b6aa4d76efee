"""Stewards and submissions in the workbench."""

import pytest

from domain.governance.changes import Launch
from domain.people import INSTALLATION
from index_admin.usecases import closing, proposals, registers
from tests.admin.conftest import SCRIPT
from tests.admin.screens import file
from tests.support.sharing import WRONG_PRICE, add_draft, send


@pytest.fixture
def outsider(office):
    office.launch().close("2025-01-03")
    return add_draft(office)


def test_an_upload_waits_and_an_operator_confirms_it_from_today(office, outsider, at):
    previewed = at.outsider.page("upload", "TRIAL").press("Preview", file=file(WRONG_PRICE), reason=SCRIPT)
    assert "This will wait as a submission" in previewed.text
    sent = previewed.press("Record")
    assert "Nothing is recorded yet: this waits as submission 1" in sent.html
    assert (sent.path, sent.buttons) == ("/admin/shared-data/submissions/1/", {})
    assert (at.client.page("submission", 1).status, at.client.page("submitted_file", 1).status) == (403, 404)
    assert at.auditor.page("submission", 1).buttons == {}

    page = at.operator.page("index").follow("Confirm or reject")
    # AAA is half of the index, and 55 is a tenth above 50.
    assert "from 1000.00 to 1050.00" in page.text
    assert SCRIPT not in page.html
    assert page.follow("Download the file").response.content == WRONG_PRICE.encode()
    assert "Give a reason" in page.press("Reject").text
    assert "confirmed by operator" in page.press("Confirm").text
    assert [each.authors for each in office.index.proposals.values()] == [(outsider.id,)]


def test_a_decision_that_comes_too_late_says_so(office, outsider, at):
    sent = at.outsider.page("rank_sources", "TRIAL", "prices").press("Record", sources="mine")
    assert "It is sent as submission 1." in sent.html
    page = at.operator.page("submission", 1)
    sent.follow("Withdraw").press("Withdraw")
    late = page.press("Confirm")
    assert (late.status, "Submission 1 is already withdrawn" in late.text) == (409, True)


def test_a_steward_with_no_role_is_appointed_decides_uploads_and_is_removed(office, outsider, at):
    steward = office.hire("steward")
    assert (at.steward.page("shared_data").status, at.client.page("shared_data").status) == (302, 403)
    form = at.administrator.page("shared_data").follow("Appoint a steward")
    assert "prices" in form.press("Appoint", person=steward.id, kinds=["prices"]).row("index/TEST prices")[0]
    assert "A steward is appointed: steward" in at.auditor.page("trail").text

    send(outsider, "prices", WRONG_PRICE)
    assert (
        "rejected by steward" in at.steward.page("index").follow("Confirm or reject").press("Reject", reason="no").text
    )
    upload = at.steward.page("shared_data").follow("Upload to a set")
    assert "1 corrected" in upload.confirm("Record", file=file(WRONG_PRICE)).html
    assert [each.authors for each in office.index.proposals.values()] == [(steward.id,)]

    at.administrator.page("remove_steward").press("Remove")
    assert (at.steward.page("upload_to_set").status, at.operator.page("upload_to_set").status) == (302, 403)


def test_those_who_approve_a_launch_are_told_who_else_wrote_to_its_sets(office, outsider, at):
    office.quote("2025-01-06")
    send(outsider, "compositions", "date,security,shares\n2025-01-02,AAA,10\n")
    closing.close(outsider, "TRIAL")
    registers.set_role(INSTALLATION, "TRIAL", office.oversight.id, "oversight")
    said = "operator, who is no operator of TRIAL and no steward, has written to its prices"
    assert said in at.outsider.page("launch", "TRIAL").text
    assert said in at.oversight.page("proposal", "TRIAL", proposals.propose(outsider, "TRIAL", Launch()).number).text

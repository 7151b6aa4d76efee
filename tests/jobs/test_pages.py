"""Starting jobs from forms, and finding them again."""

from hashlib import sha256

import pytest

from index_admin.admin.forms import uploading
from index_admin.eventstore.log import head
from index_admin.exports.audit_pack import audit_pack
from index_admin.jobs.models import Job, StoredFile
from tests.admin.conftest import SCRIPT
from tests.admin.screens import file
from tests.support.jobs import run_at_once
from tests.support.office import BASE

PRICES = "date,security,close\n2025-01-03,AAA,{aaa}\n2025-01-03,BBB,30\n2025-01-03,CCC,10\n"


@pytest.fixture
def large(monkeypatch):
    """Every file counts as a large one."""
    monkeypatch.setattr(uploading, "_QUICK_BYTES", 0)


def test_a_large_upload_is_previewed_and_recorded_by_jobs_with_the_tab_closed(office, at, large, no_worker):
    office.launch().go_to("2025-01-03")
    before = head()
    sent = file(PRICES.format(aaa=51), f"{SCRIPT[:8]}.csv")
    assert "Waiting for a worker" in at.operator.open("upload").press("Preview", file=sent, source="vendor").text
    run_at_once("uploads")

    job = at.operator.page("jobs").follow("Preview of prices: <script>.csv")
    assert "Rows 3 New 3 Corrected 0" in job.text
    assert "<script>.csv" not in job.html
    form = job.follow("Go on to record it")
    assert (form.fields["source"], head()) == ("vendor", before)
    form.press("Record")
    run_at_once("uploads")

    job = at.operator.page("jobs").follow("Upload of prices: <script>.csv")
    assert "3 new, 0 corrected" in job.text
    assert "The close of 2025-01-03 is published" in job.follow("Continue").press("Publish").text
    assert office.levels()["2025-01-03"] == "1010.00"
    assert not StoredFile.objects.exists()


def test_a_large_correction_shows_its_restatement_and_leads_to_it(office, at, large):
    office.launch().close("2025-01-03", AAA="51")
    preview = at.operator.open("upload").press("Preview", file=file(PRICES.format(aaa=52)))
    assert preview.row("2025-01-03")[-3:-1] == ["1,010.00", "1,020.00"]
    assert "the form has changed" in preview.press("Record", source="another").text
    assert "It leads to this proposal" in preview.press("Record").text


def test_a_refused_job_goes_back_to_its_form_with_the_line_and_keeps_the_error(office, at, large):
    office.launch().go_to("2025-01-03")
    form = at.operator.open("upload").press("Preview", file=file(PRICES.format(aaa="5x")), reason="as sent")
    assert "file.csv:2:" in form.text
    assert (form.fields["reason"], "Record" in form.buttons) == ("as sent", False)
    assert "file.csv is kept" in form.text
    job = at.operator.page("jobs").follow("Preview of prices: file.csv")
    assert "This job failed, and recorded nothing file.csv:2:" in job.text


def test_a_small_upload_and_a_live_close_need_no_worker(office, at, no_worker):
    office.launch().go_to("2025-01-03")
    at.operator.open("upload").confirm("Record", file=file(PRICES.format(aaa=51))).press("Publish")
    assert (office.levels()["2025-01-03"], Job.objects.count()) == ("1010.00", 0)


def test_a_pack_is_for_its_starter_and_administrators_alone(office, at):
    office.launch()
    page, job = at.auditor.open("audit_pack").press("Make the pack"), Job.objects.get()
    pack = page.follow("Download").response.getvalue()
    assert pack == audit_pack("TEST", BASE, BASE)
    assert sha256(pack).hexdigest() in page.text
    assert "Kept until 2025-01-09" in page.text
    for name in ("job", "job_progress", "job_file", "cancel_job"):
        found = [at[role].page(name, job.id).status for role in ("administrator", "operator", "client")]
        assert found == [200, 404, 403], name
    assert at.administrator.open("audit_pack", job=job.id).status == 404
    assert at.auditor.open("audit_pack", job="1").status == 404
    assert not at.operator.page("jobs").rows
    assert at.administrator.page("jobs").row("Audit pack")[1:3] == ["TEST", "auditor"]


def test_a_form_that_is_sent_twice_makes_one_job(office, at):
    office.launch()
    form = at.administrator.page("rebuild")
    form.press("Rebuild")
    assert "already been sent" in form.press("Rebuild").text
    assert Job.objects.count() == 1


def test_a_waiting_job_says_what_it_is_behind_and_can_be_cancelled(office, at, no_worker):
    office.launch()
    at.administrator.page("verify").press("Verify")
    office.go_to(BASE, 13)
    page = at.auditor.open("audit_pack").press("Make the pack")
    assert "Waiting behind 1 other job" in page.text
    assert "This job was cancelled" in page.follow("Cancel").press("Cancel the job").text
    run_at_once("analysis")
    run_at_once("analysis")
    assert dict(Job.objects.values_list("kind", "status")) == {"verify": "done", "audit_pack": "cancelled"}

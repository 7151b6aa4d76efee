"""`Prefer: respond-async`, and the jobs that it starts."""

import pytest

from index_admin.eventstore.log import head
from index_admin.jobs.models import Job, StoredFile
from tests.api.client import TEST, column, csv_rows, refusal
from tests.api.samples import samples
from tests.api.test_access import operations
from tests.support.jobs import run_at_once

ASYNC = {"Prefer": "respond-async"}
PRICES = b"date,security,close\n2025-01-03,AAA,51\n2025-01-03,BBB,30\n2025-01-03,CCC,10\n"


@pytest.fixture(autouse=True)
def no_worker(settings):
    settings.WAKE_JOBS = "tests.support.jobs.leave_waiting"


def finished(caller, accepted):
    assert (accepted.status_code, accepted["Preference-Applied"]) == (202, "respond-async"), accepted.content
    run_at_once("uploads")
    run_at_once("analysis")
    return caller.read(accepted["Location"])


def test_a_job_gives_the_answer_or_error_of_the_plain_request(world, api, undone):
    api("auditor")
    caller, requests, statuses = api("operator"), samples(world), {}
    for operation in (each for each in operations() if each.job and each.name != "publish_closes"):
        for query in ({}, *[{"preview": "true"}] * operation.previews):
            with undone():
                plain, position = requests[operation.name].send(caller, operation, **query), head()
            with undone():
                job = finished(caller, requests[operation.name].send(caller, operation, headers=ASYNC, **query))
                if job["status"] == "done":
                    assert caller.get(job["result"]).getvalue() == plain.content, operation.name
                else:
                    assert job["error"] == plain.json(), operation.name
                assert head() == position
            statuses[operation.name] = job["status"]
    done = ("upload_file", "compare_rule_books", "get_audit_pack", "propose_methodology")
    assert statuses == dict.fromkeys(done, "done") | {"run_backtest": "failed"}


def test_a_drafts_closes_run_as_a_job_and_a_live_indexs_never_do(office, api):
    office.draft("DRAFT").go_to("2025-01-03")
    office.quote("2025-01-03")
    office.launch().quote("2025-01-03")
    caller = api("operator")
    accepted = caller.post("indices/DRAFT/closes/", {}, ASYNC)
    assert caller.write(f"{TEST}closes/", {}, ASYNC)["published"] == ["2025-01-03"]
    assert caller.read(finished(caller, accepted)["result"])["published"] == ["2025-01-03"]


def test_an_upload_sent_twice_under_one_key_makes_one_job(office, api):
    office.launch().go_to("2025-01-03")
    caller, headers = api("operator"), ASYNC | {"Idempotency-Key": "friday"}
    first, again = (caller.upload(f"{TEST}data/prices/", "p.csv", PRICES, headers=headers) for _ in range(2))
    assert (again["Location"], again["Idempotent-Replayed"]) == (first["Location"], "true")
    assert (Job.objects.count(), StoredFile.objects.count()) == (1, 1)
    assert refusal(caller.get(first["Location"] + "result/"))[:2] == (409, "conflict")

    job = finished(caller, first)
    assert (caller.read(job["result"])["files"][0]["new"], job["position"]) == (3, head())
    assert not StoredFile.objects.exists()
    plain = caller.upload(f"{TEST}data/prices/", "p.csv", PRICES, headers={"Idempotency-Key": "friday"})
    assert refusal(plain)[1] == "key_reused"


def test_a_role_that_is_lacking_fails_the_job_and_a_cancelled_job_records_nothing(office, api):
    office.draft().go_to("2025-01-03")
    office.quote("2025-01-03")
    before = head()
    job = finished(api("auditor"), api("auditor").post(f"{TEST}closes/", {}, ASYNC))
    assert (job["status"], job["error"]["code"]) == ("failed", "forbidden")
    accepted = api("operator").post(f"{TEST}closes/", {}, ASYNC)
    assert api("operator").write(accepted["Location"] + "cancellation/")["status"] == "cancelled"
    assert (finished(api("operator"), accepted)["status"], head()) == ("cancelled", before)


@pytest.mark.parametrize(
    ("prefer", "status"),
    [("wait=10, Respond-Async; x=1", 202), ("return=minimal", 200), ('x="a, respond-async, b"', 200)],
)
def test_the_preference_is_read_among_others(office, api, prefer, status):
    office.draft()
    assert api("operator").post(f"{TEST}closes/", {}, {"Prefer": prefer}).status_code == status


def test_jobs_are_listed_page_by_page_to_their_starter(any_store, office, api):
    office.draft()
    started = [api("operator").post(f"{TEST}closes/", {"reason": each}, ASYNC).json()["id"] for each in "abc"]
    assert sorted(column(api("operator").rows("jobs/", limit=1), "id")) == sorted(started)
    assert column(csv_rows(api("administrator").get("jobs/", format="csv")), "person") == ["operator"] * 3
    assert api("auditor").rows("jobs/") == []
    assert refusal(api("operator").get("jobs/1/"))[0] == 404

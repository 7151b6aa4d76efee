"""Stewards and submissions over REST, and by command."""

import pytest

from tests.api.client import column, refusal
from tests.support.commands import succeed
from tests.support.sharing import WRONG_PRICE, add_draft

ROWS = {"rows": [{"date": "2025-01-03", "security": "AAA", "close": "55"}], "source": "vendor"}
SPLIT = {"security": "AAA", "kind": "split", "ex_date": "2025-01-21", "new": 2, "held": 1}


@pytest.fixture(autouse=True)
def shared(office):
    office.launch().close("2025-01-03")
    add_draft(office)
    office.hire("steward")


def test_each_write_that_waits_answers_202_with_its_submission(api):
    outsider, key = api("outsider"), {"Idempotency-Key": "once"}
    answers = [
        outsider.post("indices/TRIAL/data/prices/rows/", ROWS, key),
        outsider.upload("indices/TRIAL/data/prices/", "p.csv", WRONG_PRICE.encode()),
        outsider.post("indices/TRIAL/data/prices/sources/", {"sources": ["mine"]}),
        outsider.post("indices/TRIAL/actions/", SPLIT),
        outsider.post("indices/TRIAL/data/prices/rows/", ROWS, key),
    ]
    assert [(each.status_code, each["Location"]) for each in answers] == [
        (202, f"/api/v1/submissions/{number}/") for number in (1, 2, 3, 4, 1)
    ]
    assert answers[0].json()["outcome"]["submission"] == 1
    assert outsider.post("indices/TRIAL/actions/", SPLIT | {"new": 3}, preview="true").status_code == 200
    assert column(outsider.rows("submissions/", status="waiting"), "type") == ["action", "ranking", "file", "file"]
    assert "TEST" not in str(outsider.read("submissions/1/")).replace("index/TEST", "")


def test_an_upload_that_runs_as_a_job_waits_too(api):
    prefer = {"Prefer": "respond-async"}
    started = api("outsider").upload("indices/TRIAL/data/prices/", "p.csv", WRONG_PRICE.encode(), headers=prefer)
    assert api("outsider").get(f"jobs/{started.json()['id']}/result/").json()["outcome"]["submission"] == 1
    assert api("auditor").rows("indices/TEST/proposals/", status="proposed") == []


def test_an_operator_previews_and_confirms_and_both_people_are_in_the_trail(api):
    api("outsider").post("indices/TRIAL/data/prices/rows/", ROWS)
    operator = api("operator")
    shown, preview = operator.read("submissions/1/"), operator.read("submissions/1/preview/")
    assert (shown["awaited"], shown["may_decide"], shown["index"]) == (["TEST"], True, None)
    assert preview["file"]["examples"] == [] != preview["file"]["disagreements"]
    assert column(preview["indices"][0]["proposals"], "kind") == ["restatement"]
    assert operator.get("submissions/1/file/").content == WRONG_PRICE.encode()

    for name, status in (("client", 404), ("steward", 404), ("auditor", 403), ("outsider", 403)):
        assert refusal(api(name).post("submissions/1/decisions/", {"confirm": True}))[0] == status
    for part in ("", "preview/", "file/"):
        assert refusal(api("client").get(f"submissions/1/{part}"))[0] == 404
    assert api("client").rows("submissions/") == api("client").rows("data-sets/") == []
    assert refusal(operator.post("submissions/1/decisions/", {"confirm": False}))[0] == 422
    decided = operator.write("submissions/1/decisions/", {"confirm": True, "reason": "checked"})
    assert (decided["status"], column(decided["steps"], "person")) == ("confirmed", ["operator"])
    assert refusal(api("outsider").post("submissions/1/withdrawal/"))[0] == 409

    trail = api("auditor").rows("events/", topic=["submission", "data.batch_recorded"], order="oldest")[-3:]
    assert [(each["person"], each["reason"]) for each in trail] == [
        ("outsider", "import of rows.csv"),
        ("operator", "checked"),
        ("outsider", "submission 1: import of rows.csv"),
    ]


def test_a_steward_is_appointed_uploads_and_is_removed(api):
    def upload(kind="prices", text=WRONG_PRICE):
        return api("steward").upload(f"data-sets/{kind}/files/", "p.csv", text.encode(), set="index/TEST")

    appointment = {"set": "index/TEST", "person": "steward", "kinds": ["prices", "actions"]}
    assert refusal(upload())[0] == 404
    assert refusal(api("administrator").post("data-sets/stewards/", appointment | {"set": "nowhere"}))[0] == 404
    assert api("administrator").write("data-sets/stewards/", appointment) == {"kinds": ["prices", "actions"]}
    assert [(each["kind"], each["may_write"]) for each in api("steward").rows("data-sets/")] == [
        ("prices", True),
        ("actions", True),
    ]
    assert upload().json()["file"]["corrected"] == 1
    assert column(api("auditor").rows("indices/TEST/proposals/", status="proposed"), "kind") == ["restatement"]
    assert refusal(upload("actions", "security,kind,ex_date\nBBB,deletion,2025-02-21\n"))[0] == 403

    api("administrator").write("data-sets/stewards/", appointment | {"granted": False})
    assert refusal(upload())[0] == 404


def test_commands_appoint_stewards_and_list_what_waits(api):
    api("outsider").post("indices/TRIAL/data/prices/rows/", ROWS)
    succeed("stewards", "appoint", "index/TEST", "steward")
    succeed("stewards", "remove", "index/TEST", "steward", "--kind", "fx")
    listed = {row["kind"]: (row["stewards"], row["indices"]) for row in succeed("stewards", "list").rows}
    assert (listed["prices"], listed["fx"]) == (("steward", "TEST"), ("", "TEST"))
    assert [(row["submitter"], row["awaited"]) for row in succeed("submissions").rows] == [("outsider", "TEST")]

    api("outsider").write("submissions/1/withdrawal/")
    assert (succeed("submissions").rows, column(succeed("submissions", "--all").rows, "status")) == ([], ["withdrawn"])

"""An index's life by REST alone. Every write is sent twice under one key, and must act once."""

from itertools import count

import pytest

from domain.people import ROLES
from index_admin.eventstore.log import head
from index_admin.usecases.verification import verify
from tests.api.client import TEST, column, refusal, succeeded

KEYS = {
    "code": "TEST",
    "name": "Three shares",
    "extends": "cap-weighted",
    "base_date": "2025-01-02",
    "base_value": 1000,
    "governance": {"interim_change": {"notice": {"days": 3}}},
}
WHY = {"reason": "as agreed"}


class Staff:
    def __init__(self, api, office):
        self.api, self.office, self._keys = api, office, count()

    def write(self, name, path, body=None):
        key = {"Idempotency-Key": f"step-{next(self._keys)}"}
        first, end = self.api(name).post(path, body, key, wait=True), head()
        again = self.api(name).post(path, body, key)
        assert (again.content, again.status_code, head()) == (first.content, first.status_code, end)
        return succeeded(first)

    def rows(self, kind, header, *lines):
        rows = [dict(zip(header.split(), line, strict=True)) for line in lines]
        return self.write("operator", f"{TEST}data/{kind}/rows/", {"rows": rows})

    def close(self, day, *prices):
        self.office.go_to(day)
        self.rows(
            "prices", "date security close", *((day, *each) for each in zip(("AAA", "BBB", "CCC"), prices, strict=True))
        )
        return self.write("operator", f"{TEST}closes/")

    def propose(self, kind, body, name="operator"):
        return self.write(name, f"{TEST}proposals/{kind}/", body)["proposal"]["number"]

    def put_through(self, number):
        path = f"{TEST}proposals/{number}/"
        proposal = self.api("auditor").read(path)
        while proposal["awaiting"]:
            proposal = self.write(proposal["awaiting"], f"{path}decisions/", {"approve": True})
        return self.write("operator", f"{path}announcement/") if proposal["status"] == "approved" else proposal

    def levels(self, **query):
        return column(self.api("client").rows(f"{TEST}levels/", variant="price", **query), "level")


@pytest.fixture
def staff(api, office):
    """Live, and worth 100,000: AAA 1,000 at 50, BBB 1,000 at 30 and CCC 2,000 at 10."""
    staff = Staff(api, office)
    staff.write("administrator", "indices/", {"keys": KEYS})
    for role in ROLES:
        api("administrator").write(f"{TEST}roles/", {"person": role, "role": role})
    staff.rows(
        "securities",
        "security name currency exchange country",
        *((each, each, "USD", "XNYS", "US") for each in ("AAA", "BBB", "CCC")),
    )
    members = [
        {"security": "AAA", "shares": 1000},
        {"security": "BBB", "shares": 1000},
        {"security": "CCC", "shares": 2000},
    ]
    assert staff.write("operator", f"{TEST}proposals/composition/", {"date": "2025-01-02", "members": members}) == {
        "proposal": None
    }
    staff.close("2025-01-02", 50, 30, 10)
    assert api("client").rows("indices/") == []
    staff.put_through(staff.propose("launch", {}))
    return staff


def test_an_index_is_launched_changed_restated_and_ceased(any_store, staff, api):
    rights = {"security": "AAA", "kind": "rights", "ex_date": "2025-01-06", "new": 1, "held": 4, "amount": "40"}
    entered = staff.write("operator", f"{TEST}actions/", rights)
    # 250 new shares at 40 bring 10,000 into an index worth 100,000.
    assert float(entered["effect"]["divisors"][0]["after"]) == 110
    staff.close("2025-01-03", 50, 30, 10)
    assert staff.close("2025-01-06", 48, 30, 10)["held"]["proposals"] == [entered["proposal"]]
    assert column(api("operator").read("status/")["held"], "day") == ["2025-01-06"]
    staff.put_through(entered["proposal"])
    assert staff.close("2025-01-07", "52.4", 30, 10)["published"] == ["2025-01-06", "2025-01-07"]
    assert staff.levels()[-1] == "1050.00"

    (restatement,) = staff.rows("prices", "date security close", ("2025-01-07", "BBB", "31.1"))["proposals"]
    assert staff.levels()[-1] == "1050.00"
    staff.put_through(restatement["number"])
    assert (staff.levels()[-1], staff.levels(version="first")[-1]) == ("1060.00", "1050.00")

    # CCC halves with no action behind it, which takes 10,000 out of 116,600.
    assert "CCC" in staff.close("2025-01-08", "52.4", "31.1", 5)["held"]["findings"][0]
    assert staff.write("approver", f"{TEST}closes/2025-01-08/release/", WHY)["published"] == ["2025-01-08"]
    assert staff.levels()[-1] == "969.09"

    staff.put_through(staff.propose("cessation", {"last_day": "2025-01-08", **WHY}))
    assert api("client").read(TEST)["status"] == "ceased"
    topics = column(api("client").read("feed/")["results"], "topic")
    assert [each for each in topics if each in ("index.launched", "index.restated", "index.ceased")] == [
        "index.launched",
        "index.restated",
        "index.ceased",
    ]
    every = api("client").rows(f"{TEST}levels/", version="all", order="newest", limit=5)
    assert [(row["date"], row["backtested"]) for row in (every[0], every[-1])] == [
        ("2025-01-08", False),
        ("2025-01-02", True),
    ]
    assert (len(every), staff.levels(to="2024-01-01")) == (12, [])
    assert verify().faults == []


def test_short_notice_gives_the_earliest_date_and_needs_a_waiver(staff, api):
    deletion = {"security": "CCC", "kind": "deletion", "ex_date": "2025-01-03"}

    refused = api("operator").post(f"{TEST}actions/", deletion)
    assert refusal(refused)[:2] == (422, "short_notice")
    assert refused.json()["earliest"] == "2025-01-07"

    number = staff.write("operator", f"{TEST}actions/", deletion | {"waiver": "It is untradable"})["proposal"]
    (waiver,) = api("compliance").rows("proposals/", awaiting="compliance")
    staff.put_through(waiver["number"])
    assert staff.put_through(number)["waiver"] == waiver["number"]
    staff.close("2025-01-03", 54, 30, 10)
    assert staff.levels()[-1] == "1050.00"


def test_a_change_is_voted_on_at_a_meeting_postponed_and_withdrawn(staff, api):
    number = staff.write(
        "committee", f"{TEST}actions/", {"security": "CCC", "kind": "deletion", "ex_date": "2025-01-14"}
    )["proposal"]
    path = f"{TEST}proposals/{number}/"
    staff.write("administrator", f"{TEST}roles/", {"person": "oversight", "role": "committee"})
    meeting = {
        "body": "committee",
        "held_on": "2025-01-02",
        "attendees": ["oversight", "committee"],
        "minutes": "CCC goes.",
    }
    assert (
        refusal(api("committee").post(f"{path}decisions/", {"approve": True}))[2]
        == "nobody decides on their own proposal"
    )

    staff.write(
        "oversight",
        f"{path}decisions/",
        {"approve": True, "meeting": staff.write("operator", f"{TEST}meetings/", meeting)["number"]},
    )
    postponed = staff.write("operator", f"{path}postponement/", {"effective": "2025-01-21", **WHY})

    assert api("auditor").rows(f"{TEST}meetings/")[0]["votes"] == [
        {"proposal": number, "person": "oversight", "approve": True}
    ]
    assert (postponed["status"], postponed["effective"]) == ("proposed", "2025-01-21")
    assert api("operator").rows(f"{TEST}deadlines/")[0]["proposal"] == number
    assert staff.write("operator", f"{path}withdrawal/", WHY)["status"] == "withdrawn"


def test_an_override_keeps_its_evidence_until_that_is_erased(staff, api):
    override = {
        "target": "price",
        "date": "2025-01-03",
        "security": "AAA",
        "value": 51,
        "evidence": "A broker's mail",
        **WHY,
    }
    number = staff.propose("override", override)
    staff.put_through(number)
    staff.close("2025-01-03", 50, 30, 10)
    evidence = api("auditor").read(f"{TEST}proposals/{number}/evidence/")
    assert (staff.levels()[-1], evidence["text"]) == ("1010.00", "A broker's mail")

    staff.write("compliance", f"{TEST}erasures/", {"digest": evidence["digest"], **WHY})

    assert api("auditor").read(f"{TEST}proposals/{number}/evidence/")["text"] == "(erased)"


def test_a_client_is_consulted_on_new_rules_and_gets_a_reply(staff, api):
    keys = KEYS | {"effective_from": "2025-03-03", "material": True, "description": "Reworded"}
    number = staff.propose("methodology", {"keys": keys})
    comments = f"{TEST}consultations/{number}/comments/"
    assert refusal(api("client").get(comments))[0] == 404

    assert staff.write("compliance", f"{TEST}consultations/{number}/")["consultation_closes"] == "2025-01-16"
    staff.write("client", comments, {"author": "A fund", "text": "Why?", "confidential": True})
    staff.write("compliance", f"{comments}1/reply/", {"text": "For clarity."})

    assert [(row["text"], row["reply"]) for row in api("client").rows(comments)] == [("Why?", "For clarity.")]
    assert len(api("client").rows(f"{TEST}rule-books/")) == 1


def test_routine_actions_are_approved_in_bulk_and_one_is_cancelled(staff, api):
    entered = [
        staff.write(
            "operator", f"{TEST}actions/", {"security": each, "kind": "dividend", "ex_date": "2025-01-14", "amount": 1}
        )
        for each in ("AAA", "BBB")
    ]
    seen = [{"number": each["proposal"], "revision": 1} for each in entered]

    approved = staff.write("approver", f"{TEST}proposals/routine-approvals/", {"proposals": seen})
    staff.write("operator", f"{TEST}actions/cancellations/", {"reference": entered[0]["reference"], **WHY})

    assert column(approved["proposals"], "status") == ["announced", "announced"]
    assert column(api("client").rows(f"{TEST}actions/coming/"), "security") == ["BBB"]

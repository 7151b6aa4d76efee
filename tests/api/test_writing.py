"""Idempotency keys, If-Match, previews and waiting."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from index_admin import clock
from index_admin.api.models import Receipt
from index_admin.eventstore.log import head
from index_admin.projections.models import ComplaintRow
from index_admin.usecases.work import Work
from tests.api.client import TEST, Caller, column, refusal, succeeded
from tests.api.samples import samples
from tests.api.test_access import operations

COMPLAINTS, COMPLAINT = f"{TEST}complaints/", {"complainant": "A fund", "text": "Late again."}
KEY = {"Idempotency-Key": "one"}


class Killed(BaseException):
    pass


def die(*args, **kwargs):
    raise Killed


def nobody_is_woken(*args):
    pass


def complaints():
    return ComplaintRow.objects.count()


def test_a_key_replays_its_answer_however_the_body_is_spelt(world, api):
    first = api("client").post(COMPLAINTS, COMPLAINT, KEY)
    again = api("client").post(COMPLAINTS, '{"text" : "Late again.",\n"complainant": "A fund"}', KEY)

    assert (first.status_code, first.json(), complaints()) == (201, {"number": 3}, 3)
    assert (again.status_code, again.json(), again["Log-Position"]) == (201, {"number": 3}, str(head()))
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    assert api("client").write(COMPLAINTS, COMPLAINT) == {"number": 4}


def test_a_key_is_one_accounts_for_one_request_for_a_week(world, api):
    api("client").write(COMPLAINTS, COMPLAINT, KEY)

    assert refusal(api("client").post(COMPLAINTS, COMPLAINT | {"text": "Other."}, KEY))[:2] == (422, "key_reused")
    assert api("rival").write(COMPLAINTS, COMPLAINT, KEY) == {"number": 4}
    with clock.set_to(clock.now() + timedelta(days=7, seconds=1)):
        assert api("client").write(COMPLAINTS, COMPLAINT, KEY) == {"number": 5}


def test_a_refusal_does_not_use_up_its_key(world, api):
    assert refusal(api("client").post(COMPLAINTS, COMPLAINT | {"received_on": "2026-01-01"}, KEY))[1] == "refused"
    assert api("client").write(COMPLAINTS, COMPLAINT, KEY) == {"number": 3}


def test_an_upload_is_known_by_its_content(world, api):
    def upload(close):
        content = f"date,security,close\n2025-03-14,AAA,{close}\n".encode()
        return api("operator").upload(f"{TEST}data/prices/", "prices.csv", content, headers=KEY)

    assert upload(52).json()["files"][0]["new"] == upload(52).json()["files"][0]["new"] == 1
    assert refusal(upload(53))[1] == "key_reused"


def test_a_write_outside_the_log_is_replayed_too(world, api):
    answers = [
        api("operator").post(f"{TEST}recipients/", {"address": "desk@example.com"}, key) for key in (KEY, KEY, {})
    ]

    assert [each.status_code for each in answers] == [201, 201, 422]


def test_two_requests_at_once_with_one_key_act_once(any_store, office, monkeypatch):
    office.launch()
    callers, both_worked, commit, met = [Caller("client"), Caller("client")], threading.Barrier(2), Work.commit, set()

    def commit_together(work, *args):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            both_worked.wait(60)
        return commit(work, *args)

    def complain(caller):
        try:
            return caller.post(COMPLAINTS, COMPLAINT, KEY)
        finally:
            connection.close()

    monkeypatch.setattr(Work, "commit", commit_together)
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(complain, callers))

    assert [(each.status_code, each.json()) for each in answers] == [(201, {"number": 1})] * 2
    assert sorted(each.get("Idempotent-Replayed", "") for each in answers) == ["", "true"]
    assert complaints() == 1


@pytest.mark.parametrize("committed", [True, False])
def test_the_events_and_the_answer_are_stored_together_or_not_at_all(world, api, monkeypatch, settings, committed):
    client = api("client")
    with monkeypatch.context() as patch:
        if committed:
            patch.setattr(settings.ON_COMMIT, die)
        else:
            patch.setattr(Receipt, "save", die)
        with pytest.raises(Killed):
            client.post(COMPLAINTS, COMPLAINT, KEY)
    assert (complaints(), Receipt.objects.count()) == ((3, 1) if committed else (2, 0))

    assert client.write(COMPLAINTS, COMPLAINT, KEY) == {"number": 3}
    assert complaints() == 3


def test_a_decision_on_a_proposal_that_has_moved_on_is_told_what_changed(world, api):
    path = f"{TEST}proposals/{world.numbers['routine']}/"
    read = api("approver").get(path)
    amended = {name: read.json()["change"][name] for name in ("reference", "security", "kind", "ex_date")} | {
        "amount": "1"
    }
    api("operator").write(f"{TEST}actions/", amended)
    end = head()

    stale = api("approver").post(f"{path}decisions/", {"approve": True}, {"If-Match": read["ETag"]})

    assert (read["ETag"], refusal(stale)[:2], stale["ETag"], head()) == ('"1"', (412, "stale"), '"2"', end)
    (change,) = stale.json()["changes"]
    assert "amended" in change
    assert "1 USD a share" in change
    assert (
        api("approver").write(f"{path}decisions/", {"approve": True}, {"If-Match": stale["ETag"]})["status"]
        == "approved"
    )


def test_an_if_match_that_cannot_be_honoured_is_refused(world, api):
    decisions = f"{TEST}proposals/{world.numbers['routine']}/decisions/"

    assert refusal(api("approver").post(decisions, {"approve": True}, {"If-Match": '"1", "2"'}))[0] == 400
    assert refusal(api("client").post(COMPLAINTS, COMPLAINT, {"If-Match": '"1"'}))[0] == 400
    assert refusal(api("approver").post(f"{TEST}proposals/1/decisions/", {"approve": False}))[1] == "conflict"


def test_no_preview_records_anything(world, api):
    api("auditor")
    requests = samples(world)

    for operation in (each for each in operations() if each.previews):
        response = requests[operation.name].send(api("administrator"), operation, preview=True)
        assert response.status_code == (422 if requests[operation.name].refused else 200), operation.name
        assert (head(), response.get("Log-Position")) == (world.at["end"], None), operation.name


def test_a_preview_of_a_file_says_how_it_is_read_and_what_it_would_restate(world, api):
    content = "Datum;Kurs;Art\n10.03.2025;50,5;EQ\n10.03.2025;1;XX\n".encode("utf-16")
    options = {"security": "AAA", "columns": ["date=Datum", "close=Kurs"], "where": "Art=EQ", "date_order": "dmy"}

    report = succeeded(
        api("operator").upload(f"{TEST}data/prices/", "kurse.csv", content, {"preview": True}, **options)
    )

    (file,) = report["files"]
    assert (file["corrected"], file["published_days"], file["reading"]["delimiter"]) == (1, ["2025-03-10"], "semicolon")
    assert "restatement" in column(report["proposals"], "kind")


def test_an_ambiguous_file_is_refused_until_its_source_has_a_profile(world, api):
    content, operator = b"date,security,close\n04/03/2025,DDD,25\n", api("operator")

    refused = operator.upload(f"{TEST}data/prices/", "feed.csv", content, source="feed")
    assert "date_order" in refusal(refused)[2]
    assert refused.json()["faults"][0]["place"] == "feed.csv"

    operator.write("profiles/", {"source": "feed", "kind": "prices", "index": "TEST", "options": {"date_order": "dmy"}})
    assert succeeded(operator.upload(f"{TEST}data/prices/", "feed.csv", content, source="feed"))["files"][0]["new"] == 1
    assert operator.get(f"{TEST}originals/{operator.rows(f'{TEST}originals/')[-1]['digest']}/").content == content


def test_a_json_number_keeps_every_digit(world, api):
    body = '{"security": "AAA", "kind": "dividend", "ex_date": "2025-04-01", "amount": 0.12345678901234567891}'

    number = api("operator").write(f"{TEST}actions/", body)["proposal"]

    assert api("operator").read(f"{TEST}proposals/{number}/")["change"]["amount"] == "0.12345678901234567891"


def test_a_security_is_named_by_ticker_isin_or_key(world, api):
    def entered(name):
        return api("operator").post(
            f"{TEST}actions/",
            {"security": name, "kind": "split", "ex_date": "2025-04-01", "new": 2, "held": 1},
            preview=True,
        )

    assert entered("US0378331005").json() == succeeded(entered("AAA"))
    assert refusal(entered("AAAA"))[2].endswith('did you mean "AAA"?')


@pytest.mark.parametrize("waiting", ["wait", "known_at"])
def test_a_caller_can_read_its_own_write_while_the_workers_are_behind(api, office, settings, waiting):
    office.launch().go_to("2025-01-03")
    office.quote("2025-01-03", AAA="51")
    settings.ON_COMMIT = f"{__name__}.nobody_is_woken"

    response = api("operator").post(f"{TEST}closes/", wait=waiting == "wait")

    def levels(**query):
        return column(api("client").rows(f"{TEST}levels/", variant="price", **query), "level")

    if waiting == "known_at":
        assert levels() == ["1000.00"]
        assert levels(known_at=response["Log-Position"]) == ["1000.00", "1010.00"]
    else:
        assert (response["Projected"], levels()) == ("true", ["1000.00", "1010.00"])


def test_a_write_stands_when_its_projection_has_stopped(world, api, settings, monkeypatch):
    def broken(*args):
        raise KeyError("a fault in a projector")

    settings.ON_COMMIT = f"{__name__}.nobody_is_woken"
    monkeypatch.setattr("index_admin.projections.trail.Trail.apply", broken)

    response = api("client").post(COMPLAINTS, COMPLAINT, wait=True)

    assert (response.status_code, response["Projected"]) == (201, "false")
    assert refusal(api("client").get(f"{TEST}levels/", known_at=response["Log-Position"]))[:2] == (503, "unavailable")

"""What a fund manager and an auditor read. The figures are worked out from the world's prices and shares."""

import io
import zipfile
from decimal import Decimal
from hashlib import sha256

import pytest

from index_admin.accounts.models import User
from index_admin.eventstore.log import head
from index_admin.usecases import proposals, registers
from tests.api.client import TEST, column, csv_rows, refusal, succeeded
from tests.api.world import FORMULA, ISIN, SCRIPT, TODAY

DAYS = ["2025-03-05", "2025-03-06", "2025-03-07", "2025-03-10", "2025-03-11", "2025-03-12"]


def actor(name):
    return User.objects.get(username=name).actor


def levels(caller, **query):
    return column(caller.rows(f"{TEST}levels/", variant="price", **query), "level")


def test_levels_are_exact_text_by_date_and_variant(world, api):
    rows = api("client").rows(f"{TEST}levels/")

    assert [(row["date"], row["variant"]) for row in rows] == [
        (day, each) for day in DAYS for each in ("price", "gross")
    ]
    assert levels(api("client")) == ["1000.00", "1000.00", "1020.00", "1020.00", "1010.00", "1020.00"]
    assert column(rows[::2], "backtested") == [True, True, False, False, False, False]
    assert levels(api("client"), **{"from": "2025-03-10", "as_of": "2025-03-11"}) == ["1020.00", "1010.00"]
    assert levels(api("client"), to="2025-03-11", order="newest")[0] == "1010.00"


def test_a_restated_level_keeps_its_first_figure(world, api):
    client, day = api("client"), {"from": "2025-03-07", "to": "2025-03-07"}

    every = client.rows(f"{TEST}levels/", variant="price", version="all", **day)

    assert [(row["level"], row["restatement"]) for row in every] == [
        ("1010.00", None),
        ("1020.00", world.numbers["restatement"]),
    ]
    assert levels(client, version="first", **day) == ["1010.00"]
    for then in (world.at["mistaken"], "2025-03-07", "2025-03-07T23:00:00+01:00"):
        assert levels(client, known_at=then) == ["1000.00", "1000.00", "1010.00"]


@pytest.mark.parametrize(
    ("path", "query"),
    [
        (f"{TEST}levels/", {}),
        (f"{TEST}levels/", {"version": "all", "order": "newest"}),
        (f"{TEST}constituents/", {}),
        (f"{TEST}divisors/", {}),
        ("proposals/", {}),
        ("indices/", {}),
        ("announcements/", {}),
        ("events/", {"topic": "announcement"}),
    ],
)
def test_small_pages_add_up_to_the_whole_list(world, api, path, query):
    whole = api("auditor").read(path, **query)

    assert whole["next"] is None
    assert len(whole["results"]) > 2
    assert api("auditor").rows(path, limit=2, **query) == whole["results"]


def test_csv_has_the_rows_of_json_and_links_to_its_next_page(world, api):
    rows = csv_rows(api("client").send("GET", f"{TEST}levels/", headers={"Accept": "text/csv"}))
    first = api("client").get(f"{TEST}levels/", format="csv", limit=7)
    rest = api("client").get(first["Link"].partition(">")[0][1:])

    assert column(rows, "level") == column(api("client").rows(f"{TEST}levels/"), "level")
    assert csv_rows(first) + csv_rows(rest) == rows
    assert "Link" not in rest


def test_a_csv_is_never_cut_short_unasked(world, api, monkeypatch):
    monkeypatch.setattr("index_admin.api.pagination.PAGE", 5)
    assert len(csv_rows(api("client").get(f"{TEST}levels/", format="csv"))) == 12

    monkeypatch.setattr("index_admin.api.pagination.WHOLE_CSV", 11)
    assert "more than 11 rows" in refusal(api("client").get(f"{TEST}levels/", format="csv"))[2]


def test_names_that_look_like_code_stay_text(world, api):
    client, comments = api("client"), f"{TEST}consultations/{world.numbers['methodology']}/comments/"

    assert column(client.rows(f"{TEST}constituents/"), "name")[:2] == [SCRIPT, FORMULA]
    for path in ("constituents/", "securities/", "files/closing/"):
        assert column(csv_rows(client.get(TEST + path, format="csv")), "name")[:2] == [SCRIPT, f"'{FORMULA}"]
    assert column(csv_rows(client.get(comments, format="csv")), "author") == [f"'{FORMULA}"]
    page = client.get(f"{TEST}factsheet/").content.decode()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script" not in page
    echo = client.get(f"indices/{SCRIPT[:8]}/")
    assert (echo["Content-Type"], echo["X-Content-Type-Options"]) == ("application/json", "nosniff")


def test_constituents_and_the_divisor_give_the_level(world, api):
    members = api("client").rows(f"{TEST}constituents/", as_of="2025-03-09")

    assert {(row["date"], row["security"], row["shares"], row["price"]) for row in members} == {
        ("2025-03-07", "AAA", "1000", "50"),
        ("2025-03-07", "BBB", "1000", "32"),
        ("2025-03-07", "CCC", "2000", "10"),
    }
    assert members[0]["weight"] == str(round(Decimal(50) / 102, 12))
    assert api("client").rows(f"{TEST}constituents/", known_at=world.at["mistaken"])[1]["price"] == "31"
    assert refusal(api("client").get(f"{TEST}constituents/", date="2025-03-09"))[0] == 404


def test_an_explanation_gives_each_constituent_its_points(world, api):
    why = api("client").read(f"{TEST}explanation/", date="2025-03-12")

    assert {each["security"]: each["points"] for each in why["contributions"]} == {"AAA": "10", "BBB": "0", "CCC": "0"}
    assert (Decimal(why["previous_level"]), why["level"]) == (1010, "1020.00")


def test_a_dividend_is_an_action_and_a_change_of_the_gross_divisor(world, api):
    client = api("client")

    (action,) = client.rows(f"{TEST}actions/", security="CCC")
    (change,) = client.rows(f"{TEST}divisors/", variant="gross", **{"from": "2025-03-06"})

    assert (action["kind"], action["amount"], action["proposal"]) == ("dividend", "0.5", world.numbers["paid"])
    assert (change["security"], change["reference"]) == ("CCC", action["reference"])
    assert round(Decimal(change["after"]), 8) == round(Decimal(100) * 101 / 102, 8)
    assert client.rows(f"{TEST}actions/", as_of="2025-03-10") == client.rows(f"{TEST}actions/", security=ISIN) == []


def test_a_client_sees_a_coming_action_from_its_announcement(world, api):
    def coming(name, **query):
        return [
            (row["security"], row["kind"], row["status"]) for row in api(name).rows(f"{TEST}actions/coming/", **query)
        ]

    assert coming("client") == [("AAA", "dividend", "announced")]
    assert coming("operator", security="BBB") == [("BBB", "dividend", "proposed"), ("BBB", "split", "approved")]
    assert coming("client", known_at=world.at["mistaken"]) == [("CCC", "dividend", "announced")]


def test_a_client_sees_a_review_from_its_announcement_and_never_its_reasons(world, api):
    number, review = world.numbers["review"], f"{TEST}reviews/2025-03/"
    assert api("committee").read(review)["status"] == "proposed"
    assert api("committee").read(review, dry_run=True)["additions"] == ["DDD"]
    assert refusal(api("client").get(review))[0] == 404
    assert refusal(api("client").get(review, dry_run=True))[0] == 403

    proposals.decide(actor("committee"), "TEST", number, True)
    approved = head()
    proposals.announce(actor("operator"), "TEST", number)

    assert api("client").read(review)["deletions"] == ["CCC"]
    assert column(api("client").rows(f"{TEST}reviews/"), "status") == ["announced"]
    assert api("client").rows(f"{TEST}reviews/", known_at=approved) == []
    assert set(column(api("client").rows(f"{review}lines/"), "reason")) == {None}
    assert all(column(api("committee").rows(f"{review}lines/"), "reason"))
    proforma = api("client").read(f"{TEST}files/proforma/", format="json")["rows"]
    assert {row["security"]: row["change"] for row in proforma}["DDD"] == "addition"


def test_the_schedule_has_the_third_fridays(world, api):
    days = column(api("client").rows(f"{TEST}schedule/", year=2025), "implementation")

    assert days == ["2025-03-21", "2025-06-20", "2025-09-19", "2025-12-19"]


def test_an_index_is_shown_as_it_stood(world, api):
    now, then = api("operator").read(TEST), api("operator").read(TEST, known_at=world.at["draft"])

    assert (now["status"], now["launched"], now["last_close"]) == ("live", "2025-03-06", "2025-03-12")
    assert (now["variants"][0]["isin"], now["variants"][0]["level"]) == ("DE000A0C4CA0", "1020.00")
    assert (now["hold"]["date"], now["hold"]["proposals"]) == ("2025-03-13", [world.numbers["rights"]])
    assert api("operator").read(TEST, known_at=world.at["end"]) == now
    assert api("client").read(TEST)["hold"] == {"date": "2025-03-13", "cause": None, "findings": [], "proposals": []}
    assert (then["status"], then["last_close"], then["hold"]) == ("draft", "2025-03-06", None)
    assert api("operator").read(TEST, as_of="2025-03-11")["variants"][0]["level"] == "1010.00"
    assert column(api("operator").rows("indices/", search="de000a0"), "code") == ["TEST"]
    assert column(api("operator").rows("indices/", status="draft"), "code") == ["TRIAL"]


def test_what_the_registers_said_at_a_position_never_changes(world, api):
    numbers, auditor = world.numbers, api("auditor")
    paths = [
        "",
        "proposals/",
        f"proposals/{numbers['review']}/",
        "roles/",
        "meetings/",
        "complaints/",
        "licences/",
        "reviews/",
        "replay/",
    ]
    paths += ["actions/coming/", f"consultations/{numbers['methodology']}/comments/"]
    before = {path: auditor.read(TEST + path) for path in paths}

    proposals.decide(actor("committee"), "TEST", numbers["review"], True, meeting=1)
    proposals.decide(actor("approver"), "TEST", numbers["rights"], True)
    proposals.reply(actor("compliance"), "TEST", numbers["methodology"], 2, "Noted.")
    registers.resolve_complaint(actor("compliance"), "TEST", 1, "upheld", "We are sorry.")
    registers.record_licence(actor("compliance"), "TEST", "hush tracker", False)
    registers.set_role(actor("administrator"), "TEST", actor("rival").id, "client", granted=False)
    registers.set_role(actor("administrator"), "TEST", actor("outsider").id, "auditor")
    registers.declare_disruption(actor("operator"), "TEST", TODAY, "A power cut")

    for path in paths:
        assert auditor.read(TEST + path) != before[path], path
        assert auditor.read(TEST + path, known_at=world.at["end"]) == before[path], path
    waiting = auditor.rows(f"{TEST}proposals/", awaiting="approver", kind="corporate_action", known_at=world.at["end"])
    assert column(waiting, "number") == [numbers["routine"], numbers["rights"]]


def test_two_views_differ_by_the_corrected_price(world, api):
    query = {"as_of": "2025-03-07", "known_at": world.at["mistaken"]}

    view = api("client").read(f"{TEST}replay/", **query)
    rows = api("client").rows(f"{TEST}replay/difference/", **query, against_known_at="now")

    assert (view["levels"][0]["level"], view["proposals"]) == ("1010.00", [])
    differences = {(row["item"], row["field"]): (row["value"], row["against"]) for row in rows}
    assert differences["BBB", "price"] == ("31", "32")
    assert differences["price", "level"] == ("1010.00", "1020.00")


def test_the_trail_is_searched_by_security_person_kind_and_date(world, api):
    def found(**query):
        return api("auditor").rows("events/", index="TEST", order="oldest", **query)

    assert column(found(security=ISIN, topic="data.notice_recorded"), "effective") == ["2025-03-18"]
    assert column(found(person="client"), "topic") == ["complaint.received"]
    assert column(found(proposal=world.numbers["approved"], topic="proposal"), "person")[:2] == ["operator", "approver"]
    closes = found(topic="index.close_published", **{"from": "2025-03-10", "to": "2025-03-11"})
    assert column(closes, "effective") == ["2025-03-10", "2025-03-11"]
    whole = api("auditor").read(f"events/{closes[0]['position']}/")
    assert whole["data"]["close"]["figures"]["price"]["level"] == "1020.00"
    assert 'did you mean "proposal"' in refusal(api("auditor").get("events/", topic="proposals"))[2]


def test_each_listed_file_has_its_checksum_and_a_restated_one_is_a_new_version(world, api):
    files = api("client").rows(f"{TEST}files/", date="2025-03-07", kind="levels")

    assert [(file["format"], file["version"]) for file in files] == [("csv", 1), ("csv", 2), ("xlsx", 1), ("xlsx", 2)]
    for file in files:
        response = api("client").get(file["url"])
        assert sha256(response.content).hexdigest() == file["sha256"] == response["ETag"].strip('"')
        assert file["name"] in response["Content-Disposition"]
    assert [csv_rows(api("client").get(file["url"]))[0]["level"] for file in files[:2]] == ["1010.00", "1020.00"]


def test_a_reconciliation_finds_the_first_difference(world, api):
    theirs = b"date;level\n06/03/2025;1000,00\n07/03/2025;1010,00\n"

    result = succeeded(
        api("client").upload(f"{TEST}reconciliation/", "theirs.csv", theirs, variant="price", date_order="dmy")
    )

    assert result["differences"] == [
        {"date": "2025-03-07", "item": "price", "ours": "1020.00", "theirs": "1010", "gap": "-10.00"}
    ]
    assert any("first published as 1010.00" in line for line in result["happened"])


def test_an_audit_pack_holds_the_levels_of_its_period(world, api):
    response = api("auditor").get(f"{TEST}audit-pack/", **{"from": "2025-03-10", "to": "2025-03-11"})

    levels = zipfile.ZipFile(io.BytesIO(response.content)).read("levels.csv").decode()
    assert "2025-03-11,price,1010.00" in levels
    assert "2025-03-12" not in levels


def test_a_variant_with_no_symbol_of_its_own_has_that_of_the_client_files(world, api):
    (index,) = api("client").rows("indices/", search="test-gross")
    assert index["variants"][1]["symbol"] == "TEST-GROSS"

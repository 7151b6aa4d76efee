"""From an empty installation to published closes, and the data that follows."""

import io
import zipfile

from index_admin.admin.frame.navigation import TABS
from index_admin.eventstore.log import head
from index_admin.jobs.models import StoredFile
from tests.admin.screens import file
from tests.support.office import write_folder
from tests.support.rulebooks import rules

PRICES = "date,security,close\n{day},AAA,{aaa}\n{day},BBB,30\n{day},CCC,10\n"


def test_an_index_is_made_filled_back_tested_and_launched_without_a_shell(office, at, tmp_path):
    form = at.administrator.page("index").follow("New index")
    wrong = form.press("Preview", code="TEST", name="Test", base_date="2025-01-02", rules="review.weighting.kap = 0.5")
    assert 'did you mean "cap"?' in wrong.text
    assert (wrong.fields["name"], wrong.fields["rules"]) == ("Test", "review.weighting.kap = 0.5")
    assert "1. Securities" in wrong.confirm("Create the draft", rules="").text
    for name in (
        "levels",
        "constituents",
        "divisors",
        "actions",
        "reviews",
        "proposals",
        "rulebook",
        "data",
        "registers",
        "replay",
        "files",
        "intraday",
        "decision",
        "composition",
    ):
        assert at.administrator.open(name).status == 200
    for role in ("operator", "oversight", "management", "client"):
        at.administrator.open("grant_role").press("Grant", person=getattr(office, role).id, role=role)

    folder = write_folder(tmp_path / "files")
    for kind in ("securities", "prices", "universe"):
        at.operator.open("upload", kind=kind).confirm("Record", file=file((folder / f"{kind}.csv").read_text()))
    assert "The close of 2025-01-02 is published" in at.operator.open("backtest").press("Back-test").text
    assert at.client.open("overview").status == 404

    at.operator.open("overview").follow("Propose the launch").press("Propose")
    for role in ("oversight", "management"):
        at[role].page("index").follow("Decide").press("Approve")
    # 25,000 of 125,000.
    assert at.client.open("constituents").row("DDD")[-1] == "20.00%"


def test_an_index_can_share_the_data_of_another(office, at):
    office.draft()
    at.administrator.page("new_index").confirm(
        "Create the draft", code="TWIN", name="Twin", base_date="2025-01-02", shares_with="TEST"
    )
    at.administrator.page("composition", "TWIN").confirm(
        "Propose", date="2025-01-02", members="security\tweight\nAAA\t50%\nDDD\t50%"
    )
    at.administrator.page("close", "TWIN").press("Publish")
    assert at.administrator.page("constituents", "TWIN").row("DDD")[-1] == "50.00%"


def test_an_upload_is_previewed_and_recorded_without_asking_for_the_file_again(office, at):
    office.launch().go_to("2025-01-03")
    before = head()
    preview = at.operator.open("upload").press("Preview", file=file(PRICES.format(day="2025-01-03", aaa=51)))
    assert "Rows 3 New 3 Corrected 0" in preview.text
    assert head() == before

    assert "The close of 2025-01-03 is published" in preview.press("Record").press("Publish").text
    assert office.levels()["2025-01-03"] == "1010.00"
    assert not StoredFile.objects.exists()


def test_what_was_not_previewed_is_not_recorded(office, at):
    office.launch().go_to("2025-01-03")
    before = head()
    preview = at.operator.open("upload").press("Preview", file=file(PRICES.format(day="2025-01-03", aaa=51)))
    assert "the form has changed" in preview.press("Record", file=file(PRICES.format(day="2025-01-03", aaa=99))).text
    assert head() == before


def test_one_persons_waiting_file_is_not_anothers(office, at):
    office.launch()
    preview = at.operator.open("upload").press("Preview", file=file(PRICES.format(day="2025-01-03", aaa=51)))
    theirs = at.administrator.open("upload")
    theirs.fields["receipt"] = preview.fields["receipt"]
    assert "Choose a file" in theirs.press("Preview").text


def test_an_ambiguous_file_is_settled_by_an_option_that_a_profile_keeps(office, at):
    office.launch().go_to("2025-01-06")
    refused = at.operator.open("upload").press(
        "Preview", source="Vendor", file=file(PRICES.format(day="03/01/2025", aaa=51))
    )
    assert refused.status == 400
    assert "date_order" in refused.text
    assert "Write each as name=value" in refused.press("Preview", date_order="dmy", columns="close").text
    refused.confirm("Record", date_order="dmy", columns="close=close", remember="on")

    again = at.operator.open("upload").confirm(
        "Record", source="Vendor", file=file(PRICES.format(day="06/01/2025", aaa=52))
    )
    again.press("Publish")
    assert list(office.levels().items())[1:] == [("2025-01-03", "1010.00"), ("2025-01-06", "1020.00")]
    assert "No profile is saved" in at.operator.open("profiles").press("Remove").text


def test_a_correction_shows_the_levels_it_would_restate(office, at):
    office.launch().close("2025-01-03", AAA="51")
    preview = at.operator.open("upload").press("Preview", file=file(PRICES.format(day="2025-01-03", aaa=52)))
    assert "close 51 becomes 52" in preview.text
    assert ["2025-01-03", "price", "1,010.00", "1,020.00", "+10.00"] in preview.rows

    at.approver.get(preview.press("Record").path).press("Approve")
    assert office.levels()["2025-01-03"] == "1020.00"


def test_sources_that_disagree_are_shown_and_ranked(office, at):
    office.launch().go_to("2025-01-03")
    for source, close in (("exchange", 51), ("vendor", 52)):
        office.upload("prices", PRICES.format(day="2025-01-03", aaa=close), source=source)
    prices = at.operator.open("data").follow("prices")
    assert "close 51 against 52" in prices.text

    assert "exchange, then vendor" in prices.follow("Rank the sources").press("Record", sources="exchange\nvendor").text
    at.operator.open("close").press("Publish")
    assert office.levels()["2025-01-03"] == "1010.00"


def test_a_held_close_is_released_on_the_findings_that_were_seen(office, at):
    office.launch().close("2025-01-03", AAA="80")
    stale = at.approver.open("overview").follow("Check and release")
    assert "AAA went from 50 to 80" in stale.text
    office.close("2025-01-03", AAA="90")
    assert stale.press("Release and publish", reason="A bid").status == 409

    at.approver.open("release").press("Release and publish", reason="A bid")
    assert office.levels()["2025-01-03"] == "1400.00"


def test_a_disruption_is_declared_and_lifted(office, at):
    office.launch(rules=rules("cap-weighted", "governance.disruptions.publish = false")).go_to("2025-01-03")
    at.operator.open("declare_disruption").press("Declare and announce", cause="A storm")
    office.close("2025-01-03", AAA="51")
    assert "market disruption since 2025-01-03 A storm" in at.client.page("index").text

    at.operator.open("overview").follow("Lift the disruption").press("Lift and announce")
    assert office.levels()["2025-01-03"] == "1010.00"


def test_a_reconciliation_finds_the_first_difference(office, at):
    office.launch().close("2025-01-03", AAA="51")
    levels = file("date,level\n2025-01-02,1000\n2025-01-03,1010.5\n")
    found = at.client.open("reconcile").press("Compare", file=levels, variant="price")
    assert ["2025-01-03", "price", "1,010.00", "1,010.5", "0.5"] in found.rows
    assert "All 2 levels agree" in found.press("Compare", tolerance="1").text


def test_an_auditor_downloads_a_pack_and_an_administrator_verifies_and_rebuilds(office, at):
    office.launch().close("2025-01-03")
    pack = at.auditor.open("audit_pack").press("Make the pack").follow("Download").response
    assert zipfile.ZipFile(io.BytesIO(pack.getvalue())).namelist()

    verify = at.administrator.page("system").follow("Verify the log")
    assert "give all 2 closes" in verify.press("Verify").text
    assert "does not verify" in verify.press("Verify", head="f" * 64).text
    assert "projected afresh" in at.administrator.page("rebuild").press("Rebuild").text
    assert len(office.levels()) == 2


def test_weights_are_broken_down_by_segment_with_its_overrides(office, at):
    office.launch(
        universe="date,security,shares,segment\n" + "".join(f"2025-01-02,{each},1000,chips\n" for each in office.prices)
    )
    typed = {"security": "BBB", "day": "2025-01-03", "item": "segment", "value": "meters"}
    page = at.operator.open("override", "figure").confirm(
        "Propose", evidence="Its report", reason="Reclassified", **typed
    )
    at.approver.get(page.path).press("Approve")
    office.close("2025-01-03")
    screen = at.client.open("constituents")
    assert [screen.row(each)[1:] for each in ("chips", "meters", "USD")] == [
        ["2", "70.00%"],
        ["1", "30.00%"],
        ["3", "100.00%"],
    ]


def test_the_pages_work_on_postgresql(postgres, office, at):
    office.launch().close("2025-01-03", AAA="51")
    assert at.operator.page("index").row("TEST")[-2:] == ["1,010.00", "+1.00%"]
    for tab, _, _ in TABS:
        assert at.operator.open(tab).status == 200
    assert at.client.page("trail", q="close", kind="index.").rows
    assert at.operator.open("actions", q="\0").status == at.operator.page("trail", q="\0").status == 400
    assert at.operator.open("proposal", 10**30).status == at.operator.page("overview", "\0").status == 404

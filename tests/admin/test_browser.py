"""Journeys in Chromium, with a login for each person. The server runs in this process, on the test's clock."""

import os
import shutil
import threading
import zipfile
from datetime import date

import pytest
from django.core.wsgi import get_wsgi_application
from playwright.sync_api import expect, sync_playwright
from waitress import create_server, wasyncore

from index_admin.intraday import service
from index_admin.usecases import closing
from tests.admin.conftest import LARGEST_THREE, SCRIPT
from tests.support.office import PASSWORD
from tests.support.rulebooks import rules

_PATIENCE = 60_000


@pytest.fixture(scope="module")
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on PATH")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django takes for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        expect.set_options(timeout=_PATIENCE)
        browser = playwright.chromium.launch(executable_path=path, args=["--no-sandbox"] * (os.geteuid() == 0))
        yield browser
        browser.close()


@pytest.fixture
def log_in(chromium, office):
    """Any script error, dialog, failed request or request to another host fails the test."""
    sockets, contexts, faults = {}, [], []
    server = create_server(get_wsgi_application(), map=sockets, host="127.0.0.1", port=0)
    site = f"http://127.0.0.1:{server.effective_port}"
    (thread := threading.Thread(target=server.run, daemon=True)).start()

    def log_in(name):
        contexts.append(context := chromium.new_context(base_url=site, viewport={"width": 1280, "height": 900}))
        page = context.new_page()
        page.set_default_timeout(_PATIENCE)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith((site, "data:")) or faults.append(sent.url))
        page.on("response", lambda got: got.status < 400 or faults.append(got.url))
        page.goto("/admin/")
        page.get_by_label("Username").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Log in")
        expect(page.get_by_role("heading", name="Today")).to_be_visible()
        return page

    yield log_in
    for context in contexts:
        context.close()
    server.task_dispatcher.shutdown(timeout=1)
    server.trigger.pull_trigger(lambda: wasyncore.close_all(sockets))
    thread.join(10)
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def says(page, text):
    expect(page.locator("main")).to_contain_text(text)


def publish(page, day, **closes):
    rows = "".join(f"{day},{ticker},{close}\n" for ticker, close in closes.items())
    page.goto("/admin/indices/TEST/upload/")
    upload = {"name": "closes.csv", "mimeType": "text/csv", "buffer": f"date,security,close\n{rows}".encode()}
    page.get_by_label("File", exact=True).set_input_files(upload)
    press(page, "Preview")
    press(page, "Record")
    press(page, "Publish")
    says(page, f"The close of {day} is published")


def replay_the_day_before(page, day, level):
    page.goto("/admin/indices/TEST/replay/")
    page.get_by_label("As of", exact=True).fill(day)
    page.get_by_label("Known at", exact=True).fill(day)
    press(page, "Go")
    says(page, f"constituents at the close of {day}")
    expect(page.get_by_role("link", name=level).first).to_be_visible()


def test_a_rights_issue_goes_from_entry_through_approval_and_announcement_to_the_level(office, log_in):
    names = "".join(f"{each},{SCRIPT if each == 'AAA' else each},USD,XNYS,US\n" for each in office.prices)
    office.launch(securities="security,name,currency,exchange,country\n" + names).close("2025-01-03")
    operator, approver, client = map(log_in, ("operator", "approver", "client"))

    follow(operator, "TEST")
    operator.get_by_text("Tasks").click()
    follow(operator, "Enter an action")
    operator.get_by_role("link", name="Rights issue").click()
    operator.get_by_label("Security").fill("script")
    expect(operator.locator("datalist option")).to_have_text([f"{SCRIPT}, XNYS, USD (constituent)"])
    typed = {
        "Security": "AAA",
        "Ex-date": "2025-01-06",
        "New shares": "1",
        "For every held": "4",
        "Subscription price": "40",
    }
    for label, text in typed.items():
        operator.get_by_label(label).fill(text)
    press(operator, "Preview")
    # 250 new shares at 40 bring 10,000 into an index worth 100,000.
    expect(operator.get_by_role("row", name="price 100.0000 110.0000 +10.0000%")).to_be_visible()
    press(operator, "Record")
    says(operator, "Nobody decides on their own proposal")

    approver.reload()
    follow(approver, "Decide")
    press(approver, "Approve")
    says(approver, "is approved")
    client.reload()
    expect(client.locator("main")).not_to_contain_text("rights")
    operator.reload()
    press(operator, "Announce")
    says(operator, "is announced")
    client.reload()
    says(client, "AAA: rights, 1 new for 4 held, at 40 USD")

    office.go_to("2025-01-06")
    publish(operator, "2025-01-06", AAA="52.4", BBB="30", CCC="10")
    # 1,250 shares at 52.4, and 50,000 more, over 110.
    client.goto("/admin/indices/TEST/")
    client.wait_for_function("Chart.getChart(document.querySelector('canvas'))?.data.datasets[0].data.at(-1) === 1050")
    follow(client, "1,050.00")
    expect(client.get_by_role("row", name="+50.0000")).to_contain_text(SCRIPT)

    replay_the_day_before(client, "2025-01-03", "1,000.00")
    expect(client.get_by_role("row", name="AAA")).to_contain_text("1,000.00")


def test_a_review_goes_from_its_draft_through_approval_and_announcement_to_the_level(office, log_in):
    office.go_to("2025-02-27")
    office.launch(rules=rules("cap-weighted", LARGEST_THREE), base=date(2025, 2, 27))
    office.close_until("2025-03-12")
    operator, committee, client = map(log_in, ("operator", "committee", "client"))

    follow(committee, "Decide")
    follow(committee, "Who comes, who goes and why")
    expect(committee.get_by_role("region", name="Coming in")).to_contain_text("DDD")
    expect(committee.get_by_role("region", name="Going out")).to_contain_text("ranked 4")
    follow(committee, "Proposal 2")
    press(committee, "Approve")
    says(committee, "is approved")
    operator.reload()
    follow(operator, "Announce")
    press(operator, "Announce")
    says(operator, "is announced")
    client.goto("/admin/indices/TEST/reviews/")
    follow(client, "Open the review")
    # 25,000 of 105,000.
    expect(client.get_by_role("region", name="Coming in")).to_contain_text("23.81%")

    office.close_until("2025-03-21")
    office.go_to("2025-03-24")
    publish(operator, "2025-03-24", AAA="50", BBB="30", CCC="8", DDD="27.1")
    # DDD gains 2,100 of 105,000, and CCC's fall no longer counts.
    expect(operator.get_by_role("link", name="1,020.00").first).to_be_visible()

    replay_the_day_before(client, "2025-03-21", "1,000.00")
    expect(client.get_by_role("row", name="CCC")).to_contain_text("20.00%")
    client.get_by_label("Against: as of").fill("2025-03-24")
    press(client, "Compare")
    expect(client.get_by_role("row", name="DDD weight")).to_contain_text("addition")


def test_a_job_shows_its_progress_and_goes_on_when_its_tab_is_closed(office, log_in, monkeypatch, settings):
    office.draft().go_to("2025-01-03")
    office.quote("2025-01-03", AAA="51")
    settings.WAKE_JOBS = "index_admin.jobs.queue.wake_thread"
    page, tab_closed, close = log_in("operator"), threading.Event(), closing.close

    def slow(actor, code, through, reason, progress):
        progress("Calculating", 1, 4)
        tab_closed.wait(_PATIENCE / 1000)
        return close(actor, code, through, reason, progress)

    monkeypatch.setattr(closing, "close", slow)
    page.goto("/admin/indices/TEST/close/")
    press(page, "Publish")
    says(page, "Calculating 25%")
    expect(page.get_by_role("progressbar")).to_have_js_property("value", 25)
    page.close()

    page = page.context.new_page()
    page.goto("/admin/")
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("row", name="Closes")).to_contain_text("running")
    follow(page, "Closes")
    says(page, "Calculating 25%")
    tab_closed.set()
    says(page, "The close of 2025-01-03 is published")
    assert office.levels()["2025-01-03"] == "1010.00"

    page.goto("/admin/indices/TEST/audit-pack/")
    press(page, "Make the pack")
    with page.expect_download() as download:
        follow(page, "Download")
    assert "manifest.json" in zipfile.ZipFile(download.value.path()).namelist()


def test_the_live_chart_follows_the_feed(office, log_in):
    office.launch().go_to("2025-01-03")
    page = log_in("client")
    follow(page, "TEST")
    follow(page, "Intraday")
    says(page, "The chart begins with the first level")
    service.record_ticks(office.operator, "TEST", [{"security": "AAA", "last": "51"}])
    service.run_round()

    expect(page.locator("[data-live=price]")).to_have_text("1,010.00")
    assert page.evaluate("Chart.getChart(document.querySelector('canvas')).data.datasets[0].data") == [1010]
    page.wait_for_function("document.querySelector('canvas').offsetWidth > 900")


def test_choosing_a_file_fills_in_no_other_field(office, log_in):
    office.launch()
    page = log_in("operator")
    upload = {"name": "theirs.csv", "mimeType": "text/csv", "buffer": b"date,level\n2025-01-02,1000.00\n"}
    for form, field in (("upload", "Source"), ("reconcile", "Tolerance")):
        page.goto(f"/admin/indices/TEST/{form}/")
        page.get_by_label("File", exact=True).set_input_files(upload)
        assert page.get_by_label(field, exact=True).input_value() == ""
    page.get_by_label("Variant", exact=True).select_option("price")
    press(page, "Compare")
    says(page, "agree")

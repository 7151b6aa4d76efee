from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from django.core.cache import cache

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.delivery import hosts, recipients
from index_admin.scheduling import tasks
from index_admin.scheduling.timetable import timetable
from tests.promises.checks import after_each_write
from tests.promises.market import RULES
from tests.promises.processes import Process, Site
from tests.promises.servers import free_port
from tests.support.commands import succeed

PAGES = ("", "/levels", "/constituents", "/proposals", "/divisors")


def test_a_site_that_is_serving_shows_no_half_built_table(any_store, office, tmp_path):
    def read():
        answers = [site.get(f"/api/v1/indices/TEST{page}/") for page in PAGES]
        return [(answer.status, answer.data) for answer in answers]

    office.launch(rules=RULES).close_until("2025-01-08")
    port, (_, token) = free_port(), tokens.issue(INSTALLATION, office.users["auditor"], "reader")
    site, seen = Site(port, token), []
    env = any_store.env | {"API_RATE_LIMIT": "0"}
    with Process(any_store.command("serve", "--port", port, "--no-schedule"), env, tmp_path / "log") as server:
        site.wait_for(server)
        before = read()
        # The rebuild stands still after each of its statements while the site is read.
        with after_each_write(lambda: seen.append(read())):
            succeed("rebuild")
        seen.append(read())
    assert [status for status, _ in before] == [200] * len(PAGES)
    assert b"2025-01-08" in before[1][1]
    assert len(seen) > 20
    assert [turn for turn, each in enumerate(seen) if each != before] == []


@pytest.fixture
def webhook():
    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            server.received.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.url = [], f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def test_a_rebuild_sends_no_mail_webhook_or_file(store, office, webhook, monkeypatch):
    def sent():
        files = {path: path.stat().st_mtime_ns for path in store.home.glob("files/*/*/*")}
        return len(mails), len(webhook.received), files

    def run_the_schedule():
        assert all(tasks.run_periodic(each.name) for each in timetable())

    mails = []
    monkeypatch.setattr("index_admin.delivery.mail.send", lambda *given: mails.append(given))
    office.launch(rules=RULES)
    hosts.allow_host(INSTALLATION, webhook.url)
    for address in (f"{webhook.url}/hook", "desk@example.com"):
        recipients.add_recipient(office.operator, "TEST", address)
    office.close("2025-01-03", AAA="51")
    office.put_through(office.quote("2025-01-03", AAA="52").proposals[0].number)

    # With all of it still to go out, a rebuild sends none.
    succeed("rebuild")
    assert sent() == (0, 0, {})
    run_the_schedule()
    assert all(before := sent())
    # And once it has gone, a rebuild does not make it due again.
    succeed("rebuild")
    cache.clear()
    run_the_schedule()
    assert sent() == before

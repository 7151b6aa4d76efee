import re
import signal
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from tests.promises.market import RULES
from tests.promises.processes import Process, Site
from tests.promises.runs import eventually
from tests.promises.servers import free_port
from tests.support.commands import run

BRISK = {"INDEX_ADMIN_SWEEP_SECONDS": "1", "INDEX_ADMIN_SETTLE_SECONDS": "1"}
PRICES = "date,security,close\n2025-01-03,AAA,51\n2025-01-03,BBB,30\n2025-01-03,CCC,10\n"


def drop_prices(store):
    (folder := store.home / "inbox/vendor/TEST/prices").mkdir(parents=True)
    (folder / "eod.csv").write_text(PRICES)
    return folder / "eod.csv"


def test_with_no_redis_serve_takes_files_closes_and_writes_client_files_by_itself(office, store, tmp_path):
    office.launch(rules=RULES)
    drop_prices(store)
    with Process(store.command("serve", "--port", 0), store.env | BRISK, tmp_path / "log") as server:
        written = store.home / "files/TEST/2025-01-03/TEST_levels_2025-01-03_v1.csv"
        eventually(lambda: server.require_running() or written.exists(), "the client files are written")
        assert ",1010.00," in written.read_text()
        site = Site(re.search(r"127.0.0.1:(\d+)", server.log.read_text())[1])
        eventually(lambda: site.get("/readyz").json()["checks"]["schedule"] == "ok", "a sweep is on record")
        server.signal(signal.SIGTERM)
        assert server.popen.wait() == 0
    assert "Traceback" not in server.log.read_text()


def test_event_streams_do_not_use_up_the_web_threads_and_the_schedule_can_be_off(office, store, tmp_path):
    def open_stream():
        connection = stack.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=60)))
        connection.request("GET", "/api/v1/indices/TEST/intraday/stream/", headers={"Authorization": f"Bearer {token}"})
        return stack.enter_context(connection.getresponse())

    office.launch(rules=RULES)
    file, port, (_, token) = (
        drop_prices(store),
        free_port(),
        tokens.issue(INSTALLATION, office.users["client"], "chart"),
    )
    env = store.env | BRISK | {"INDEX_ADMIN_THREADS": "1", "INDEX_ADMIN_STREAMS": "5"}
    with Process(store.command("serve", "--port", port, "--no-schedule"), env, tmp_path / "log") as server:
        Site(port).wait_for(server)
        with ExitStack() as stack:
            assert [open_stream().status for _ in range(6)] == [200] * 5 + [503]
            assert Site(port).get("/healthz").status == 200
        with ExitStack() as stack:
            eventually(lambda: open_stream().status == 200, "a stream whose client has left gives up its place")
    assert file.exists()


def test_a_port_in_use_is_refused(store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("serve", "--port", taken.getsockname()[1])
    assert (result.status, "choose another with --port" in result.err) == (1, True)

"""Real processes, against a PostgreSQL and a Redis that are frozen, busy or not to be trusted."""

import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import psycopg
import pytest
import redis
from django.db import OperationalError, close_old_connections, connection

from domain.people import INSTALLATION
from index_admin import database, environment
from index_admin.accounts import tokens
from tests.delivery.conftest import certificate  # noqa: F401
from tests.promises import servers
from tests.promises.conftest import own_postgres, own_store  # noqa: F401
from tests.promises.processes import Process, Site
from tests.promises.runs import eventually
from tests.support.office import Office

BRISK = {"INDEX_ADMIN_SWEEP_SECONDS": "1"}
EVERY_CLIENT = """
import django; django.setup()
from django.core.cache import cache
from index_admin.intraday import cache as intraday
from index_admin.cache import redis_is_up
from workers.app import app

def reaches(attempt):
    try:
        return attempt() is not False
    except Exception as error:
        assert "CERTIFICATE_VERIFY_FAILED" in f"{error} {error.__cause__}", error
        return False

clients = (
    lambda: app.connection_for_read().connect(),
    lambda: app.send_task("workers.tasks.periodic"),
    lambda: intraday.shared().reports(),
    lambda: cache._cache.get_client().ping(),
    redis_is_up,
)
print(*map(reaches, clients))
"""
GREEDY_WORKER = """
import time, django; django.setup()
from django.conf import settings
from workers import starting
from workers.app import app

@app.task(name="hang")
def hang():
    time.sleep(600)

@app.task(name="grow")
def grow(stubborn):
    kept = []
    while len(kept) < 100:
        try:
            kept.append(b"x" * 10_000_000)
            time.sleep(0.03)
        except MemoryError:
            if not stubborn:
                raise
    print("it grew to the end", flush=True)

@app.task(name="greet")
def greet():
    print("still at work", flush=True)

for name, words in (("hang", []), ("grow", [False]), ("grow", [True]), ("greet", [])):
    app.send_task(name, words, queue="schedule", time_limit=None if name == "hang" else 170)
starting.worker(1, ["schedule"], None)
"""


def test_streams_leave_no_connection_behind(postgres, office, own_redis, tmp_path):
    def visit(_):
        assert site.get("/api/v1/indices/TEST/intraday/stream/?seconds=1").status == 200
        assert [site.get(path).status for path in ("/api/v1/indices/", "/healthz")] == [200, 200]

    def held():
        query = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'web' AND datname = current_database()"
        with psycopg.connect(postgres.url) as server:
            return server.execute(query).fetchone()[0]

    office.launch()
    port, (_, token) = servers.free_port(), tokens.issue(INSTALLATION, office.users["client"], "chart")
    env = postgres.env | {"REDIS_URL": own_redis.url, "INDEX_ADMIN_THREADS": "3", "PGAPPNAME": "web"}
    with Process(postgres.command("serve", "--port", port), env, tmp_path / "log") as server:
        (site := Site(port, token)).wait_for(server)
        with ThreadPoolExecutor(8) as visitors:
            list(visitors.map(visit, range(40)))
        eventually(lambda: held() <= 3 + 2, "only the threads for requests and probes have connections", 20)
        # The cache's, the streams' and this test's own.
        assert len(own_redis.client.client_list()) <= 5 + 8 + 1


def test_with_postgresql_frozen_probes_requests_and_statements_all_end(own_store, own_postgres, tmp_path, settings):  # noqa: F811
    office = Office(tmp_path)
    office.stop_clock()
    port, (_, token) = servers.free_port(), tokens.issue(INSTALLATION, office.users["client"], "fund")
    env = own_store.env | {"INDEX_ADMIN_THREADS": "1", "INDEX_ADMIN_DATABASE_SECONDS": "600"}
    with Process(own_store.command("serve", "--port", port, "--no-schedule"), env, tmp_path / "log") as server:
        (site := Site(port, token)).wait_for(server)
        assert site.get("/api/v1/indices/").status == 200
        with ThreadPoolExecutor(4) as clients, own_postgres.frozen():
            # It takes the only thread for requests, and keeps it.
            page = clients.submit(site.get, "/api/v1/indices/")
            settings.DATABASE_SECONDS = 1
            with pytest.raises(OperationalError, match="has not answered for 1 seconds"):
                database.lock("log")
            answers = clients.map(lambda path: site.get(path, timeout=60), ("/healthz", "/readyz", "/metrics"))
            assert [answer and answer.status for answer in answers] == [503] * 3
        assert page.result().status == 200
        site.wait_for(server)
    settings.DATABASE_SECONDS = 60
    close_old_connections()
    assert database.seconds_held("log") == 0


def test_a_wait_for_a_lock_that_is_given_up_leaves_nothing_waiting_in_the_server(postgres):
    with psycopg.connect(postgres.url, autocommit=True) as other:
        other.execute("SELECT pg_advisory_lock(1)")
        with database.waiting_at_most(1), pytest.raises(OperationalError, match="has not answered"):
            connection.cursor().execute("SELECT pg_advisory_lock(1)")
        waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        eventually(lambda: not other.execute(waiting).fetchone(), "the statement is cancelled", 20)


def test_workers_and_beat_outlive_a_busy_redis_and_readyz_tells_of_it(postgres, tmp_path):
    def is_busy():
        try:
            server.client.ping()
        except redis.ResponseError:
            return True

    def has_met_it(name):
        processes[name].require_running()
        return processes[name].log.read_text().count("BUSY") >= 2

    def swept():
        return server.client.exists("index-admin:2:run:sweep")

    def start(name, *words):
        processes[name] = stack.enter_context(Process(postgres.command(*words), env, tmp_path / name))

    with servers.running(servers.Redis, "--busy-reply-threshold", "100") as server, ExitStack() as stack:
        env, port, processes = postgres.env | BRISK | {"REDIS_URL": server.url}, servers.free_port(), {}
        start("web", "serve", "--port", port)
        start("worker", "worker", "--concurrency", 1, "--queues", "schedule")
        start("beat", "beat")
        eventually(swept, "a sweep has run")
        Site(port).wait_for(processes["web"])
        # A worker that is waiting for a message would not notice, so it is caught between two commands.
        processes["worker"].popen.send_signal(signal.SIGSTOP)
        eventually(lambda: not server.client.info()["blocked_clients"], "the worker's wait has ended")
        line = stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        line.sendall(b'EVAL "while true do end" 0\r\n')
        eventually(is_busy, "Redis is busy")
        processes["worker"].popen.send_signal(signal.SIGCONT)
        start("late beat", "beat")
        for name in ("worker", "beat", "late beat"):
            eventually(lambda name=name: has_met_it(name), f"{name} has been refused twice")
        answer = Site(port).get("/readyz").json()
        assert (answer["status"], answer["checks"]["redis"]) == ("degraded", "failing")

        with socket.create_connection(("127.0.0.1", server.port)) as other:
            other.sendall(b"SCRIPT KILL\r\n")
            assert other.recv(100) == b"+OK\r\n"
        eventually(lambda: not is_busy(), "Redis is free")
        server.client.flushall()
        eventually(swept, "the sweeps go on")
        for process in processes.values():
            process.require_running()


def test_a_task_past_its_time_or_memory_is_stopped_and_the_worker_goes_on(store, own_redis, tmp_path):
    env = store.env | {"REDIS_URL": own_redis.url, "INDEX_ADMIN_TASK_SECONDS": "1", "INDEX_ADMIN_TASK_MEGABYTES": "500"}
    with Process([sys.executable, "-c", GREEDY_WORKER], env, tmp_path / "log") as worker:
        eventually(lambda: worker.require_running() or "still at work" in worker.log.read_text(), "the last task runs")
    log, messages = worker.log.read_text(), []
    for line in log.splitlines():
        with suppress(ValueError):
            messages.append(json.loads(line)["message"])
    assert [each for each in messages if each.startswith("the task")] == [
        "the task hang was stopped: it ran for over 1 seconds",
        *["the task grow was stopped: it took over 500 MB of memory"] * 2,
    ]
    assert ("MemoryError" in log, "exitcode 1" in log, "it grew to the end" in log) == (True, True, False)
    health = subprocess.run(store.command("health", "schedule"), env=env, capture_output=True, text=True)
    assert "the task grow was stopped" in health.stderr


def test_every_client_checks_the_certificate_of_redis_and_its_name(store, certificate):  # noqa: F811
    def reached(url):
        env = store.env | {"REDIS_URL": url}
        done = subprocess.run([sys.executable, "-c", EVERY_CLIENT], env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    port, (_, file) = servers.free_port(), certificate
    key = Path(file).with_name("key.pem")
    tls = ["--tls-port", str(port), "--tls-cert-file", file, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with servers.running(servers.Redis, *tls):
        assert reached(f"rediss://127.0.0.1:{port}/0") == ["False"] * 5
        assert reached(f"rediss://localhost:{port}/0?ssl_ca_certs={file}") == ["False"] * 5
        assert reached(f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={file}") == ["True"] * 5


def test_checking_is_turned_off_only_in_so_many_words(monkeypatch):
    monkeypatch.setenv("REDIS_URL", "rediss://cache/0?ssl_cert_reqs=CERT_NONE")
    assert environment.redis_address("REDIS_URL") == "rediss://cache/0?ssl_cert_reqs=none&ssl_check_hostname=false"
    monkeypatch.setenv("REDIS_URL", "rediss://cache/0?ssl_cert_reqs=requierd")
    with pytest.raises(SystemExit, match="ssl_cert_reqs is required, optional or none"):
        environment.redis_address("REDIS_URL")


def test_probes_answer_under_any_host_name_and_nothing_else_does(store, client, settings):
    settings.METRICS_TOKEN, settings.SECURE_SSL_REDIRECT = "monitor", True
    for host in ("web:8000", "index_admin_web_1:8000", "192.0.2.7"):
        headers = {"Host": host, "Authorization": "Bearer monitor"}
        paths = ("/healthz", "/readyz", "/metrics", "/admin/login/")
        assert [client.get(path, headers=headers).status_code for path in paths] == [200, 200, 200, 400]


BREAKS_ONCE = """
import sys, django; django.setup()
from pathlib import Path
from celery import signals
from workers import starting

def fail():
    raise ValueError("an error inside Celery")

@signals.worker_ready.connect
def note_and_break(sender, **_):
    starts = Path(sys.argv[1])
    with starts.open("a") as file:
        file.write("x")
    if starts.read_text() == "x":
        sender.hub.fire_timers = lambda *args, **kwargs: fail()

starting.worker(1, ["schedule"], None)
"""


def test_a_worker_starts_again_after_an_error_that_celery_cannot_recover_from(store, own_redis, tmp_path):
    starts, env = tmp_path / "starts", store.env | {"REDIS_URL": own_redis.url}
    with Process([sys.executable, "-c", BREAKS_ONCE, str(starts)], env, tmp_path / "log") as worker:

        def is_ready_again():
            worker.require_running()
            return starts.exists() and starts.read_text() == "xx"

        eventually(is_ready_again, "the worker is ready a second time")
        assert "an error inside Celery" in worker.log.read_text()

        # Ctrl-C ends Celery with the same status as that error did, and must end the worker for good.
        worker.popen.send_signal(signal.SIGINT)
        eventually(lambda: worker.popen.poll() is not None, "the worker has stopped")
        assert starts.read_text() == "xx"


@pytest.mark.parametrize("command", ["worker", "beat"])
def test_a_process_that_starts_while_postgres_is_down_waits_for_it(
    command,
    own_store,  # noqa: F811
    own_postgres,  # noqa: F811
    own_redis,
    tmp_path,
):
    heartbeat, env = tmp_path / "heartbeat", own_store.env | BRISK | {"REDIS_URL": own_redis.url}
    words = own_store.command(command, "--heartbeat", heartbeat)
    own_postgres.stop()
    try:
        gave_up = subprocess.run(
            words, env=env | {"INDEX_ADMIN_DATABASE_SECONDS": "1"}, capture_output=True, text=True, timeout=120
        )
        process = Process(words, env, tmp_path / "log")
        eventually(lambda: "the database" in process.log.read_text(), "it has missed the database")
    finally:
        own_postgres.start()
        connection.close()
    with process:
        eventually(lambda: process.require_running() or heartbeat.exists(), "it is at work")
    assert gave_up.returncode == 1
    assert "the database cannot be used: connection failed" in gave_up.stderr

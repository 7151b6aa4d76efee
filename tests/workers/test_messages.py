import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.core.cache import cache
from django.db import connections
from kombu import Connection
from redis import RedisError

from index_admin import cache as forgiving
from index_admin import database
from tests.promises.processes import Process
from tests.promises.runs import eventually
from tests.support.commands import run
from tests.support.office import PASSWORD
from workers import tasks
from workers.app import app

WAKE = """
import django; django.setup()
from workers import tasks
for _ in range(50):
    tasks.wake(["index:TEST", "index:OTHER"])
tasks.close.delay(code="TEST", through="2025-01-03")
"""
READ = """
import sys
from index_admin.cli import main
sys.argv[1:] = ["export", "levels", "TEST"]
main()
sys.exit(" ".join({"celery", "kombu", "redis"} & set(sys.modules)) or 0)
"""


def test_messages_for_one_index_do_not_pile_up_and_a_worker_closes_it(postgres, office, own_redis, tmp_path):
    office.launch().quote("2025-01-03", AAA="51")
    office.quote("2025-01-06", AAA="52")
    env = postgres.env | {"REDIS_URL": own_redis.url}
    subprocess.run([sys.executable, "-c", WAKE], env=env, check=True)
    assert own_redis.client.llen("indices") == 3

    with Process(
        postgres.command("worker", "--concurrency", 1), env | {"INDEX_ADMIN_SWEEP_SECONDS": "600"}, tmp_path / "log"
    ):
        eventually(lambda: len(office.levels()) > 1, "the close is published and projected")
    assert office.levels() == {"2025-01-02": "1000.00", "2025-01-03": "1010.00"}


def test_with_no_redis_a_task_runs_in_the_process_that_asks(office):
    office.launch().quote("2025-01-03", AAA="51")
    office.go_to("2025-01-03")
    tasks.close.delay(code="TEST")
    assert office.levels()["2025-01-03"] == "1010.00"


@pytest.mark.parametrize("command", ["worker", "beat"])
def test_workers_and_beat_say_that_they_need_redis(store, command):
    result = run(command)
    assert (result.status, "need REDIS_URL" in result.err) == (1, True)


def test_a_command_that_only_reads_loads_neither_celery_nor_redis(office, store, own_redis):
    office.draft()
    env = store.env | {"REDIS_URL": own_redis.url}
    result = subprocess.run([sys.executable, "-c", READ], env=env, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_with_redis_down_logins_work_and_limits_go_on_counting(office, own_redis, settings, client, monkeypatch):
    monkeypatch.setattr(forgiving, "_REST_SECONDS", 0)
    office.launch()
    settings.CACHES = {"default": {"BACKEND": f"{forgiving.__name__}.ForgivingRedisCache", "LOCATION": own_redis.url}}
    cache.set("shared", 1)
    assert own_redis.client.keys() == [b":1:shared"]

    own_redis.stop()
    assert client.post("/admin/login/", {"username": "operator", "password": PASSWORD}).status_code == 302
    assert (cache.add("count", 0), cache.incr("count"), cache.incr("count")) == (True, 1, 2)

    own_redis.start()
    cache.set("again", 1)
    assert own_redis.client.keys() == [b":1:again"]


def test_a_job_runs_in_one_place_at_a_time(any_store):
    def elsewhere(name):
        def enter():
            with database.exclusively(name) as alone:
                pass
            connections.close_all()
            return alone

        with ThreadPoolExecutor() as other:
            return other.submit(enter).result()

    with database.exclusively("attend:TEST") as alone:
        assert (alone, elsewhere("attend:TEST"), elsewhere("attend:OTHER")) == (True, False, True)
    assert elsewhere("attend:TEST")


def test_a_worker_that_loses_redis_with_a_message_in_hand_can_let_go_of_its_connection(own_redis):
    """These are Celery's own steps when the broker goes, and an error in them ends the worker."""
    connection = Connection(own_redis.url, transport_options=app.conf.broker_transport_options)
    # A worker has several channels, and each is always waiting for its next message.
    for name, channel in (("indices", connection.default_channel), ("schedule", connection.channel())):
        queue = connection.SimpleQueue(name, channel=channel)
        queue.put("wake up")
        assert queue.get(timeout=30).payload == "wake up"
    with suppress(TimeoutError):
        connection.drain_events(timeout=0.05)

    own_redis.stop()
    with suppress(RedisError):
        connection.collect()
    connection.close()
    own_redis.start()

    assert not connection.connected

"""Jobs on a real Celery worker with Redis, and inside a real `serve`. A lock that the test holds makes one long."""

import json
import subprocess
import sys
from contextlib import contextmanager
from zlib import crc32

import psycopg
import pytest

from index_admin.eventstore.log import head
from index_admin.jobs import outcomes, service, specs
from index_admin.jobs.models import Job
from index_admin.usecases.verification import verify
from tests.promises.processes import Process
from tests.promises.runs import eventually

pytestmark = pytest.mark.usefixtures("no_worker")


@contextmanager
def holding(store, lock):
    """Gives a function that tells whether somebody is waiting for the lock."""
    waiting = "SELECT 1 FROM pg_stat_activity WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    with psycopg.connect(store.url, autocommit=True) as connection:
        connection.execute("SELECT pg_advisory_lock(%s)", [crc32(lock.encode())])
        yield lambda: connection.execute(waiting).fetchone()


def has_ended(job):
    job.refresh_from_db()
    return not job.is_open


def send(env, *tasks):
    """As the web server or beat would."""
    code = "import django, json, sys; django.setup(); from workers import tasks\n"
    code += "for name, arguments in json.loads(sys.argv[1]): getattr(tasks, name).delay(**arguments)"
    subprocess.run([sys.executable, "-c", code, json.dumps(tasks)], env=env, check=True)


def test_a_worker_closes_an_index_while_jobs_run_and_a_killed_job_is_taken_up(postgres, office, own_redis, tmp_path):
    office.draft("DRAFT").go_to("2025-01-03")
    office.quote("2025-01-03", AAA="52")
    office.launch().quote("2025-01-03", AAA="51")
    env, administrator = postgres.env | {"REDIS_URL": own_redis.url}, office.users["administrator"]
    wake = ("run_job", {"lane": "analysis"})
    words = postgres.command("worker", "--concurrency", 1, "--queues", "indices", "schedule")

    with Process(words, env, tmp_path / "worker.log") as worker:
        with holding(postgres, "governance:index:DRAFT") as is_awaited:
            rebuild = service.start(administrator, "", specs.Rebuild())
            office.go_to("2025-01-03", 13)
            others = [service.start(administrator, "", specs.Verify(head=digit * 64)) for digit in "123"]
            send(env, wake)
            eventually(is_awaited, "the rebuild is under way")
            send(env, wake, wake, wake, ("close", {"code": "TEST"}))
            eventually(lambda: office.levels().get("2025-01-03") == "1010.00", "the close is published")
            eventually(lambda: Job.objects.get(id=rebuild.id).stage == "Rebuilding", "it shows its progress")
            assert sorted(Job.objects.values_list("status", flat=True)) == ["running", *["waiting"] * 3]
        eventually(lambda: all(map(has_ended, [rebuild, *others])), "the jobs have run, one after another")
        assert set(Job.objects.values_list("status", flat=True)) == {"done"}

        # This job stops inside its commit, with its events written.
        before, job = head(), service.start(office.users["operator"], "DRAFT", specs.Close())
        with holding(postgres, "governance:index:DRAFT") as is_awaited:
            send(env, wake)
            eventually(is_awaited, "the job is committing")
            worker.kill()
        assert (has_ended(job), head()) == (False, before)
        worker.start()
        eventually(lambda: send(env, ("periodic", {"name": "sweep"})) or has_ended(job), "the job is taken up")

    assert (job.status, job.attempts) == ("done", 2)
    assert [str(day) for day in outcomes.result_of(job).published] == ["2025-01-03"]
    assert office.context.work.events("index:DRAFT")[-1].position == job.position


def test_serve_takes_up_the_job_of_a_server_that_died_even_with_its_schedule_off(store, office, tmp_path):
    office.draft().go_to("2025-01-03")
    office.quote("2025-01-03", AAA="51")
    job = service.start(office.users["operator"], "TEST", specs.Close())
    Job.objects.update(status="running", attempts=1, slot="jobs:analysis:server")
    with Process(store.command("serve", "--port", 0, "--no-schedule"), store.env, tmp_path / "serve.log") as server:
        eventually(lambda: server.require_running() or has_ended(job), "the job has run")
    assert (job.status, job.attempts, office.levels()["2025-01-03"]) == ("done", 2, "1010.00")
    assert verify().faults == []

"""Tasks of one call each. All are safe to run twice."""

from typing import Any

from index_admin.jobs.limits import TIME_LIMIT
from index_admin.scheduling import tasks
from workers.app import app
from workers.messages import Claimed, send

JOB_SECONDS = int(TIME_LIMIT.total_seconds())


@app.task(base=Claimed)
def project(*, stream: str) -> None:
    tasks.project(stream=stream)


@app.task(base=Claimed)
def follow(*, code: str) -> None:
    tasks.follow(code=code)


@app.task(base=Claimed)
def attend(*, code: str) -> None:
    tasks.run_index(code=code)


@app.task
def close(*, code: str, through: str | None = None) -> None:
    """Now, whatever the cut-off. `through` is an ISO date."""
    tasks.close(code=code, through=through)


@app.task
def periodic(*, name: str) -> None:
    tasks.run_periodic(name, send)


@app.task(base=Claimed, bind=True, queue="jobs", soft_time_limit=JOB_SECONDS, time_limit=JOB_SECONDS + 60)
def run_job(task: Any, *, lane: str) -> None:
    """One back-test, audit pack or other long job that a person has started."""
    from index_admin.jobs import running

    running.run_next(lane, task.request.hostname)


def wake_jobs(lane: str) -> None:
    send("run_job", lane=lane)


def wake(streams: list[str]) -> None:
    tasks.wake(streams, send)

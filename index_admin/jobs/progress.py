"""Telling others how far a job has come, and telling the job when to stop."""

import time
from threading import Event, Thread

from django.db import Error, connections

from index_admin.jobs import queue
from index_admin.jobs.limits import TIME_LIMIT
from index_admin.jobs.models import Job

_PAUSE_SECONDS = 0.5


class Stopped(Exception):
    """The job was cancelled, or was given up for dead and is now another process's."""


class OutOfTime(Exception):
    pass


class Reporter:
    """It writes from a thread of its own, since the job's connection may be in a transaction or a long read."""

    def __init__(self, job: Job) -> None:
        self._job, self._deadline = job, time.monotonic() + TIME_LIMIT.total_seconds()
        self._latest: tuple[str, int | None] = job.stage, None
        self._ended, self._stopped = Event(), Event()
        self._thread = Thread(target=self._report, name="job-progress", daemon=True)

    def __enter__(self) -> "Reporter":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._stopped.is_set():
            raise Stopped
        if time.monotonic() > self._deadline:
            raise OutOfTime
        self._latest = stage, min(100, max(0, 100 * done // total)) if total > 1 else None

    def _report(self) -> None:
        written = self._latest
        while not self._ended.wait(_PAUSE_SECONDS):
            try:
                row, latest = queue.attempt(self._job), self._latest
                if not (row.exists() if latest == written else row.update(stage=latest[0], percent=latest[1])):
                    self._stopped.set()
                written = latest
            except Error:
                connections.close_all()
        connections.close_all()

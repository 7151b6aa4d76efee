"""Starting a worker or beat. Each can touch a file while it is well, for a container's health check to read."""

import logging
import os
import socket
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any, NoReturn

from celery import bootsteps, signals
from django.conf import settings
from django.db import connections

from domain.errors import Refusal
from index_admin.jobs.limits import LANES
from workers.app import app

_log = logging.getLogger(__name__)


def worker(concurrency: int, queues: Sequence[str], heartbeat: Path | None) -> None:
    _prepare(heartbeat)
    if heartbeat:
        app.steps["consumer"].add(_touching(heartbeat))
    if {"indices", "jobs"} & set(queues):
        # A worker runs one job of each lane at most, so with a process more for each no close ever waits for a job.
        concurrency = len(LANES) + (concurrency if set(queues) != {"jobs"} else 0)
        queues = sorted({*queues, "jobs"})
    name = f"{os.getpid()}@{socket.gethostname()}"
    own = app.Worker(hostname=name, concurrency=concurrency, queues=list(queues), without_heartbeat=True, quiet=True)
    was_ready, told_to_stop = Event(), Event()
    signals.worker_shutting_down.connect(lambda **_: told_to_stop.set(), weak=False)
    signals.worker_ready.connect(lambda **_: was_ready.set(), weak=False)
    own.start()
    if own.exitcode and was_ready.is_set() and not told_to_stop.is_set():
        _start_again()
    sys.exit(own.exitcode)


def beat(heartbeat: Path | None) -> None:
    _prepare(heartbeat)
    if not settings.SCHEDULE:
        raise Refusal("INDEX_ADMIN_SCHEDULE is off, so beat has nothing to do")
    if heartbeat:
        signals.after_task_publish.connect(lambda **_: heartbeat.touch(), weak=False)
    app.Beat(quiet=True).run()


def _start_again() -> NoReturn:
    """Celery gives up on an error of its own, as when it loses a child and Redis at once."""
    _log.error("the worker starts again, after an error that Celery could not recover from")
    logging.shutdown()
    time.sleep(1)
    os.execv(sys.executable, sys.orig_argv)


def _prepare(heartbeat: Path | None) -> None:
    if not settings.REDIS_URL:
        raise Refusal("workers and beat need REDIS_URL; without it, `serve` does their work")
    if heartbeat and not os.access(heartbeat.parent, os.W_OK):
        raise Refusal(f"{heartbeat} cannot be written")
    connections.close_all()


def _touching(file: Path) -> type:
    class Heartbeat(bootsteps.StartStopStep):
        """A step of the consumer, so it stops when the connection to Redis does."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            file.touch()
            self.timer = parent.timer.call_repeatedly(5, file.touch)

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Heartbeat

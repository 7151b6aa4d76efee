"""The limits on one task's time and memory. A task that passes one is stopped, and the health check says so."""

import logging
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from billiard.compat import mem_rss
from celery import Task
from celery.worker.request import Request
from django.conf import settings

from index_admin.scheduling import last_runs

_log = logging.getLogger(__name__)
_LOOK_SECONDS = 0.2
# How far past the limit a task may get, inside a library that cannot be interrupted, before its process is ended.
_OVERRUN = 1.25


class OutOfMemory(Exception):
    """Celery ends the whole worker if a task ends in a MemoryError."""


class TimedRequest(Request):
    def on_timeout(self, soft: bool, timeout: float) -> None:
        super().on_timeout(soft, timeout)
        if not soft:
            _stopped(self.name, self.kwargs, f"it ran for over {timeout:,.0f} seconds")


class Limited(Task):  # type: ignore[type-arg]
    Request = "workers.limits:TimedRequest"

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self.request.is_eager or self.request.called_directly:
            return self.run(*args, **kwargs)
        try:
            with _memory_watched(self.name, kwargs):
                return self.run(*args, **kwargs)
        except MemoryError as error:
            raise OutOfMemory(str(error)) from error


@contextmanager
def _memory_watched(task: str, arguments: dict[str, Any]) -> Iterator[None]:
    """Raises MemoryError in the task. RLIMIT_AS is no use: it counts the address space that polars only reserves."""
    limit, over = settings.TASK_MEGABYTES, Event()
    cause = f"it took over {limit:,} MB of memory"

    def interrupt(*_: object) -> None:
        if not over.is_set():
            raise MemoryError(cause)

    def watch() -> None:
        told = False
        while not over.wait(_LOOK_SECONDS):
            if not told and _peak_megabytes() > limit:
                told = True
                _stopped(task, arguments, cause)
                os.kill(os.getpid(), signal.SIGUSR2)
            elif _peak_megabytes() > limit * _OVERRUN:
                os._exit(1)

    signal.signal(signal.SIGUSR2, interrupt)
    Thread(target=watch, name="memory", daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _peak_megabytes() -> float:
    """Over the life of the process, which Celery replaces after any task that leaves this high."""
    return float(mem_rss()) / 1024


def _stopped(task: str, arguments: dict[str, Any], cause: str) -> None:
    name = " ".join([task.rpartition(".")[2], *map(str, filter(None, arguments.values()))])
    _log.error("the task %s was stopped: %s", name, cause)
    last_runs.note_stopped(f"the task {name} was stopped: {cause}")

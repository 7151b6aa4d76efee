"""All that happens by itself. Each task is safe to run twice, to lose, and to kill halfway.

A task hands on further tasks through `send`, which runs them here and now or gives them to the workers. Imports are
inside the tasks, since a command that commits loads this file and needs only `wake`.
"""

import logging
from collections.abc import Callable
from datetime import date
from typing import Protocol

from django.conf import settings
from django.core.management import call_command

from domain.people import INSTALLATION
from index_admin import database
from index_admin.projections import runner, tracking
from index_admin.scheduling import last_runs

_log = logging.getLogger(__name__)


class Send(Protocol):
    def __call__(self, task: str, /, **arguments: str) -> None: ...


def run_here(task: str, /, **arguments: str) -> None:
    """One index's failure does not keep the others waiting. The next sweep finds what is left undone."""
    try:
        _HANDED_ON[task](**arguments)
    except Exception:
        _log.exception("%s failed for %s", task, " ".join(arguments.values()), extra={"job": task, **arguments})


def wake(streams: list[str], send: Send = run_here) -> None:
    """Called after a commit, which stands whether or not anybody can be told."""
    for stream in streams:
        send("project", stream=stream)
    if not all(stream.startswith(("index:", "account")) for stream in streams):
        from index_admin.usecases import daily_run

        for code in daily_run.followers(streams):
            send("follow", code=code)


def project(*, stream: str) -> None:
    runner.project(stream)


def follow(*, code: str) -> None:
    from index_admin.usecases import daily_run

    daily_run.follow(code)


def close(*, code: str, through: str | None = None) -> None:
    from index_admin.usecases import closing

    closing.close(INSTALLATION, code, date.fromisoformat(through) if through else None)


def run_index(*, code: str) -> None:
    from index_admin.scheduling import sweep

    sweep.run_index(code)


def run_periodic(name: str, send: Send = run_here) -> bool:
    """Runs a task of the timetable, unless another process is at it. Returns False if it failed."""
    try:
        with database.exclusively(f"job:{name}") as alone:
            if alone:
                _PERIODIC[name](send)
                last_runs.note_run(name)
    except Exception as error:
        _log.exception("%s failed", name, extra={"job": name})
        last_runs.note_run(name, str(error) or repr(error))
        return False
    return True


def _sweep(send: Send) -> None:
    from index_admin.scheduling import sweep

    for stream in tracking.lagging():
        send("project", stream=stream)
    for code in sweep.due():
        send("attend", code=code)
    if settings.REDIS_URL:
        from index_admin.jobs import queue

        queue.sweep()


def _inbox(send: Send) -> None:
    from index_admin.inbox import importing

    importing.take_files()


def _large_files(send: Send) -> None:
    from index_admin.inbox import importing

    importing.take_files(large=True)


def _deliver(send: Send) -> None:
    from index_admin.delivery import outbox

    outbox.deliver_due()


def _tidy(send: Send) -> None:
    call_command("clearsessions")


# By the names of Celery's tasks, which stay as they were released.
_HANDED_ON: dict[str, Callable[..., None]] = {"project": project, "follow": follow, "attend": run_index}
_PERIODIC = {"sweep": _sweep, "inbox": _inbox, "large_files": _large_files, "deliver": _deliver, "tidy": _tidy}

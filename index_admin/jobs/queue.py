"""Handing waiting jobs to whoever runs them, and finding those whose process has died.

The table of jobs is the queue. Waking a lane only tells somebody to look, so a call that is lost does no harm.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from django.conf import settings
from django.core.cache import cache
from django.db import connections
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from index_admin import clock, database
from index_admin.jobs import files
from index_admin.jobs.limits import KEPT, MOST_ATTEMPTS
from index_admin.jobs.models import Job

_log = logging.getLogger(__name__)
_NUDGE_SECONDS = 3


def wake(lane: str) -> None:
    import_string(settings.WAKE_JOBS)(lane)


def wake_thread(lane: str) -> None:
    """Without Redis, a job runs in a thread of the web server. One of each lane runs in the whole installation."""

    def work() -> None:
        from index_admin.jobs import running

        try:
            running.run_next(lane, "server")
        except Exception:
            _log.exception("jobs could not be run, and are tried again at the next sweep")
        finally:
            connections.close_all()

    Thread(target=work, name=f"job-{lane}", daemon=True).start()


def sweep() -> None:
    """Takes up the jobs of processes that have died, wakes the lanes with work, and clears what has expired."""
    for slot in set(Job.objects.filter(status="running").values_list("slot", flat=True)):
        with database.exclusively(slot) as free:
            if free:
                recover(slot)
    for lane in set(Job.objects.filter(status="waiting").values_list("lane", flat=True)):
        wake(lane)
    if (expired := Job.objects.filter(finished_at__lte=clock.now() - KEPT)).exists():
        expired.delete()
    files.clear_expired()


def nudge() -> None:
    """A sweep for somebody who is watching a job, so that it moves on even where nothing is scheduled."""
    if cache.add("jobs:nudged", True, _NUDGE_SECONDS):
        sweep()


def recover(slot: str) -> None:
    """Whoever holds a slot's lock knows that any job still marked as running there has lost its process."""
    for job in Job.objects.filter(status="running", slot=slot):
        _log.warning("job %s lost its process at attempt %s", job.id, job.attempts, extra={"job": str(job.id)})
        interrupted(job, "its process stopped", "it may need more memory than there is")


def interrupted(job: Job, cause: str, advice: str) -> None:
    """A job that has committed is done. Any other has recorded nothing, and starts afresh or at last fails."""
    from index_admin.jobs.outcomes import Broken, error_text

    if attempt(job).exclude(position=None).update(status="done", finished_at=clock.now()):
        files.discard(job.upload)
        return
    # It may commit at this very moment, if only its lock was lost.
    unrecorded = attempt(job).filter(position=None)
    if job.attempts < MOST_ATTEMPTS:
        unrecorded.update(status="waiting", stage=f"Starting again, since {cause}", percent=None)
    else:
        error = Broken(f"it was started {job.attempts} times and never finished, since {cause}; {advice}")
        unrecorded.update(status="failed", error=error_text(error), finished_at=clock.now())


def attempt(job: Job) -> QuerySet[Job]:
    """The job's row, for as long as this attempt has been neither cancelled nor given up for dead."""
    return Job.objects.filter(id=job.id, status="running", attempts=job.attempts)


@contextmanager
def sweeping() -> Iterator[None]:
    """For `serve` with no Redis. A person asked for each job, so jobs run even where the schedule is off."""
    stop = Event()

    def repeat() -> None:
        pause = 1
        while not stop.wait(pause):
            pause = settings.SWEEP_SECONDS
            try:
                sweep()
            except Exception:
                _log.exception("the sweep of jobs failed")
            finally:
                connections.close_all()

    Thread(target=repeat, name="job-sweep", daemon=True).start()
    try:
        yield
    finally:
        stop.set()

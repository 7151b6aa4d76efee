"""Running a job with its starter's rights. Its result is stored in the transaction that holds its events."""

import logging
from io import BytesIO
from typing import Any

from celery.exceptions import SoftTimeLimitExceeded
from django.db import InterfaceError, OperationalError, close_old_connections, transaction
from django.db.models import F

from domain.errors import Refusal
from domain.events import Event
from index_admin import clock, database
from index_admin.jobs import files, outcomes, queue, service
from index_admin.jobs.limits import KEPT, TIME_LIMIT
from index_admin.jobs.models import Job, StoredFile
from index_admin.jobs.outcomes import Broken
from index_admin.jobs.progress import OutOfTime, Reporter, Stopped
from index_admin.jobs.specs import File, Run
from index_admin.usecases.work import Overtaken, giving_way, within_commit

_log = logging.getLogger(__name__)


def run_next(lane: str, runner: str) -> None:
    """Runs the lane's oldest waiting job, unless `runner`, a worker or the web servers, is at one already."""
    slot = f"jobs:{lane}:{runner}"
    with database.exclusively(slot) as free:
        if not free:
            return
        queue.recover(slot)
        if job := _claim(lane, slot):
            _run(job)
    # Only now, since the call of a job that came meanwhile was turned away.
    if Job.objects.filter(status="waiting", lane=lane).exists():
        queue.wake(lane)


def _claim(lane: str, slot: str) -> Job | None:
    waiting = Job.objects.filter(status="waiting", lane=lane)
    started = {"status": "running", "slot": slot, "stage": "Starting", "started_at": clock.now()}
    for each in list(waiting.order_by("created_at").values_list("id", flat=True)):
        if waiting.filter(id=each).update(attempts=F("attempts") + 1, **started):
            return Job.objects.select_related("user", "upload").get(id=each)
    return None


def _run(job: Job) -> None:
    try:
        with Reporter(job) as progress:
            _work(job, progress)
    except Stopped:
        pass
    except Overtaken:
        queue.interrupted(job, "its data kept changing", "start it again at a quieter time")
    except (OperationalError, InterfaceError) as error:
        _log.warning("job %s lost the database: %s", job.id, error, extra={"job": str(job.id)})
        close_old_connections()
        queue.interrupted(job, "the database could not be used", "the server's log has the cause")
    except Exception as error:
        failed = {"status": "failed", "error": outcomes.error_text(_refusal(job, error)), "finished_at": clock.now()}
        if not queue.attempt(job).filter(position=None).update(**failed):
            # What it recorded stands, whatever went wrong afterwards.
            queue.attempt(job).update(status="done", finished_at=clock.now())


def _work(job: Job, progress: Reporter) -> None:
    service.require_access(job.user, job.index)
    spec = outcomes.spec_of(job)
    upload = File(job.upload.name, job.upload.content()) if job.upload else None
    run, committed = Run(job.user.actor, job.index, progress, upload), False

    def store(**values: Any) -> None:
        # With no row to update, the whole transaction is rolled back.
        if not queue.attempt(job).update(**values):
            raise Stopped

    def committing(events: list[Event], result: object) -> None:
        nonlocal committed
        store(position=events[-1].position, result=outcomes.result_text(job, result))
        spec.store_with_result(run)
        committed = True

    with within_commit(committing), giving_way():
        result = spec.run(run)
    download = files.store(job.user, result.name, BytesIO(result.content)) if isinstance(result, File) else None
    text, now = "" if download else outcomes.result_text(job, result), clock.now()
    with transaction.atomic():
        store(status="done", result=text, download=download, finished_at=now)
        if download:
            StoredFile.objects.filter(id=download.id).update(expires_at=now + KEPT)
        if not committed:
            spec.store_with_result(run)
    # After a preview, the form still needs the file.
    if not (spec.is_preview and job.form_path):
        files.discard(job.upload)


def _refusal(job: Job, error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, OutOfTime | SoftTimeLimitExceeded):
        return Broken(f"it was stopped at the limit of {TIME_LIMIT.total_seconds() / 3600:g} hours")
    if isinstance(error, MemoryError):
        return Broken("it needs more memory than its process may have")
    _log.error("job %s failed", job.id, exc_info=error, extra={"job": str(job.id)})
    return Broken(f"the server has failed; its log has the cause, under job {job.id}")

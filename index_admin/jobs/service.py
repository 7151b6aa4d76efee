"""What the admin and the API do with jobs: start, find and cancel them."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from domain.errors import Conflict, NotAllowed, NotFound
from index_admin import clock
from index_admin.accounts.models import User
from index_admin.jobs import queue
from index_admin.jobs.limits import KEPT, MOST_OPEN
from index_admin.jobs.models import OPEN, Job, StoredFile
from index_admin.jobs.specs import JobSpec
from index_admin.queries.access import Access


def start(
    user: User,
    code: str,
    spec: JobSpec[Any],
    upload: StoredFile | None = None,
    form_path: str = "",
    form_values: str = "",
) -> Job:
    """`code` is that of its index, or empty. The same job is not queued twice: the one under way is returned."""
    require_access(user, code)
    asked = {"index": code, "kind": spec.kind, "arguments": spec.model_dump_json(), "upload": upload}
    with transaction.atomic():
        # One person's requests take turns here, so that a double click makes one job.
        User.objects.select_for_update(no_key=True).filter(pk=user.pk).first()
        own = Job.objects.filter(user=user, status__in=OPEN)
        if twin := own.filter(**asked, form_path=form_path).first():
            return twin
        if own.count() >= MOST_OPEN:
            raise Conflict(f"you have {MOST_OPEN} jobs that are not finished; wait for one, or cancel one")
        title = spec.title + (f": {upload.name}" if upload else "")
        form = {"form_path": form_path, "form_values": form_values}
        job = Job.objects.create(user=user, title=title, lane=spec.lane, created_at=clock.now(), **asked, **form)
        transaction.on_commit(lambda: queue.wake(spec.lane), robust=True)
    return job


def require_access(user: User, code: str) -> None:
    """Asked when a job is started and again when it runs. Which role may write is its use case's to say."""
    if not user.is_active:
        raise NotAllowed(f"the account {user.username} is no longer active")
    if code:
        Access(user.actor).index(code, staff=True)
    elif not user.actor.administrator:
        raise NotAllowed("only an administrator can run this")


def visible_to(user: User) -> QuerySet[Job]:
    """Newest first. An administrator sees all, and others their own, while they are staff of the job's index."""
    kept = Q(finished_at=None) | Q(finished_at__gt=clock.now() - KEPT)
    jobs = Job.objects.filter(kept).select_related("user", "download").order_by("-created_at", "id")
    if not user.actor.administrator:
        jobs = jobs.filter(user=user, index__in=Access(user.actor).staff_indices().values("code"))
    return jobs.defer("arguments", "form_values", "result")


def find(user: User, job_id: UUID) -> Job:
    """A job that may not be seen is not told apart from one that does not exist."""
    if (job := visible_to(user).defer(None).filter(id=job_id).first()) is None:
        raise NotFound(f"there is no such job; one that has ended is kept for {KEPT.days} days")
    if job.is_open:
        queue.nudge()
    return job


def download_of(job: Job) -> StoredFile:
    if job.download is None:
        raise NotFound("this job has no file" + " yet" * job.is_open)
    return job.download


def kept_until(job: Job) -> datetime | None:
    return job.finished_at + KEPT if job.finished_at else None


def jobs_ahead(job: Job) -> int:
    """How many jobs a waiting one is behind."""
    return Job.objects.filter(
        Q(status="running") | Q(status="waiting", created_at__lt=job.created_at), lane=job.lane
    ).count()


def cancel(user: User, job_id: UUID) -> Job:
    """From this moment the job can record nothing. Its process stops when it next reports progress."""
    job = find(user, job_id)
    unrecorded = Job.objects.filter(id=job.id, status__in=OPEN, position=None)
    if not unrecorded.update(status="cancelled", finished_at=clock.now()) and job.status != "cancelled":
        raise Conflict("it is too late to cancel this job: it has ended, or has recorded its work")
    return find(user, job_id)

"""`Prefer: respond-async` (RFC 7240): a long request is answered at once, with the job that does its work."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal

from django.urls import reverse
from pydantic import Field
from rest_framework.response import Response

from index_admin.api.exceptions import ApiError, Error, as_api_error
from index_admin.api.fields import Shape
from index_admin.api.idempotency import IdempotentWrite
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Operation
from index_admin.jobs import files, models, outcomes, service
from index_admin.jobs.specs import JobSpec

PREFERENCE = "respond-async"
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"')


class JobSummary(Shape):
    id: str
    kind: str
    title: str
    index: str | None = Field(description="None for work on the whole installation.")
    person: str = Field(description="Who started it.")
    status: Literal["waiting", "running", "done", "failed", "cancelled"]
    created_at: datetime
    finished_at: datetime | None


class Job(JobSummary):
    stage: str | None = Field(description="What a running job is doing, or why a waiting one starts again.")
    percent: int | None = Field(description="How much of that stage is done, where that is known.")
    attempts: int
    kept_until: datetime | None
    position: int | None = Field(description="Its last event. Give it as known_at to read the state that it left.")
    result: str | None = Field(description="Once it is done, the address of its answer.")
    error: Error | None = Field(description="If it failed, the error that the request would have had.")


def is_preferred(request: ApiRequest) -> bool:
    preferences = _QUOTED.sub("", request.headers.get("Prefer", "")).lower().split(",")
    return request.method != "HEAD" and PREFERENCE in (re.split("[;=]", each)[0].strip() for each in preferences)


def start_job(request: ApiRequest, operation: Operation, spec: JobSpec[Any], given: dict[str, Any]) -> Response:
    """With an idempotency key, the answer is stored in the transaction that holds the job."""
    starting = replace(operation, effect="elsewhere", present=_accepted)
    records = operation.effect != "none" and request.commit
    write = IdempotentWrite(request, starting, given | {"prefer": PREFERENCE}) if records else None
    upload = (
        files.store_upload(request.account, request.FILES.getlist("file")[0])
        if "form" in operation.parameters
        else None
    )

    def start() -> models.Job:
        return service.start(request.account, request.code, spec, upload)

    try:
        return write.run(start) if write else _accepted(request, start())
    finally:
        # It stays only if a job is to read it.
        files.discard(upload)


def job_of(job: models.Job) -> dict[str, Any]:
    """In the shape of `Job`."""
    return {
        "id": str(job.id),
        **{name: getattr(job, name) for name in ("kind", "title", "status", "created_at", "finished_at")},
        "index": job.index or None,
        "person": job.user.username,
        "stage": job.stage if job.is_open and job.stage else None,
        "percent": job.percent if job.status == "running" else None,
        "attempts": job.attempts,
        "kept_until": service.kept_until(job),
        "position": job.position,
        "result": reverse("api:get_job_result", args=[job.id]) if job.status == "done" else None,
        "error": _error_of(job).body if job.status == "failed" else None,
    }


def _error_of(job: models.Job) -> ApiError:
    error = outcomes.error_of(job)
    return ApiError("server_error", *error.faults) if isinstance(error, outcomes.Broken) else as_api_error(error)


def _accepted(request: ApiRequest, job: models.Job) -> Response:
    headers = {"Location": reverse("api:get_job", args=[job.id]), "Preference-Applied": PREFERENCE}
    return Response(job_of(job), 202, headers=headers)

"""Long work: its progress, its result, and cancelling it."""

from collections.abc import Callable, Iterator
from typing import Any
from uuid import UUID

from django.http import HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from rest_framework.response import Response

from domain.errors import Conflict
from index_admin.api.downloads import checksum_headers
from index_admin.api.outcomes import with_outcome
from index_admin.api.pagination import Paging, QueryTable, Row
from index_admin.api.renderers import JSON
from index_admin.api.request import ApiRequest
from index_admin.api.respond_async import Job, JobSummary, job_of
from index_admin.api.routes.data import with_report
from index_admin.api.routes.proposing import with_proposal
from index_admin.api.routing import Routes
from index_admin.jobs import models, outcomes, service

routes = Routes("Jobs")
_VERDICT = ("events", "closes", "head", "faults", "notes")
# By kind. Where a route does the same work within the request, this is how that route answers.
_PRESENT: dict[str, Callable[[ApiRequest, Any], Response]] = {
    "backtest": with_outcome,
    "close": with_outcome,
    "upload": with_report,
    "methodology": with_proposal,
    "what_if": lambda request, impact: Response({"impact": impact}),
    "verify": lambda request, verdict: Response({name: getattr(verdict, name) for name in _VERDICT}),
    "rebuild": lambda request, streams: Response({"streams": streams}),
}


def _with_job(request: ApiRequest, job: models.Job) -> Response:
    return Response(job_of(job))


@routes.table("jobs/", JobSummary)
def list_jobs(request: ApiRequest, query: Paging) -> QueryTable:
    """Your jobs of the last seven days, newest first. An administrator sees everybody's."""

    def shown(rows: list[Row]) -> Iterator[Row]:
        return ((str(job), kind, title, index or None, *rest) for job, kind, title, index, *rest in rows)

    fields = ["user__username" if name == "person" else name for name in JobSummary.model_fields]
    return QueryTable(service.visible_to(request.account), ("-created_at", "-id"), fields, shown)


@routes.get("jobs/<job>/", Job)
def get_job(request: ApiRequest, job: UUID) -> dict[str, Any]:
    """Ask again every second or so while it is waiting or running."""
    return job_of(service.find(request.account, job))


@routes.get("jobs/<job>/result/", None, media=(JSON, "application/zip"), conflicts=True)
def get_job_result(request: ApiRequest, job: UUID) -> HttpResponseBase:
    """The body that its request would have had without `Prefer`. A job that is not done answers 409."""
    found = service.find(request.account, job)
    if found.status != "done":
        raise Conflict(f'this job has no result, since its status is "{found.status}"')
    if file := found.download:
        headers = {"Content-Disposition": content_disposition_header(True, file.name), "Content-Length": file.size}
        return StreamingHttpResponse(file.chunks(), file.media_type, headers=headers | checksum_headers(file.sha256))
    if found.index:
        request.code, request.index = found.index, request.access.index(found.index, staff=True)
    result = outcomes.result_of(found)
    return Response(_PRESENT[found.kind](request, result).data)


@routes.post("jobs/<job>/cancellation/", Job, "user", effect="elsewhere", present=_with_job)
def cancel_job(request: ApiRequest, job: UUID) -> models.Job:
    """It then records nothing. Once it has recorded or ended, the answer is 409."""
    return service.cancel(request.account, job)

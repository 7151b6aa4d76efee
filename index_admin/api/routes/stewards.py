"""Shared data sets, their stewards, and the submissions that wait for them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from django.http import HttpResponse
from pydantic import Field
from rest_framework.response import Response

from domain.governance import submissions as domain
from domain.market.events import SetKind
from index_admin.api.downloads import download
from index_admin.api.fields import Name, Reasoned, Serial, Shape
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.request import ApiRequest
from index_admin.api.routes.data import DataFile, FileReport, Raised
from index_admin.api.routing import Routes
from index_admin.queries import stewards as sets
from index_admin.queries import submissions as queries
from index_admin.queries.actors import actor_named
from index_admin.usecases import stewards, submissions
from index_admin.usecases.intake.changes import FileChanges

routes = Routes("Stewards")
SetName = Annotated[
    str, Field(min_length=1, max_length=70, description="As in `[data]`, such as market or index/TECH.")
]
_BYTES = "application/octet-stream"


class DataSet(Shape):
    kind: SetKind
    name: str
    stewards: list[str]
    indices: list[str] = Field(description="The live or ceased ones that depend on it, of those that you may see.")
    index_count: int = Field(description="All the live or ceased ones that depend on it.")
    may_write: bool = Field(description="Whether what you send is recorded with no confirmation.")


class Appointment(Reasoned):
    set: SetName
    kinds: list[SetKind] = Field([], max_length=7, description="Without them, every set of that name.")
    person: Name = Field(description="An account's name.")
    granted: bool = Field(True, description="False removes the steward.")


class Appointed(Shape):
    kinds: list[SetKind] = Field(description="The sets of that name that it holds for.")


class SetFile(DataFile):
    set: SetName


class SetReport(Shape):
    file: FileReport
    warnings: list[str]


class LaunchWarning(Shape):
    text: str


class Submission(Shape):
    number: int
    kind: SetKind
    set: str
    type: Literal["file", "action", "ranking"]
    title: str
    source: str | None = Field(description="Who a file is said to be from.")
    status: domain.Status
    index: str | None = Field(description="The one that it was entered through, if you may see that.")
    submitter: str
    reason: str
    made_at: datetime
    awaited: list[str] = Field(description="The indices that have not confirmed it, of those that you may see.")
    awaited_count: int
    may_decide: bool


class SubmissionStep(Shape):
    verdict: Literal["confirmed", "rejected", "withdrawn"]
    person: str
    reason: str
    at: datetime


class WholeSubmission(Submission):
    waits_for: str | None
    steps: list[SubmissionStep]


class IndexProposals(Shape):
    index: str
    proposals: list[Raised] = Field(description="Those that it would raise or change there.")


class SubmissionPreview(Shape):
    faults: list[str] = Field(description="Why it could not be recorded as the data now stands.")
    warnings: list[str]
    file: FileReport | None
    columns: list[str]
    rows: list[list[str]] = Field(description="A file's first rows, as they are read.")
    indices: list[IndexProposals] = Field(description="The first ten live ones where you are staff.")
    untried: int = Field(description="How many more of those there are.")


class Submissions(Paging):
    status: domain.Status | None = None


class SubmissionDecision(Reasoned):
    confirm: bool = Field(description="False rejects it, which needs a reason.")


class SubmissionWithdrawal(Reasoned):
    pass


def _file(changes: FileChanges) -> dict[str, Any]:
    return {name: getattr(changes, name) for name in FileReport.model_fields}


@routes.table("data-sets/", DataSet)
def list_data_sets(request: ApiRequest, query: Paging) -> ListTable:
    """The shared sets that you are a steward of, or that your indices depend on. A client has none."""
    found = sets.shared_sets(request.actor)
    return ListTable(
        [(each.kind, each.name, each.stewards, each.indices, each.launched, each.may_write) for each in found]
    )


def _appointed(request: ApiRequest, streams: list[str]) -> Response:
    return Response({"kinds": [stream.partition(":")[0] for stream in streams]})


@routes.post("data-sets/stewards/", Appointed, "user", present=_appointed)
def set_steward(request: ApiRequest, body: Appointment) -> list[str]:
    """For administrators."""
    stewards.require_administrator(request.actor)
    person = actor_named(body.person, "person")
    return stewards.set_steward(request.actor, body.set, person, body.kinds, body.granted, body.reason)


def _recorded(request: ApiRequest, report: stewards.SetReport) -> Response:
    return Response({"file": _file(report.file), "warnings": report.warnings}, 201 if report.events else 200)


@routes.post("data-sets/<kind>/files/", SetReport, present=_recorded, creates=True, previews=True)
def upload_to_set(request: ApiRequest, kind: SetKind, form: SetFile) -> stewards.SetReport:
    """For the set's stewards, who need no role on any index."""
    file = form.file["name"], form.file["content"], form.options
    return stewards.import_to_set(
        request.actor, form.set, kind, *file, source=form.source, reason=form.reason, commit=request.commit
    )


@routes.table("indices/<code>/launch-warnings/", LaunchWarning, "staff")
def list_launch_warnings(request: ApiRequest, query: Paging) -> ListTable:
    """Who else has written to the sets that a draft reads. Read it before you approve the launch."""
    return ListTable([(text,) for text in sets.launch_warnings(request.code)])


def _row(view: queries.SubmissionView) -> dict[str, Any]:
    each = view.submission
    return {
        "number": each.number,
        "kind": each.kind,
        "set": each.set_name,
        "type": each.terms.type,
        "title": each.title,
        "source": each.source or None,
        "status": each.status,
        "index": view.index,
        "submitter": view.names[each.submitter],
        "reason": each.reason,
        "made_at": each.made_at,
        "awaited": view.awaited,
        "awaited_count": view.awaited_count,
        "may_decide": view.may_decide,
    }


def _whole(request: ApiRequest, submission: domain.Submission) -> dict[str, Any]:
    (view,) = queries.views(request.actor, [submission])
    steps = [dict(step) | {"person": view.names[step.person]} for step in submission.steps]
    return _row(view) | {"waits_for": queries.waits_for(request.actor, submission) or None, "steps": steps}


def _decided(request: ApiRequest, submission: domain.Submission) -> Response:
    return Response(_whole(request, submission))


@routes.table("submissions/", Submission)
def list_submissions(request: ApiRequest, query: Submissions) -> ListTable:
    """Your own, and those to the sets that you may see. The newest comes first."""
    return ListTable([list(_row(each).values()) for each in queries.listed(request.actor, query.status)])


@routes.get("submissions/<int:number>/", WholeSubmission)
def get_submission(request: ApiRequest, number: Serial) -> dict[str, Any]:
    return _whole(request, queries.submission(request.actor, number))


@routes.get("submissions/<int:number>/preview/", SubmissionPreview, limit_concurrency=True)
def preview_submission(request: ApiRequest, number: Serial) -> dict[str, Any]:
    """What confirming it would record now. It is empty once the submission is settled."""
    shown = submissions.preview(request.actor, number)
    indices = [
        {
            "index": code,
            "proposals": [
                {"number": each.number, "kind": each.change.kind, "title": each.title, "status": each.status}
                for each in proposals
            ],
        }
        for code, proposals in shown.proposals.items()
    ]
    plain = {name: getattr(shown, name) for name in ("faults", "warnings", "columns", "rows", "untried")}
    return plain | {"file": shown.file and _file(shown.file), "indices": indices}


@routes.get("submissions/<int:number>/file/", None, media=(_BYTES,))
def get_submitted_file(request: ApiRequest, number: Serial) -> HttpResponse:
    return download(*queries.file_of(request.actor, number), _BYTES)


@routes.post("submissions/<int:number>/decisions/", WholeSubmission, "user", present=_decided)
def decide_submission(request: ApiRequest, number: Serial, body: SubmissionDecision) -> domain.Submission:
    """The last confirmation that is needed records the data, checked against what is then on record."""
    return (submissions.confirm if body.confirm else submissions.reject)(request.actor, number, body.reason)


@routes.post("submissions/<int:number>/withdrawal/", WholeSubmission, "user", present=_decided)
def withdraw_submission(request: ApiRequest, number: Serial, body: SubmissionWithdrawal) -> domain.Submission:
    """For the person who made it."""
    return submissions.withdraw(request.actor, number, body.reason)

"""Market data in: files as users have them, rows as JSON, and how each source is read and ranked."""

import csv
import io
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal

from django.http import HttpResponse
from pydantic import Field
from rest_framework.response import Response

from domain.errors import Fault
from domain.index.context import Outcome as UseCaseOutcome
from domain.market.tables import TableKind
from index_admin.api.downloads import download
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Body, Digest, PointInTime, Query, Reason, Reasoned, Shape
from index_admin.api.outcomes import Outcome, outcome_of, unless_submitted, with_outcome
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Done, Routes
from index_admin.api.uploads import Upload
from index_admin.imports import options
from index_admin.jobs import specs
from index_admin.profiles.models import Profile as ProfileRow
from index_admin.queries import originals
from index_admin.queries.actors import names_of
from index_admin.usecases import loading, profiles, registers

routes = Routes("Data")
if TYPE_CHECKING:
    DataKind = str
    ProfileKind = str
else:
    DataKind, ProfileKind = Literal[loading.DATA_KINDS], Literal[options.KINDS]
Source = Annotated[str, Field(max_length=loading.SOURCE_LIMIT, description="Who the data is from.")]
_MOST_COLUMNS = 200
_BYTES = "application/octet-stream"


class FileReport(Shape):
    kind: str
    name: str
    reading: dict[str, str] = Field(description="How the file was read.")
    rows: int
    new: int
    corrected: int
    examples: list[str] = Field(description="Of the corrections.")
    published_days: list[date] = Field(description="The published closes that a new or corrected row bears on.")
    disagreements: list[str] = Field(description="With other sources.")


class Raised(Shape):
    number: int
    kind: str
    title: str
    status: str


class Report(Shape):
    events: int = Field(description="0 when nothing is new.")
    files: list[FileReport]
    proposals: list[Raised] = Field(description="Those that the data raised or changed, a restatement among them.")
    outcome: Outcome


class Original(Shape):
    position: int
    received_at: datetime
    kind: str
    name: str
    source: str
    digest: str
    reading: dict[str, str]
    person: str


class Profile(Shape):
    source: str
    kind: str
    index: str | None = Field(description="None where it serves every index.")
    options: dict[str, Any]
    saved_at: datetime


class DataFile(Upload):
    source: Source = Field("", description="Who the data is from. Its saved profile is used.")
    reason: Reason = ""


class Rows(Reasoned):
    rows: list[dict[str, Any]] = Field(min_length=1, description="Objects with the columns of the file of this kind.")
    source: Source = ""


class Ranking(Reasoned):
    sources: list[Source] = Field(max_length=50, description="The most trusted first.")


class Originals(PointInTime, Paging):
    pass


class Profiles(Paging):
    index: str | None = Field(None, max_length=32)


class WhichProfile(Query):
    source: Source
    kind: ProfileKind
    index: str = Field("", max_length=32, description="Without it, for every index, which takes an administrator.")


class NewProfile(Body):
    source: Source
    kind: ProfileKind
    index: str = Field("", max_length=32, description="Without it, for every index, which takes an administrator.")
    options: options.ReadOptions


def with_report(request: ApiRequest, report: loading.Report) -> Response:
    files = [{name: getattr(each, name) for name in FileReport.model_fields} for each in report.files]
    raised = [
        {"number": each.number, "kind": each.change.kind, "title": each.title, "status": each.status}
        for each in report.proposals
    ]
    shown = {"events": report.events, "files": files, "proposals": raised, "outcome": outcome_of(report.outcome)}
    return unless_submitted(Response(shown, 201 if report.events else 200), report.outcome)


def _upload_job(request: ApiRequest, kind: DataKind, form: DataFile) -> specs.Upload:
    details: dict[str, Any] = {"source": form.source, "reason": form.reason, "commit": request.commit}
    return specs.Upload(data_kind=kind, options=form.options, **details)


@routes.post(
    "indices/<code>/data/<kind>/",
    Report,
    present=with_report,
    creates=True,
    submits=True,
    previews=True,
    job=_upload_job,
)
def upload_file(request: ApiRequest, kind: DataKind, form: DataFile) -> loading.Report:
    """CSV, TSV, xlsx or Parquet. It publishes nothing; new data about a published day opens a restatement."""
    details: dict[str, Any] = {"source": form.source, "reason": form.reason, "commit": request.commit}
    return loading.import_file(
        request.actor, request.code, kind, form.file["name"], form.file["content"], form.options, **details
    )


@routes.post("indices/<code>/data/<kind>/rows/", Report, present=with_report, creates=True, submits=True, previews=True)
def record_rows(request: ApiRequest, kind: DataKind, body: Rows) -> loading.Report:
    """They are read, and kept, as a CSV file with a header: a fault on line 2 is in the first row."""
    # Every option that says how cells are written is set, so that a source's profile cannot change what JSON means.
    plain = options.ReadOptions(encoding="utf-8", delimiter=",", decimal="point", date_order="ymd")
    details: dict[str, Any] = {"source": body.source, "reason": body.reason, "commit": request.commit}
    return loading.import_file(request.actor, request.code, kind, "rows.csv", _as_csv(body.rows), plain, **details)


def _as_csv(rows: list[dict[str, Any]]) -> bytes:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    if len(columns) > _MOST_COLUMNS:
        raise ApiError("invalid", Fault(f"have {len(columns):,} columns; the limit is {_MOST_COLUMNS}", "rows"))
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow(columns)
    for at, row in enumerate(rows):
        if nested := next((name for name, cell in row.items() if isinstance(cell, dict | list)), None):
            raise ApiError("invalid", Fault("must be a text or a number", f"rows.{at}.{nested[:60]}"))
        writer.writerow(f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in map(row.get, columns))
    return out.getvalue().encode()


@routes.post("indices/<code>/data/<kind>/sources/", Outcome, present=with_outcome, submits=True)
def rank_sources(request: ApiRequest, kind: TableKind, body: Ranking) -> UseCaseOutcome:
    """Sets the order of preference. What that changes of the past opens a restatement."""
    return registers.rank_sources(request.actor, request.code, kind, body.sources, body.reason)


@routes.table("indices/<code>/originals/", Original, "staff")
def list_originals(request: ApiRequest, query: Originals) -> ListTable:
    """The files that the data came in, the oldest first."""
    position = request.recorded_by(query)
    found = [
        each for each in reversed(originals.originals(request.code)) if position is None or each.position <= position
    ]
    names, fields = names_of(each.actor for each in found), list(Original.model_fields)[:-1]
    return ListTable([(*(getattr(each, field) for field in fields), names[each.actor]) for each in found])


@routes.get("indices/<code>/originals/<digest>/", None, "staff", media=(_BYTES,))
def get_original(request: ApiRequest, digest: Digest) -> HttpResponse:
    original = originals.original(request.code, digest)
    return download(original.safe_name, original.content, _BYTES)


def _profile(row: ProfileRow) -> dict[str, Any]:
    return {name: getattr(row, name) for name in Profile.model_fields} | {"index": row.index or None}


@routes.table("profiles/", Profile)
def list_profiles(request: ApiRequest, query: Profiles) -> ListTable:
    """The saved reading options that serve your indices. A client has none."""
    return ListTable([list(_profile(each).values()) for each in profiles.listed(request.actor, query.index)])


@routes.post("profiles/", Profile, "user", effect="elsewhere", present=lambda _, row: Response(_profile(row)))
def save_profile(request: ApiRequest, body: NewProfile) -> ProfileRow:
    """Replaces the one that the source has for this kind of file."""
    return profiles.save(request.actor, body.source, body.kind, body.options, body.index)


@routes.add("DELETE", "profiles/", Done, "user", effect="elsewhere")
def remove_profile(request: ApiRequest, query: WhichProfile) -> None:
    return profiles.remove(request.actor, query.source, query.kind, query.index)

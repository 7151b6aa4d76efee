"""Client files, the factsheet, reconciliation and the audit pack."""

from datetime import date, datetime
from hashlib import sha256
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import urlencode

from django.http import HttpResponse
from pydantic import Field
from rest_framework.response import Response

from index_admin.api.downloads import checksum_headers, download
from index_admin.api.fields import Day, Exact, KnownAt, Number, PointInTime, Query, Serial, Shape
from index_admin.api.pagination import ListTable, Paging, Row
from index_admin.api.renderers import CSV, JSON
from index_admin.api.request import ApiRequest
from index_admin.api.routes.constituents import OneClose, close_of
from index_admin.api.routing import Routes
from index_admin.api.uploads import Upload
from index_admin.eventstore.log import head
from index_admin.exports import audit_pack, client_files, factsheet
from index_admin.exports.sheet import MEDIA_TYPES
from index_admin.jobs import specs
from index_admin.queries import reconciliation

routes = Routes("Files")
if TYPE_CHECKING:
    FileKind = str
else:
    FileKind = Literal[client_files.KINDS]
_MOST_DIFFERENCES = 1000
_HTML, _ZIP = "text/html", "application/zip"


class ClientFile(Shape):
    name: str
    kind: FileKind
    date: date
    version: int
    format: Literal["csv", "xlsx"]
    issued_at: datetime | None
    bytes: int
    sha256: str
    url: str


class Disagreement(Shape):
    date: date
    item: str = Field(description="A variant or a security.")
    ours: Exact | None
    theirs: Exact | None
    gap: Exact | None


class Reconciliation(Shape):
    kind: Literal["levels", "weights"]
    summary: str
    compared: int
    differing: int
    tolerance: Exact
    last_agreed: date | None
    happened: list[str] = Field(description="On the day of the first difference.")
    differences: list[Disagreement] = Field(description=f"The first {_MOST_DIFFERENCES:,}.")
    reading: dict[str, str]
    notes: list[str]


class Listing(OneClose, Paging):
    kind: FileKind | None = None


class Fetching(OneClose):
    version: Serial | None = Field(None, description="Without it, the latest.")
    format: Literal["csv", "xlsx", "json"] = Field("csv", description="As json: its name, date, version and rows.")


class TheirFile(Upload):
    kind: Literal["levels", "weights"] | None = Field(None, description="Without it, the file's columns tell.")
    variant: str | None = Field(None, max_length=60)
    tolerance: Number | None = Field(None, description="Without it, half the last decimal of the coarser side.")


class Period(Query):
    first: Day = Field(alias="from")
    last: Day = Field(alias="to")


def _settled(request: ApiRequest, query: KnownAt) -> int | None:
    """Files are made from the projections, and a version once served must not change."""
    return request.projected(query.known_at or str(head()))


@routes.table("indices/<code>/files/", ClientFile)
def list_client_files(request: ApiRequest, query: Listing) -> ListTable:
    """Every version of the files that follow one close, with their checksums."""
    position, rows = _settled(request, query), list[Row]()
    day = close_of(request, query).date
    for kind in [query.kind] if query.kind else client_files.KINDS:
        address = request.build_absolute_uri(request.route_url("get_client_file", kind=kind))
        issued = (client_files.versions(request.code, kind, day, form, position) for form in client_files.FORMATS)
        for file in chain.from_iterable(issued):
            url = f"{address}?{urlencode({'date': day, 'version': file.version, 'format': file.format})}"
            rows.append(
                (file.name, kind, day, file.version, file.format, file.issued_at, len(file.content), file.sha256, url)
            )
    return ListTable(rows)


@routes.get("indices/<code>/files/<kind>/", None, media=(CSV, MEDIA_TYPES["xlsx"], JSON))
def get_client_file(request: ApiRequest, kind: FileKind, query: Fetching) -> HttpResponse:
    """The date is that of the close which the file follows, for an opening file too. Its ETag is its SHA-256."""
    position, form = _settled(request, query), "csv" if query.format == "json" else query.format
    # An earlier version may be of a close that a restatement has since removed.
    day = query.date if query.date and query.version and not query.as_of else close_of(request, query).date
    file = client_files.client_file(request.code, kind, day, form, position, query.version)
    if query.format == "json":
        rows = [dict(zip(file.sheet.columns, row, strict=True)) for row in file.sheet.rows]
        return Response({"kind": kind, "date": file.day, "version": file.version, "rows": rows})
    return download(file.name, file.content, file.media_type, checksum_headers(file.sha256))


@routes.get("indices/<code>/factsheet/", None, media=(_HTML,))
def get_factsheet(request: ApiRequest, query: PointInTime) -> HttpResponse:
    """One printable page."""
    page = factsheet.factsheet(request.code, query.as_of, request.projected(query.known_at))
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    return HttpResponse(page, f"{_HTML}; charset=utf-8", headers={"Content-Security-Policy": policy})


@routes.post("indices/<code>/reconciliation/", Reconciliation, "user", effect="none")
def reconcile(request: ApiRequest, query: KnownAt, form: TheirFile) -> dict[str, Any]:
    """Compares another calculator's levels or weights with ours. It records nothing."""
    how: dict[str, Any] = {"kind": form.kind, "variant": form.variant, "tolerance": form.tolerance}
    result = reconciliation.reconcile(
        request.code,
        form.file["name"],
        form.file["content"],
        form.options,
        known_at=request.projected(query.known_at),
        **how,
    )
    first = result.differences[:_MOST_DIFFERENCES]
    differences = [{name: getattr(each, name) for name in Disagreement.model_fields} for each in first]
    shown = {name: getattr(result, name) for name in Reconciliation.model_fields if name != "differing"}
    return shown | {"differences": differences, "differing": len(result.differences)}


def _pack_job(request: ApiRequest, query: Period) -> specs.AuditPack:
    return specs.AuditPack(first=query.first, last=query.last)


@routes.get("indices/<code>/audit-pack/", None, "staff", media=(_ZIP,), job=_pack_job)
def get_audit_pack(request: ApiRequest, query: Period) -> HttpResponse:
    """The events and data behind a period, which `index-admin verify --pack` checks anywhere."""
    content = audit_pack.audit_pack(request.code, query.first, query.last)
    name = audit_pack.pack_name(request.code, query.first, query.last)
    return download(name, content, _ZIP, checksum_headers(sha256(content).hexdigest()))

"""The review schedule, and each review's result."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from domain.errors import NotFound
from domain.methodology.date_rules import ReviewKind
from domain.review.result import ReviewResult
from index_admin import clock
from index_admin.api.changes import summary_of
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Exact, KnownAt, Month, PointInTime, Shape
from index_admin.api.pagination import ListTable, Paging, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.exports.sheet import weight
from index_admin.queries import reviews
from index_admin.usecases import backtesting

routes = Routes("Reviews")
ReviewStatus = Literal["dry_run", "proposed", "approved", "announced", "impossible", "in_force"]


class ReviewDates(Shape):
    """Changes are made after the close of `implementation`, and are in force from `effective`."""

    review: str
    kind: ReviewKind
    selection: date
    weighting: date
    announcement: date
    implementation: date
    effective: date


class ReviewSummary(Shape):
    review: str
    kind: ReviewKind
    implementation: date
    effective: date
    members: int
    additions: int
    deletions: int
    turnover: Exact
    proposal: int | None
    status: ReviewStatus


class Review(ReviewDates):
    members: int
    additions: list[str]
    deletions: list[str]
    turnover: Exact = Field(description="One-way, at the prices of the weighting date.")
    proposal: int | None
    status: ReviewStatus
    warnings: list[str]


class ReviewLine(Shape):
    security: str
    name: str
    selected: bool
    weight: Exact | None = Field(description="The target, on the weighting date.")
    weight_before: Exact
    change: Literal["addition", "deletion"] | None
    reason: str | None
    limit: str | None
    flags: list[str]


class Year(PointInTime, Paging):
    year: int | None = Field(None, ge=1901, le=2198, description="Without it, that of `as_of`, or this one.")


class Reviews(PointInTime, Paging):
    pass


class OneReview(KnownAt):
    dry_run: bool = Field(False, description="Run it now, on the latest data, and record nothing. Not for clients.")


class Lines(OneReview, Paging):
    pass


def _one(
    request: ApiRequest, month: str, query: OneReview, position: int | None
) -> tuple[ReviewResult, int | None, str]:
    if query.dry_run:
        request.require_staff()
        if query.known_at:
            raise ApiError("invalid", "a dry run is on the latest data, and takes no known_at")
        return backtesting.dry_run(request.code, month)[0], None, "dry_run"
    if (review := reviews.of_month(request.scope(position), month)) is None:
        raise NotFound(f"{request.code} has no review of {month} to show")
    return review.result, review.number, review.status


@routes.table("indices/<code>/schedule/", ReviewDates)
def list_review_dates(request: ApiRequest, query: Year) -> ListTable:
    """The rule book's own dates. `reviews/` has those of a review that was postponed."""
    year = query.year or (query.as_of or clock.now()).year
    schedule = backtesting.schedule_of(request.code, year, request.known(query.known_at))
    return ListTable([[getattr(dates, field) for field in ReviewDates.model_fields] for dates in schedule])


@routes.table("indices/<code>/reviews/", ReviewSummary)
def list_reviews(request: ApiRequest, query: Reviews) -> ListTable:
    """Those in force and those under way. A client sees one from its announcement. `as_of` goes by implementation."""
    scope, fields = request.scope(request.projected(query.known_at)), list(ReviewSummary.model_fields)[:-1]
    rows: dict[str, Row] = {
        row.review: (*(getattr(row, name) for name in fields), "in_force") for row in reviews.recorded(scope)
    }
    for month, review in reviews.under_way(scope).items():
        result, standing = review.result, (review.number, review.status)
        dates, counts = result.dates, map(len, (result.selected, result.additions, result.deletions))
        rows[month] = (
            month,
            dates.kind,
            dates.implementation,
            dates.effective,
            *counts,
            weight(result.turnover),
            *standing,
        )
    return ListTable([row for _, row in sorted(rows.items()) if row[2] <= (query.as_of or date.max)])


@routes.get("indices/<code>/reviews/<month>/", Review)
def get_review(request: ApiRequest, month: Month, query: OneReview) -> dict[str, Any]:
    position = request.projected(query.known_at)
    result, proposal, status = _one(request, month, query, position)
    standing = {"proposal": proposal, "status": status, "warnings": result.warnings if request.staff else []}
    return summary_of(result, request.securities(position)) | standing


@routes.table("indices/<code>/reviews/<month>/lines/", ReviewLine)
def list_review_lines(request: ApiRequest, month: Month, query: Lines) -> ListTable:
    """Every security of the universe, with its reason. A client sees who is in and who leaves, without reasons."""
    position = request.projected(query.known_at)
    result, master, staff = _one(request, month, query, position)[0], request.securities(position), request.staff
    changes = dict.fromkeys(result.additions, "addition") | dict.fromkeys(result.deletions, "deletion")
    rows: list[Row] = []
    for line in result.lines:
        if staff or line.selected or line.security in changes:
            listing = master.on(line.security, result.dates.implementation)
            weights = (weight(line.weight) if line.selected else None, weight(line.weight_before))
            why: Row = (line.reason, line.limit or None, line.flags) if staff else (None, None, [])
            rows.append((listing.ticker, listing.name, line.selected, *weights, changes.get(line.security), *why))
    return ListTable(sorted(rows, key=lambda row: row[0]))

"""Levels, closes and divisors, and publishing them."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from domain.errors import Fault, nearest
from domain.index.context import Outcome as UseCaseOutcome
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Body, DateRange, Day, Exact, PointInTime, Reason, Reasoned, Shape
from index_admin.api.outcomes import Outcome, with_outcome
from index_admin.api.pagination import PackedQueryTable, Paging, QueryTable, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.jobs import specs
from index_admin.queries import levels
from index_admin.usecases import backtesting, closing

routes = Routes("Levels")


class Level(Shape):
    date: date
    variant: str
    level: Exact
    divisor: Exact
    backtested: bool = Field(description="Calculated while the index was a draft.")
    restatement: int | None = Field(description="The proposal by which it was restated.")
    position: int = Field(description="Where the log has its publication.")


class Close(Shape):
    date: date
    published_at: datetime
    backtested: bool
    restatement: int | None
    position: int
    inputs: int = Field(description="The last log position that its calculation knew of.")


class DivisorChange(Shape):
    date: date
    variant: str
    before: Exact | None
    after: Exact
    cause: str
    security: str | None
    reference: str | None = Field(description="Of the action.")
    text: str


class History(PointInTime, DateRange, Paging):
    order: Literal["oldest", "newest"] = Field("oldest", description="Which comes first.")

    def ordered(self, *fields: str) -> list[str]:
        return [f"-{field}" if self.order == "newest" else field for field in fields]


class OfVariant(History):
    variant: str | None = Field(None, max_length=60)


class LevelQuery(OfVariant):
    version: Literal["latest", "first", "all"] = Field(
        "latest", description="Of a restated level: the one that stands, the one first published, or every one."
    )


class Closing(Reasoned):
    through: Day | None = Field(None, description="The last day to publish. Without it, the day of the last price.")


class Release(Body):
    reason: Reason


def _variant(request: ApiRequest, variant: str | None) -> str | None:
    """A mistyped variant must not pass for one that has no levels."""
    if variant is not None and (known := levels.variants_instead_of(request.code, variant)):
        raise ApiError("invalid", Fault(f'"{variant}" has no levels{nearest(variant, known)}', "variant"))
    return variant


@routes.table("indices/<code>/levels/", Level, limit_concurrency=True)
def list_levels(request: ApiRequest, query: LevelQuery) -> QueryTable:
    scope = request.scope(request.projected(query.known_at), query.as_of)
    variant = _variant(request, query.variant)
    rows = levels.levels(scope, query.first, query.last, variant=variant, version=query.version)
    order = query.ordered("date", "place") if query.version == "latest" else query.ordered("date", "position", "place")
    return PackedQueryTable(rows, order, ("date", "variant", "level", "divisor", "draft", "restatement", "position"))


@routes.table("indices/<code>/closes/", Close)
def list_closes(request: ApiRequest, query: History) -> QueryTable:
    scope = request.scope(request.projected(query.known_at), query.as_of)
    fields = ("date", "published_at", "draft", "restatement", "position", "inputs")
    return QueryTable(levels.closes(scope, query.first, query.last), query.ordered("date"), fields)


@routes.table("indices/<code>/divisors/", DivisorChange)
def list_divisor_changes(request: ApiRequest, query: OfVariant) -> QueryTable:
    """Every change of a divisor, with its cause."""
    scope = request.scope(request.projected(query.known_at), query.as_of)
    rows = levels.divisor_changes(scope, query.first, query.last, variant=_variant(request, query.variant))

    def named(page: list[Row]) -> list[Row]:
        master = request.securities(scope.position)
        return [
            (
                day,
                variant,
                before or None,
                after,
                cause,
                None if security is None else master.ticker(security, day),
                reference or None,
                text,
            )
            for day, variant, before, after, cause, security, reference, text, *_ in page
        ]

    return QueryTable(
        rows,
        query.ordered("date", "place"),
        list(DivisorChange.model_fields),
        named,
    )


def _close_job(request: ApiRequest, body: Closing) -> specs.Close | None:
    # A live index's close must never wait behind a job.
    return specs.Close(through=body.through, reason=body.reason) if request.index.status == "draft" else None


@routes.post("indices/<code>/closes/", Outcome, present=with_outcome, job=_close_job)
def publish_closes(request: ApiRequest, body: Closing) -> UseCaseOutcome:
    """Calculates and publishes every close that is due. A close that cannot be published is `held`."""
    return closing.close(request.actor, request.code, body.through, body.reason)


@routes.post("indices/<code>/closes/<day>/release/", Outcome, present=with_outcome)
def release_close(request: ApiRequest, day: Day, body: Release) -> UseCaseOutcome:
    """Accepts the findings that hold a close, and publishes it."""
    return closing.release(request.actor, request.code, day, body.reason)


def _backtest_job(request: ApiRequest, body: Reasoned) -> specs.Backtest:
    return specs.Backtest(reason=body.reason)


@routes.post("indices/<code>/backtest/", Outcome, present=with_outcome, job=_backtest_job)
def run_backtest(request: ApiRequest, body: Reasoned) -> UseCaseOutcome:
    """Runs a draft's scheduled reviews over its data, and publishes up to its last price."""
    return backtesting.run_backtest(request.actor, request.code, body.reason)

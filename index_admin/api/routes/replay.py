"""An index as of any date as known at any time, and the difference between two such views."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from index_admin.api.changes import Proposal, proposal_of
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Day, Exact, PointInTime, Shape
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest
from index_admin.api.routes.constituents import Constituent, rows_of
from index_admin.api.routing import Routes
from index_admin.eventstore.log import head
from index_admin.queries import replay

routes = Routes("Replay")


class Figure(Shape):
    variant: str
    level: Exact
    divisor: Exact


class View(Shape):
    index: str
    as_of: date | None
    position: int = Field(description="Give it as known_at to get this very view again.")
    status: Literal["draft", "live", "ceased"]
    close: date | None = Field(description="The last on or before `as_of`.")
    levels: list[Figure]
    constituents: list[Constituent]
    proposals: list[Proposal] = Field(description="Those that were open. A client is shown none.")
    rules: dict[str, Any]


class Difference(Shape):
    section: str
    item: str
    field: str
    value: str
    against: str


class Comparing(PointInTime, Paging):
    against_as_of: Day | None = Field(None, description="The other view's date. Without it, the same.")
    against_known_at: str | None = Field(
        None, min_length=1, max_length=40, description="The other view's known_at, or now. Without it, the same."
    )


def _view(request: ApiRequest, as_of: date | None, known_at: str | None) -> replay.View:
    # A view names its position, so it must hold all up to there.
    return replay.view(request.code, as_of, request.projected(known_at or str(head())), with_proposals=request.staff)


@routes.get("indices/<code>/replay/", View)
def replay_index(request: ApiRequest, query: PointInTime) -> dict[str, Any]:
    view = _view(request, query.as_of, query.known_at)
    members, master = (
        rows_of(view.close.date, view.constituents) if view.close else [],
        request.securities(view.position),
    )
    return {
        "index": view.code,
        "as_of": view.as_of,
        "position": view.position,
        "status": view.status,
        "close": view.close and view.close.date,
        "levels": [{field: getattr(each, field) for field in Figure.model_fields} for each in view.levels],
        "constituents": [dict(zip(Constituent.model_fields, row, strict=True)) for row in members],
        "proposals": [proposal_of(request.code, each, master) for each in view.proposals],
        "rules": stored_json(view.rulebook.model_dump_json(by_alias=True)),
    }


@routes.table("indices/<code>/replay/difference/", Difference)
def compare_views(request: ApiRequest, query: Comparing) -> ListTable:
    """Every fact in which two views differ."""
    if not (query.against_as_of or query.against_known_at):
        raise ApiError("invalid", "give against_as_of or against_known_at")
    then = None if query.against_known_at == "now" else query.against_known_at or query.known_at
    views = _view(request, query.as_of, query.known_at), _view(request, query.against_as_of or query.as_of, then)
    return ListTable(list(replay.difference(*views)))

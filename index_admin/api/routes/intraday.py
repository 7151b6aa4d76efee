"""Ticks in, and intraday levels out."""

from datetime import date, datetime
from typing import Annotated, Any

from django.http import StreamingHttpResponse
from pydantic import Field, WithJsonSchema
from rest_framework.response import Response

from index_admin.api.fields import Body, Exact, Query, Shape
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.intraday import service
from index_admin.intraday.sessions import State

routes = Routes("Intraday")
_EVENTS = "text/event-stream"
_FIGURE = {"type": ["string", "number"], "examples": ["51.25"]}
_TICK = {
    "type": "object",
    "description": "A security's last trade or quote, or a currency's rate.",
    "properties": {
        "security": {"type": "string", "description": "A ticker, ISIN or key."},
        "currency": {"type": "string"},
        "time": {"type": "string", "format": "date-time", "description": "With a zone. Without it, now."},
        **dict.fromkeys(("last", "bid", "ask", "usd", "forward_1m"), _FIGURE),
    },
    "additionalProperties": False,
}
PointId = Annotated[int, Field(ge=0, lt=10**12)]


class Point(Shape):
    id: int = Field(description="Its Unix time.")
    time: datetime
    levels: dict[str, Exact] = Field(description="By variant.")
    stale: bool
    indicative: bool
    simulated: bool


class IntradayLevel(Shape):
    id: int
    time: datetime
    variant: str
    level: Exact
    stale: bool
    indicative: bool
    simulated: bool


class Intraday(Shape):
    index: str
    state: State
    note: str
    stale: bool
    simulated: bool
    time_zone: str
    opens: datetime | None
    closes: datetime | None
    last_close: date | None
    last_close_levels: dict[str, Exact]
    constituents: int
    ticked: int = Field(description="How many constituents have had a tick.")
    last_tick: datetime | None
    point: Point | None


class Recorded(Shape):
    recorded: int
    ignored: int = Field(description="Prices that came after later ones, or too late.")


class Ticks(Body):
    # The service checks each field, as it does for the Redis stream.
    ticks: list[Annotated[Any, WithJsonSchema(_TICK)]] = Field(min_length=1, max_length=service.MAX_TICKS)


class Series(Paging):
    after: PointId | None = Field(None, description="The last id that you have. Without it, the last day.")


class Streaming(Query):
    after: PointId | None = Field(None, description="The last id that you have. Last-Event-ID goes before it.")
    seconds: int = Field(55, ge=0, le=55, description="How long the stream stays open.")


@routes.post("indices/<code>/ticks/", Recorded, effect="elsewhere", present=lambda _, counts: Response(counts))
def record_ticks(request: ApiRequest, body: Ticks) -> service.Recorded:
    """All or none. They serve every index that reads the same sets, and are no events."""
    return service.record_ticks(request.actor, request.code, body.ticks)


@routes.get("indices/<code>/intraday/", Intraday)
def get_intraday(request: ApiRequest) -> dict[str, Any]:
    """The latest levels, and whether they are stale."""
    status: dict[str, Any] = dict(service.latest(request.code))
    return {name: status[name] for name in Intraday.model_fields}


@routes.table("indices/<code>/intraday/levels/", IntradayLevel)
def list_intraday_levels(request: ApiRequest, query: Series) -> ListTable:
    return ListTable(
        [
            (each["id"], each["time"], variant, level, each["stale"], each["indicative"], each["simulated"])
            for each in service.series(request.code, query.after)
            for variant, level in each["levels"].items()
        ]
    )


@routes.get("indices/<code>/intraday/stream/", None, media=(_EVENTS,))
def stream_intraday(request: ApiRequest, query: Streaming) -> StreamingHttpResponse:
    """Server-sent events: `level` with each new point, and `status`. Connect again when it ends."""
    events = service.events(request.code, request.headers.get("Last-Event-ID") or query.after, query.seconds)
    return StreamingHttpResponse(events, _EVENTS, headers={"Cache-Control": "no-cache", "X-Accel-Buffering": "no"})

"""What needs an operator's attention."""

from datetime import date, datetime
from typing import Any

from pydantic import Field

from domain.errors import NotAllowed
from index_admin.api.fields import Shape
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.delivery import outbox
from index_admin.monitoring import health

routes = Routes("Status")


class Lag(Shape):
    stream: str
    events: int
    seconds: int
    error: str = Field(description="Empty unless it has stopped.")


class LateClose(Shape):
    code: str
    day: date
    cut_off: datetime
    seconds: int


class HeldClose(Shape):
    code: str
    day: date
    causes: list[str]


class CalendarEnd(Shape):
    code: str
    exchange: str
    day: date = Field(description="The first day that no calendar covers.")


class RefusedFile(Shape):
    path: str
    code: str
    refused_at: datetime
    cause: str


class Status(Shape):
    position: int = Field(description="The end of the log.")
    lagging: list[Lag]
    late: list[LateClose]
    held: list[HeldClose]
    calendar_ends: list[CalendarEnd] = Field(description="Past, or within 90 days.")
    refused_files: list[RefusedFile] = Field(description="By the watched folder, in the last 24 hours.")


class Outbox(Shape):
    pending: int
    failed: int
    problem: str = Field(description="Empty unless mail cannot be sent.")


def _shown(shape: type[Shape], thing: object) -> dict[str, Any]:
    return {name: getattr(thing, name) for name in shape.model_fields}


@routes.get("status/", Status)
def get_status(request: ApiRequest) -> dict[str, Any]:
    """Projections that are behind, and closes that are late or held, on your indices. Not for clients."""
    if not request.access.is_staff_anywhere():
        raise NotAllowed("a client does not see the installation's status")
    status, codes, streams = health.status(), set(request.access.staff_codes()), request.access.staff_streams()
    return {
        "position": status.position,
        "lagging": [_shown(Lag, each) for each in status.lagging if each.stream in streams],
        "late": [_shown(LateClose, each) for each in status.late if each.code in codes],
        "held": [_shown(HeldClose, each) for each in status.held if each.code in codes],
        "calendar_ends": [_shown(CalendarEnd, each) for each in status.calendar_ends if each.code in codes],
        "refused_files": [
            _shown(RefusedFile, each)
            for each in status.refused_files
            if each.code in codes or request.actor.administrator
        ],
    }


@routes.get("indices/<code>/deliveries/status/", Outbox, "staff")
def get_delivery_status(request: ApiRequest) -> dict[str, Any]:
    return _shown(Outbox, outbox.status(request.code))

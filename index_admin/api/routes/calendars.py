"""Recorded trading days that the installed calendar library now gives otherwise."""

from dataclasses import astuple
from datetime import date

from pydantic import Field

from domain.index.context import Outcome as UseCaseOutcome
from domain.market.calendars import DayStatus
from index_admin.api.fields import Day, Name, Reasoned, Shape
from index_admin.api.outcomes import Outcome, with_outcome
from index_admin.api.pagination import ListTable, Paging
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.queries import calendars
from index_admin.usecases.calendars import settle_differences

routes = Routes("Data")


class CalendarDifference(Shape):
    exchange: str
    date: date
    recorded: DayStatus
    library: DayStatus


class CalendarChoice(Reasoned):
    exchange: Name
    dates: list[Day] = Field([], max_length=10_000, description="Without it, every day of the exchange that differs.")
    keep: bool = Field(False, description="Declares that the recorded days are right, in place of adopting the others.")


@routes.table("indices/<code>/calendars/differences/", CalendarDifference, "staff")
def list_calendar_differences(request: ApiRequest, query: Paging) -> ListTable:
    """The recorded days stay in force until somebody adopts the library's."""
    return ListTable([astuple(each) for each in calendars.differences_of(request.index)])


@routes.post("indices/<code>/calendars/differences/", Outcome, present=with_outcome, previews=True)
def settle_calendar_differences(request: ApiRequest, body: CalendarChoice) -> UseCaseOutcome:
    """It holds for every index that reads these calendars. What it changes of the past opens a restatement."""
    return settle_differences(
        request.actor,
        request.code,
        body.exchange,
        body.dates,
        keep=body.keep,
        reason=body.reason,
        commit=request.commit,
    )

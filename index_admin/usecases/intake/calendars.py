"""Rows of a calendars file become declared days."""

from datetime import date
from functools import partial

from domain.index.context import IndexContext
from domain.market.calendars import DayStatus
from domain.market.declared_days import implied_closures
from domain.market.events import DaysDeclared
from index_admin.eventstore import data_sets
from index_admin.imports.report import listed
from index_admin.imports.table import Table
from index_admin.usecases.intake.changes import FileChanges
from index_admin.usecases.work import Work


def declared_from(context: IndexContext[Work], table: Table, changes: FileChanges) -> list[DaysDeclared]:
    """The closures that a list of trading days implies are recorded too, so that no later library can undo them."""
    recorded = data_sets.calendars(context.work, context.index.data.stream("calendars"))
    given: dict[str, dict[date, DayStatus]] = {}
    for exchange, day, status in table.rows.sort("exchange", "date").select("exchange", "date", "status").iter_rows():
        given.setdefault(exchange, {})[day] = status
    facts = []
    for exchange, days in given.items():
        new = {day: status for day, status in days.items() if recorded.status(exchange, day) != status}
        for day, status in new.items():
            old = recorded.status(exchange, day)
            changes.note(day, old and f"{exchange} on {day}: {old} becomes {status}")
        closures = implied_closures(days, partial(context.calendars().status, exchange))
        if weekdays := [str(day) for day in closures if day.weekday() < 5]:
            context.outcome.warnings.append(
                f"{table.name}: {exchange} is taken as closed on the weekdays that its trading days leave out: "
                f"{listed(weekdays, 5)}"
            )
        new |= dict.fromkeys(closures, "closed")
        facts += [DaysDeclared(exchange=exchange, days=dict(sorted(new.items())))] if new else []
    return facts

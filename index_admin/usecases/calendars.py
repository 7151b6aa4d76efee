"""Settling the days on which the installed calendar library disagrees with the record."""

from collections.abc import Collection
from datetime import date

from domain.errors import Refusal
from domain.index.context import Outcome
from domain.index.sync import sync
from domain.market.events import DaysDeclared
from domain.people import Actor
from index_admin import calendar_library
from index_admin.queries.calendars import differences
from index_admin.usecases import write_guard
from index_admin.usecases.shared_writes import open_for_writing
from index_admin.usecases.work import Work, perform


def settle_differences(
    actor: Actor,
    code: str,
    exchange: str,
    days: Collection[date] = (),
    *,
    keep: bool = False,
    reason: str = "",
    commit: bool = True,
) -> Outcome:
    """Adopts the library's word for these days, or for all that differ. With `keep`, declares the recorded one right.

    It holds for every index that reads the set, and what it changes of the past opens a restatement.
    """

    def use_case(work: Work) -> Outcome:
        context = open_for_writing(work, code, "calendars")
        context.require("change a calendar", "operator")
        context.require_running()
        stream = context.index.data.stream("calendars")
        found = {each.day: each for each in differences(work, stream) if each.exchange == exchange}
        if (others := sorted(set(days) - found.keys())) or not found:
            when = f" on {others[0]}" if others else ""
            raise Refusal(f'the library and the recorded calendar do not differ for "{exchange}"{when}')
        settled = {day: found[day].recorded if keep else found[day].library for day in sorted(days or found)}
        library = "" if keep else calendar_library.release()
        work.forget_calendars(stream)
        work.append(stream, DaysDeclared(exchange=exchange, days=settled, library=library))
        context.outcome.notes += (
            f"{exchange} on {day} {'stays' if keep else 'becomes'} {status.replace('_', ' ')}."
            for day, status in settled.items()
        )
        sync(context)
        if not commit:
            write_guard.check(work.backers, work.gathered)
        return context.outcome

    usual = f"kept against {calendar_library.release()}" if keep else f"adopted from {calendar_library.release()}"
    return perform(actor, reason or usual, use_case, commit=commit)

"""Adopting the calendar library's trading days where they differ from those on record."""

from collections.abc import Sequence
from functools import cached_property

from domain.index.context import Outcome
from index_admin import calendar_library
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Table
from index_admin.admin.frame.cells import url, words
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage, warnings_of
from index_admin.admin.frame.navigation import Offer
from index_admin.queries.calendars import CalendarDifference, differences_of
from index_admin.usecases.calendars import settle_differences


def differences_table(found: Sequence[CalendarDifference], buttons: Sequence[Button | None] = ()) -> Table:
    return Table(
        f"Differences from {calendar_library.release()}",
        ("Exchange", "Date", "On record", "In the library"),
        [(each.exchange, each.day, words(each.recorded), words(each.library)) for each in found],
        "The library agrees with every recorded day.",
        note="The recorded days stay in force until somebody adopts the library's.",
        buttons=buttons,
    )


class SettleCalendars(FormPage):
    offer = Offer("Adopt or keep calendar days", ("operator",), RUNNING)
    tab = "data"
    intro = "It holds for every index that reads these calendars. What it changes of the past opens a restatement."
    nothing = "The calendar library agrees with every recorded day."
    preview_button = "Preview"

    @cached_property
    def _differences(self) -> list[CalendarDifference]:
        return differences_of(self.ctx.index)

    def context(self) -> Blocks:
        return [differences_table(self._differences)]

    def fields(self) -> Fields:
        choices = {"adopt": "Adopt the library's days", "keep": "Keep the recorded days"}
        return {
            "exchange": fields.choice("Exchange", {each.exchange: each.exchange for each in self._differences}),
            "day": fields.day("Only this day", "Leave it empty for every day that differs.", required=False),
            "choice": fields.choice("Decision", choices),
            "reason": fields.reason(),
        }

    def back(self) -> str:
        return url("data_set", self.code, "calendars")

    def preview(self, data: Data) -> Blocks:
        outcome = self._settle(data, commit=False)
        proposed = ["This leads to a proposal, which needs approval."] * bool(outcome.proposals)
        return [Alert("info", "What would be recorded", [*outcome.notes, *proposed, *warnings_of(outcome)])]

    def record(self, data: Data) -> Done:
        outcome = self._settle(data, commit=True)
        target = url("proposal", self.code, outcome.proposals[0]) if outcome.proposals else ""
        return Done("The days are recorded.", target, outcome)

    def _settle(self, data: Data, commit: bool) -> Outcome:
        days, keep = [data["day"]] if data["day"] else [], data["choice"] == "keep"
        return settle_differences(
            self.actor, self.code, data["exchange"], days, keep=keep, reason=data["reason"], commit=commit
        )

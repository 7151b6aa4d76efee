"""The installation's health, and checking or rebuilding from the log."""

from django.utils.text import capfirst

from index_admin.admin.forms.jobs import JobForm
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Facts, Table, Tiles
from index_admin.admin.frame.cells import badge, lines, link, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.jobs import specs
from index_admin.monitoring import health

_FAILING = {
    "log": "A writer has held the log for minutes.",
    "projections": "A projection has stopped, or is minutes behind the log.",
    "closes": "A close is late or held.",
    "schedule": "A scheduled job has failed, or none has run lately: is beat, or the serve command, running?",
    "intraday": "Intraday levels are overdue, or cannot be calculated.",
    "deliveries": "Mail is not set up, or an announcement could not be sent: see its index's Files tab.",
    "inbox": "The watched folder has refused a file in the last 24 hours.",
    "calendars": "A calendar that a live index needs ends within 90 days.",
    "redis": "Redis cannot be reached. Writes still succeed, and the workers wait for it.",
}


def system(ctx: PageContext) -> Page:
    sending = (state := health.status()).deliveries
    checks = [
        (name.capitalize(), badge("passes", "good") if passes else together(badge("fails", "bad"), _FAILING.get(name)))
        for name, passes in state.checks.items()
    ]
    swept = "never" if state.sweep_seconds is None else f"{state.sweep_seconds:,} s ago"
    held = {each.code for each in state.held}
    troubles = [
        *(
            (each.stream, f"{each.events:,} events behind, for {each.seconds:,} s. {each.error}")
            for each in state.lagging
        ),
        *(
            (_index(each.code), together(f"The close of {each.day} is late. Its cut-off was", each.cut_off))
            for each in state.late
            if each.code not in held
        ),
        *((_index(each.code), lines([f"The close of {each.day} is held.", *each.causes[:5]])) for each in state.held),
        *((each.path, f"Refused: {each.cause}") for each in state.refused_files),
        *((_index(each.code), f"No calendar of {each.exchange} covers {each.day}.") for each in state.calendar_ends),
        *((together(each.job, each.code), each.error) for each in state.failing),
        *([("Announcements", capfirst(sending.problem))] if sending.problem else ()),
    ]
    tiles = [
        ("State", state.state, ""),
        ("Events in the log", state.position, ""),
        ("Projection lag", f"{state.lag_seconds:,} s", f"last sweep: {swept}"),
        ("Announcements to send", sending.pending, f"{sending.failed:,} failed"),
    ]
    blocks = [
        Tiles(tiles),
        Facts("Checks", checks),
        Table("What needs attention", ("Where", "What"), troubles) if troubles else None,
    ]
    return Page(
        "System",
        blocks,
        buttons=(Button("Rebuild projections", url("rebuild")), Button("Verify the log", url("verify"), "primary")),
    )


def _index(name: str) -> object:
    return link(name, url("overview", name))


class Verify(JobForm):
    offer = Offer("Verify the log")
    tab = "system"
    intro = (
        "Checks the hash chain, works out every published figure again from what was known then, "
        "and compares every table that is served, roles and proposals included, with the log."
    )
    button, preview_button = "", "Verify"

    def fields(self) -> Fields:
        head = fields.text("A head kept from earlier", "The log must still hold it.", required=False, most=64)
        return {"head": fields.wide(head)}

    def spec(self, data: Data, commit: bool) -> specs.Verify:
        return specs.Verify(head=data["head"] or None)


class Rebuild(JobForm):
    offer = Offer("Rebuild projections")
    tab = "system"
    intro = "Every table is made again from the log. The site keeps serving, and nothing is sent."
    button = "Rebuild"

    def fields(self) -> Fields:
        return {}

    def spec(self, data: Data, commit: bool) -> specs.Rebuild:
        return specs.Rebuild()

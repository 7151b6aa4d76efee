"""The list of indices, and the quick way to any of them."""

from collections.abc import Sequence
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render

from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Filters, Pager, Table
from index_admin.admin.frame.cells import badge, link, move, together, unbroken, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.projections.models import IndexRow
from index_admin.queries import indices as index_queries
from index_admin.queries import proposals

_FOUND = 10


def indices(ctx: PageContext) -> Page:
    asked = {
        "q": fields.text("Search", required=False),
        "status": fields.choice("Standing", ("live", "draft", "ceased"), blank="All"),
    }
    wanted = {name: ctx.param(name) for name in asked}
    found, pager = ctx.paged(index_queries.search(ctx.access, wanted["q"], wanted["status"]))
    blocks = [Filters(fields.form_of(asked, initial=wanted)), index_table(found, pager)]
    return Page("Indices", blocks, buttons=(new_index_button(ctx),))


def new_index_button(ctx: PageContext) -> Button | None:
    return Button("New index", url("new_index"), "primary") if ctx.actor.administrator else None


def index_table(found: Sequence[IndexRow], pager: Pager | None = None, buttons: Sequence[Button | None] = ()) -> Table:
    levels = index_queries.latest_levels(row.code for row in found)

    def row(index: IndexRow) -> tuple[object, ...]:
        level, before, day = levels[index.code]
        marks = index.hold and badge("held"), index.disruption and badge("disruption")
        return (
            unbroken(link(index.code, url("overview", index.code))),
            index.name,
            together(badge(index.status), *marks),
            day and together(day, index.status == "draft" and badge("back-tested")),
            level and link(Decimal(level), url("explanation", index.code, day)),
            move(before, level) if before and level else None,
        )

    columns = ("Index", "Name", "Standing", "Last close", ">Level", ">Day")
    return Table("Indices", columns, [row(index) for index in found], "No index is found.", pager, buttons=buttons)


def search(ctx: PageContext) -> HttpResponse:
    """Answers Unfold's command palette."""
    if not (asked := ctx.param("s")):
        return HttpResponse()
    found = [
        {"title": row.code, "description": row.name, "link": url("overview", row.code), "icon": "show_chart"}
        for row in index_queries.search(ctx.access, asked, live_first=False)[:_FOUND]
    ]
    found += [
        {
            "title": row.title,
            "description": row.index,
            "link": url("proposal", row.index, row.number),
            "icon": "how_to_vote",
        }
        for row in proposals.search(ctx.access, title=asked)[:_FOUND]
    ]
    context = {"results": found, "page_obj": {"count": len(found)}, "page_counter": 0}
    response = render(ctx.request, "unfold/helpers/command_results.html", context)
    response["HX-Trigger"] = "search"
    return response

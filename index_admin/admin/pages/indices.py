"""The list of indices, and the quick way to any of them."""

from collections.abc import Sequence
from decimal import Decimal

from django.db.models import OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import render

from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Filters, Pager, Table
from index_admin.admin.frame.cells import badge, link, move, together, unbroken, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.projections.models import IndexRow, LevelRow, ProposalRow

_FOUND = 10


def indices(ctx: PageContext) -> Page:
    asked = {
        "q": fields.text("Search", required=False),
        "status": fields.choice("Standing", ("live", "draft", "ceased"), blank="All"),
    }
    wanted = {name: ctx.param(name) for name in asked}
    rows = ctx.access.indices().filter(_matching(wanted["q"]), status__startswith=wanted["status"])
    found, pager = ctx.paged(rows.order_by("-status", "code"))
    blocks = [Filters(fields.form_of(asked, initial=wanted)), index_table(found, pager)]
    return Page("Indices", blocks, buttons=(new_index_button(ctx),))


def new_index_button(ctx: PageContext) -> Button | None:
    return Button("New index", url("new_index"), "primary") if ctx.actor.administrator else None


def index_table(found: Sequence[IndexRow], pager: Pager | None = None, buttons: Sequence[Button | None] = ()) -> Table:
    latest = LevelRow.objects.filter(index=OuterRef("code"), superseded=None, place=0).order_by("-date")
    figures = IndexRow.objects.filter(code__in=[row.code for row in found]).annotate(
        level=Subquery(latest.values("level")[:1]),
        before=Subquery(latest.values("level")[1:2]),
        day=Subquery(latest.values("date")[:1]),
    )
    levels = {code: rest for code, *rest in figures.values_list("code", "level", "before", "day")}

    def row(index: IndexRow) -> tuple[object, ...]:
        level, before, day = levels[index.code]
        marks = index.hold and badge("held"), index.disruption and badge("disruption")
        return (
            unbroken(link(index.code, url("overview", index.code))),
            index.name,
            together(badge(index.status), *marks),
            day and together(day, index.status == "draft" and badge("back-tested")),
            level and link(Decimal(level), url("explanation", index.code, day)),
            move(before, level) if before else None,
        )

    columns = ("Index", "Name", "Standing", "Last close", ">Level", ">Day")
    return Table("Indices", columns, [row(index) for index in found], "No index is found.", pager, buttons=buttons)


def search(ctx: PageContext) -> HttpResponse:
    """Answers Unfold's command palette."""
    if not (asked := ctx.param("s")):
        return HttpResponse()
    found = [
        {"title": row.code, "description": row.name, "link": url("overview", row.code), "icon": "show_chart"}
        for row in ctx.access.indices().filter(_matching(asked))[:_FOUND]
    ]
    proposals = ProposalRow.objects.filter(index__in=ctx.access.staff_indices().values("code"), title__icontains=asked)
    found += [
        {
            "title": row.title,
            "description": row.index,
            "link": url("proposal", row.index, row.number),
            "icon": "how_to_vote",
        }
        for row in proposals.defer("state").order_by("-position")[:_FOUND]
    ]
    context = {"results": found, "page_obj": {"count": len(found)}, "page_counter": 0}
    response = render(ctx.request, "unfold/helpers/command_results.html", context)
    response["HX-Trigger"] = "search"
    return response


def _matching(text: str) -> Q:
    return Q(code__icontains=text) | Q(name__icontains=text)

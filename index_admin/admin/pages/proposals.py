"""Lists of proposals."""

from datetime import date
from typing import Any, get_args

from domain.governance.proposal import OPEN, Status
from domain.methodology.governance_rules import ProposalKind
from index_admin.admin.frame import cells, fields
from index_admin.admin.frame.blocks import Filters, Table
from index_admin.admin.frame.cells import badge, link, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.projections.models import ProposalRow
from index_admin.queries import as_known, proposals

_COLUMNS = (">No.", "Proposal", "Kind", "In force from", "Standing")


def standing(status: str, awaiting: str | None) -> object:
    return badge(f"waits for {awaiting}", "warn") if awaiting and status == "proposed" else badge(status)


def index_proposals(ctx: PageContext) -> Page:
    narrowing, wanted = _narrowing(ctx, {}), _wanted(ctx)
    if not ctx.moment:
        found, pager = ctx.paged(proposals.of_index(ctx.scope, title=ctx.param("q"), **wanted))
    else:
        kinds = [wanted["kind"]] if wanted["kind"] else get_args(ProposalKind)
        then = [
            proposals.as_row(ctx.code, each)
            for each in reversed(as_known.proposals(ctx.code, ctx.known_at, kinds, wanted["statuses"]))
            if min(each.made_on, each.change.effective or date.max) <= ctx.scope.last_day
        ]
        found, pager = ctx.paged([row for row in then if ctx.param("q").casefold() in row.title.casefold()])
    listed = [_cells(row, ctx.url("proposal", row.number)) for row in found]
    table = Table(
        "Proposals", _COLUMNS, listed, "No proposal is found.", pager, buttons=[offered(ctx, "bulk_approval")]
    )
    return Page("Proposals", [narrowing, table], tab="proposals")


def all_proposals(ctx: PageContext) -> Page:
    codes = ctx.access.staff_codes()
    by_index: fields.Fields = {"index": fields.choice("Index", dict(zip(codes, codes, strict=True)), blank="All")}
    narrowing = _narrowing(ctx, by_index)
    rows = proposals.search(ctx.access, index=ctx.param("index") or None, title=ctx.param("q"), **_wanted(ctx))
    found, pager = ctx.paged(rows)
    listed = [(cells.unbroken(row.index), *_cells(row, url("proposal", row.index, row.number))) for row in found]
    table = Table("Latest first", ("Index", *_COLUMNS), listed, "No proposal is found.", pager)
    return Page("Proposals", [narrowing, table])


def _wanted(ctx: PageContext) -> dict[str, Any]:
    status = ctx.param("status")
    statuses = OPEN if status == "open" else [status] if status else get_args(Status)
    return {"statuses": statuses, "kind": ctx.param("kind") or None}


def _narrowing(ctx: PageContext, more: fields.Fields) -> Filters:
    asked = {
        "q": fields.text("Search", required=False),
        **more,
        "status": fields.choice("Standing", ["open", *get_args(Status)], blank="All"),
        "kind": fields.choice("Kind", get_args(ProposalKind), blank="All"),
    }
    form = fields.form_of(asked, initial={name: ctx.param(name) for name in asked})
    return Filters(form, kept=ctx.moment)


def _cells(row: ProposalRow, href: str) -> tuple[object, ...]:
    return str(row.number), link(row.title, href), words(row.kind), row.effective, standing(row.status, row.awaiting)

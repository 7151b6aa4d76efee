"""Lists of proposals."""

from collections.abc import Collection
from datetime import date
from typing import get_args

from django.db.models import QuerySet

from domain.governance.proposal import OPEN, Proposal, Status
from domain.governance.rules import ProposalKind
from index_admin.admin.frame import cells, fields
from index_admin.admin.frame.blocks import Filters, Table
from index_admin.admin.frame.cells import badge, link, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.projections.models import ProposalRow
from index_admin.queries import as_known

_COLUMNS = (">No.", "Proposal", "Kind", "In force from", "Standing")


def proposals_of(ctx: PageContext, statuses: Collection[str] = get_args(Status), *kinds: str) -> list[Proposal]:
    """As they stood at the moment asked for, the newest first."""
    return as_known.proposals(ctx.code, ctx.known_at, kinds or get_args(ProposalKind), statuses)[::-1]


def standing(status: str, awaiting: str | None) -> object:
    return badge(f"waits for {awaiting}", "warn") if awaiting else badge(status)


def index_proposals(ctx: PageContext) -> Page:
    narrowing, rows = _narrowed(ctx, ProposalRow.objects.filter(index=ctx.code), {})
    if ctx.known_at is None and ctx.as_of is None:
        found, pager = ctx.paged(rows.order_by("-number"))
    else:
        known = proposals_of(ctx, _statuses(ctx), *filter(None, [ctx.param("kind")]))
        day = ctx.as_of or date.max
        then = [_as_row(each) for each in known if min(each.made_on, each.change.effective or date.max) <= day]
        found, pager = ctx.paged([row for row in then if ctx.param("q").casefold() in row.title.casefold()])
    listed = [_cells(row, ctx.url("proposal", row.number)) for row in found]
    table = Table(
        "Proposals", _COLUMNS, listed, "No proposal is found.", pager, buttons=[offered(ctx, "bulk_approval")]
    )
    return Page("Proposals", [narrowing, table], tab="proposals")


def all_proposals(ctx: PageContext) -> Page:
    codes = list(ctx.access.staff_indices().values_list("code", flat=True))
    by_index: fields.Fields = {"index": fields.choice("Index", dict(zip(codes, codes, strict=True)), blank="All")}
    mine = ProposalRow.objects.filter(index__in=[code for code in codes if ctx.param("index") in ("", code)])
    narrowing, rows = _narrowed(ctx, mine, by_index)
    found, pager = ctx.paged(rows.order_by("-position"))
    listed = [(cells.unbroken(row.index), *_cells(row, url("proposal", row.index, row.number))) for row in found]
    table = Table("Latest first", ("Index", *_COLUMNS), listed, "No proposal is found.", pager)
    return Page("Proposals", [narrowing, table])


def _statuses(ctx: PageContext) -> Collection[str]:
    asked = ctx.param("status")
    return OPEN if asked == "open" else [asked] if asked else get_args(Status)


def _narrowed(
    ctx: PageContext, rows: QuerySet[ProposalRow], more: fields.Fields
) -> tuple[Filters, QuerySet[ProposalRow]]:
    asked = {
        "q": fields.text("Search", required=False),
        **more,
        "status": fields.choice("Standing", ["open", *get_args(Status)], blank="All"),
        "kind": fields.choice("Kind", get_args(ProposalKind), blank="All"),
    }
    rows = rows.filter(status__in=_statuses(ctx), title__icontains=ctx.param("q")).defer("state")
    form = fields.form_of(asked, initial={name: ctx.param(name) for name in asked})
    return Filters(form, kept=ctx.moment), rows.filter(kind=kind) if (kind := ctx.param("kind")) else rows


def _as_row(proposal: Proposal) -> ProposalRow:
    change, own = proposal.change, {name: getattr(proposal, name) for name in ("number", "title", "status")}
    return ProposalRow(kind=change.kind, effective=change.effective, awaiting=proposal.awaiting or "", **own)


def _cells(row: ProposalRow, href: str) -> tuple[object, ...]:
    return str(row.number), link(row.title, href), words(row.kind), row.effective, standing(row.status, row.awaiting)

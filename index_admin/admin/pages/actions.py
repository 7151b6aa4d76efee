"""An index's corporate actions, coming and past, and the search for a security."""

from datetime import date

from django.http import JsonResponse

from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.wording import terms_of
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Filters, Row, Table
from index_admin.admin.frame.cells import badge, link, together
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.projections.models import ActionRow
from index_admin.queries import actions as action_queries
from index_admin.queries.actions import Coming

_SUGGESTIONS = 15


def actions(ctx: PageContext) -> Page:
    narrowing = {"q": fields.text("Search", required=False), "kind": fields.choice("Kind", list(KINDS), blank="All")}
    wanted = {name: ctx.param(name) for name in narrowing}
    found, pager = ctx.paged(action_queries.past(ctx.scope, kind=wanted["kind"] or None, text=wanted["q"]))
    columns = ("Date", "Action", "Standing", ">")
    enter = [offered(ctx, "choose_action", tone="primary"), offered(ctx, "bulk_approval")]
    ahead = action_queries.coming(ctx.scope)
    coming, others = _coming(ctx, ahead), _elsewhere(ctx, ahead)
    blocks = [
        Table(
            "Coming and undecided", columns, coming, "No action is coming.", searchable=len(coming) > 15, buttons=enter
        ),
        Row([others]) if others else None,
        Filters(fields.form_of(narrowing, initial=wanted), kept=ctx.moment) if ahead.after > date.min else None,
        Table("Past", columns, [_past(ctx, row) for row in found], "No action is found.", pager),
    ]
    return Page("Actions", blocks, tab="actions")


def find_security(ctx: PageContext) -> JsonResponse:
    """Tickers that begin so come first, then names and ISINs that hold it."""
    asked, master = ctx.param("q").casefold(), ctx.securities
    listings = (master.on(security, ctx.index_context.today) for security in master)
    found = [each for each in listings if asked in f"{each.ticker}\n{each.name}\n{each.isin}".casefold()]
    found.sort(key=lambda each: (not each.ticker.casefold().startswith(asked), each.ticker))
    members = set(ctx.index_context.index.holdings)
    securities = [
        {
            "ticker": each.ticker,
            "about": f"{each.name}, {each.exchange}, {each.currency} {each.isin}".strip()
            + " (constituent)" * (each.security in members),
        }
        for each in found[:_SUGGESTIONS]
    ]
    return JsonResponse({"securities": securities})


def _coming(ctx: PageContext, ahead: Coming) -> list[tuple[object, ...]]:
    rows = [(each, _changes(ctx, each.action.reference)) for each in ahead.actions]
    rows += [(each, None) for each in ahead.cancellations]
    return [
        (
            each.action.day,
            _titled(ctx, each.title, each.proposal),
            badge("on_record" if each.status == "in_force" else each.status),
            changes,
        )
        for each, changes in sorted(rows, key=lambda row: row[0].action.day)
    ]


def _past(ctx: PageContext, row: ActionRow) -> tuple[object, ...]:
    return row.date, _titled(ctx, row.text, row.proposal), badge("in_force"), _changes(ctx, row.reference)


def _titled(ctx: PageContext, title: str, proposal: int | None) -> object:
    return link(title, ctx.url("proposal", proposal)) if proposal and ctx.staff else title


def _elsewhere(ctx: PageContext, ahead: Coming) -> Table | None:
    """Notices that have not reached this index can be put right from it too."""
    others = action_queries.other_notices(ctx.scope, ctx.data, ahead)
    rows = [(each.day, terms_of(each, ctx.securities), _changes(ctx, each.reference)) for each in others]
    note = "On securities that are not constituents, or turned down here."
    return Table("Other coming notices", ("Date", "Action", ">"), rows, searchable=True, note=note) if rows else None


def _changes(ctx: PageContext, reference: str) -> object:
    buttons: list[Button | None] = [
        offered(ctx, "amend_action", label="Amend", reference=reference),
        offered(ctx, "cancel_action", label="Cancel", reference=reference),
    ]
    return together(*(link(each.label, each.href) for each in buttons if each and not ctx.known_at))

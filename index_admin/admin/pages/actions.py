"""An index's corporate actions, coming and past, and the search for a security."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q
from django.http import JsonResponse

from domain.corporate_actions.terms import KINDS
from domain.corporate_actions.wording import terms_of
from domain.governance.changes import ActionChange
from domain.governance.proposal import OPEN
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Filters, Row, Table
from index_admin.admin.frame.cells import badge, link, together
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.proposals import proposals_of
from index_admin.eventstore import data_sets
from index_admin.projections.models import ActionRow
from index_admin.queries import history

_SUGGESTIONS = 15


def actions(ctx: PageContext) -> Page:
    close = history.latest_close(ctx.code, ctx.as_of, ctx.known_at)
    last, recorded = close.date if close else date.min, history.actions(ctx.code, ctx.known_at)
    narrowing = {"q": fields.text("Search", required=False), "kind": fields.choice("Kind", list(KINDS), blank="All")}
    wanted = {name: ctx.param(name) for name in narrowing}
    past = recorded.filter(Q(kind=wanted["kind"]) if wanted["kind"] else Q(), text__icontains=wanted["q"])
    found, pager = ctx.paged(past.filter(date__lte=last).order_by("-date", "-position"))
    columns = ("Date", "Action", "Standing", ">")
    enter = [offered(ctx, "choose_action", tone="primary"), offered(ctx, "bulk_approval")]
    coming = _coming(ctx, recorded.filter(date__gt=last))
    others = _elsewhere(ctx, last) if ctx.staff else None
    blocks = [
        Table(
            "Coming and undecided", columns, coming, "No action is coming.", searchable=len(coming) > 15, buttons=enter
        ),
        Row([others]) if others else None,
        Filters(fields.form_of(narrowing, initial=wanted), kept=ctx.moment) if close else None,
        Table("Past", columns, [_recorded(ctx, row, "in_force") for row in found], "No action is found.", pager),
    ]
    return Page("Actions", blocks, tab="actions")


def find_security(ctx: PageContext) -> JsonResponse:
    """Tickers that begin so come first, then names and ISINs that hold it."""
    asked, master = ctx.param("q").casefold(), ctx.securities
    listings = (master.on(security, ctx.work.desk.today) for security in master)
    found = [each for each in listings if asked in f"{each.ticker}\n{each.name}\n{each.isin}".casefold()]
    found.sort(key=lambda each: (not each.ticker.casefold().startswith(asked), each.ticker))
    members = set(ctx.work.index.holdings)
    securities = [
        {
            "ticker": each.ticker,
            "about": f"{each.name}, {each.exchange}, {each.currency} {each.isin}".strip()
            + " (constituent)" * (each.security in members),
        }
        for each in found[:_SUGGESTIONS]
    ]
    return JsonResponse({"securities": securities})


def _coming(ctx: PageContext, recorded: Iterable[ActionRow]) -> list[tuple[object, ...]]:
    rows = [(row.date, _recorded(ctx, row, "on_record")) for row in recorded]
    for proposal in proposals_of(ctx, OPEN if ctx.staff else ("announced",)):
        if isinstance(change := proposal.change, ActionChange):
            title = link(proposal.title, ctx.url("proposal", proposal.number)) if ctx.staff else proposal.title
            changes = None if change.cancel else _changes(ctx, change.action.reference)
            rows.append((change.effective, (change.effective, title, badge(proposal.status), changes)))
    return [row for _, row in sorted(rows, key=lambda each: each[0])]


def _recorded(ctx: PageContext, row: ActionRow, standing: str) -> tuple[object, ...]:
    text = link(row.text, ctx.url("proposal", row.proposal)) if row.proposal and ctx.staff else row.text
    return row.date, text, badge(standing), _changes(ctx, row.reference)


def _elsewhere(ctx: PageContext, last: date) -> Table | None:
    """Notices that have not reached this index can be put right from it too."""
    changes = (each.change for each in proposals_of(ctx, OPEN))
    here = {each.action.reference for each in changes if isinstance(each, ActionChange)}
    here.update(history.actions(ctx.code, ctx.known_at).filter(date__gt=last).values_list("reference", flat=True))
    notices = data_sets.notices(ctx.log, ctx.data.stream("actions")).values()
    others = [each.action for each in notices if not each.cancelled and each.action.day > last]
    rows = [
        (each.day, terms_of(each, ctx.securities), _changes(ctx, each.reference))
        for each in sorted(others, key=lambda each: each.order)
        if each.reference not in here
    ]
    note = "On securities that are not constituents, or turned down here."
    return Table("Other coming notices", ("Date", "Action", ">"), rows, searchable=True, note=note) if rows else None


def _changes(ctx: PageContext, reference: str) -> object:
    buttons: list[Button | None] = [
        offered(ctx, "amend_action", label="Amend", reference=reference),
        offered(ctx, "cancel_action", label="Cancel", reference=reference),
    ]
    return together(*(link(each.label, each.href) for each in buttons if each and not ctx.known_at))

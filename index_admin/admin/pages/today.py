"""Today: what waits for me, deadlines, closes, coming actions and the projections' lag."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.utils.text import capfirst

from domain.errors import Refusal
from domain.governance import notice, workflow
from domain.governance.deadlines import deadlines
from domain.governance.proposal import Proposal
from domain.index.context import IndexContext
from index_admin import clock
from index_admin.admin.forms import dual_control
from index_admin.admin.frame.blocks import Alert, Block, Button, Row, Table, Tiles
from index_admin.admin.frame.cells import badge, link, stack, together, unbroken, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.data_alerts import data_alerts
from index_admin.admin.pages.indices import index_table, new_index_button
from index_admin.admin.pages.proposals import standing
from index_admin.admin.pages.submissions import waiting_rows
from index_admin.monitoring import health
from index_admin.projections.models import IndexRow
from index_admin.queries import actions, announcements, proposals
from index_admin.queries.index_states import index_states, with_work_due
from index_admin.queries.stewards import has_sets

_AHEAD = timedelta(days=30)
_MOST, _LATEST = 12, 6
Rows = list[tuple[object, ...]]


def today(ctx: PageContext) -> Page:
    indices, state = list(ctx.access.indices()), health.status()
    staffed = [row for row in indices if ctx.access.is_staff(row.code)]
    submitted = waiting_rows(ctx)
    if not indices and has_sets(ctx.access) and not ctx.actor.administrator:
        table = Table("Waiting for you", ("Set", "What", "", ">"), submitted, "Nothing waits for you.")
        return Page("Today", [table])
    if not indices:
        lines = ["Make a draft from a rule book, upload its data, check the back-test, then propose its launch."]
        lines = lines if ctx.actor.administrator else ["The indices on which you have a role have not been launched."]
        return Page("Today", [Alert("info", "There is no index yet", lines, [new_index_button(ctx)])])
    busy = _busy(ctx, staffed)
    waiting = [row for context in busy for row in _waiting(ctx, context)] + submitted
    (due, overdue), closes = _deadlines(busy), list(_closes(ctx, indices, state))
    blocks: list[Block | None] = [
        _tiles(staffed, state, len(waiting), len(due), overdue, len(closes)) if staffed else None,
        dual_control.waiting(ctx),
        *closes,
        *data_alerts(ctx, staffed, state),
    ]
    if staffed or submitted:
        blocks.append(
            Table(
                "Waiting for you",
                ("Index" + " or set" * bool(submitted), "What", "In force from", ">"),
                waiting,
                "Nothing waits for you.",
            )
        )
    if staffed:
        blocks.append(Table("Deadlines", ("Due", "Index", "What"), due, "Nothing is due in the next 30 days."))
    more = [Button("All indices", url("indices")) if len(indices) > _MOST else None]
    levels = index_table(sorted(indices, key=lambda row: row.status != "live")[:_MOST], buttons=more)
    news = Row([_coming(ctx), _announced(indices)])
    blocks += [news, levels] if staffed else [levels, news]
    return Page("Today", blocks, buttons=(new_index_button(ctx),))


def _busy(ctx: PageContext, staffed: list[IndexRow]) -> list[IndexContext]:
    """Only an index with something open, or near its yearly review, is read from the log."""
    codes = with_work_due(staffed, review_since=clock.now() - timedelta(days=365) + _AHEAD)
    return index_states(ctx.actor, codes, clock.now())


def _waiting(ctx: PageContext, context: IndexContext) -> Iterator[tuple[object, ...]]:
    code, routine = context.index.code, 0
    for proposal in context.index.proposals.values():
        if step := _my_step(ctx, context, proposal):
            page, change = url("proposal", code, proposal.number), proposal.change
            routine += step == "Decide" and change.routine
            yield unbroken(code), link(proposal.title, page), change.effective, link(step, page)
    if routine > 1:
        yield (
            unbroken(code),
            f"{routine} of these are routine",
            None,
            link("Approve in bulk", url("bulk_approval", code)),
        )
    if ctx.access.holds(code, "compliance", "oversight"):
        for number in context.index.registers.complaints:
            yield unbroken(code), f"Complaint {number}", None, link("Resolve", url("resolve_complaint", code, number))


def _my_step(ctx: PageContext, context: IndexContext, proposal: Proposal) -> str:
    code = context.index.code
    if proposal.unanswered and ctx.access.holds(code, "operator", "compliance", "committee"):
        return "Reply to a comment"
    if proposal.awaiting and not workflow.obstacle_to_voting(context, proposal):
        return "Decide"
    if proposal.obstacle and ctx.access.holds(code, "operator", proposal.awaiting or "operator"):
        return "Impossible: mend the data"
    unconsulted = proposal.procedure.consultation_days and not proposal.consultation_closes
    if unconsulted and ctx.access.holds(code, "operator", "compliance"):
        return "Open the consultation"
    if proposal.status == "approved" and not proposal.ready and ctx.access.holds(code, "operator", "approver"):
        try:
            return "Too little notice" if notice.lacking(context, proposal) else "Announce"
        except Refusal:
            return "Announce"
    return ""


def _deadlines(busy: list[IndexContext]) -> tuple[Rows, int]:
    """And how many of them are overdue."""
    found, overdue = list[tuple[date, tuple[object, ...]]](), 0
    for context in busy:
        code = context.index.code
        try:
            for each in deadlines(context):
                if each.due <= context.today + _AHEAD:
                    overdue += each.due < context.today
                    page = url("proposal", code, each.proposal) if each.proposal else url("registers", code)
                    mark = (
                        badge("overdue")
                        if each.due < context.today
                        else each.due == context.today and badge("today", "warn")
                    )
                    found.append(
                        (each.due, (unbroken(together(each.due, mark)), unbroken(code), link(each.text, page)))
                    )
        except Refusal as refusal:
            found.append((context.today, (badge("unknown", "bad"), unbroken(code), str(refusal))))
    return [row for _, row in sorted(found, key=lambda each: each[0])], overdue


def _closes(ctx: PageContext, indices: list[IndexRow], state: health.Status) -> Iterator[Alert]:
    held, late = {each.code: each for each in state.held}, {each.code: each for each in state.late}
    for row in indices:
        code, staff = row.code, ctx.access.is_staff(row.code)
        look = Button("Open", url("overview", code))
        if row.disruption and row.status == "live":
            yield Alert(
                "bad", f"{code}: market disruption since {row.disruption['first']}", [row.disruption["cause"]], [look]
            )
        if code in held:
            causes = [capfirst(each) for each in held[code].causes[:4]] if staff else []
            yield Alert("warn", f"{code}: the close of {held[code].day} is held", causes, [look])
        elif code in late:
            upload = (
                Button("Upload prices", url("upload", code, kind="prices"))
                if ctx.access.holds(code, "operator")
                else look
            )
            yield Alert(
                "warn",
                f"{code}: the close of {late[code].day} is late",
                [together("Its cut-off was", late[code].cut_off)],
                [upload],
            )
    mine = ctx.access.staff_streams()
    for lag in state.stalled:
        if lag.stream in mine:
            yield Alert("bad", f"The projection of {lag.stream} has stopped", [lag.error])


def _tiles(staffed: list[IndexRow], state: health.Status, waiting: int, due: int, overdue: int, closes: int) -> Tiles:
    live, behind = sum(row.status == "live" for row in staffed), sum(each.events for each in state.lagging)
    return Tiles(
        [
            ("Waiting for you", waiting, together("at", clock.now())),
            ("Deadlines", due, badge(f"{overdue:,} overdue", "bad") if overdue else "in the next 30 days"),
            ("Need attention", closes, f"of {live} live " + ("index" if live == 1 else "indices")),
            ("Projection lag", f"{state.lag_seconds:,} s", f"{behind:,} events behind" if behind else "up to date"),
        ]
    )


def _coming(ctx: PageContext) -> Table:
    found = proposals.next_due(ctx.access, (*actions.PROPOSAL_KINDS, "review"), _LATEST)
    rows = [
        (
            row.effective,
            stack(
                link(
                    row.title,
                    url("proposal", row.index, row.number)
                    if ctx.access.is_staff(row.index)
                    else url("reviews" if row.kind == "review" else "actions", row.index),
                ),
                together(row.index, standing(row.status, row.awaiting)),
            ),
        )
        for row in found
    ]
    return Table("Next actions and reviews", ("From", "What"), rows, "None is coming.")


def _announced(indices: list[IndexRow]) -> Table:
    found = announcements.latest_news([row.code for row in indices], _LATEST)
    rows = [
        (row.made_at.date(), stack(link(row.title, url("announcement", row.index, row.number)), row.index))
        for row in found
    ]
    return Table("Latest announcements", ("Made", "What"), rows, "None has been made.")

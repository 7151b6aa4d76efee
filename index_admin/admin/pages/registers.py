"""An index's registers. A client has its consultations, and their own complaints."""

from collections.abc import Iterator

from domain.governance.registers import Registers
from index_admin.admin.frame.blocks import Block, Button, Facts, Row, Table
from index_admin.admin.frame.cells import badge, lines, link, percent, prose, stack, together, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.eventstore.texts import texts
from index_admin.projections.models import ComplaintRow
from index_admin.queries import announcements
from index_admin.queries import registers as register_queries

_SHOWN = 20


def registers(ctx: PageContext) -> Page:
    blocks = [_complaints(ctx), _consultations(ctx)]
    return Page("Registers", [*(_for_staff(ctx) if ctx.staff else ()), *blocks], tab="registers")


def as_link(button: Button | None) -> object:
    return button and link(button.label, button.href)


def _for_staff(ctx: PageContext) -> Iterator[Block]:
    held = ctx.index_context.index.registers
    yield Row([_roles(ctx, held), _standing(ctx, held)])
    yield _meetings(ctx)


def _roles(ctx: PageContext, held: Registers) -> Table:
    rows = [
        (
            together(ctx.person(person), person in held.conflicted and badge("stands aside", "warn")),
            ", ".join(sorted(roles)),
            as_link(offered(ctx, "revoke_role", label="Revoke", person=person, role=min(roles))),
        )
        for person, roles in sorted(held.roles.items(), key=lambda each: ctx.person(each[0]))
        if roles
    ]
    conflict = offered(ctx, "lift_conflict" if ctx.actor.id in held.conflicted else "conflict")
    buttons = [conflict, offered(ctx, "grant_role")]
    return Table("Roles", ("Person", "Roles", ">"), rows, "Nobody has a role on this index.", buttons=buttons)


def _standing(ctx: PageContext, held: Registers) -> Facts:
    rule = held.standing_rule.rule if held.standing_rule else None
    approves = ", ".join(map(words, rule.kinds)) if rule else ""
    limit = rule and rule.limits_yield and f"dividends up to {percent(rule.max_yield)} of the price"
    licences = (
        together(each, as_link(offered(ctx, "end_licence", label="End", product=each)))
        for each in sorted(held.licences)
    )
    running = held.disruption and f"since {held.disruption.first}: {held.disruption.cause}"
    entries = (
        ("Standing rule", stack(approves or "none", limit), "standing_rule"),
        ("Licensed products", lines(licences) or "none", "licence"),
        ("Yearly review", held.methodology_reviewed or "not yet held", "yearly_review"),
        ("Market disruption", running or "none", "lift_disruption" if running else "declare_disruption"),
    )
    facts = [(name, stack(value, as_link(offered(ctx, form)))) for name, value, form in entries]
    return Facts("Standing", facts, buttons=[offered(ctx, "erase_text")])


def _meetings(ctx: PageContext) -> Table:
    found, pager = ctx.paged(register_queries.meetings(ctx.scope), _SHOWN, "meetings")
    minutes, votes_known = texts(row.minutes_text for row in found), register_queries.votes_known(ctx.scope)
    rows = [
        (
            stack(f"{row.number}. {row.body}", row.held_on),
            ", ".join(map(ctx.person, row.attendees)),
            prose(minutes[row.minutes_text]),
            lines(
                together(
                    ctx.person(vote["person"]),
                    badge("for" if vote["approve"] else "against"),
                    link(f"proposal {vote['proposal']}", ctx.url("proposal", vote["proposal"])),
                )
                for vote in votes_known(row.number, row.votes)
            ),
        )
        for row in found
    ]
    columns, buttons = ("Meeting", "Present", "Minutes", "Votes"), [offered(ctx, "meeting")]
    return Table("Meetings", columns, rows, "No meeting is on record.", pager, buttons=buttons)


def _complaints(ctx: PageContext) -> Table:
    found, pager = ctx.paged(register_queries.complaints(ctx.scope), _SHOWN, "complaints")
    said = texts(digest for row in found for digest in (row.complainant_text, row.complaint_text, row.outcome_text))
    was_resolved = register_queries.was_resolved(ctx.scope)

    def outcome(row: ComplaintRow) -> object:
        if was_resolved(row.number, row.resolved_at):
            return together(badge(row.outcome), prose(said[row.outcome_text]))
        return together(badge("open", "warn"), as_link(offered(ctx, "resolve_complaint", row.number, label="Resolve")))

    rows = [
        (
            str(row.number),
            stack(said[row.complainant_text], row.received_on),
            prose(said[row.complaint_text]),
            outcome(row),
        )
        for row in found
    ]
    title, columns = "Complaints" if ctx.staff else "Your complaints", (">No.", "From", "Complaint", "Outcome")
    return Table(title, columns, rows, "No complaint is on record.", pager, buttons=[offered(ctx, "complaint")])


def _consultations(ctx: PageContext) -> Table:
    opened = announcements.consultations(ctx.scope)
    rows = [(link(row.title, ctx.url("consultation", row.proposal)), row.made_at) for row in opened]
    return Table("Consultations", ("Consultation", ">Opened"), rows, "None has been opened.")

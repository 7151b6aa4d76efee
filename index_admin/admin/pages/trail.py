"""The audit trail, an index's timeline, and one event."""

import json
from collections.abc import Sequence
from datetime import UTC
from typing import Any, TypeAlias

from django.db.models import QuerySet

from domain.accounts import AccountChanged, RequestMade
from domain.errors import NotFound
from domain.events import FACTS
from domain.governance.events import RoleGranted, RoleRevoked
from domain.market.stewards import StewardGranted, StewardRevoked
from domain.people import INSTALLATION
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Facts, Filters, Source, Table
from index_admin.admin.frame.cells import code, link, prose, stack, together, unbroken, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.projections.models import TrailRow
from index_admin.queries import trail as trail_queries
from index_admin.queries.trail import TrailSearch

_PERSONAL = (RoleGranted, RoleRevoked, StewardGranted, StewardRevoked, AccountChanged, RequestMade)
_LONGEST_EVENT = 200_000
Events: TypeAlias = "QuerySet[TrailRow] | Sequence[TrailRow]"


def trail(ctx: PageContext) -> Page:
    people = dict(sorted(ctx.people.items(), key=lambda each: each[1])) | {INSTALLATION.id: "the installation"}
    private: fields.Fields = {
        "security": fields.text("Security", required=False, placeholder="Ticker or ISIN"),
        "person": fields.choice("Person", people, blank="Anybody"),
    }
    asked = {
        "q": fields.text("Search", required=False),
        "index": fields.choice("Index", {code: code for code in ctx.access.codes()}, blank="All"),
        **(private if ctx.access.is_staff_anywhere() else {}),
        "kind": fields.choice("Kind", _kinds(), blank="All"),
        "first": fields.day("Recorded from", required=False),
        "last": fields.day("To", required=False),
    }
    form = fields.form_of(asked, ctx.request.GET)
    rows: Events = trail_queries.search(ctx.access, _wanted(form.cleaned_data)) if form.is_valid() else []
    return Page("Audit trail", [Filters(form), _table(ctx, "Latest first", rows)], status=400 if form.errors else 200)


def timeline(ctx: PageContext) -> Page:
    everything = bool(ctx.param("all"))
    table = _table(ctx, "Timeline", trail_queries.timeline(ctx.access, ctx.scope, with_closes=everything))
    table.buttons = [
        Button("Without closes", ctx.url("timeline"))
        if everything
        else Button("With every close", ctx.url("timeline", all=1)),
        Button("Announcements", url("announcements", index=ctx.code)),
        Button("Search the trail", url("trail", index=ctx.code)),
    ]
    return Page("Timeline", [table], tab="timeline")


def event(ctx: PageContext, position: int) -> Page:
    row = trail_queries.row_at(ctx.access, position)
    if row is None or (row.index and not ctx.access.is_staff(row.index)):
        raise NotFound(f"there is no event {position}")
    record, stored = trail_queries.stored(position)
    facts = [
        ("What", row.summary + _named(ctx, [row]).get(position, "")),
        ("Who", ctx.person(row.actor)),
        ("Why", row.reason and prose(row.reason)),
        ("Recorded", row.recorded_at.astimezone(UTC).isoformat()),
        ("Takes effect", row.effective),
        ("Kind", code(row.topic)),
        ("Stream", together(code(row.stream), f"version {row.version}")),
        ("Hash", code(record.hash)),
        ("Head of the chain", code(record.chain)),
    ]
    buttons = [
        Button(f"Proposal {row.proposal}", url("proposal", row.index, row.proposal)) if row.proposal else None,
        Button(f"{row.index} as known then", url("replay", row.index, known_at=position)) if row.index else None,
    ]
    text = json.dumps(
        stored.fact.model_dump(mode="json", by_alias=True, exclude_none=True), indent=2, ensure_ascii=False
    )
    cut = f"The first {_LONGEST_EVENT:,} characters. An audit pack has it whole." * (len(text) > _LONGEST_EVENT)
    return Page(
        f"Event {position}",
        [Facts("On record", facts, buttons=buttons), Source("Content", text[:_LONGEST_EVENT], note=cut)],
    )


def _kinds() -> dict[str, str]:
    """Each family of events, and then its members."""
    kinds: dict[str, str] = {}
    for topic in sorted(FACTS):
        family, _, name = topic.partition(".")
        kinds |= {f"{family}.": f"{family}: all", topic: f"{family}: {words(name)}"}
    return kinds


def _wanted(asked: dict[str, Any]) -> TrailSearch:
    kind, name = asked["kind"], asked.get("security")
    return TrailSearch(
        index=asked["index"] or None,
        topics=[topic for topic in FACTS if kind in (topic, topic.partition(".")[0] + ".")] if kind else None,
        text=asked["q"],
        actor=asked.get("person") or None,
        securities=(name, name.upper()) if name else (),
        first=asked["first"],
        last=asked["last"],
    )


def _named(ctx: PageContext, rows: list[TrailRow]) -> dict[int, str]:
    """Whose role or login an event is about. The log keeps no names, so its summaries have none."""
    events = trail_queries.events_at([row.position for row in rows if row.topic in [kind.TOPIC for kind in _PERSONAL]])
    return {each.position: f": {ctx.person(each.fact.person)}" for each in events if isinstance(each.fact, _PERSONAL)}


def _table(ctx: PageContext, title: str, rows: Events) -> Table:
    found, pager = ctx.paged(rows)
    named = _named(ctx, found)

    def cells(row: TrailRow) -> tuple[object, ...]:
        staff = not row.index or ctx.access.is_staff(row.index)
        number = link(str(row.position), url("event", row.position)) if staff else str(row.position)
        said = row.summary + named.get(row.position, "")
        what = link(said, url("proposal", row.index, row.proposal)) if staff and row.proposal else said
        where = (
            [] if ctx.code else [unbroken(row.index or ("logins" if row.topic.startswith("account.") else row.stream))]
        )
        return (
            number,
            row.recorded_at,
            *where,
            stack(what, staff and not said.endswith(f": {row.reason}") and row.reason),
            unbroken(ctx.person(row.actor)) if staff else None,
        )

    columns = (">Event", "Recorded", *([] if ctx.code else ["Where"]), "What", "Who")
    return Table(title, columns, [cells(row) for row in found], "No event is found.", pager)

"""The audit trail, an index's timeline, and one event."""

import json
from datetime import UTC, date, datetime, time
from typing import Any

from django.db.models import Q, QuerySet

from domain.errors import NotFound
from domain.events import FACTS
from domain.governance.events import RoleGranted, RoleRevoked
from domain.index.aggregate import stream_of
from domain.index.events import CaughtUp, ClosePublished
from domain.people import INSTALLATION
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Button, Facts, Filters, Source, Table
from index_admin.admin.frame.cells import code, link, prose, stack, together, unbroken, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog, event_at
from index_admin.eventstore.mapper import decoded
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import IndexRow, TrailRow, TrailSecurity
from index_admin.queries.disclosure import disclosed_trail

_LONGEST_EVENT = 200_000


def trail(ctx: PageContext) -> Page:
    indices = list(ctx.access.indices())
    staffed = [row for row in indices if ctx.access.is_staff(row.code)]
    people = dict(sorted(ctx.people.items(), key=lambda each: each[1])) | {INSTALLATION.id: "the installation"}
    private: fields.Fields = {
        "security": fields.text("Security", required=False, placeholder="Ticker or ISIN"),
        "person": fields.choice("Person", people, blank="Anybody"),
    }
    asked = {
        "q": fields.text("Search", required=False),
        "index": fields.choice("Index", {row.code: row.code for row in indices}, blank="All"),
        **(private if staffed else {}),
        "kind": fields.choice("Kind", _kinds(), blank="All"),
        "first": fields.day("Recorded from", required=False),
        "last": fields.day("To", required=False),
    }
    form = fields.form_of(asked, ctx.request.GET)
    rows = (
        _narrowed(disclosed_trail(ctx.actor), form.cleaned_data, staffed)
        if form.is_valid()
        else TrailRow.objects.none()
    )
    return Page("Audit trail", [Filters(form), _table(ctx, "Latest first", rows)], status=400 if form.errors else 200)


def timeline(ctx: PageContext) -> Page:
    rows = disclosed_trail(ctx.actor).filter(stream=stream_of(ctx.code), position__lte=ctx.log.position)
    if ctx.as_of:
        rows = rows.filter(Q(effective__lte=ctx.as_of) | Q(recorded_at__lte=_end_of(ctx.as_of)))
    if not (everything := bool(ctx.param("all"))):
        rows = rows.exclude(topic__in=(ClosePublished.TOPIC, CaughtUp.TOPIC))
    table = _table(ctx, "Timeline", rows)
    table.buttons = [
        Button("Without closes", ctx.url("timeline"))
        if everything
        else Button("With every close", ctx.url("timeline", all=1)),
        Button("Announcements", url("announcements", index=ctx.code)),
        Button("Search the trail", url("trail", index=ctx.code)),
    ]
    return Page("Timeline", [table], tab="timeline")


def event(ctx: PageContext, position: int) -> Page:
    row = ctx.access.trail().filter(position=position).first()
    if row is None or (row.index and not ctx.access.is_staff(row.index)):
        raise NotFound(f"there is no event {position}")
    record, stored = EventRecord.objects.defer("state").get(position=position), event_at(position)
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


def _end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, UTC)


def _narrowed(rows: QuerySet[TrailRow], asked: dict[str, Any], staffed: list[IndexRow]) -> QuerySet[TrailRow]:
    """Who, why and which security are searched only where the reader is staff, so that no search gives them away."""
    staff = Q(index="") | Q(index__in=[row.code for row in staffed])
    if index := asked["index"]:
        staffed = [row for row in staffed if row.code == index]
        sets = [f"{kind}:{name}" for row in staffed for kind, name in row.data.items()]
        rows = rows.filter(stream__in=[stream_of(index), *sets])
    if text := asked["q"]:
        rows = rows.filter(Q(summary__icontains=text) | (staff & Q(reason__icontains=text)))
    if person := asked.get("person"):
        rows = rows.filter(staff, actor=person)
    if name := asked.get("security"):
        rows = rows.filter(staff, position__in=_about(name, staffed).values("position"))
    if kind := asked["kind"]:
        rows = rows.filter(topic__in=[topic for topic in FACTS if kind in (topic, topic.partition(".")[0] + ".")])
    if first := asked["first"]:
        rows = rows.filter(recorded_at__gte=datetime.combine(first, time.min, UTC))
    return rows.filter(recorded_at__lte=_end_of(asked["last"])) if asked["last"] else rows


def _about(name: str, staffed: list[IndexRow]) -> QuerySet[TrailSecurity]:
    log, found = DatabaseLog(), Q(pk__in=[])
    for stream in {f"securities:{row.data['securities']}" for row in staffed}:
        master = data_sets.securities(log, stream)
        if owners := master.owners(name) or master.owners(name.upper()):
            found |= Q(securities=stream, security__in=[security for _, security in owners])
    return TrailSecurity.objects.filter(found)


def _named(ctx: PageContext, rows: list[TrailRow]) -> dict[int, str]:
    """Whose role an event is about. The log keeps no names, so its summaries have none."""
    wanted = [row.position for row in rows if row.topic in (RoleGranted.TOPIC, RoleRevoked.TOPIC)]
    records = EventRecord.objects.filter(position__in=wanted)
    events = (decoded(each.position, each.stream, each.version, each.topic, bytes(each.state)) for each in records)
    return {
        each.position: f": {ctx.person(each.fact.person)}"
        for each in events
        if isinstance(each.fact, RoleGranted | RoleRevoked)
    }


def _table(ctx: PageContext, title: str, rows: QuerySet[TrailRow]) -> Table:
    found, pager = ctx.paged(rows.order_by("-position"))
    named = _named(ctx, found)

    def cells(row: TrailRow) -> tuple[object, ...]:
        staff = not row.index or ctx.access.is_staff(row.index)
        number = link(str(row.position), url("event", row.position)) if staff else str(row.position)
        said = row.summary + named.get(row.position, "")
        what = link(said, url("proposal", row.index, row.proposal)) if staff and row.proposal else said
        where = [] if ctx.code else [unbroken(row.index or row.stream)]
        return (
            number,
            row.recorded_at,
            *where,
            stack(what, staff and not said.endswith(f": {row.reason}") and row.reason),
            unbroken(ctx.person(row.actor)) if staff else None,
        )

    columns = (">Event", "Recorded", *([] if ctx.code else ["Where"]), "What", "Who")
    return Table(title, columns, [cells(row) for row in found], "No event is found.", pager)

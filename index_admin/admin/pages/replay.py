"""An index as it was, and how two such views differ."""

from decimal import Decimal, InvalidOperation

from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Block, Button, Filters, Table
from index_admin.admin.frame.cells import badge, gap, link, number, percent, prose, signed, together, url
from index_admin.admin.frame.context import PageContext, day_in
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.constituents import members_table
from index_admin.admin.pages.overview import level_tiles, standing_notices
from index_admin.admin.pages.proposals import standing
from index_admin.eventstore.log import head
from index_admin.queries import history, replay


def replay_page(ctx: PageContext) -> Page:
    view = replay.view(ctx.code, ctx.as_of, ctx.settled_position(), with_proposals=ctx.staff)
    compare = {
        "against_as_of": fields.day("Against: as of", required=False),
        "against_known_at": fields.text("Against: known at", required=False, placeholder="now"),
    }
    asked = {name: ctx.param(name) for name in compare}
    eve = view.close and history.latest_close(ctx.code, view.close.date - view.close.date.resolution, view.position)
    buttons = [Button("The close before", ctx.url("replay", as_of=eve.date)) if eve else None]
    blocks: list[Block | None] = [
        Alert(
            "", f"{view.rulebook.name}, {_named(view)}", [together(badge(view.status), view.rulebook.extends)], buttons
        ),
        *standing_notices(ctx, view.close),
        level_tiles(ctx, view) if view.close else None,
        Filters(fields.form_of(compare, initial=asked), "Compare", ctx.moment),
    ]
    if "against_as_of" in ctx.request.GET or any(asked.values()):
        as_of = day_in(asked["against_as_of"], "as of") if asked["against_as_of"] else ctx.as_of
        known_at = ctx.position(asked["against_known_at"].removesuffix("now") or str(head()))
        blocks.append(_difference(view, replay.view(ctx.code, as_of, known_at, with_proposals=ctx.staff)))
        return Page("Replay", blocks, tab="replay")
    if view.proposals:
        rows = [
            (
                link(each.title, url("proposal", ctx.code, each.number, known_at=ctx.known_at)),
                each.change.effective,
                standing(each.status, each.awaiting),
            )
            for each in view.proposals
        ]
        blocks.append(Table("Proposals open at that moment", ("Proposal", "In force from", "Standing"), rows))
    empty = Table("Constituents", (), [], "No close had been published.")
    blocks.append(members_table(ctx, view.close, view.constituents) if view.close else empty)
    return Page("Replay", blocks, tab="replay")


def _named(view: replay.View) -> str:
    return f"as of {view.as_of or (view.close.date if view.close else 'now')}, as known at event {view.position}"


def _difference(one: replay.View, other: replay.View) -> Table:
    def row(section: str, item: str, field: str, first: str, second: str) -> tuple[object, ...]:
        if section == "constituent" and field == "weight" and first and second:
            points = signed((Decimal(second) - Decimal(first)) * 100, 6)
            return section, item, field, percent(first, 6), percent(second, 6), points
        if section in ("level", "constituent"):
            try:
                change = gap(Decimal(first), Decimal(second))
            except InvalidOperation:
                change = badge("addition" if second else "deletion")
            return section, item, field, number(first, 12), number(second, 12), change
        return section, item, field, prose(first), prose(second), None

    columns = ("Part", "Item", "Field", ">This view", ">Against", ">Change")
    rows = [row(*each) for each in replay.difference(one, other)]
    note = f"Against the index {_named(other)}."
    return Table("What differs", columns, rows, "The two views are the same.", searchable=True, note=note)

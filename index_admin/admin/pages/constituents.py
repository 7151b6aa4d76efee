"""A close's constituents, and their weights by country, currency and segment."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from domain.calculation.constituents import Constituent
from domain.calculation.overrides import overridden_market
from domain.index.aggregate import stream_of
from domain.index.events import OverrideRecorded
from domain.market.calendars import Calendars
from domain.market.currencies import whole
from domain.market.securities import SecurityId
from domain.market.tables import Market, empty
from index_admin.admin.frame.blocks import Button, Row, Table
from index_admin.admin.frame.cells import badge, bar, link, number, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.eventstore import batches
from index_admin.projections.models import CloseRow
from index_admin.queries import history
from index_admin.queries.constituents import constituents_of

_MOST_GROUPS = 8


def constituents(ctx: PageContext) -> Page:
    if (close := history.latest_close(ctx.code, ctx.as_of, ctx.known_at)) is None:
        return Page("Constituents", [Table("Constituents", (), [], "No close is published.")], tab="constituents")
    members, segments = constituents_of(close), _segments(ctx, close)
    breakdowns = [
        _breakdown("Country", members, lambda each: each.listing.country),
        _breakdown("Currency", members, lambda each: whole(each.listing.currency)),
        _breakdown("Segment", members, lambda each: segments.get(each.listing.security) or "none given"),
    ]
    return Page("Constituents", [Row(breakdowns), members_table(ctx, close, members)], tab="constituents")


def members_table(ctx: PageContext, close: CloseRow, members: Sequence[Constituent]) -> Table:
    ranked = sorted(members, key=lambda each: -each.weight)

    def row(member: Constituent) -> tuple[object, ...]:
        listing, unusual = member.listing, member.basis != "close"
        events = url("trail", index=ctx.code, security=listing.ticker)
        return (
            link(listing.ticker, events) if ctx.staff else listing.ticker,
            listing.name,
            f"{listing.exchange}, {listing.country}",
            number(member.shares, 2, 2),
            number(member.factors.free_float, 4, 2),
            number(member.factors.cap_factor, 4, 4),
            stack(
                together(number(member.price, least=2), listing.currency),
                unusual and together(member.basis, member.price_date),
            ),
            bar(member.weight, ranked[0].weight),
        )

    return Table(
        f"{len(members):,} constituents at the close of {close.date}",
        ("Security", "Name", "Exchange, country", ">Index shares", ">Float", ">Cap factor", ">Price", ">Weight"),
        [row(member) for member in ranked],
        searchable=True,
        note=badge("back-tested") if close.draft else "",
        buttons=[Button("Download", ctx.url("export", "constituents.csv"))],
    )


def _segments(ctx: PageContext, close: CloseRow) -> dict[SecurityId, str | None]:
    """As the universe had them when the close was calculated."""
    log = ctx.log.at(close.inputs)
    universe = batches.table(log, ctx.data.stream("universe"), "universe", until=close.date)
    facts = (event.fact for event in log.events(stream_of(ctx.code), topics=[OverrideRecorded.TOPIC]))
    overrides = [each.override for each in facts if isinstance(each, OverrideRecorded)]
    mine = [each for each in overrides if (each.target, each.item) == ("figure", "segment") and each.day <= close.date]
    universe = overridden_market(Market(ctx.securities, Calendars(), empty("prices"), universe=universe), mine).universe
    return dict(universe.select("security", "segment").iter_rows()) if "segment" in universe.columns else {}


def _breakdown(by: str, members: Sequence[Constituent], group_of: Callable[[Constituent], str]) -> Table:
    groups: dict[str, list[Decimal]] = defaultdict(list)
    for member in members:
        groups[group_of(member)].append(member.weight)
    ranked = sorted(groups.items(), key=lambda group: -sum(group[1]))
    if len(ranked) > _MOST_GROUPS:
        rest = ranked[_MOST_GROUPS - 1 :]
        ranked[_MOST_GROUPS - 1 :] = [(f"{len(rest)} others", [weight for _, weights in rest for weight in weights])]
    rows = [(name, len(weights), bar(sum(weights, Decimal(0)), Decimal(1))) for name, weights in ranked]
    return Table(f"By {by.lower()}", (by, ">Members", ">Weight"), rows)

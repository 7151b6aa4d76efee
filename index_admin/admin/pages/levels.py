"""Levels, the explanation of each, and the divisor's history."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from domain.calculation.explanation import Explanation
from domain.errors import NotFound
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Button, Filters, Table, Tiles
from index_admin.admin.frame.cells import badge, link, move, number, percent, signed, stack, together, url, words
from index_admin.admin.frame.context import PageContext, day_in
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.projections.models import LevelRow
from index_admin.queries import history
from index_admin.queries import levels as level_queries
from index_admin.queries.explanation import explanation_of


def levels(ctx: PageContext) -> Page:
    closes, pager = ctx.paged(level_queries.closes(ctx.scope))
    figures: dict[date, dict[str, str]] = defaultdict(dict)
    first: dict[tuple[date, str], LevelRow] = {}
    if closes:
        eve = history.latest_close(ctx.code, closes[-1].date - date.resolution, ctx.known_at) or closes[-1]
        for row in level_queries.levels(ctx.scope, eve.date, closes[0].date):
            figures[row.date][row.variant] = row.level
        first = {(row.date, row.variant): row for row in reversed(_versions(ctx, eve.date, closes[0].date))}
    variants = list(dict.fromkeys(name for day in reversed(figures.values()) for name in day))
    before = dict(zip(list(figures)[1:], figures.values(), strict=False))

    def level(day: date, variant: str) -> object:
        if (figure := figures[day].get(variant)) is None:
            return None
        was = first[day, variant].level if (day, variant) in first else figure
        shown = link(Decimal(figure), ctx.url("explanation", day, variant=variant))
        return stack(shown, was != figure and f"first {Decimal(was):,f}")

    def change(day: date) -> object:
        was, now = before.get(day, {}).get(variants[0]), figures[day].get(variants[0])
        return move(was, now) if was and now else None

    rows = [
        (
            close.date,
            together(close.draft and badge("back-tested"), close.restatement and badge("restated")),
            *(level(close.date, variant) for variant in variants),
            change(close.date),
            close.published_at,
        )
        for close in closes
    ]
    columns = ("Date", "", *(f">{name}" for name in variants), ">Day", ">Published")
    buttons = [offered(ctx, "close"), Button("Download", ctx.url("export", "levels.csv")) if rows else None]
    note = "A level opens its explanation. One that was restated keeps its first figure below it."
    table = Table("Levels", columns, rows, "No close is published.", pager, note=note, buttons=buttons)
    return Page("Levels", [table], tab="levels")


def explanation(ctx: PageContext, day: str) -> Page:
    close = history.close_of(ctx.code, day_in(day, "the day"), ctx.known_at)
    if ctx.as_of and close.date > ctx.as_of:
        raise NotFound(f"the close of {close.date} lies after {ctx.as_of}")
    why = explanation_of(close, ctx.param("variant") or None)
    versions = _versions(ctx, close.date, close.date)
    variants = [
        Button(name, ctx.url("explanation", day, variant=name), "primary" * (name == why.variant))
        for name in dict.fromkeys(row.variant for row in versions if row.position == close.position)
    ]
    marks = together(close.draft and badge("back-tested"), close.restatement and badge("restated"))
    holdings = Button("Constituents", ctx.url("constituents", as_of=close.date))
    said = [
        together("Published", close.published_at, marks),
        together("Divisor", number(why.divisor), "· constituents worth", number(why.value, 2), ctx.index.currency),
        *(f"Note: {note}." for note in why.notes),
    ]
    steps = [(each.text, number(each.before), number(each.after), each.points or None) for each in why.steps]
    blocks = [
        Alert("", f"The {why.variant} level of {close.date}", said, [*variants, holdings]),
        _sum(why),
        _restatements(ctx, [row for row in versions if row.variant == why.variant]),
        Table("Between the two closes", ("Step", ">Divisor before", ">After", ">Points"), steps) if steps else None,
        _contributions(why),
    ]
    return Page(f"Level of {close.date}", blocks, tab="levels")


def divisors(ctx: PageContext) -> Page:
    kinds = level_queries.divisor_causes(ctx.scope)
    choices = {
        "variant": fields.choice("Variant", dict.fromkeys(each[0] for each in kinds).keys(), blank="All"),
        "cause": fields.choice("Cause", sorted({each[1] for each in kinds}), blank="All"),
    }
    wanted = {name: text for name in choices if (text := ctx.param(name))}
    found, pager = ctx.paged(
        level_queries.divisor_changes(ctx.scope, variant=wanted.get("variant"), cause=wanted.get("cause"))
    )
    rows = [
        (
            link(row.date, ctx.url("explanation", row.date, variant=row.variant)),
            row.variant,
            stack(words(row.cause), row.text),
            number(row.before, least=6),
            number(row.after, least=6),
            move(row.before, row.after, 4) if row.before else None,
        )
        for row in found
    ]
    columns = ("Date", "Variant", "Cause", ">Before", ">After", ">Change")
    buttons = [Button("Download", ctx.url("export", "divisors.csv")) if rows else None]
    table = Table("Divisor history", columns, rows, "No divisor has changed.", pager, buttons=buttons)
    narrowing = Filters(fields.form_of(choices, initial=wanted), kept=ctx.moment) if kinds else None
    return Page("Divisors", [narrowing, table], tab="divisors")


def _versions(ctx: PageContext, first: date, last: date) -> list[LevelRow]:
    """Every figure that this reader could have seen for these days, the earliest first."""
    return list(level_queries.levels(ctx.scope, first, last, version="all"))


def _sum(why: Explanation) -> Tiles:
    level = ("Level", why.level, together(number(why.unrounded, 8), "unrounded"))
    if why.previous_level is None:
        return Tiles([level])
    prices = sum((each.points for each in why.contributions), Decimal(0))
    return Tiles(
        [
            ("Level before", number(why.previous_level, 4), why.previous_date),
            ("Prices and rates", signed(prices, 4), "points"),
            ("All else", signed(why.other_points, 4), "dividends, tax, exits, hedges"),
            level,
        ]
    )


def _restatements(ctx: PageContext, versions: list[LevelRow]) -> Table | None:
    if len(versions) < 2:
        return None
    rows = [
        (
            "First published" if at == 0 else "Restated",
            link(
                Decimal(row.level),
                url(
                    "explanation",
                    ctx.code,
                    row.date,
                    variant=row.variant,
                    known_at=max(row.position, ctx.scope.first_position),
                ),
            ),
            number(row.divisor),
            link(f"Proposal {row.restatement}", ctx.url("proposal", row.restatement))
            if row.restatement and ctx.staff
            else None,
        )
        for at, row in enumerate(versions)
    ]
    return Table("First and restated figures", ("Version", ">Level", ">Divisor", ">By" if ctx.staff else ">"), rows)


def _contributions(why: Explanation) -> Table:
    rows = [
        (
            stack(member.listing.ticker, member.listing.name),
            percent(member.weight),
            number(each.opening_price, least=2),
            stack(
                together(number(member.price, least=2), member.listing.currency),
                member.basis != "close" and member.basis,
            ),
            move(each.opening_price, member.price),
            move(each.opening_fx, member.fx) if each.opening_fx != member.fx else None,
            signed(each.points, 4),
        )
        for each in sorted(why.contributions, key=lambda each: -abs(each.points))
        if (member := each.constituent)
    ]
    columns = ("Security", ">Weight", ">Opening price", ">Close", ">Price", ">Rate", ">Points")
    note = "The largest first. An opening price is the close before, adjusted for the day's actions."
    return Table("What moved it", columns, rows, searchable=True, note=note)

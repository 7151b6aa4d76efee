"""Constituents, explanations and reviews as tables."""

from collections.abc import Iterable, Iterator

from domain.calculation.constituents import Constituent
from domain.calculation.explanation import Explanation
from domain.market.securities import SecurityMaster
from domain.review.result import ReviewResult
from index_admin.exports.sheet import Sheet, short, weight


def constituents(members: Iterable[Constituent]) -> Sheet:
    columns = (
        "security shares price weight name currency fx price_date basis exchange country isin "
        "shares_outstanding free_float cap_factor"
    )

    def row(member: Constituent) -> tuple[object, ...]:
        listing, factors = member.listing, member.factors
        figures = (short(member.shares), short(member.price), weight(member.weight))
        pricing = (listing.currency, short(member.fx), member.price_date, member.basis)
        whole = factors.shares if factors.shares != member.shares else None
        parts = (whole and short(whole), short(factors.free_float), short(factors.cap_factor))
        return (
            listing.ticker,
            *figures,
            listing.name,
            *pricing,
            listing.exchange,
            listing.country,
            listing.isin,
            *parts,
        )

    return Sheet(columns.split(), map(row, members))


def explanation(why: Explanation) -> Sheet:
    """The `points` column adds up from the previous level to this one."""
    columns = "line item shares price price_date fx opening_price opening_fx points divisor"
    blank = (None,) * 6

    def rows() -> Iterator[tuple[object, ...]]:
        if why.previous_level is not None:
            yield "previous level", why.previous_date, *blank, weight(why.previous_level), why.previous_divisor
        for step in why.steps:
            yield "step", step.text, *blank, None, step.after
        for each in why.contributions:
            member = each.constituent
            prices = (
                short(member.price),
                member.price_date,
                short(member.fx),
                short(each.opening_price),
                short(each.opening_fx),
            )
            yield "constituent", member.listing.ticker, short(member.shares), *prices, weight(each.points) + 0, None
        yield "other", "dividends, tax, exits, corrections and currency", *blank, weight(why.other_points) + 0, None
        yield "level", why.date, *blank, weight(why.unrounded), why.divisor
        for note in why.notes:
            yield "note", note, *blank, None, None

    return Sheet(columns.split(), rows())


def review(result: ReviewResult, securities: SecurityMaster) -> Sheet:
    columns = ("security", "selected", "weight", "reason", "limit", "change", "weight_before", "flags", "name")
    changes = dict.fromkeys(result.additions, "addition") | dict.fromkeys(result.deletions, "deletion")
    rows = []
    for line in result.lines:
        listing = securities.on(line.security, result.dates.selection)
        decided = (line.selected, weight(line.weight) if line.selected else None, line.reason, line.limit)
        rows.append(
            (
                listing.ticker,
                *decided,
                changes.get(line.security),
                weight(line.weight_before),
                "; ".join(line.flags),
                listing.name,
            )
        )
    return Sheet(columns, sorted(rows, key=lambda row: row[0]))

"""What happened to an index on one day, in plain words, for somebody looking for the cause of a difference."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from domain.arithmetic import plain, rounded, trimmed
from domain.calculation.explanation import Explanation
from index_admin.eventstore.log import head
from index_admin.projections.models import CloseRow
from index_admin.queries import history
from index_admin.queries.disclosure import launch_position
from index_admin.queries.explanation import explanation_of

_MOST = 10
_MOVERS = 3
_STANDING_IN = {
    "carried": "had no close, so that of {} was carried",
    "adjusted": "had no close, so that of {} was adjusted for its actions",
    "indicative": "had no close, and was valued at its indicative price",
    "frozen": "is frozen at its last price",
    "zero": "had no close, and was valued at zero",
}


def day_summary(
    code: str, day: date, agreed: date | None, known_at: int | None, variant: str | None, gap: Decimal | None
) -> list[str]:
    """`agreed` is the last day on which both sides agreed, and `gap` their level less ours. All of it is published."""
    close = history.latest_close(code, day, known_at)
    if close is None or close.date != day:
        return [f"We have no close on {day}: it is no calculation day of {code}."]
    if variant and gap is None:
        return [f"We did not publish {variant} on {day}."]
    why = explanation_of(close, variant)
    lines = [*_standing(close, why.variant), *_capped([f"{step.text}." for step in why.steps], "steps")]
    if not why.steps:
        lines.append("No corporate action or rebalance took effect.")
    lines += _capped(list(_unpriced(why)), "securities without a close")
    lines += _movers(why, gap)
    if agreed and why.previous_date and agreed < why.previous_date:
        between = history.divisor_changes(code, why.previous_date, known_at).filter(
            date__gt=agreed, variant=why.variant
        )
        lines.append(f"The file has nothing between {agreed} and this day, so the cause may lie in between.")
        lines += _capped([f"{row.date}: {row.text}." for row in between], "changes of the divisor")
    return lines


def _standing(close: CloseRow, variant: str) -> Iterator[str]:
    if close.draft:
        yield "This close is back-tested."
    rows = CloseRow.objects.filter(index=close.index, date=close.date).order_by("position")
    # What a draft went through before its launch was never announced.
    if (launch := launch_position(close.index)) <= head() and (close.superseded or head() + 1) > launch:
        rows = rows.exclude(superseded__lte=launch)
    if (first := rows[0]).position < close.position:
        was = history.levels(close.index, close.date, first.position).filter(date=close.date, variant=variant).first()
        yield "This close has been restated" + (f"; {variant} was first published as {was.level}." if was else ".")


def _unpriced(why: Explanation) -> Iterator[str]:
    for member in (each.constituent for each in why.contributions):
        if member.basis in _STANDING_IN:
            yield f"{member.listing.ticker} {_STANDING_IN[member.basis].format(member.price_date)}."


def _movers(why: Explanation, gap: Decimal | None) -> Iterator[str]:
    moved = sorted((each for each in why.contributions if each.points), key=lambda each: -abs(each.points))
    # Both levels are rounded, so a gap is known only to one unit of the last decimal.
    unit = Decimal(1).scaleb(int(why.level.as_tuple().exponent))
    suspects = [each for each in moved if gap and abs(gap) > 3 * unit and abs(each.points + gap) <= unit]
    for each in suspects[:_MOVERS]:
        yield f"The gap is the size of {each.constituent.listing.ticker}'s move: their price for it may be a day old."
    for each in moved[:_MOVERS]:
        member = each.constituent
        prices = f"{plain(trimmed(each.opening_price, 8))} to {plain(trimmed(member.price, 8))}"
        listing, points = member.listing, rounded(each.points, 4)
        yield f"{listing.ticker} went from {prices} {listing.currency}: {points:+} points."


def _capped(lines: list[str], what: str) -> list[str]:
    return lines[:_MOST] + [f"And {len(lines) - _MOST:,} more {what}."] * (len(lines) > _MOST)

"""Where two runs of closes part."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256

from domain.arithmetic import plain
from domain.calculation.close import Checkpoint, Close, after
from domain.values import Value


class LevelChange(Value):
    """None where a level is published on one side only."""

    date: date
    variant: str
    published: Decimal | None
    restated: Decimal | None


def first_difference(
    start: Checkpoint | None, ours: Sequence[Close], theirs: Sequence[Close], steps: bool = False
) -> int | None:
    """The place of the first close that differs in a figure, a holding or a mark, or with `steps` in anything."""
    one = other = start
    for at, (a, b) in enumerate(zip(ours, theirs, strict=False)):
        one, other = after(one, a), after(other, b)
        if (a.date, a.value, a.figures, a.marks, a.standings) != (b.date, b.value, b.figures, b.marks, b.standings):
            return at
        if (a.holdings or b.holdings) and (one.holdings, one.factors) != (other.holdings, other.factors):
            return at
        if steps and (a.steps, a.composed) != (b.steps, b.composed):
            return at
    return None if len(ours) == len(theirs) else min(len(ours), len(theirs))


def differing_days(start: Checkpoint | None, ours: Sequence[Close], theirs: Sequence[Close]) -> set[date]:
    """Every day on which the two runs differ in a figure, a holding or a mark, or that only one of them has."""
    one, other = _by_day(start, ours), _by_day(start, theirs)
    return {day for day in one.keys() | other.keys() if one.get(day) != other.get(day)}


def level_changes(published: Sequence[Close], restated: Sequence[Close]) -> tuple[LevelChange, ...]:
    old, new = _levels(published), _levels(restated)
    return tuple(
        LevelChange(date=day, variant=variant, published=old.get((day, variant)), restated=new.get((day, variant)))
        for day, variant in sorted(old | new, key=lambda key: key[0])
        if old.get((day, variant)) != new.get((day, variant))
    )


def digest_of(closes: Sequence[Close]) -> str:
    lines = (
        f"{close.date} {name} {plain(close.value)} {plain(figure.unrounded)} {plain(figure.divisor)}\n"
        for close in closes
        for name, figure in close.figures.items()
    )
    return sha256("".join(lines).encode()).hexdigest()


def _by_day(start: Checkpoint | None, closes: Sequence[Close]) -> dict[date, object]:
    found: dict[date, object] = {}
    for close in closes:
        start = after(start, close)
        found[close.date] = close.value, close.figures, close.marks, close.standings, start.holdings, start.factors
    return found


def _levels(closes: Sequence[Close]) -> dict[tuple[date, str], Decimal | None]:
    return {(close.date, name): figure.level for close in closes for name, figure in close.figures.items()}

"""What makes a close doubtful. Floats only pick the cells to look at; each finding is settled exactly."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from domain.arithmetic import exactly
from domain.calculation.checks import actions, compositions, prices, rates, rounding, sessions
from domain.calculation.checks.stretch import Stretch
from domain.calculation.close import Checkpoint, Close, after
from domain.calculation.engine import Calculation
from domain.calculation.findings import Finding
from domain.corporate_actions.kinds import ADDITIONS

# The most findings that one check reports for one stretch of closes.
_MOST = 500
_OF_A_STRETCH = (
    compositions.newcomers,
    sessions.missing,
    sessions.on_shut_days,
    sessions.between_closes,
    prices.unchanged,
    prices.jumps,
    rates.stale,
    rates.jumps,
    rates.forwards,
    rounding.of_holdings,
)
# These find what lasts for days on end, so each tells of a security or currency once.
_OF_A_RUN = (rates.out_of_range, rates.other_fixings, rounding.of_prices, rounding.of_rates, rounding.of_divisors)


@exactly
def findings(calculation: Calculation, start: Checkpoint | None, closes: Sequence[Close]) -> list[Finding]:
    """For the closes that the calculation has just given, which follow `start`."""
    if not (stretches := list(_stretches(calculation, start, closes))):
        return []
    inputs = calculation.inputs
    checks = [
        *(check(stretch) for stretch in stretches for check in _OF_A_STRETCH),
        *(check(stretches) for check in _OF_A_RUN),
        compositions.missing_floats(stretches, inputs.compositions),
        actions.repeats(stretches, inputs.actions),
    ]
    return sorted((each for check in checks for each in islice(check, _MOST)), key=lambda finding: finding.date)


def _stretches(calculation: Calculation, start: Checkpoint | None, closes: Sequence[Close]) -> Iterator[Stretch]:
    pricing = calculation.setting.pricing
    moves = {day for day, security in pricing.securities.moves if security in pricing.panel.columns}
    moved = {bisect_left(closes, day, key=lambda close: close.date) for day in moves}
    firsts = [at for at, close in enumerate(closes) if not at or at in moved or _changes_members(close)]
    for first, stop in pairwise([*firsts, len(closes)]):
        before = closes[first - 1] if first else start.close if start else None
        held, start = start.holdings if start else {}, after(start, closes[first])
        yield Stretch(calculation.setting, before, closes[first:stop], sorted(start.holdings), set(held))


def _changes_members(close: Close) -> bool:
    joins = any(each.other is not None or each.cause in ADDITIONS for each in close.steps)
    return close.whole or joins or None in close.holdings.values()

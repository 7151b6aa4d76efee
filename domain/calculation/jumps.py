"""Whether the actions on record explain the move from one close to another."""

from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, exactly, plain, rounded
from domain.calculation.findings import FindingKind
from domain.calculation.pricing import Pricing
from domain.market.securities import SecurityId
from domain.methodology.calculation_rules import CheckRules

_SLIP_TOLERANCE = Decimal("0.1")


@exactly
def unexplained(
    pricing: Pricing, rules: CheckRules, security: SecurityId, since: date, dated: date
) -> tuple[FindingKind, str] | None:
    was, now = pricing.panel.close(security, since), pricing.panel.close(security, dated)
    expected = pricing.carry(security, was, since, dated)
    splits = [each for each in pricing.between(security, since, dated) if each.kind in ("split", "stock_dividend")]
    if splits and abs(was / expected - 1) >= _SLIP_TOLERANCE and abs(now - was) < abs(now - expected):
        text = f"went from {plain(was)} to {plain(now)}, which looks already adjusted for the {splits[0].label}"
        return "already_adjusted", text
    if abs(now / expected - 1) <= rules.jump:
        return None
    text = f"went from {plain(rounded(expected, 6))} to {plain(now)}, which no action explains"
    return "jump", text + _likely_cause(now / expected)


def _likely_cause(ratio: Decimal) -> str:
    factor = max(ratio, ONE / ratio) if ratio else ratio
    if abs(factor / 100 - 1) < _SLIP_TOLERANCE:
        return ": a price 100 times off, as when pence are read as pounds?"
    count = factor.to_integral_value()
    if count >= 2 and abs(factor / count - 1) < _SLIP_TOLERANCE / 2:
        return f": a missed split of {count:f} for 1?" if ratio < 1 else f": a missed split of 1 for {count:f}?"
    return ""

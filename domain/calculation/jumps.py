"""Whether the actions on record explain the move from one close to another."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, exactly, plain, rounded
from domain.calculation.findings import FindingKind
from domain.calculation.pricing import Pricing
from domain.corporate_actions.kinds import DIVIDENDS, PAYS_CASH, SPLITS
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY
from domain.market.securities import SecurityId
from domain.methodology.calculation_rules import CheckRules

_SLIP_TOLERANCE = Decimal("0.1")


@exactly
def unexplained(
    pricing: Pricing, rules: CheckRules, security: SecurityId, since: date, dated: date
) -> tuple[FindingKind, str] | None:
    """The kind of finding, and its text after the ticker."""
    was, now = pricing.panel.close(security, since), pricing.panel.close(security, dated)
    if not was:
        return None
    expected, actions = pricing.carry(security, was, since, dated), pricing.between(security, since, dated)
    splits = [each for each in actions if each.kind in SPLITS]
    if splits and abs(was / expected - 1) >= _SLIP_TOLERANCE and abs(now - was) < abs(now - expected):
        text = f"went from {plain(was)} to {plain(now)}, which looks already adjusted for the {splits[0].label}"
        return "already_adjusted", text
    is_jump = abs(now / expected - 1) > rules.jump
    if payouts := [each for each in actions if each.kind not in SPLITS]:
        # The price that the payouts come out of, in the shares and currency of the later close.
        whole = pricing.carry(security, was, since, dated, kinds=SPLITS)
        # What rights or a spun-off company are worth is only an estimate, so it takes twice as much to doubt them.
        leeway = 1 if all(each.kind in DIVIDENDS for each in payouts) else 2
        due, fall, least = whole - expected, whole - now, whole * rules.payout * leeway
        cause = None
        if due >= least and due - fall >= least and fall < due / 2 and abs(now / whole - 1) <= rules.jump:
            cause = _why_unpaid(pricing, payouts, since, due / whole)
        elif fall >= least and due and abs(fall / due / 100 - 1) < _SLIP_TOLERANCE:
            cause = "an amount 100 times too small, as when pounds are read as pence?"
        if cause:
            what = " and ".join(dict.fromkeys(each.label for each in payouts))
            text = (
                f"went from {_shown(whole)} to {plain(now)}, though its {what} should take {_shown(due)} off: {cause}"
            )
            return "jump" if is_jump else "not_in_price", text
    if not is_jump:
        return None
    text = f"went from {_shown(expected)} to {plain(now)}, which no action explains"
    return "jump", text + _likely_cause(now / expected)


def _why_unpaid(pricing: Pricing, payouts: Sequence[Action], since: date, part: Decimal) -> str:
    """`part` is the part of the price that should have gone."""
    security, panel = payouts[0].security, pricing.panel
    if (earlier := panel.close(security, since - DAY)) and abs(
        1 - panel.close(security, since) / earlier - part
    ) < part / 4:
        return f"was the ex-date {since}, when the price fell by that much?"
    if not (dividends := [each for each in payouts if each.kind in PAYS_CASH]):
        return "wrong terms, a wrong ex-date, or prices that are already adjusted?"
    own = pricing.currency(security, since)
    foreign = next((each.currency for each in dividends if each.currency not in (None, own)), None)
    slip = f"an amount that is not in {foreign}" if foreign else "an amount in cents or another currency"
    return f"{slip}, a wrong ex-date, or prices that are already adjusted?"


def _likely_cause(ratio: Decimal) -> str:
    factor = max(ratio, ONE / ratio) if ratio else ratio
    if abs(factor / 100 - 1) < _SLIP_TOLERANCE:
        return ": a price 100 times off, as when pence are read as pounds?"
    count = factor.to_integral_value()
    if count >= 2 and abs(factor / count - 1) < _SLIP_TOLERANCE / 2:
        return f": a missed split of {count:f} for 1?" if ratio < 1 else f": a missed split of 1 for {count:f}?"
    return ""


def _shown(price: Decimal) -> str:
    return plain(rounded(price, 6))

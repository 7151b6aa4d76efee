"""Actions that look entered twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from domain.arithmetic import carried, plain
from domain.calculation.checks.stretch import Stretch
from domain.calculation.findings import Finding
from domain.calculation.pricing import Pricing
from domain.corporate_actions.kinds import PAYS_CASH, SPLITS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import named
from domain.market.calendars import DAY
from domain.market.currencies import whole
from domain.market.fx import MissingRate
from domain.market.securities import SecurityId

# How far two sources' amounts may differ: by their rounding, or by the day on which each was converted.
_ROUNDED, _CONVERTED = Decimal("0.02"), Decimal("0.06")


def repeats(stretches: Sequence[Stretch], actions: Iterable[Action]) -> Iterator[Finding]:
    """An action with the terms of another a few days before, or a dividend that is worth the same."""
    pricing, reach = stretches[0].pricing, stretches[0].rules.repeat_days * DAY
    first, last = stretches[0].previous[0].date - reach, stretches[-1].closes[-1].date
    closes = (close for stretch in stretches for close in stretch.closes)
    applied: dict[str | None, date] = {each.reference: close.date for close in closes for each in close.steps}
    dated = [(day, each.reference, each) for each in actions if (day := each.ex_date) and first <= day <= last]
    seen: dict[SecurityId, list[tuple[date, Action]]] = defaultdict(list)
    for day, reference, action in sorted(dated, key=lambda each: each[:2]) if applied else ():
        before = seen[action.security]
        for earlier_day, earlier in reversed(before) if reference in applied else ():
            if day - earlier_day > reach:
                break
            if likeness := _likeness(pricing, action, earlier):
                text = f"{named(action, pricing.securities)} {likeness}"
                yield Finding(date=applied[reference], kind="repeated_action", security=action.security, text=text)
                break
        before.append((day, action))


def _likeness(pricing: Pricing, action: Action, earlier: Action) -> str | None:
    if "no_effect" in (action.treatment, earlier.treatment):
        return None
    own = pricing.currency(action.security, action.day)
    currency, earlier_currency = action.currency or own, earlier.currency or own
    if _terms(action) == _terms(earlier) and action.kind == earlier.kind:
        return f"has the same terms as that of {earlier.day}: entered twice?"
    if (factor := _factor(action)) and factor == _factor(earlier):
        return f"gives as many shares as the {earlier.label} of {earlier.day}: one action, entered under two names?"
    if not (action.kind in PAYS_CASH and earlier.kind in PAYS_CASH and action.amount and earlier.amount):
        return None
    try:
        worth = pricing.cash(earlier, earlier.amount, currency, action.day - DAY)
    except MissingRate:
        return None
    rounding = _ROUNDED if action.day == earlier.day else 0
    if abs(worth / action.amount - 1) > (rounding if whole(currency) == whole(earlier_currency) else _CONVERTED):
        return None
    slip = (
        "in two currencies" if currency != earlier_currency else "as both kinds" if action.kind != earlier.kind else ""
    )
    return (
        f"is {plain(action.amount)} {currency}, worth the same as the {earlier.label} of {earlier.day}, "
        f"{plain(earlier.amount)} {earlier_currency}: one dividend, entered {slip or 'twice'}?"
    )


def _terms(action: Action) -> tuple[object, ...]:
    ratio = carried(action.new / action.held) if action.new and action.held else None
    return ratio, action.amount, action.other, action.shares, action.weight


def _factor(action: Action) -> Decimal | None:
    """What a split or stock dividend multiplies the shares by."""
    if action.kind not in SPLITS:
        return None
    after, before = action.share_ratio
    return carried(after / before)

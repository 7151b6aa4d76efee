"""The date on which a share change goes in, when the issuer's notice gives none."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import assert_never

from domain.calculation.transition import Transition
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY, Calendars, step
from domain.methodology.calculation_rules import ShareChanges
from domain.methodology.rulebook import RuleBook
from domain.methodology.schedule import schedule


def chances(action: Action, rulebook: RuleBook, calendars: Calendars, exchange: str) -> Iterator[tuple[date, bool]]:
    """The day on which it goes in if it is large, and the day if it is small."""
    rules, exchanges = rulebook.calculation, frozenset((exchange,))
    earliest = step(action.day, rules.share_changes.notice_days, lambda day: calendars.trades(exchange, day))
    monthly = action.day
    while monthly == action.day or monthly < earliest:
        next_month = (monthly.replace(day=28) + 4 * DAY).replace(day=1)
        monthly = step(next_month - DAY, 1, lambda day: rules.days.include(day, calendars, exchanges))
    yield monthly, True
    years = (action.day.year, action.day.year + 1) if rulebook.review else ()
    reviews = (dates for year in years for dates in schedule(rulebook, calendars, year, exchanges))
    yield next((dates.implementation + DAY for dates in reviews if dates.weighting >= action.day), monthly), False


def is_large(shares: Decimal, outstanding: Decimal, rules: ShareChanges) -> bool:
    return abs(shares - outstanding) >= rules.threshold * outstanding


def due(transition: Transition, action: Action, if_large: bool | None) -> Action | None:
    """The change with its counts brought up to date, if its size says that this is its day."""
    portfolio, security, counts = transition.portfolio, action.security, action.counts
    if security not in portfolio.shares or not ((factors := portfolio.factors_of(security)).shares or counts):
        return None
    assert action.shares is not None
    assert action.announced is not None
    shares = _brought_forward(transition, action, action.shares)
    if counts and counts.shares:
        counts = counts.model_copy(update={"shares": _brought_forward(transition, action, counts.shares)})
    before = portfolio.outstanding(security, counts.shares if counts else None) or factors.shares
    large = before is not None and is_large(shares, before, portfolio.rules.share_changes)
    # A later notice, or for a small change the review's own composition, has the better count.
    superseded = (factors.dated or date.min) >= action.announced or (
        not large and portfolio.composed >= action.announced
    )
    if if_large not in (large, None) or superseded:
        return None
    return action.model_copy(update={"shares": shares, "counts": counts})


def _brought_forward(transition: Transition, notice: Action, shares: Decimal) -> Decimal:
    """Takes a count from the day of the notice to its ex-date."""
    pricing, security, since = transition.pricing, notice.security, notice.announced
    assert since is not None
    # Mergers come after the share changes of their day.
    mergers = [each for each in pricing.issues.get(security, ()) if since <= each.day < notice.day]
    for later in sorted([*pricing.between(security, since, notice.day), *mergers], key=lambda each: each.order):
        match effect := later.traits.count:
            case "acquirer_issues":
                if later.counts and later.counts.issued:
                    shares += later.counts.issued
            case "by_ratio" | "if_taken_up":
                if effect == "by_ratio" or _was_taken_up(transition, later):
                    after, before = later.share_ratio
                    shares = shares * after / before
            case "none" | "stated":
                pass
            case _:
                assert_never(effect)
    return shares


def _was_taken_up(transition: Transition, rights: Action) -> bool:
    pricing, eve = transition.pricing, rights.day - DAY
    price, currency = pricing.price(rights.security, eve), pricing.currency(rights.security, eve)
    return price is not None and pricing.adjusted(rights, price, currency, eve) != price

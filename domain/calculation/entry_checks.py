"""What makes the price at which a security is weighted, or joins, doubtful."""

from collections.abc import Iterable, Iterator
from datetime import date

from domain.calculation.findings import Finding
from domain.calculation.jumps import unexplained
from domain.calculation.pricing import Pricing
from domain.market.calendars import DAY, Calendars, days
from domain.market.securities import SecurityId
from domain.methodology.calculation_rules import CheckRules

# An outsider may have closes only now and then, and a move over longer than this says little.
_WEEK = 7 * DAY


def entry_findings(
    pricing: Pricing, rules: CheckRules, calendars: Calendars, securities: Iterable[SecurityId], priced: date, day: date
) -> Iterator[Finding]:
    """For outsiders that come in at their prices of `priced`. The findings are against the close of `day`."""
    for security in securities:
        if (dated := pricing.panel.dated(security, priced)) is None:
            continue
        listing, since = pricing.securities.on(security, priced), pricing.panel.dated(security, dated - DAY)
        lead = f"{listing.ticker} comes in at its close of {dated},"
        if any(calendars.status(listing.exchange, each) not in ("closed", None) for each in days(dated + DAY, priced)):
            text = f"{lead} though {listing.exchange} traded again by {priced}"
            yield Finding(date=day, kind="missing_price", security=security, text=text)
        elif since and dated - since <= _WEEK and (found := unexplained(pricing, rules, security, since, dated)):
            yield Finding(date=day, kind=found[0], security=security, text=f"{lead} when it {found[1]}")

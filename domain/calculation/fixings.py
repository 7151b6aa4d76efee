"""Which closes took their rates from another fixing than the one that the rule book names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from domain.calculation.findings import Finding
from domain.calculation.pricing import Pricing
from domain.market.currencies import DOLLAR, whole
from domain.market.fixings import is_of_fixing
from domain.methodology.calculation_rules import CheckRules
from domain.methodology.rulebook import RuleBook


def rates_used(rulebook: RuleBook, quoted: Iterable[str]) -> list[str]:
    """The currencies whose rates go into a close, where the members are `quoted` in these."""
    variants = rulebook.published_variants.values()
    needed = {rulebook.currency, *map(whole, quoted), *(each.currency or rulebook.currency for each in variants)}
    return sorted(needed - {DOLLAR}) if len(needed) > 1 else []


def from_other_fixings(pricing: Pricing, rules: CheckRules, days: Mapping[str, Sequence[date]]) -> Iterator[Finding]:
    """One finding for each source. `days` are the closes that used each currency, in order."""
    fx, market = pricing.fx, pricing.market
    if not (rules.fx_fixing and days and market.fx_sources):
        return
    first = min(fx.dated(currency, each[0]) or each[0] for currency, each in days.items())
    sources = market.fx_sources(
        first,
        max(each[-1] for each in days.values()),
        lambda source: not is_of_fixing(source, rules.fx_fixing, rules.fx_sources),
    )
    if not sources.height:
        return
    # A rate that an override has replaced is the committee's, and no longer its source's.
    standing = sources.join(market.fx, on=["date", "currency", "usd"], how="semi").select("currency", "date", "source")
    source_of = {(currency, day): source for currency, day, source in standing.iter_rows()}
    used: dict[str, list[tuple[date, str]]] = defaultdict(list)
    for currency, closes in days.items():
        for day in closes:
            if source := source_of.get((currency, fx.dated(currency, day))):
                used[source].append((day, currency))
    for source, uses in sorted(used.items()):
        closes, currencies = sorted({day for day, _ in uses}), sorted({currency for _, currency in uses})
        rates = f"the {'rates' if len(currencies) > 1 else 'rate'} of {', '.join(currencies)}"
        span = f" in {len(closes):,} closes up to {closes[-1]}" * (len(closes) > 1)
        text = f'{rates} came from "{source}"{span}, and the rule book\'s fixing is {rules.fx_fixing}'
        yield Finding(date=closes[0], kind="other_fixing", text=text)

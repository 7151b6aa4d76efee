"""The opening file: all that the next close needs, but for its prices and rates."""

from collections.abc import Iterator
from dataclasses import replace

from domain.arithmetic import ZERO, exactly, rounded
from domain.calculation.close import Close
from domain.calculation.constituents import constituents
from domain.calculation.engine import Calculation
from index_admin.exports.outlook import PublishedOutlook
from index_admin.exports.sheet import Sheet, short, weight
from index_admin.queries.identifiers import symbol_of

_COLUMNS = (
    "index date previous_close record security name isin exchange country currency shares price fx weight basis "
    "variant symbol method divisor previous_level points"
)
_Record = dict[str, object]


@exactly
def opening(outlook: PublishedOutlook) -> Sheet:
    # Shares, divisors and points are always those that the close will have, so that the file gives that close.
    calculation = outlook.opening()
    priced = outlook.opening(outlook.as_published) if outlook.awaits_restatement else calculation
    close, columns = calculation.checkpoint.close, _COLUMNS.split()
    shared = {"index": outlook.row.index, "date": close.date, "previous_close": outlook.day}
    records = (
        *_variants(outlook, calculation, close),
        *_points(outlook, calculation, close),
        *_constituents(outlook, calculation, priced),
    )
    return Sheet(columns, [[(shared | record).get(name) for name in columns] for record in records])


def _variants(outlook: PublishedOutlook, calculation: Calculation, close: Close) -> Iterator[_Record]:
    setting, before = calculation.setting, outlook.start.close.figures
    rulebook = setting.rulebook
    for name, figure in close.figures.items():
        variant, previous = rulebook.published_variants.get(name), before.get(name)
        record: _Record = {
            "record": "variant",
            "variant": name,
            "symbol": variant and symbol_of(outlook.row.index, name, variant.symbol),
            "currency": (variant and variant.currency) or rulebook.currency,
            "previous_level": short(previous.unrounded if previous else rulebook.base_value),
        }
        if name in setting.by_points:
            yield record | {"method": "points"}
        elif name in setting.series:
            divisor = figure.divisor
            # The divisor that is published after a correction in points has already taken them in.
            if points := sum((step.points.get(name, ZERO) for step in close.steps), ZERO):
                divisor = rounded(close.value / (figure.unrounded - points), rulebook.calculation.decimals.divisor)
            yield record | {"method": "divisor", "divisor": divisor}
        else:
            rate = (previous and previous.rate) or figure.rate
            yield record | {"method": "hedged" if figure.hedge else "converted", "fx": rate and short(rate)}


def _points(outlook: PublishedOutlook, calculation: Calculation, close: Close) -> Iterator[_Record]:
    setting = calculation.setting
    for step in close.steps:
        for variant, points in step.points.items():
            assert step.security is not None
            assert step.currency is not None
            yield {
                "record": "points",
                "security": outlook.securities.ticker(step.security, close.date),
                "currency": step.currency,
                "fx": short(setting.pricing.fx.rate(step.currency, setting.rulebook.currency, close.date)),
                "basis": step.cause,
                "variant": variant,
                "points": short(points),
            }


def _constituents(outlook: PublishedOutlook, calculation: Calculation, priced: Calculation) -> Iterator[_Record]:
    setting, checkpoint = priced.setting, replace(calculation.checkpoint, close=priced.checkpoint.close)
    freezing = {step.security for step in checkpoint.close.steps if step.treatment == "freeze"}
    for member in constituents(setting.pricing, checkpoint, setting.rulebook.currency):
        listing, basis = member.listing, member.basis
        standing = checkpoint.close.standings.get(listing.security)
        if listing.security in freezing:
            basis = "freezing"
        elif standing and standing.insolvent and basis != "frozen":
            basis = "zero_if_unpriced"
        elif basis == "carried" and member.price_date == outlook.day:
            basis = "close"
        yield {name: getattr(listing, name) for name in ("name", "isin", "exchange", "country", "currency")} | {
            "record": "constituent",
            "security": listing.ticker,
            "shares": short(member.shares),
            "price": short(member.price),
            "fx": short(member.fx),
            "weight": weight(member.weight),
            "basis": basis,
        }

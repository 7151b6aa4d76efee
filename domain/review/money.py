"""The rates at which a review compares securities: dollars, unless no dollar rate could change the result."""

from datetime import date
from decimal import Decimal

from domain.market.currencies import DOLLAR, unit, whole
from domain.market.fx import FxRates, MissingRate
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.methodology.screen_rules import BOUNDS

MONEY_FIGURES = ("adtv", "price", "market_value", "free_float_value")


def rates_for(rulebook: RuleBook, market: Market, day: date) -> FxRates:
    """An index whose currency has no dollar rate by `day`, and whose rules name no dollars, counts in its own."""
    rates = FxRates(market.fx, rulebook.calculation.decimals.fx)
    if rates.dated(rulebook.currency, day) or not rulebook.review or _names_dollars(rulebook.review.model_dump()):
        return rates
    # Dollars that the universe gives for some securities cannot be compared with what is worked out for the others.
    given = (market.universe[name] for name in market.universe.columns if name in MONEY_FIGURES)
    if any(0 < column.null_count() < len(column) for column in given):
        return rates
    return _OneCurrency(market, rulebook)


def _names_dollars(part: object) -> bool:
    if isinstance(part, dict):
        figure = part.get("figure")
        if isinstance(figure, str) and figure.startswith(MONEY_FIGURES):
            return any(part.get(key) for key in (*BOUNDS, "notional")) or _names_dollars(part.get("where"))
        return any(map(_names_dollars, part.values()))
    return isinstance(part, list | tuple) and any(map(_names_dollars, part))


class _OneCurrency(FxRates):
    """The index's currency stands in for the dollar. A security quoted in any other lacks the rate between them."""

    def __init__(self, market: Market, rulebook: RuleBook) -> None:
        super().__init__(market.fx, rulebook.calculation.decimals.fx)
        self._currency = rulebook.currency

    def dated(self, currency: str, day: date, column: str = "usd") -> date | None:
        return day if whole(currency) in (self._currency, DOLLAR) else None

    def dollars(self, currency: str, day: date, column: str = "usd") -> Decimal:
        if whole(currency) != self._currency:
            raise MissingRate(self._currency, day)
        return unit(currency)

"""What is known of each security on one day: as the universe gives it, or else as it can be worked out."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cache, cached_property, lru_cache, partial

from domain.arithmetic import ONE, rounded
from domain.errors import Refusal, nearest
from domain.market.calendars import DAY
from domain.market.currencies import whole
from domain.market.exchanges import listing_country
from domain.market.fx import MissingRate
from domain.market.securities import Listing, SecurityId
from domain.review.free_float import free_float, last_float_dates
from domain.review.research import Research
from domain.review.schedule import months_after
from domain.review.trading import TRADING_FIGURE, Trading
from domain.review.window import up_to

_OF_LISTING = ("ticker", "name", "exchange", "country", "company", "share_class", "type", "isin", "market_segment")
_WORDS = (*_OF_LISTING, "currency", "listing_country", "home_listing")
# A universe need not have these columns.
_STANDARD = ("segment", "exposure", "tags", "first_traded", "closely_held", "blocks", "foreign_limit")
_TRADING = ("adtv_3m", "adtv_6m", "monthly_volume", "spread_20d", "traded_ratio")
_is_trading = lru_cache(maxsize=256)(TRADING_FIGURE.fullmatch)


class Figures:
    """Money is in US dollars. None means neither given nor to be worked out."""

    def __init__(self, research: Research, day: date, family: "dict[date, Figures] | None" = None) -> None:
        self.research, self.day, self.rules = research, day, research.rules
        self._family = {} if family is None else family
        self._family[day] = self
        self._rows = research.universe(day)
        self.row_dates: dict[SecurityId, date] = dict(self._rows.select("security", "date").iter_rows())
        self._columns: dict[str, dict[SecurityId, str]] = {}
        self._numbers: dict[str, dict[SecurityId, Decimal | None]] = defaultdict(dict)
        self._quarters: dict[int, Figures] = {0: self}
        self._prices: dict[SecurityId, Decimal | None] = {}
        self._rates: dict[str, Decimal] = {}
        self.listing: Callable[[SecurityId], Listing] = cache(partial(research.market.securities.on, day=day))
        self._gaps: dict[SecurityId, str] = {}
        # For each security, the figures for which another stood in.
        self.stood_in: dict[SecurityId, dict[str, str]] = {}

    def on(self, day: date) -> "Figures":
        return self._family.get(day) or Figures(self.research, day, self._family)

    def quarters_back(self, count: int) -> "Figures":
        if count not in self._quarters:
            month = months_after(self.day.replace(day=1), -3 * count)
            self._quarters[count] = self.on(self.research.timetable.find("last business day", month))
        return self._quarters[count]

    def ticker(self, security: SecurityId) -> str:
        return self.listing(security).ticker

    def gap(self, security: SecurityId) -> str | None:
        """The calendar or rate for want of which one of its figures could not be worked out."""
        return self._gaps.get(security)

    def text(self, name: str, security: SecurityId) -> str:
        if name not in _WORDS:
            return self._column(name).get(security, "")
        listing = self.listing(security)
        if name in _OF_LISTING:
            return str(getattr(listing, name))
        if name == "currency":
            return whole(listing.currency)
        if not (country := listing_country(listing.exchange, self.rules.listing_countries)):
            self._gaps[security] = f"the country of {listing.exchange} is not known: add it to review.listing_countries"
            return ""
        return country if name == "listing_country" else "yes" if country == listing.country else "no"

    def number(self, name: str, security: SecurityId) -> Decimal | None:
        known = self._numbers[name]
        if security in known:
            return known[security]
        value = self._own(name, security)
        stand_in = self.rules.stand_ins.get(name) if value is None else None
        if stand_in and (value := self._own(stand_in, security)) is not None:
            self.stood_in.setdefault(security, {})[name] = stand_in
        known[security] = value
        return value

    def _own(self, name: str, security: SecurityId) -> Decimal | None:
        if name in _ADJUSTED:
            return _ADJUSTED[name](self, security)
        value = self._given(name, security)
        if value is None and name in _DERIVED:
            return _DERIVED[name](self, security)
        if value is None and _is_trading(name):
            value = self._trading.figure(name, security)
            if value is None and security in self._trading.gaps:
                self._gaps[security] = self._trading.gaps[security]
        return value

    def _column(self, name: str) -> dict[SecurityId, str]:
        if name not in self._columns:
            columns = self._rows.columns[2:]
            if name not in columns and name not in (*_STANDARD, *_ADJUSTED, *_DERIVED) and not _is_trading(name):
                hint = nearest(name, [*columns, *_STANDARD, *_TRADING, *_ADJUSTED, *_DERIVED, *_WORDS])
                raise Refusal(f'the rule book reads "{name}", which is no figure and no column of the universe{hint}')
            cells = self._rows.select("security", name).drop_nulls().iter_rows() if name in columns else ()
            self._columns[name] = {security: cell for security, cell in cells if cell}
        return self._columns[name]

    def _given(self, name: str, security: SecurityId) -> Decimal | None:
        if (column := self._columns.get(name)) is None:
            if name in _WORDS:
                raise Refusal(f'the rule book uses "{name}" as a number, and it is a word')
            column = self._column(name)
        cell = column.get(security)
        return None if cell is None else self._parsed(name, security, cell)

    def _parsed(self, name: str, security: SecurityId, cell: str) -> Decimal:
        try:
            if (number := Decimal(cell)).is_finite() and abs(number.adjusted()) < 40:
                return number
        except InvalidOperation:
            pass
        raise self._unreadable(name, security, cell, "a number")

    def _unreadable(self, name: str, security: SecurityId, cell: str, wanted: str) -> Refusal:
        place = f"the universe row of {self.ticker(security)} on {self.row_dates[security]}"
        return Refusal(f'{place}: {name} "{cell}" is not {wanted}')

    @cached_property
    def _trading(self) -> Trading:
        research = self.research
        prices = up_to(research.market.prices, self.day)
        starts = {each: first for each, first in research.first_closes(self.day).items() if first <= self.day}
        for security in starts.keys() & self._column("first_traded").keys():
            starts[security] = max(starts[security], self.stated_first_trade(security) or date.min)
        return Trading(research.market, prices, research.fx, research.rulebook.calculation.decimals.fx, starts)

    def stated_first_trade(self, security: SecurityId) -> date | None:
        if not (cell := self._column("first_traded").get(security)):
            return None
        try:
            return date.fromisoformat(cell)
        except ValueError:
            raise self._unreadable("first_traded", security, cell, "a date") from None

    def first_traded(self, security: SecurityId) -> date | None:
        """None for a security that is older than the data, or whose prices need not go back to its first trade."""
        if stated := self.stated_first_trade(security):
            return stated
        first = self.research.first_closes(self.day).get(security, date.max)
        spin_off = self.research.spin_offs.get(security)
        # A company whose shares were handed out long after they began to trade is no new listing.
        if spin_off and spin_off.day <= self.day and first > months_after(spin_off.day, -1):
            return spin_off.day
        if first > self.day or first <= self._first_week or any(security in self._column(name) for name in _TRADING):
            return None
        return None if self._trading.figure("adtv_so_far", security) is None else first

    def is_younger_than_data(self, security: SecurityId) -> bool:
        """Whether a short trading history is the listing's own, and not merely all that is on record."""
        first = self.first_traded(security)
        return bool(first and self.research.market.prices.height and first > self._first_week)

    @cached_property
    def _first_week(self) -> date:
        """Exchanges reopen on different days, so a start in the data's first week is no flotation."""
        first: date = self.research.market.prices["date"][0]
        return first + 7 * DAY

    def _months_listed(self, security: SecurityId) -> Decimal | None:
        if not (first := self.first_traded(security)):
            return None
        months = (self.day.year - first.year) * 12 + self.day.month - first.month
        return Decimal(months - (months_after(self.day, -months) < first))

    def price(self, security: SecurityId) -> Decimal | None:
        """From the closes, at which the index is calculated, whatever a universe column of that name says."""
        if security not in self._prices:
            self._prices[security] = self._price(security)
        return self._prices[security]

    def _price(self, security: SecurityId) -> Decimal | None:
        if (close := self.research.price(security, self.day)) is None:
            return None
        currency = self.listing(security).currency
        if currency not in self._rates:
            try:
                self._rates[currency] = self.research.fx.dollars(currency, self.day)
            except MissingRate as missing:
                self._gaps[security] = str(missing)
                return None
        return close * self._rates[currency]

    def _shares(self, security: SecurityId) -> Decimal | None:
        shares = self._given("shares", security)
        return shares and self.research.register.forward(security, shares, self.row_dates[security], self.day)

    def _free_float(self, security: SecurityId) -> Decimal | None:
        cell = self._column("blocks").get(security)
        blocks = [self._parsed("blocks", security, block) for block in cell.split()] if cell else None
        given, closely_held = self._given("free_float", security), self._given("closely_held", security)
        if given is None and closely_held is None and blocks is None and self.rules.free_float.if_missing:
            # What was last known is better than the rule book's assumption.
            if dated := self._float_dates.get(security):
                given = self.on(dated).number("free_float", security)
            if self._float_dates:
                used = "its last known free float" if dated else "an assumed free float"
                self.stood_in.setdefault(security, {})["free_float"] = used
        return free_float(self.rules.free_float, given, closely_held, blocks, self._given("foreign_limit", security))

    @cached_property
    def _float_dates(self) -> dict[SecurityId, date]:
        return last_float_dates(up_to(self.research.market.universe, self.day))

    def float_factor(self, security: SecurityId) -> Decimal | None:
        """The free float as the index calculates with it."""
        part = self.number("free_float", security)
        return part and rounded(min(part, ONE), self.research.rulebook.calculation.decimals.free_float)

    def _market_value(self, security: SecurityId) -> Decimal | None:
        return _product(self.price(security), self.number("shares", security))

    def _free_float_value(self, security: SecurityId) -> Decimal | None:
        return _product(self.number("market_value", security), self.float_factor(security))


def _product(one: Decimal | None, other: Decimal | None) -> Decimal | None:
    return None if one is None or other is None else one * other


_Work = Callable[[Figures, SecurityId], Decimal | None]
# These start from the universe's column. The others are worked out only where it is blank.
_ADJUSTED: dict[str, _Work] = {"shares": Figures._shares, "free_float": Figures._free_float}
_DERIVED: dict[str, _Work] = {
    "price": Figures.price,
    "market_value": Figures._market_value,
    "free_float_value": Figures._free_float_value,
    "months_listed": Figures._months_listed,
}

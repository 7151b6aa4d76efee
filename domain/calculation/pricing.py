"""A security's price on any day: its latest close, adjusted for every action since."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import assert_never

from domain.arithmetic import ZERO, carried, exactly, plain
from domain.calculation.panel import PricePanel
from domain.corporate_actions.kinds import MOVES_PRICE, PAYS_CASH
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Refusal
from domain.market.calendars import DAY, step
from domain.market.fx import FxRates
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook


class Pricing:
    def __init__(
        self, rulebook: RuleBook, market: Market, actions: Iterable[Action], securities: Collection[SecurityId]
    ) -> None:
        self.rules = rulebook.calculation
        self.market, self.securities = market, market.securities
        self.panel = PricePanel(market.prices, securities, self.rules.decimals.price)
        self.fx = FxRates(market.fx, self.rules.decimals.fx, market.securities.currency_changes)
        self._actions: dict[SecurityId, list[Action]] = defaultdict(list)
        # By acquirer, the mergers whose issued shares are known.
        self.issues: dict[SecurityId | None, list[Action]] = defaultdict(list)
        for action in actions:
            if action.kind in MOVES_PRICE:
                self._actions[action.security].append(action)
            elif action.counts and action.counts.issued:
                self.issues[action.acquirer].append(action)
        self._unsorted = set(self._actions)

    @cached_property
    def homes(self) -> dict[SecurityId, tuple[str, str]]:
        """The currency and country of each security that has only ever had one listing."""
        listings = (self.securities.history(each)[0] for each in self.panel.columns.keys() - self.securities.relisted)
        return {each.security: (each.currency, each.country) for each in listings}

    def add(self, action: Action) -> None:
        if action.kind in MOVES_PRICE:
            self._actions[action.security].append(action)
            self._unsorted.add(action.security)

    def currency(self, security: SecurityId, day: date) -> str:
        return self.securities.on(security, day).currency

    def between(self, security: SecurityId, after: date, through: date) -> list[Action]:
        """The actions that move the price, in the order in which they apply."""
        actions = self._actions.get(security, [])
        if security in self._unsorted:
            actions.sort(key=lambda action: action.order)
            self._unsorted.remove(security)
        return actions[bisect_right(actions, after, key=_day) : bisect_right(actions, through, key=_day)]

    @exactly
    def price(self, security: SecurityId, day: date) -> Decimal | None:
        """In the currency of the listing on `day`. None when there is no close so early."""
        dated = self.panel.dated(security, day)
        if dated is None:
            return None
        close = self.panel.close(security, day)
        return close if dated == day else self.carry(security, close, dated, day)

    def carry(
        self,
        security: SecurityId,
        price: Decimal,
        since: date,
        day: date,
        fx_day: date | None = None,
        kinds: Collection[str] = MOVES_PRICE,
    ) -> Decimal:
        """Takes the price of `since` to `day`. Without `fx_day`, each action is converted at the close before it."""
        currency = self.currency(security, since)
        for action in self.between(security, since, day):
            if action.kind in kinds:
                price = self.adjusted(action, price, currency, fx_day or self._close_before(action))
        listing = self.securities.on(security, day)
        if listing.currency != currency:
            price *= self.fx.rate(currency, listing.currency, fx_day or listing.start - DAY)
        return carried(price)

    def cash(self, action: Action, amount: Decimal, currency: str, day: date) -> Decimal:
        """One of the action's amounts, in `currency` at the rates of `day`."""
        paid_in = action.currency or self.currency(action.security, action.day)
        return amount if paid_in == currency else amount * self.fx.rate(paid_in, currency, day)

    def child_price(self, action: Action, day: date) -> Decimal | None:
        """A spun-off company's price before the ex-date, in its own currency."""
        assert action.other is not None
        return self.price(action.other, day) if action.amount is None else action.amount

    def adjusted(self, action: Action, price: Decimal, currency: str, day: date) -> Decimal:
        """The price that the action leaves, at the rates of `day`."""
        match effect := action.traits.price:
            case "less_cash":
                return self._less(action, price, self.cash(action, action.amount or ZERO, currency, day), currency)
            case "by_ratio":
                after, before = action.share_ratio
                return price * before / after
            case "less_child":
                return self._less_child(action, price, currency, day)
            case "ex_rights":
                return self._ex_rights(action, price, currency, day)
            case "none":
                return price
            case _:
                assert_never(effect)

    def _less_child(self, action: Action, price: Decimal, currency: str, day: date) -> Decimal:
        assert action.other is not None
        if not (child := self.child_price(action, day)):
            return price
        new, held = action.ratio
        rate = self.fx.rate(self.currency(action.other, action.day), currency, day)
        return self._less(action, price, child * rate * new / held, currency)

    def _ex_rights(self, action: Action, price: Decimal, currency: str, day: date) -> Decimal:
        new, held = action.ratio
        cost = None if action.amount is None else self.cash(action, action.amount, currency, day)
        if cost is not None and cost >= price:
            return price
        if self.rules.quoted_rights_price and action.rights_price is not None:
            return self._less(action, price, self.cash(action, action.rights_price, currency, day), currency)
        return price if cost is None else (price * held + cost * new) / (held + new)

    def _close_before(self, action: Action) -> date:
        if not (action.currency or action.other):
            return action.day - DAY
        exchanges = frozenset((self.securities.on(action.security, action.day).exchange,))
        try:
            return step(action.day, -1, lambda day: self.rules.days.include(day, self.market.calendars, exchanges))
        except Refusal:
            # An outsider's exchange needs no calendar.
            return action.day - DAY

    def _less(self, action: Action, price: Decimal, fall: Decimal, currency: str) -> Decimal:
        if fall and fall >= price:
            cause = f"it is worth {plain(carried(fall))} {currency} a share, and the price is {plain(carried(price))}"
            if action.kind in PAYS_CASH and 4 * fall < 100 * price:
                cause += "; is the amount in cents, or in another currency?"
            raise ImpossibleTerms(action, self.securities, cause)
        return price - fall


def _day(action: Action) -> date:
    return action.day

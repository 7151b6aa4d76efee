"""The data behind one review: the issuers' notices by security, and each day's figures."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial

import polars as pl

from domain.corporate_actions.kinds import ENDINGS, SPIN_OFFS
from domain.corporate_actions.terms import Action
from domain.market.fx import FxRates
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.review.inputs import Price
from domain.review.money import rates_for
from domain.review.schedule import Timetable, rules_of
from domain.review.share_register import ShareRegister, is_in_the_money
from domain.review.window import up_to


def register_of(rulebook: RuleBook, market: Market, actions: Iterable[Action], price: Price) -> ShareRegister:
    fx = FxRates(market.fx, rulebook.calculation.decimals.fx)
    return ShareRegister(
        market.universe, actions, partial(is_in_the_money, price=price, securities=market.securities, fx=fx)
    )


class Research:
    def __init__(
        self,
        rulebook: RuleBook,
        market: Market,
        actions: Sequence[Action],
        price: Price,
        only: Iterable[SecurityId] | None = None,
        exchanges: frozenset[str] = frozenset(),
        day: date = date.max,
    ) -> None:
        """`only` narrows the tables to a few securities. `exchanges` are the constituents' on `day`."""
        self.rulebook, self.rules, self.market, self.price = rulebook, rules_of(rulebook), market, price
        self.fx = rates_for(rulebook, market, day)
        self.timetable = Timetable(rulebook, market.calendars, exchanges)
        self._only = None if only is None else pl.col("security").is_in(list(only))
        self._endings: dict[SecurityId, list[Action]] = defaultdict(list)
        self.spin_offs: dict[SecurityId, Action] = {}
        wanted = ENDINGS | SPIN_OFFS
        for action in sorted((each for each in actions if each.kind in wanted), key=lambda each: each.order):
            if action.child is not None:
                self.spin_offs.setdefault(action.child, action)
            else:
                self._endings[action.security].append(action)
        self.register = register_of(rulebook, market, actions, price)
        self._first_closes: tuple[date, dict[SecurityId, date]] = (date.min, {})

    def universe(self, day: date) -> pl.DataFrame:
        """Each security's latest row."""
        rows = up_to(self.market.universe, day)
        rows = rows if self._only is None else rows.filter(self._only)
        return rows.filter(pl.col("security").is_last_distinct())

    def first_closes(self, day: date) -> dict[SecurityId, date]:
        """When each security first had a close. The dates may lie after `day`."""
        if self._first_closes[0] < day:
            rows = up_to(self.market.prices, day).select("security", "date")
            rows = rows if self._only is None else rows.filter(self._only)
            self._first_closes = day, dict(rows.filter(pl.col("security").is_first_distinct()).iter_rows())
        return self._first_closes[1]

    def ending(self, security: SecurityId, after: date, day: date) -> Action | None:
        """The merger, delisting or the like that had ended the security by `day`."""
        endings = self._endings.get(security, ())
        return next((each for each in endings if after < each.day <= day and each.treatment != "no_effect"), None)

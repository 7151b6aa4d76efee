"""Each company's shares outstanding on any day: its latest universe row, taken through the notices since."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any, assert_never

import polars as pl

from domain.arithmetic import ONE, carried, exactly
from domain.corporate_actions.kinds import CHANGES_COUNT, MERGERS
from domain.corporate_actions.terms import Action, ShareCounts
from domain.market.calendars import DAY
from domain.market.fx import FxRates
from domain.market.securities import SecurityId, SecurityMaster
from domain.methodology.review_rules import FreeFloatRules
from domain.review.free_float import free_float
from domain.review.inputs import Price

_OWN = CHANGES_COUNT - MERGERS
_Order = tuple[date, int, str]
_Row = dict[str, Any]
# Sorts after every action of a day.
_LAST = 99


class ShareRegister:
    def __init__(self, universe: pl.DataFrame, actions: Iterable[Action], is_taken_up: Callable[[Action], bool]):
        """`is_taken_up` says whether a rights issue is in the money."""
        self._universe, self._is_taken_up = universe, is_taken_up
        self._changes: dict[SecurityId, list[Action]] = defaultdict(list)
        self._spin_offs: dict[SecurityId, Action] = {}
        relevant = (each.as_notified for each in actions if each.kind in _OWN or each.other is not None)
        for action in sorted(relevant, key=lambda each: each.order):
            if action.kind in _OWN:
                self._changes[action.security].append(action)
            elif action.acquirer is not None:
                self._changes[action.acquirer].append(action)
            elif action.child is not None:
                self._spin_offs.setdefault(action.child, action)
        self._rows = cache(self._rows_of)

    def forward(self, security: SecurityId, shares: Decimal, since: date, day: date) -> Decimal:
        """Takes a count to a later day. A share change with no ex-date counts from its announcement."""
        for action in self._changes.get(security, ()):
            if since < action.day <= day:
                shares = self._after(action, shares) or shares
        return shares

    def on(self, security: SecurityId, day: date) -> Decimal | None:
        return self._count(security, day, (day, _LAST, ""))

    @exactly
    def counts_for(self, action: Action, floats: FreeFloatRules) -> ShareCounts:
        """What a calculation needs to know of the companies that the action concerns."""
        action = action.as_notified
        if action.traits.count == "stated":
            # A row from the day of the announcement on may already have the new count.
            security, known_by = action.security, min(action.day, action.announced or action.day) - DAY
            shares = self._count(security, known_by, action.order)
        else:
            security, known_by = action.security if action.other is None else action.other, action.day
            shares = self._count(security, known_by, action.order, inclusive=True)
        issued = self._distributed(action) if action.acquirer is not None else None
        part = _free_float(self._row(security, known_by), floats)
        return ShareCounts(shares=shares and carried(shares), free_float=part, issued=issued and carried(issued))

    def _count(self, security: SecurityId, known_by: date, until: _Order, inclusive: bool = False) -> Decimal | None:
        """From the latest row by `known_by`, through the actions up to `until`."""
        row = self._row(security, known_by)
        since, shares = (row["date"], _number(row.get("shares")) or None) if row else (date.min, None)
        if shares is None and (spin_off := self._spin_offs.get(security)) and spin_off.order < until:
            since, shares = spin_off.day - DAY, self._distributed(spin_off)
        for action in self._changes.get(security, ()):
            if action.day > since and (action.order < until or (inclusive and action.order == until)):
                shares = self._after(action, shares)
        return shares

    def _after(self, action: Action, shares: Decimal | None) -> Decimal | None:
        match effect := action.traits.count:
            case "stated":
                return action.shares
            case "acquirer_issues":
                return None if shares is None else shares + (self._distributed(action) or 0)
            case "by_ratio" | "if_taken_up":
                if shares is None or (effect == "if_taken_up" and not self._is_taken_up(action)):
                    return shares
                after, before = action.share_ratio
                return shares * after / before
            case "none":
                return shares
            case _:
                assert_never(effect)

    def _distributed(self, action: Action) -> Decimal | None:
        """The shares of `other` that all the holders of the action's security receive."""
        shares, (new, held) = self._count(action.security, action.day, action.order), action.ratio
        # A target's last row may be dated on the day of the merger, with no shares left.
        shares = shares or self._count(action.security, action.day - DAY, action.order)
        return shares and shares * new / held

    def _row(self, security: SecurityId, day: date) -> _Row | None:
        rows = self._rows(security)
        at = bisect_right(rows["date"], day)
        return rows.row(at - 1, named=True) if at else None

    def _rows_of(self, security: SecurityId) -> pl.DataFrame:
        return self._universe.filter(pl.col("security") == security)


def is_in_the_money(rights: Action, price: Price, securities: SecurityMaster, fx: FxRates) -> bool:
    eve = rights.day - DAY
    if rights.amount is None or (close := price(rights.security, eve)) is None:
        return False
    currency = securities.on(rights.security, eve).currency
    return rights.amount * fx.rate(rights.currency or currency, currency, eve) < close


def _free_float(row: _Row | None, rules: FreeFloatRules) -> Decimal | None:
    if row is None:
        return None
    given, closely_held, limit = (_number(row.get(name)) for name in ("free_float", "closely_held", "foreign_limit"))
    blocks = [block for cell in (row.get("blocks") or "").split() if (block := _number(cell)) is not None]
    part = free_float(rules, given, closely_held, blocks or None, limit)
    return min(part, ONE) if part else None


def _number(cell: str | None) -> Decimal | None:
    """None for a cell that cannot be read too: it is a review that refuses those, and a notice must not fail."""
    try:
        number = Decimal(cell or "")
    except InvalidOperation:
        return None
    return number if number.is_finite() and number >= 0 and abs(number.adjusted()) < 40 else None

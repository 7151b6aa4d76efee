"""What an action is: its kinds, their terms, their order within a day, and the treatments each allows."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from domain.market.securities import SecurityId
from domain.values import Value

Treatment = Literal[
    "no_effect",
    "apply",
    "keep_weight",
    "subscribe",
    "drop_value",
    "add",
    "add_then_remove",
    "remove",
    "combine",
    "replace",
    "freeze",
    "zero_if_unpriced",
]

# No share change waits longer than a yearly review takes to come round.
LONGEST_WAIT = timedelta(days=420)
# These end a security.
ENDINGS = ("merger", "delisting", "nationalisation", "bankruptcy")


@dataclass(frozen=True)
class Kind:
    order: int
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    treatments: tuple[Treatment, ...] = ("apply", "no_effect")
    by_issuer: bool = True


_RATIO = ("new", "held")
_CASH = ("amount", "currency")
_EXITS: tuple[Treatment, ...] = ("remove", "freeze", "zero_if_unpriced", "no_effect")

KINDS = {
    "dividend": Kind(0, takes=(*_CASH, "franked", "conduit")),
    "special_dividend": Kind(0, takes=(*_CASH, "franked", "conduit")),
    "treasury_dividend": Kind(0, _RATIO, ("franked", "conduit")),
    "dividend_correction": Kind(0, ("original_ex_date", "amount")),
    "dividend_cancellation": Kind(0, ("original_ex_date",), ("amount",)),
    "spin_off": Kind(1, (*_RATIO, "other"), ("amount",), ("keep_weight", "drop_value", "add", "add_then_remove")),
    "rights": Kind(2, _RATIO, (*_CASH, "rights_price"), ("keep_weight", "subscribe", "drop_value")),
    "split": Kind(3, _RATIO, treatments=("apply",)),
    "stock_dividend": Kind(3, _RATIO, (*_CASH, "franked", "conduit"), ("apply",)),
    "share_change": Kind(4, ("shares",)),
    "suspension": Kind(5),
    "resumption": Kind(5),
    "merger": Kind(6, takes=(*_RATIO, *_CASH, "other"), treatments=("combine", "replace", *_EXITS)),
    "takeover_bid": Kind(6, takes=(*_RATIO, *_CASH, "other"), treatments=_EXITS),
    "delisting": Kind(6, takes=_CASH, treatments=_EXITS),
    "nationalisation": Kind(6, takes=_CASH, treatments=_EXITS),
    "bankruptcy": Kind(6, takes=_CASH, treatments=_EXITS),
    # An index's own changes between reviews. They are no news about the issuer, so no other index hears of them.
    "deletion": Kind(7, takes=_CASH, treatments=("apply",), by_issuer=False),
    "replacement": Kind(7, ("other",), ("shares",), ("apply",), by_issuer=False),
    "addition": Kind(8, takes=("shares", "weight"), treatments=("apply",), by_issuer=False),
    "weight_change": Kind(9, ("weight",), treatments=("apply",), by_issuer=False),
}


class ShareCounts(Value):
    """What an action needs to know of a company, as the universe and the notices have it. None is unknown.

    `shares` are those outstanding: of the company that may join, once the action is done, or before a share change.
    `issued` are the new shares with which an acquirer pays.
    """

    shares: Decimal | None = None
    free_float: Decimal | None = None
    issued: Decimal | None = None


class Action(Value):
    """`reference` names the action through all its amendments. `treatment` is set only within an index.

    So is `dated_by_rule`, on a share change whose ex-date is the index's: its count still stands as of `announced`.
    So are `counts`, because a calculation does not read the universe. Without them, holdings stand in for the counts.
    """

    reference: str
    security: SecurityId
    kind: str
    ex_date: date | None = None
    announced: date | None = None
    new: Decimal | None = None
    held: Decimal | None = None
    amount: Decimal | None = None
    currency: str | None = None
    other: SecurityId | None = None
    shares: Decimal | None = None
    weight: Decimal | None = None
    franked: Decimal | None = None
    conduit: Decimal | None = None
    rights_price: Decimal | None = None
    original_ex_date: date | None = None
    treatment: Treatment | None = None
    dated_by_rule: bool = False
    counts: ShareCounts | None = None

    @property
    def day(self) -> date:
        """The ex-date, or for a share change that the rule book dates, the day it was announced."""
        day = self.ex_date or self.announced
        assert day is not None
        return day

    @property
    def ratio(self) -> tuple[Decimal, Decimal]:
        """`new` and `held`, kept apart so that callers multiply before they divide."""
        assert self.new is not None
        assert self.held is not None
        return self.new, self.held

    @property
    def order(self) -> tuple[date, int, str]:
        return self.day, KINDS[self.kind].order, self.reference

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return (self.security,) if self.other is None else (self.security, self.other)

    @property
    def acquirer(self) -> SecurityId | None:
        """The company that issues shares to pay for a merger."""
        return self.other if self.kind == "merger" and self.new is not None else None

    @property
    def as_notified(self) -> "Action":
        """Without the ex-date that an index gave to a share change."""
        return self.model_copy(update={"ex_date": None, "dated_by_rule": False}) if self.dated_by_rule else self

    @property
    def uncounted(self) -> "Action":
        return self.model_copy(update={"counts": None}) if self.counts else self

    @property
    def label(self) -> str:
        return self.kind.replace("_", " ").replace("spin off", "spin-off")

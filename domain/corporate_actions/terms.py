"""One action and its terms. `kinds.py` says which terms each kind has."""

from datetime import date, timedelta
from decimal import Decimal

from domain.corporate_actions.kinds import ADDITIONS, KINDS, MERGERS, SPIN_OFFS
from domain.corporate_actions.traits import Kind
from domain.corporate_actions.traits import Treatment as Treatment
from domain.market.securities import SecurityId
from domain.values import Value

# No share change waits longer than a yearly review takes to come round.
LONGEST_WAIT = timedelta(days=420)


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
    def traits(self) -> Kind:
        return KINDS[self.kind]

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
    def share_ratio(self) -> tuple[Decimal, Decimal]:
        """The shares that a holder has after it, and had before."""
        new, held = self.ratio
        return new if self.traits.new_replace_held else held + new, held

    @property
    def order(self) -> tuple[date, int, str]:
        return self.day, KINDS[self.kind].order, self.reference

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return (self.security,) if self.other is None else (self.security, self.other)

    @property
    def acquirer(self) -> SecurityId | None:
        """The company that issues shares to pay for a merger."""
        return self.other if self.kind in MERGERS and self.new is not None else None

    @property
    def child(self) -> SecurityId | None:
        """The company that is spun off. `amount` is then its price, in its own currency."""
        return self.other if self.kind in SPIN_OFFS else None

    @property
    def joiner(self) -> SecurityId | None:
        """The security that it may bring into an index."""
        return self.security if self.kind in ADDITIONS else self.other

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

"""The rule book's settings for calculating: days, dividends, treatments, rounding and checks."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from domain.arithmetic import MAX_FX
from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Action, Treatment
from domain.errors import nearest
from domain.market.calendars import Calendars, days
from domain.values import Value

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
Portion = Annotated[Decimal, Field(gt=0, le=1)]
_Rate = Annotated[Decimal, Field(ge=0, le=MAX_FX)]


class Days(Value):
    """Days of `weekdays` on which one of `exchanges`, or a constituent's, trades. With neither: all `weekdays`."""

    weekdays: tuple[Weekday, ...] = Field(WEEK, min_length=1)
    exchanges: tuple[str, ...] = ()
    constituents: bool = False

    def include(self, day: date, calendars: Calendars, constituent_exchanges: frozenset[str] = frozenset()) -> bool:
        if WEEK[day.weekday()] not in self.weekdays:
            return False
        exchanges = (*self.exchanges, *sorted(constituent_exchanges)) if self.constituents else self.exchanges
        if len(exchanges) == 1:
            return calendars.trades(exchanges[0], day)
        return not exchanges or any(calendars.trades(exchange, day) for exchange in exchanges)

    def between(
        self, first: date, last: date, calendars: Calendars, constituent_exchanges: frozenset[str]
    ) -> list[date]:
        exchanges = {*self.exchanges, *(constituent_exchanges if self.constituents else ())}
        if len(exchanges) != 1:
            return [day for day in days(first, last) if self.include(day, calendars, constituent_exchanges)]
        sessions = calendars.sessions(exchanges.pop(), first, last)
        return sessions if self.weekdays == WEEK else [day for day in sessions if WEEK[day.weekday()] in self.weekdays]


class Decimals(Value):
    level: int = Field(2, ge=0, le=12)
    divisor: int = Field(16, ge=0, le=24)
    price: int = Field(8, ge=0, le=8)
    fx: int = Field(12, ge=1, le=14)
    shares: int = Field(12, ge=0, le=18)
    free_float: int = Field(12, ge=1, le=18)
    cap_factor: int = Field(16, ge=1, le=18)


class Dividends(Value):
    reinvest: Literal["divisor", "points"] = "divisor"
    special_in_price: Literal["gross", "net"] = "gross"
    unknown_amount: Literal["refuse", "zero"] = "refuse"
    corrected_in: tuple[str, ...] = ()


class Treatments(Value):
    rights: Treatment = "subscribe"
    spin_off: Treatment = "drop_value"
    merger: Treatment = "combine"
    takeover_bid: Treatment = "no_effect"
    delisting: Treatment = "remove"
    nationalisation: Treatment = "remove"
    bankruptcy: Treatment = "remove"
    share_change: Treatment = "no_effect"
    dividend_cancellation: Treatment = "apply"

    @model_validator(mode="after")
    def _fit_their_actions(self) -> Self:
        for kind, treatment in self:
            if treatment not in (allowed := KINDS[kind].treatments):
                raise ValueError(f'"{treatment}" is no treatment of {kind}{nearest(treatment, allowed)}')
        return self

    def of(self, action: Action) -> Treatment:
        return action.treatment or self.usual(action.kind)

    def usual(self, kind: str) -> Treatment:
        """The rule book's setting, or for a kind that has none, its first treatment."""
        return self.__dict__.get(kind) or KINDS[kind].treatments[0]


class ShareChanges(Value):
    """When a share change with no ex-date goes in."""

    threshold: Portion = Decimal("0.1")
    notice_days: int = Field(3, ge=0, le=60)


FollowUp = Literal["keep_acquirer", "keep_largest_after_spin_off", "replace_leaver", "cut_takeover_target"]


class CalculationRules(Value):
    index_shares: Literal["assigned", "free_float", "one"] = "assigned"
    notional: Decimal = Field(Decimal(10**12), ge=1, le=10**15)
    quoted_rights_price: bool = False
    admit_if_eligible: bool = False
    long_suspension_days: int = Field(60, ge=1, le=1000)
    follow_ups: tuple[FollowUp, ...] = ()
    days: Days = Days(exchanges=("XNYS",))
    decimals: Decimals = Decimals()
    dividends: Dividends = Dividends()
    treatments: Treatments = Treatments()
    share_changes: ShareChanges = ShareChanges()

    @property
    def follows_share_changes(self) -> bool:
        return self.index_shares == "free_float" and self.treatments.share_change == "apply"

    @property
    def reads_share_counts(self) -> bool:
        """Whether a company's shares outstanding can matter between reviews."""
        combines = self.treatments.merger in ("combine", "replace")
        return self.index_shares == "free_float" or (self.index_shares == "assigned" and combines)

    def takes_up_issue(self, merger: Action) -> bool:
        """Whether a member's holding grows by the shares that it issues for a company outside the index."""
        by_rule = self.follows_share_changes and self.treatments.of(merger) in ("combine", "replace")
        return merger.acquirer is not None and self.index_shares != "one" and (by_rule or merger.treatment == "combine")


class CheckRules(Value):
    """What makes a close doubtful enough to hold."""

    jump: Decimal = Field(Decimal("0.25"), gt=0)
    fx_jump: Decimal = Field(Decimal("0.1"), gt=0)
    unchanged_days: int = Field(10, ge=2, le=60)
    fx_age_days: int = Field(0, ge=0, le=60)
    repeat_days: int = Field(5, ge=0, le=60)
    payout: Portion = Decimal("0.04")
    rounding: Portion = Decimal("0.001")
    fx_ranges: dict[Annotated[str, Field(pattern=r"^[A-Z]{3}$")], tuple[_Rate, _Rate]] = {}
    fx_fixing: str = Field("", max_length=100)
    fx_sources: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _make_sense(self) -> Self:
        for currency, (low, high) in self.fx_ranges.items():
            if low >= high:
                raise ValueError(f"fx_ranges.{currency} must give the lowest rate and then the highest")
        if self.fx_sources and not self.fx_fixing:
            raise ValueError("fx_sources needs fx_fixing, the name of the fixing that they supply")
        return self

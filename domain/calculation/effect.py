"""What a change would do to weights and divisors, at the prices of one close."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Protocol

from domain.calculation.close import Step
from domain.calculation.composition import Composition
from domain.corporate_actions.terms import Action
from domain.market.securities import SecurityId
from domain.methodology.rulebook import RuleBook
from domain.values import Value

# Reading an event loads this file, and should not wait for Polars.
if TYPE_CHECKING:
    from domain.calculation.overrides import OverriddenValue


@dataclass(frozen=True)
class Trial:
    """What a change adds to the inputs of a calculation, when it is tried straight after a close."""

    action: Action | None = None
    composition: Composition | None = None
    rulebook: RuleBook | None = None
    override: "OverriddenValue | None" = None


class Triable(Protocol):
    """A change whose effect can be worked out."""

    @property
    def securities(self) -> tuple[SecurityId, ...]: ...

    def trial(self, closed: date) -> Trial: ...


class WeightChange(Value):
    security: SecurityId
    before: Decimal
    after: Decimal


class DivisorChange(Value):
    variant: str
    before: Decimal
    after: Decimal


class Effect(Value):
    """`weights` lists the securities that the change is about; the rest move pro rata. Turnover is one-way."""

    as_of: date
    weights: tuple[WeightChange, ...] = ()
    turnover: Decimal
    divisors: tuple[DivisorChange, ...] = ()
    steps: tuple[Step, ...] = ()

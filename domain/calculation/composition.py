"""A composition: the whole membership in force after one day's close, by shares or by weight."""

from collections.abc import Container
from datetime import date
from decimal import Decimal

from domain.market.securities import SecurityId
from domain.values import Value

# Published weights are rounded, so they seldom add up to exactly 1.
WEIGHT_TOLERANCE = Decimal("0.005")
# For the class, in which a field has the name `date`.
_Date = date


class Composition(Value):
    """Either `shares` or `weights` is filled. A free float or cap factor that is left out is 1.

    A `partial` one leaves its members' index shares as they are: it only updates their factors, or adds others.

    A review's is `fixed_on` its weighting date, and the calculation follows its shares from there to `date`. If it is
    partial, it says who is `joining` and `leaving`, and its other members are there only for their counts and floats.

    The shares outstanding of an `uncounted` member are not known, so its `shares` are only what the index holds.
    """

    date: date
    shares: dict[SecurityId, Decimal] = {}
    free_floats: dict[SecurityId, Decimal] = {}
    cap_factors: dict[SecurityId, Decimal] = {}
    weights: dict[SecurityId, Decimal] = {}
    partial: bool = False
    fixed_on: _Date | None = None
    joining: tuple[SecurityId, ...] = ()
    leaving: tuple[SecurityId, ...] = ()
    uncounted: tuple[SecurityId, ...] = ()

    def without(self, securities: Container[SecurityId | None]) -> "Composition":
        return self.model_copy(
            update={"shares": {each: n for each, n in self.shares.items() if each not in securities}}
        )

    @property
    def is_whole(self) -> bool:
        """Whether it names every member."""
        return not (self.partial and self.fixed_on)

    @property
    def members(self) -> list[SecurityId]:
        return sorted(self.shares or self.weights)

"""What a check reports."""

from datetime import date
from typing import Literal

from domain.market.securities import SecurityId
from domain.values import Value

FindingKind = Literal[
    "missing_price",
    "unchanged_price",
    "jump",
    "already_adjusted",
    "not_in_price",
    "repeated_action",
    "stale_fx",
    "fx_jump",
    "fx_range",
    "other_fixing",
    "shut_day",
    "missed_session",
    "missing_float",
    "lost_to_rounding",
    "coarse_rounding",
]
# With these the close is still what the rule book asks for, or as near as the day's data can come.
_WARNINGS: tuple[FindingKind, ...] = ("shut_day", "other_fixing", "coarse_rounding")


class Finding(Value):
    """Something doubtful about a day's inputs."""

    date: date
    kind: FindingKind
    security: SecurityId | None = None
    text: str

    @property
    def holds_close(self) -> bool:
        """Whether a live close waits until the data is corrected or a person releases it."""
        return self.kind not in _WARNINGS

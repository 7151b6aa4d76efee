"""What a check reports."""

from datetime import date
from typing import Literal

from domain.market.securities import SecurityId
from domain.values import Value

FindingKind = Literal[
    "missing_price", "unchanged_price", "jump", "already_adjusted", "stale_fx", "fx_jump", "repeated_action", "shut_day"
]


class Finding(Value):
    """Something doubtful about a day's inputs."""

    date: date
    kind: FindingKind
    security: SecurityId | None = None
    text: str

    @property
    def holds_close(self) -> bool:
        """Whether a live close waits until the data is corrected or a person releases it."""
        return self.kind != "shut_day"

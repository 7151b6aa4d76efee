"""What each variant is called, by the rule book in force on the day.

The rule books are read as plain JSON: loading their model would be a third of the time of `export levels`.
"""

import json
from bisect import bisect_right
from datetime import date
from typing import Any

from index_admin.projections.models import RuleBookRow

COLUMNS = ("symbol", "currency", "isin", "sedol", "wkn", "vendor_codes")


def symbol_of(code: str, name: str, own: str | None) -> str:
    """The variant's own, or else one made from the index's code."""
    return own or (code if name == "price" else f"{code}-{name.upper()}")


class Identifiers:
    def __init__(self, code: str, known_at: int | None = None) -> None:
        rows = RuleBookRow.objects.filter(index=code).order_by("position")
        rows = rows if known_at is None else rows.filter(position__lte=known_at)
        self._code, self._books = code, {row.since or date.min: json.loads(row.rulebook) for row in rows}
        self._starts = sorted(self._books)
        self._made: dict[tuple[date, str], tuple[str, ...]] = {}

    def of(self, variant: str, day: date) -> tuple[str, ...]:
        start = self._starts[bisect_right(self._starts, day) - 1]
        if (start, variant) not in self._made:
            self._made[start, variant] = self._read(self._books[start], variant)
        return self._made[start, variant]

    def _read(self, rulebook: dict[str, Any], name: str) -> tuple[str, ...]:
        variant = rulebook["variants"].get(name, {})
        return (
            symbol_of(self._code, name, variant.get("symbol")),
            variant.get("currency") or rulebook["currency"],
            *(variant.get(key, "") for key in ("isin", "sedol", "wkn")),
            "; ".join(f"{vendor}: {code}" for vendor, code in sorted(variant.get("vendor_codes", {}).items())),
        )

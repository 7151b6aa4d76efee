"""Levels and divisor changes as tables."""

from datetime import date

from index_admin.exports.sheet import Sheet
from index_admin.queries import history, identifiers


def levels(code: str, as_of: date | None = None, known_at: int | None = None) -> Sheet:
    rows = history.levels(code, as_of, known_at).values_list(
        "date", "variant", "level", "divisor", "draft", "restatement"
    )
    columns = ("date", "variant", "level", "divisor", "backtested", "restated", *identifiers.COLUMNS)
    names = identifiers.Identifiers(code, known_at)
    named = ((*row[:5], row[5] is not None, *names.of(row[1], row[0])) for row in rows)
    return Sheet(columns, named, figures=("level", "divisor"))


def divisors(code: str, as_of: date | None = None, known_at: int | None = None) -> Sheet:
    columns = ("date", "variant", "before", "after", "cause", "text")
    rows = history.divisor_changes(code, as_of, known_at).values_list(*columns)
    return Sheet(columns, rows, figures=("before", "after"))

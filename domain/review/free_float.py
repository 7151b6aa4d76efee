"""The part of a company's shares that investors can buy."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

import polars as pl

from domain.arithmetic import ONE, ZERO
from domain.market.securities import SecurityId
from domain.methodology.review_rules import FreeFloatRules

# The universe's columns from which a free float can be told.
FLOAT_COLUMNS = ("free_float", "closely_held", "blocks")


def free_float(
    rules: FreeFloatRules,
    given: Decimal | None,
    closely_held: Decimal | None,
    blocks: Iterable[Decimal] | None,
    foreign_limit: Decimal | None,
) -> Decimal | None:
    """Closely held shares and a foreign ownership limit overlap, so only the larger deduction is made."""
    if closely_held is None and blocks is not None:
        closely_held = sum((block for block in blocks if block > rules.block_above), ZERO)
    if given is None:
        given = rules.if_missing if closely_held is None else max(ZERO, ONE - closely_held)
    return given if given is None or foreign_limit is None else min(given, foreign_limit)


def last_float_dates(universe: pl.DataFrame) -> dict[SecurityId, date]:
    """The date of each security's latest row that tells its free float."""
    if not (columns := [name for name in FLOAT_COLUMNS if name in universe.columns]):
        return {}
    rows = universe.filter(pl.any_horizontal(pl.col(columns).fill_null("") != ""))
    return dict(rows.filter(pl.col("security").is_last_distinct()).select("security", "date").iter_rows())

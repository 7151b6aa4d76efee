"""One index's overrides, laid over the data that it shares with others."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Protocol

import polars as pl

from domain.arithmetic import FX_DECIMALS, PRICE_DECIMALS
from domain.corporate_actions.terms import Action
from domain.market.securities import SecurityId
from domain.market.tables import SCHEMAS, Market, TableKind, key_of, merged


class OverriddenValue(Protocol):
    """The terms of an override. The proposal that carries them belongs to governance."""

    @property
    def target(self) -> str: ...

    @property
    def day(self) -> date: ...

    @property
    def security(self) -> SecurityId | None: ...

    @property
    def item(self) -> str: ...

    @property
    def value(self) -> str: ...

    @property
    def action_kind(self) -> str: ...


def overridden_market(market: Market, overrides: Collection[OverriddenValue]) -> Market:
    prices = [(each.day, each.security, _scaled(each, PRICE_DECIMALS)) for each in overrides if each.target == "price"]
    rates = [(each.day, each.item, _scaled(each, FX_DECIMALS)) for each in overrides if each.target == "fx"]
    if prices:
        market = replace(market, prices=_patched("prices", market.prices, prices))
    if rates:
        market = replace(market, fx=_patched("fx", market.fx, rates))
    return replace(market, universe=overridden_universe(market.universe, overrides))


def overridden_universe(universe: pl.DataFrame, overrides: Iterable[OverriddenValue]) -> pl.DataFrame:
    for figure in sorted((each for each in overrides if each.target == "figure"), key=lambda each: each.day):
        universe = _with_figure(universe, figure)
    return universe


def overridden_actions(actions: Iterable[Action], overrides: Collection[OverriddenValue]) -> list[Action]:
    chosen = {each.item: each for each in overrides if each.target == "treatment"}
    return [
        action.model_copy(update={"treatment": override.value})
        if (override := chosen.get(action.reference)) and override.action_kind in ("", action.kind)
        else action
        for action in actions
    ]


def _scaled(override: OverriddenValue, decimals: int) -> int:
    return int(Decimal(override.value).scaleb(decimals))


def _patched(kind: TableKind, table: pl.DataFrame, rows: Sequence[tuple[object, ...]]) -> pl.DataFrame:
    """Sets the third column, and keeps the rest of a row that was there."""
    schema = dict(list(SCHEMAS[kind].items())[:3])
    patch = pl.DataFrame(rows, schema=schema, orient="row")
    rest = table.drop(list(schema)[2])
    return merged(kind, [table, patch.join(rest, on=key_of(kind), how="left").sort(key_of(kind))])


def _with_figure(universe: pl.DataFrame, figure: OverriddenValue) -> pl.DataFrame:
    """A copy of the security's latest row, with the one figure changed, that serves until its next."""
    known = universe.filter(pl.col("security") == figure.security, pl.col("date") <= figure.day).tail(1)
    if not known.height:
        return universe
    return merged("universe", [universe, known.with_columns(pl.lit(figure.value).alias(figure.item), date=figure.day)])

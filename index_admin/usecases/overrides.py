"""An override is checked, and given the value that it sets aside and its evidence."""

from decimal import Decimal, InvalidOperation

import polars as pl

from domain.arithmetic import FX_DECIMALS, MAX_FX, MAX_PRICE, MAX_SHARES, PRICE_DECIMALS, plain, rounded, unscaled
from domain.calculation.overrides import overridden_actions
from domain.errors import Refusal, nearest
from domain.governance.changes import Override
from domain.index.context import IndexContext
from domain.index.effects import proposed_action
from domain.index.review_data import ReviewData
from index_admin.eventstore.texts import texts
from index_admin.usecases.work import Work

_FRACTIONS = ("free_float", "spread_20d", "traded_ratio", "closely_held", "foreign_limit")
_AMOUNTS = ("shares", "adtv_3m", "adtv_6m", "monthly_volume")


def completed(context: IndexContext[Work], override: Override, evidence: str) -> Override:
    context.require("propose an override", "operator", *("committee",) if override.target == "treatment" else ())
    if (override.security is None) != (override.target == "fx") and override.target != "treatment":
        raise Refusal("a rate has no security" if override.target == "fx" else "name the security")
    override = override.model_copy(update=_BY_TARGET[override.target](context, override))
    if override.value == override.set_aside:
        raise Refusal(f"{override.value} is the value already in use")
    open_one = context.index.proposal_about(override.subject)
    old = open_one.change if open_one and isinstance(open_one.change, Override) else override
    if old.evidence and (old.value, texts([old.evidence])[old.evidence]) == (override.value, evidence.strip()):
        return old
    return override.model_copy(update={"evidence": context.work.keep_text(evidence, "evidence")})


def _price(context: IndexContext[Work], override: Override) -> dict[str, object]:
    rows = ReviewData(context).market.prices.filter(security=override.security, date=override.day)
    old = plain(unscaled(rows["close"][0], PRICE_DECIMALS)) if rows.height else None
    return {"item": "", "value": _number(override.value, MAX_PRICE, 8), "set_aside": old}


def _rate(context: IndexContext[Work], override: Override) -> dict[str, object]:
    fx = ReviewData(context).market.fx
    if override.item not in (known := sorted(fx["currency"].unique())):
        raise Refusal(f'there are no rates for "{override.item}"{nearest(override.item, known)}')
    rows = fx.filter(currency=override.item, date=override.day)
    old = plain(unscaled(rows["usd"][0], FX_DECIMALS)) if rows.height else None
    return {"value": _number(override.value, MAX_FX, 14), "set_aside": old}


def _figure(context: IndexContext[Work], override: Override) -> dict[str, object]:
    universe, name, value = ReviewData(context).market.universe, override.item, override.value.strip()
    if name not in (known := [*dict.fromkeys((*_FRACTIONS, *_AMOUNTS, *universe.columns[2:]))]):
        raise Refusal(f'"{name}" is no figure of the universe{nearest(name, known)}')
    rows = universe.filter(pl.col("security") == override.security, pl.col("date") <= override.day)
    if not rows.height:
        raise Refusal(f"the universe has no row for this security on or before {override.day}")
    if name in (*_FRACTIONS, *_AMOUNTS):
        value = _number(value, 1 if name in _FRACTIONS else MAX_SHARES, 18, inclusive=True)
    return {"value": value, "set_aside": rows[name][-1] if name in rows.columns else None}


def _treatment(context: IndexContext[Work], override: Override) -> dict[str, object]:
    action = proposed_action(context, override.item) or context.history.actions.get(override.item)
    if action is None:
        raise Refusal(f'{context.index.code} has no action "{override.item}"')
    if override.value not in (allowed := action.traits.treatments):
        raise Refusal(f'"{override.value}" is no treatment of a {action.label}{nearest(override.value, allowed)}')
    (in_use,) = overridden_actions([action], context.index.overrides.values())
    set_aside = context.index.rulebooks.on(action.day).calculation.treatments.of(in_use)
    return {"day": action.day, "security": action.security, "action_kind": action.kind, "set_aside": set_aside}


def _number(text: str, limit: int, decimals: int, inclusive: bool = False) -> str:
    try:
        number = Decimal(text)
        fits = (0 <= number <= limit if inclusive else 0 < number < limit) and number == rounded(number, decimals)
    except InvalidOperation:
        fits = False
    if not fits:
        bounds = f"{'from 0 to' if inclusive else 'above 0 and under'} {limit:,}"
        raise Refusal(f'"{text}" must be a number {bounds}, with at most {decimals} decimals')
    return plain(number)


_BY_TARGET = {"price": _price, "fx": _rate, "figure": _figure, "treatment": _treatment}

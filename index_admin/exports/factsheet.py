"""One printable page about an index, from what is published. It needs nothing but itself."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from django.template import Context, Engine, Template

from domain.arithmetic import ZERO, exactly, rounded
from domain.calculation.constituents import Constituent
from domain.market.currencies import whole
from domain.market.securities import Listing
from index_admin.exports import performance
from index_admin.exports.chart import chart
from index_admin.queries import history, replay
from index_admin.queries.identifiers import Identifiers

_LARGEST, _GROUPS, _VARIANTS, _CHARTED = 10, 4, 8, 3
_DESCRIPTION = 420


@exactly
def factsheet(code: str, as_of: date | None = None, known_at: int | None = None) -> str:
    """Of the last close on or before `as_of`."""
    day = history.close_of(code, None, known_at).date if as_of is None else as_of
    view = replay.view(code, day, known_at, with_proposals=False)
    close = view.close or history.close_of(code, day, known_at)
    series: dict[str, list[tuple[date, Decimal]]] = {level.variant: [] for level in view.levels}
    backtested = None
    for on, variant, level, draft in history.levels(code, close.date, view.position).values_list(
        "date", "variant", "level", "draft"
    ):
        series.get(variant, []).append((on, Decimal(level)))
        backtested = on if draft else backtested
    members = sorted(view.constituents, key=lambda member: -member.weight)
    names, shown, rulebook = Identifiers(code, view.position), list(series)[:_VARIANTS], view.rulebook
    page = {
        "code": code,
        "rulebook": rulebook,
        "description": rulebook.description[:_DESCRIPTION] + "…" * (len(rulebook.description) > _DESCRIPTION),
        "day": str(close.date),
        "status": view.status,
        "restated": close.restatement is not None,
        "backtested": backtested and str(backtested),
        "position": str(close.position),
        "chart": chart({name: series[name] for name in shown[:_CHARTED]}, backtested),
        "periods": performance.PERIODS,
        "variants": [_variant(name, series[name], names.of(name, close.date)) for name in shown],
        "more_variants": len(series) - len(shown),
        "facts": [
            ("Constituents", f"{len(members):,}"),
            ("Currency", rulebook.currency),
            ("Base date", str(rulebook.base_date)),
            ("Base value", f"{rulebook.base_value:,f}"),
            ("Largest weight", _percent(members[0].weight)),
            ("Ten largest", _percent(sum((member.weight for member in members[:_LARGEST]), ZERO))),
        ],
        "largest": [(member.listing, _percent(member.weight)) for member in members[:_LARGEST]],
        "breakdowns": [
            ("Country", _breakdown(members, lambda listing: listing.country)),
            ("Trading currency", _breakdown(members, lambda listing: whole(listing.currency))),
        ],
    }
    return _template().render(Context(page))


def _variant(name: str, series: performance.Series, identifiers: tuple[str, ...]) -> dict[str, object]:
    figures = (*performance.returns(series), performance.volatility(series), performance.drawdown(series))
    symbol, currency, isin, *_ = identifiers
    level = f"{series[-1][1]:,f}"
    return {
        "name": name,
        "codes": " · ".join(filter(None, (symbol, currency, isin))),
        "level": level,
        "figures": [_percent(each) for each in figures],
    }


def _breakdown(members: list[Constituent], group: Callable[[Listing], str]) -> list[tuple[str, str]]:
    weights: dict[str, Decimal] = {}
    for member in members:
        weights[group(member.listing)] = weights.get(group(member.listing), ZERO) + member.weight
    ranked = sorted(weights.items(), key=lambda pair: (-pair[1], pair[0]))
    if len(ranked) > _GROUPS:
        ranked[_GROUPS - 1 :] = [("Others", sum((weight for _, weight in ranked[_GROUPS - 1 :]), ZERO))]
    return [(name, _percent(weight)) for name, weight in ranked]


def _percent(fraction: Decimal | None) -> str:
    return "–" if fraction is None else f"{rounded(fraction * 100, 2) + 0:,f}%".replace("-", "−")


@cache
def _template() -> Template:
    return Engine().from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))

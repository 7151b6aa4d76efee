"""Indices, their standing and their rule books."""

import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from pydantic import Field
from rest_framework.response import Response

from domain.errors import NotFound
from domain.methodology.difference import differences
from domain.methodology.resolve import shipped
from domain.methodology.rulebook import RuleBook
from index_admin.api.fields import Body, Exact, Keys, PointInTime, Reasoned, Shape
from index_admin.api.outcomes import Hold, hold_of
from index_admin.api.pagination import ListTable, Paging, QueryTable, Row
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.jobs import specs
from index_admin.queries import indices
from index_admin.queries.as_known import IndexStatus, index_statuses
from index_admin.queries.identifiers import symbol_of
from index_admin.usecases import backtesting, loading

routes = Routes("Indices")
Status = Literal["draft", "live", "ceased"]


class Variant(Shape):
    name: str
    currency: str
    hedged: bool
    symbol: str
    isin: str
    sedol: str
    wkn: str
    vendor_codes: dict[str, str]
    level: Exact | None = Field(description="At the last close.")


class Disruption(Shape):
    first: date
    exchange: str | None
    cause: str


class Index(Shape):
    code: str
    name: str
    description: str
    status: Status
    currency: str
    base_date: date
    base_value: Exact
    launched: date | None
    last_day: date | None
    last_close: date | None
    time_zone: str
    variants: list[Variant]
    hold: Hold | None
    disruption: Disruption | None
    data: dict[str, str] | None = Field(description="The data sets that it reads. Not shown to clients.")


class IndexQuery(PointInTime, Paging):
    status: Status | None = Field(None, description="The status now, whatever `as_of` and `known_at` say.")
    search: str | None = Field(
        None, max_length=200, description="Part of a code, name, symbol, ISIN or other identifier."
    )


class NewIndex(Reasoned):
    keys: Keys


class Created(Shape):
    code: str


class RuleBookVersion(Shape):
    since: date | None = Field(description="Empty for the first version, which rules from the base date.")
    proposal: int | None
    position: int
    differences: list[str] = Field(description="From the version before.")
    rules: dict[str, Any] = Field(description="With everything that it extends filled in.")


class ShippedRuleBook(Shape):
    name: str
    toml: str


class Versions(PointInTime, Paging):
    pass


class OtherRules(Body):
    keys: Keys


class Impact(Shape):
    measure: str
    present: str
    proposed: str


class Comparison(Shape):
    impact: list[Impact]


def _table(request: ApiRequest, as_of: date | None, position: int | None, **filters: Any) -> QueryTable:
    rows = indices.as_they_stood(request.access, as_of, position, **filters)
    fields = ("code", "closed", "data", "status", "launched", "last_day", "hold", "disruption")
    return QueryTable(rows, ["code"], fields, partial(_described, request, as_of, position))


def _described(request: ApiRequest, as_of: date | None, position: int | None, rows: list[Row]) -> Iterator[Row]:
    closed = {row[0]: row[1] for row in rows}
    past = index_statuses(closed, as_of, position) if as_of or position is not None else {}
    rules_of, levels = indices.rule_books_in_force(closed, as_of, position), indices.levels_on(closed, position)
    for code, last, data, *now in rows:
        rules, standing, staff = (
            json.loads(rules_of[code]),
            past.get(code) or IndexStatus(*now),
            request.access.is_staff(code),
        )
        variants = [
            {field: variant.get(field) for field in Variant.model_fields}
            | {
                "name": name,
                "symbol": symbol_of(code, name, variant["symbol"]),
                "currency": variant["currency"] or rules["currency"],
                "level": levels.get((code, last, name)),
            }
            for name, variant in rules["variants"].items()
            if variant["enabled"]
        ]
        held = standing.hold if standing.hold and standing.hold["day"] > str(last or "") else None
        yield (
            *(code, rules["name"], rules["description"], standing.status, rules["currency"], rules["base_date"]),
            *(
                Decimal(rules["base_value"]),
                standing.launched,
                standing.last_day,
                last,
                rules["operations"]["time_zone"],
            ),
            *(variants, held and hold_of(held, staff), standing.disruption, data if staff else None),
        )


@routes.table("indices/", Index)
def list_indices(request: ApiRequest, query: IndexQuery) -> QueryTable:
    """Those on which you hold a role. A client sees an index from its launch."""
    codes = list(_matching(request.access.codes(), query.search.casefold())) if query.search else None
    return _table(request, query.as_of, request.known(query.known_at), status=query.status, codes=codes)


def _matching(codes: list[str], words: str) -> Iterator[str]:
    for code, text in indices.rule_books_in_force(codes, None, None).items():
        rules = json.loads(text)
        names = [code, rules["name"]]
        for name, variant in rules["variants"].items():
            names += [
                symbol_of(code, name, variant["symbol"]),
                *(variant[each] for each in ("isin", "sedol", "wkn")),
                *variant["vendor_codes"].values(),
            ]
        if any(words in name.casefold() for name in names):
            yield code


@routes.get("indices/<code>/", Index)
def get_index(request: ApiRequest, query: PointInTime) -> dict[str, Any]:
    rows, _ = _table(request, query.as_of, request.known(query.known_at), codes=[request.code]).page(None, 1)
    for row in rows:
        return dict(zip(Index.model_fields, row, strict=True))
    raise NotFound(f'there was no index "{request.code}" then')


def _created(request: ApiRequest, code: str) -> Response:
    return Response({"code": code}, 201, headers={"Location": request.route_url("get_index", code=code)})


@routes.post("indices/", Created, "user", present=_created, creates=True, previews=True)
def create_index(request: ApiRequest, body: NewIndex) -> str:
    """An empty draft. It takes an administrator."""
    return loading.create_index(request.actor, body.keys, body.reason, commit=request.commit)


@routes.table("indices/<code>/rule-books/", RuleBookVersion)
def list_rule_book_versions(request: ApiRequest, query: Versions) -> ListTable:
    """Every version that has been put in force, with a draft's corrections to its first."""
    versions = indices.rule_book_versions(request.scope(request.known(query.known_at), query.as_of))
    books = [RuleBook.model_validate_json(each.rulebook) for each in versions]
    return ListTable(
        [
            (row.since, row.proposal, row.position, differences(before, book), stored_json(row.rulebook))
            for row, before, book in zip(versions, books[:1] + books, books, strict=False)
        ]
    )


@routes.table("rule-books/", ShippedRuleBook)
def list_shipped_rule_books(request: ApiRequest, query: Paging) -> ListTable:
    """What `extends` can name."""
    return ListTable(list(shipped().items()))


def _what_if_job(request: ApiRequest, body: OtherRules) -> specs.WhatIf:
    return specs.WhatIf(keys=body.keys)


@routes.post("indices/<code>/what-if/", Comparison, effect="none", job=_what_if_job)
def compare_rule_books(request: ApiRequest, body: OtherRules) -> dict[str, Any]:
    """Back-tests the index's rule book and another over its data. It records nothing."""
    return {"impact": backtesting.what_if(request.code, body.keys)}

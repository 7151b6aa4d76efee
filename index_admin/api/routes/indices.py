"""Indices, their standing and their rule books."""

import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from pydantic import Field
from rest_framework.response import Response

from domain.errors import NotFound
from domain.methodology.difference import differences
from domain.methodology.resolve import shipped
from domain.methodology.rulebook import RuleBook
from index_admin.api.fields import Body, Exact, Keys, PointInTime, Reasoned, Shape
from index_admin.api.outcomes import Hold, hold_of
from index_admin.api.pagination import ListTable, Paging, QueryTable, Row, given
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.exports.identifiers import symbol_of
from index_admin.jobs import specs
from index_admin.projections.models import CloseRow, IndexRow, LevelRow, RuleBookRow
from index_admin.queries.as_known import IndexStatus, index_statuses
from index_admin.queries.disclosure import launch_position, launch_position_of
from index_admin.queries.knowledge import as_known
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


def _table(request: ApiRequest, rows: QuerySet[IndexRow], as_of: date | None, position: int | None) -> QueryTable:
    if position is not None:
        rows = rows.filter(Exists(RuleBookRow.objects.filter(index=OuterRef("code"), position__lte=position)))
        staff = Q(code__in=request.access.staff_indices().values("code"))
        rows = rows.alias(launch=launch_position_of("code")).filter(staff | Q(launch__lte=position))
    closes = as_known(CloseRow.objects.filter(index=OuterRef("code"), date__lte=as_of or date.max), position)
    rows = rows.annotate(closed=Subquery(closes.order_by("-date").values("date")[:1]))
    fields = ("code", "closed", "data", "status", "launched", "last_day", "hold", "disruption")
    return QueryTable(rows, ["code"], fields, partial(_described, request, as_of, position))


def _described(request: ApiRequest, as_of: date | None, position: int | None, rows: list[Row]) -> Iterator[Row]:
    closed = {row[0]: row[1] for row in rows}
    past = index_statuses(closed, as_of, position) if as_of or position is not None else {}
    books = given(RuleBookRow.objects.filter(index__in=closed), position__lte=position)
    versions = books.exclude(since__gt=as_of or date.max).values_list("since", "position", "index", "rulebook")
    rules_of = {code: text for *_, code, text in sorted(versions, key=lambda each: (each[0] or date.min, each[1]))}
    latest = as_known(LevelRow.objects.filter(index__in=closed, date__in={*closed.values()} - {None}), position)
    levels = {row[:3]: row[3] for row in latest.values_list("index", "date", "variant", "level")}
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
    rows = given(request.access.indices(), status=query.status)
    if query.search:
        rows = rows.filter(code__in=_matching(rows, query.search.casefold()))
    return _table(request, rows, query.as_of, request.known(query.known_at))


def _matching(rows: QuerySet[IndexRow], words: str) -> Iterator[str]:
    books = RuleBookRow.objects.filter(index__in=rows.values("code")).order_by("position")
    for code, text in dict(books.values_list("index", "rulebook")).items():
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
    rows, _ = _table(
        request, IndexRow.objects.filter(code=request.code), query.as_of, request.projected(query.known_at)
    ).page(None, 1)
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
    stored = given(RuleBookRow.objects.filter(index=request.code), position__lte=request.known(query.known_at))
    versions = list(stored.exclude(since__gt=query.as_of or date.max).order_by("position"))
    if not request.staff:
        launch = launch_position(request.code)
        corrected = [each for each in versions if each.since is None and each.position < launch][:-1]
        versions = [each for each in versions if each not in corrected]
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

"""Lists: a page at a time, by cursor. Rows stay plain tuples all the way from the database."""

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import orjson
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import BooleanField, Q, QuerySet
from django.http import HttpRequest
from pydantic import Field
from rest_framework.pagination import BasePagination
from rest_framework.response import Response

from domain.errors import Fault
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import DateRange, Query
from index_admin.api.renderers import CSV, TablePage, json_bytes

Row = Sequence[Any]
PAGE = 1000
LARGEST_PAGE = 10_000
WHOLE_CSV = 100_000


class Paging(Query):
    limit: int | None = Field(
        None, ge=1, le=LARGEST_PAGE, description=f"Rows a page. Without it, JSON has {PAGE:,} and CSV has them all."
    )
    cursor: str | None = Field(None, max_length=400, description="Where to go on from. `next` carries it.")
    format: Literal["json", "csv"] | None = Field(None, description="In place of an Accept header.")


@dataclass(frozen=True)
class QueryTable:
    """Rows of a table. `order` is unique, and all ascending or all descending. `finish` works on a whole page."""

    rows: QuerySet[Any]
    order: Sequence[str]
    fields: Sequence[str]
    finish: Callable[[list[Row]], Iterable[Row]] | None = None

    def page(self, after: list[Any] | None, size: int) -> tuple[Iterable[Row], list[Any] | None]:
        keys = [name.lstrip("-") for name in self.order]
        fields = [*dict.fromkeys((*self.fields, *keys))]
        rows = self.rows if after is None else self._beyond(keys, after)
        found = self._fetch(rows.order_by(*self.order).values_list(*fields)[: size + 1], fields)
        last = [found[size - 1][fields.index(key)] for key in keys] if len(found) > size else None
        del found[size:]
        return self.finish(found) if self.finish else found, last

    def _fetch(self, rows: QuerySet[Any, Any], fields: list[str]) -> list[Row]:
        return list(rows)

    def _beyond(self, keys: list[str], after: list[Any]) -> QuerySet[Any]:
        beyond, further = "lt" if self.order[0].startswith("-") else "gt", Q()
        try:
            for at, (key, value) in enumerate(zip(keys, after, strict=True)):
                further |= Q(**dict(zip(keys[:at], after, strict=False)), **{f"{key}__{beyond}": value})
            return self.rows.filter(further, **{f"{keys[0]}__{beyond}e": after[0]})
        except (ValueError, TypeError, ValidationError):
            raise _bad_cursor() from None


class PackedQueryTable(QueryTable):
    """For a busy list of text, whole numbers, flags and dates, which come as text.

    The database packs the page into one JSON value. Row by row, threads would spend longer passing the interpreter's
    lock between them than reading.
    """

    def _fetch(self, rows: QuerySet[Any, Any], fields: list[str]) -> list[Row]:
        sql, values = rows.query.sql_with_params()
        cells = [f"page.{connection.ops.quote_name(name)}" for name in fields]
        pack = f"coalesce(json_agg(json_build_array({', '.join(cells)})), '[]')::text"
        if connection.vendor == "sqlite":
            for at, name in enumerate(fields):
                if isinstance(rows.model._meta.get_field(name), BooleanField):
                    cells[at] = f"json(CASE WHEN {cells[at]} THEN 'true' ELSE 'false' END)"
            pack = f"json_group_array(json_array({', '.join(cells)}))"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {pack} FROM ({sql}) page", values)
            page: list[Row] = orjson.loads(cursor.fetchone()[0])
        return page


@dataclass(frozen=True)
class ListTable:
    """Rows that are worked out, and so are all at hand."""

    rows: Sequence[Row]

    def page(self, after: list[Any] | None, size: int) -> tuple[Iterable[Row], list[Any] | None]:
        match after or [0]:
            case [int(start)] if start >= 0:
                return self.rows[start : start + size], [start + size] if len(self.rows) > start + size else None
        raise _bad_cursor()


def within(rows: QuerySet[Any], field: str, span: DateRange) -> QuerySet[Any]:
    return given(rows, **{f"{field}__gte": span.first, f"{field}__lte": span.last})


def given(rows: QuerySet[Any], **filters: Any) -> QuerySet[Any]:
    """Applies the filters that the caller has set."""
    chosen = {name: value for name, value in filters.items() if value is not None}
    return rows.filter(**chosen) if chosen else rows


class CursorPagination(BasePagination):
    """Pages a handler's table by the request's `Paging`. CSV with no limit is the whole table."""

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        paging: Paging = request.query
        whole = request.accepted_media_type == CSV and not paging.limit
        rows, last = queryset.page(_decode(paging.cursor), WHOLE_CSV if whole else paging.limit or PAGE)
        if whole and last:
            raise ApiError("invalid", f"there are more than {WHOLE_CSV:,} rows: narrow the filters, or page with limit")
        self.columns = list(view.operation.answer.model_fields)
        self.next = url_with(request, cursor=_encode(last)) if last else None
        return list(rows)

    def get_paginated_response(self, data: list[Row]) -> Response:
        headers = {"Link": f'<{self.next}>; rel="next"'} if self.next else {}
        return Response(TablePage(self.columns, data, self.next), headers=headers)


def url_with(request: HttpRequest, **changes: str) -> str:
    """The address of this request, with some parameters changed."""
    query = request.GET.copy()
    for name, value in changes.items():
        query[name] = value
    return request.build_absolute_uri(f"?{query.urlencode()}")


def _encode(keys: list[Any]) -> str:
    return base64.urlsafe_b64encode(json_bytes(keys)).decode().rstrip("=")


def _decode(cursor: str | None) -> list[Any] | None:
    if cursor is None:
        return None
    try:
        keys = orjson.loads(base64.urlsafe_b64decode(cursor + "=="))
    except ValueError:
        raise _bad_cursor() from None
    if not (keys and isinstance(keys, list) and all(map(_is_key, keys))):
        raise _bad_cursor()
    return keys


def _is_key(value: Any) -> bool:
    return value.isprintable() if isinstance(value, str) else isinstance(value, int) and abs(value) < 2**53


def _bad_cursor() -> ApiError:
    return ApiError("invalid", Fault("is not one that this list gave", "cursor"))

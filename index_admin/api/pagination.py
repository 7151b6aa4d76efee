"""Lists: a page at a time, by cursor. Rows stay plain tuples all the way from the database."""

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import orjson
from django.db.models import QuerySet
from django.http import HttpRequest
from pydantic import Field
from rest_framework.pagination import BasePagination
from rest_framework.response import Response

from domain.errors import Fault
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Query
from index_admin.api.renderers import CSV, TablePage, json_bytes
from index_admin.queries import paging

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

    packed: ClassVar[bool] = False

    def page(self, after: list[Any] | None, size: int) -> tuple[Iterable[Row], list[Any] | None]:
        try:
            found, last = paging.page_after(self.rows, self.order, self.fields, after, size, packed=self.packed)
        except paging.BadKeys:
            raise _bad_cursor() from None
        return self.finish(found) if self.finish else found, last


class PackedQueryTable(QueryTable):
    """Quicker, for a busy list of text, whole numbers, flags and dates, which come as text."""

    packed = True


@dataclass(frozen=True)
class ListTable:
    """Rows that are worked out, and so are all at hand."""

    rows: Sequence[Row]

    def page(self, after: list[Any] | None, size: int) -> tuple[Iterable[Row], list[Any] | None]:
        match after or [0]:
            case [int(start)] if start >= 0:
                return self.rows[start : start + size], [start + size] if len(self.rows) > start + size else None
        raise _bad_cursor()


class CursorPagination(BasePagination):
    """Pages a handler's table by the request's `Paging`. CSV with no limit is the whole table."""

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        asked: Paging = request.query
        whole = request.accepted_media_type == CSV and not asked.limit
        rows, last = queryset.page(_decode(asked.cursor), WHOLE_CSV if whole else asked.limit or PAGE)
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

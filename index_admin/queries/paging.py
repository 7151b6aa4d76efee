"""A page of a query's rows, as plain tuples, found from the keys of the row before it."""

from collections.abc import Sequence
from typing import Any

import orjson
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import BooleanField, Q, QuerySet

Row = Sequence[Any]
Keys = list[Any]


class BadKeys(ValueError):
    """They are not those of a row in this order."""


def page_after(
    rows: QuerySet[Any], order: Sequence[str], fields: Sequence[str], after: Keys | None, size: int, *, packed: bool
) -> tuple[list[Row], Keys | None]:
    """The page, and the keys to go on from if there is more. `order` is unique, and all one way."""
    keys = [name.lstrip("-") for name in order]
    fields = [*dict.fromkeys((*fields, *keys))]
    if after is not None:
        rows = _beyond(rows, keys, after, "lt" if order[0].startswith("-") else "gt")
    page = rows.order_by(*order).values_list(*fields)[: size + 1]
    found: list[Row] = _packed(page, fields) if packed else list(page)
    last = [found[size - 1][fields.index(key)] for key in keys] if len(found) > size else None
    del found[size:]
    return found, last


def _beyond(rows: QuerySet[Any], keys: list[str], after: Keys, beyond: str) -> QuerySet[Any]:
    further = Q()
    try:
        for at, (key, value) in enumerate(zip(keys, after, strict=True)):
            further |= Q(**dict(zip(keys[:at], after, strict=False)), **{f"{key}__{beyond}": value})
        return rows.filter(further, **{f"{keys[0]}__{beyond}e": after[0]})
    except (ValueError, TypeError, ValidationError):
        raise BadKeys from None


def _packed(rows: QuerySet[Any, Any], fields: Sequence[str]) -> list[Row]:
    """The database packs the page into one JSON value.

    Row by row, threads would spend longer passing the interpreter's lock between them than reading.
    """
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

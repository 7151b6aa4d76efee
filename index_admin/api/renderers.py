"""Answers on their way out, as JSON or CSV: decimals as strings with no exponent, and times in UTC."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import orjson
from pydantic import BaseModel
from rest_framework.renderers import BaseRenderer

from index_admin.exports.sheet import Sheet

JSON = "application/json"
CSV = "text/csv"


class RenderedJSON(str):
    """JSON that is already written, such as the stored answer to a write."""


@dataclass(frozen=True)
class TablePage:
    """A row may have cells beyond the columns, which are not shown. `next` is the address of the next page."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    next: str | None


class JSONRenderer(BaseRenderer):
    media_type, format, charset = JSON, "json", None

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        if isinstance(data, RenderedJSON):
            return data.encode()
        if isinstance(data, TablePage):
            data = {"results": [dict(zip(data.columns, row, strict=False)) for row in data.rows], "next": data.next}
        return json_bytes(data)


class CSVRenderer(BaseRenderer):
    media_type, format, charset = CSV, "csv", "utf-8"

    def render(self, data: TablePage, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        width = len(data.columns)
        return Sheet(data.columns, ([_cell(cell) for cell in row[:width]] for row in data.rows)).csv()


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        return "; ".join(value)
    if hasattr(value, "tzinfo"):
        return json_text(value).strip('"')
    return json_text(value) if isinstance(value, dict | list | tuple) else value


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, BaseModel):
        return vars(value)
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


def json_bytes(value: Any) -> bytes:
    return orjson.dumps(value, _plain, orjson.OPT_UTC_Z)


def json_text(value: Any) -> str:
    return json_bytes(value).decode()


def stored_json(text: str | bytes) -> Any:
    """To pass on. A number that a caller's parser could take for a float becomes text."""
    return json.loads(text, parse_float=str, parse_int=lambda digits: int(digits) if len(digits) < 16 else digits)

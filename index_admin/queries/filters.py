"""Filters that apply only when the reader has set them."""

from datetime import date
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

_Row = TypeVar("_Row", bound=Model)


def given(rows: QuerySet[_Row], **filters: Any) -> QuerySet[_Row]:
    """Applies those of the filters that are not None."""
    chosen = {name: value for name, value in filters.items() if value is not None}
    return rows.filter(**chosen) if chosen else rows


def within(rows: QuerySet[_Row], field: str, first: date | None, last: date | None) -> QuerySet[_Row]:
    return given(rows, **{f"{field}__gte": first, f"{field}__lte": last})

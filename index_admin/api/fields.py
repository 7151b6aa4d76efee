"""The types that requests and answers are declared with. No number in either passes through a float."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

DIGITS = 40
_NUMBER = rf"^-?[0-9]{{1,{DIGITS}}}(\.[0-9]{{1,{DIGITS}}})?$"


def _day(value: Any) -> date:
    if isinstance(value, str) and re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d", value, re.ASCII):
        with suppress(ValueError):
            return date.fromisoformat(value)
    raise ValueError("give a date from 1900 to 2199, written as 2026-06-19")


def _number(value: Any) -> Decimal:
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(f'give a number such as "12.50", with at most {DIGITS} digits each side of the point')
    return Decimal(text)


Day = Annotated[date, BeforeValidator(_day)]
Month = Annotated[str, Field(pattern=r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$", description="A month, as 2026-06.")]
Number = Annotated[
    Decimal,
    BeforeValidator(_number),
    WithJsonSchema({"anyOf": [{"type": "string", "pattern": _NUMBER}, {"type": "number"}], "examples": ["12.50"]}),
]
Serial = Annotated[int, Field(ge=1, lt=2**31)]
Position = Annotated[int, Field(ge=0, lt=2**53)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
SecurityName = Annotated[str, Field(min_length=1, max_length=200, description="A ticker, ISIN or key.")]
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Reason = Annotated[str, Field(max_length=2000, description="Why. It is recorded with the events, for good.")]
Waiver = Annotated[str, Field(max_length=2000, description="The reason for short notice. It raises a waiver too.")]
Prose = Annotated[str, Field(min_length=1, max_length=100_000)]
Keys = Annotated[dict[str, Any], Field(description="The keys of an `index.toml`, as JSON.")]

# In an answer.
Exact = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?$", examples=["1000.00"])]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


class Reasoned(Body):
    reason: Reason = ""


class Query(BaseModel):
    """Also the fields of a form, which come as text too."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class KnownAt(Query):
    known_at: str | None = Field(
        None,
        min_length=1,
        max_length=40,
        description="As known at this time (UTC unless it says), at the end of this day, or at this log position.",
    )


class PointInTime(KnownAt):
    as_of: Day | None = Field(None, description="The business date. Nothing later is shown.")


class DateRange(Query):
    first: Day | None = Field(None, alias="from", description="The first date.")
    last: Day | None = Field(None, alias="to", description="The last date.")


class Shape(BaseModel):
    """Declares an answer, for the schema and for a table's columns. Answers are not built through it."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

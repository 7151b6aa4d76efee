"""A form with a file, and the options that say how to read it."""

from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

from pydantic import Field, WithJsonSchema, create_model

from domain.errors import Fault
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Day, Name, Query
from index_admin.api.validation import validated
from index_admin.imports.options import ReadOptions

_FILE = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}


def _container(name: str) -> Any:
    return get_origin(get_args(ReadOptions.model_fields[name].annotation)[0])


def _field(name: str) -> tuple[Any, Any]:
    """A form has only text, so a table of options is given as `name=value`, once for each entry."""
    field = ReadOptions.model_fields[name]
    if _container(name) in (dict, tuple):
        return list[Name], Field([], max_length=100, description=field.description)
    words = ", ".join(get_args(get_args(field.annotation)[0]))
    description = f"{field.description} One of: {words}." if words else field.description
    return (Day if name == "date" else Name) | None, Field(None, description=description)


if TYPE_CHECKING:
    _Options = Query
else:
    _Options = create_model("Options", __base__=Query, **{name: _field(name) for name in ReadOptions.model_fields})


class Upload(_Options):
    file: Annotated[dict[str, Any], WithJsonSchema(_FILE)]

    @property
    def options(self) -> ReadOptions:
        given = {name: value for name in ReadOptions.model_fields if (value := getattr(self, name))}
        tables = {name: _table(name, entries) for name, entries in given.items() if _container(name) is dict}
        return validated(ReadOptions, given | tables, "option")


def _table(name: str, entries: list[str]) -> dict[str, str]:
    parts = [entry.partition("=") for entry in entries]
    table = {key.strip(): value.strip() for key, sign, value in parts if sign and key.strip()}
    if len(table) < len(entries):
        raise ApiError("invalid", Fault("write each as name=value, and give each name once", name))
    return table

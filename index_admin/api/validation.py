"""Checking a request against its declared types. What is unknown or repeated is refused, never passed over."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeVar, get_origin

from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from domain.errors import Fault, nearest
from index_admin.api.exceptions import ApiError
from index_admin.api.parsers import NOT_TEXT

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_FAULTS = 50


def form_fields(given: QueryDict, files: MultiValueDict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """The field `file` becomes its name and content."""
    fields = texts_of(given, model)
    if "file" in fields or list(files) != ["file"] or len(files.getlist("file")) != 1:
        raise ApiError("invalid", Fault("send one file, with a file name, in this field and no other", "file"))
    sent = files.getlist("file")[0]
    return fields | {"file": {"name": sent.name, "content": sent.read()}}


def texts_of(given: QueryDict, model: type[BaseModel]) -> dict[str, Any]:
    """Only a field that is a list may be given more than once."""
    lists = {name for name, field in model.model_fields.items() if get_origin(field.annotation) is list}
    found: dict[str, Any] = {}
    for name, values in given.lists():
        if len(values) > 1 and name not in lists:
            raise ApiError("invalid", Fault("is given more than once", name[:60]))
        if any(map(NOT_TEXT.search, values)):
            raise ApiError("invalid", Fault("holds a character that is not text", name[:60]))
        found[name] = values if name in lists else values[0]
    return found


def validated(model: type[_Model], given: dict[str, Any], what: str, also: Iterable[str] = ()) -> _Model:
    """`what` is "parameter" or "field". `also` are names that are valid here, and read elsewhere."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        details = error.errors()
        faults = [_fault(detail, model, what, also) for detail in details[:_MOST_FAULTS]]
        more = [Fault(f"and {len(details) - _MOST_FAULTS:,} more")] * (len(details) > _MOST_FAULTS)
        raise ApiError("invalid", *faults, *more) from None


def path_value(name: str, kind: Any, given: Any) -> Any:
    try:
        if not NOT_TEXT.search(str(given)):
            return adapter(kind).validate_python(given)
        cause = "holds a character that is not text"
    except ValidationError as error:
        cause = _message(error.errors()[0])
    raise ApiError("not_found", Fault(cause, name))


@cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _fault(error: ErrorDetails, model: type[BaseModel], what: str, also: Iterable[str]) -> Fault:
    path = [str(part)[:60] for part in error["loc"]]
    if error["type"] == "extra_forbidden":
        known = [*_names(model, error["loc"][:-1]), *also]
        return Fault(f"there is no such {what}{nearest(path[-1], known)}", ".".join(path))
    return Fault(_message(error), ".".join(path))


def _message(error: ErrorDetails) -> str:
    if error["type"] == "missing":
        return "is missing"
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if error["type"] == "model_type":
        message = "should be an object"
    message = message[0].lower() + message[1:]
    return f'"{given[:60]}" will not do: {message}' if isinstance(given := error["input"], str) else message


def _names(model: type[BaseModel], path: tuple[int | str, ...]) -> Iterator[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return (field.alias or name for name, field in model.model_fields.items())


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in getattr(annotation, "__args__", ()):
        yield from _models_in(argument)
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation

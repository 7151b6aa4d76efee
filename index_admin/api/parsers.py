"""Reading a request's body: strict JSON, or a form with a file."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import IO, Any

from django.conf import settings
from django.http import HttpRequest
from rest_framework.parsers import BaseParser, DataAndFiles

from domain.errors import Fault
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import DIGITS
from index_admin.api.renderers import JSON

FORM = "multipart/form-data"
MEGABYTE = 2**20
NESTING = 20
NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class StrictJSONParser(BaseParser):
    """Numbers stay exact, and a name that is given twice is refused. No body is an empty object."""

    media_type = JSON
    advice = f"send the body as {JSON}"

    def accepts(self, request: HttpRequest) -> bool:
        return request.content_type == JSON or not int(request.META.get("CONTENT_LENGTH") or 0)

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> dict[str, Any]:
        content = stream.read() or b"{}"
        try:
            body = json.loads(
                content.decode("utf-8-sig"), parse_float=_decimal, parse_constant=_decimal, object_pairs_hook=_once
            )
        except json.JSONDecodeError as error:
            raise ApiError(
                "invalid", Fault(f"is not JSON: {error.msg}, at column {error.colno}", "body", error.lineno)
            ) from None
        except RecursionError:
            raise ApiError("invalid", Fault(f"is nested more deeply than the limit of {NESTING}", "body")) from None
        except ValueError:
            raise ApiError("invalid", Fault("is not UTF-8, or holds a number that is too long", "body")) from None
        if not isinstance(body, dict):
            raise ApiError("invalid", Fault("must be a JSON object", "body"))
        _check_values(body, NESTING)
        return body


class FileFormParser(BaseParser):
    media_type = FORM
    advice = f'send the body as {FORM}, with the file in the field "file"'

    def accepts(self, request: HttpRequest) -> bool:
        return request.content_type == FORM

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        # Django keeps what it has parsed, and the check of a login's CSRF token may have used up the stream.
        request = parser_context["request"]._request
        return DataAndFiles(request.POST, request.FILES)


def check_size(request: HttpRequest, upload: bool) -> None:
    limit = settings.API_UPLOAD_MEGABYTES if upload else settings.API_BODY_MEGABYTES
    length = request.META.get("CONTENT_LENGTH") or "0"
    if not re.fullmatch(r"[0-9]{1,20}", length):
        raise ApiError("invalid", Fault("is no number", "Content-Length"))
    if int(length) > limit * MEGABYTE:
        raise ApiError("too_large", f"the body is larger than the limit of {limit:,} MB")


def _decimal(text: str) -> Decimal:
    try:
        if (number := Decimal(text)).is_finite() and abs(number.adjusted()) <= DIGITS and len(text) <= 3 * DIGITS:
            return number
    except InvalidOperation:
        pass
    raise ApiError("invalid", Fault(f"{text[:60]} is not a usable number", "body"))


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found and not NOT_TEXT.search(name):
            raise ApiError("invalid", Fault("is given more than once", name[:60]))
        found[name] = value
    return found


def _check_values(values: Any, depth: int) -> None:
    if not depth:
        raise ApiError("invalid", Fault(f"is nested more deeply than the limit of {NESTING}", "body"))
    for value in (*values, *values.values()) if isinstance(values, dict) else values:
        if isinstance(value, dict | list):
            _check_values(value, depth - 1)
        elif isinstance(value, str) and NOT_TEXT.search(value):
            raise ApiError("invalid", Fault("holds a character that is not text", "body"))

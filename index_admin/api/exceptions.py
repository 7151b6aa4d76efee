"""The one form of every error under /api/, and the exception handler that gives it."""

import logging
from datetime import date
from typing import Any, Literal

from django.core import exceptions
from django.db import OperationalError
from django.http.multipartparser import MultiPartParserError
from pydantic import Field
from rest_framework.exceptions import APIException, AuthenticationFailed, NotAuthenticated, PermissionDenied
from rest_framework.response import Response

from domain.errors import Conflict, Fault, NotAllowed, NotFound, Refusal
from domain.governance.notice import ShortNotice
from index_admin.api.fields import Shape
from index_admin.api.renderers import JSON, JSONRenderer
from index_admin.feed.continuity import LogRewound
from index_admin.intraday.cache import Unavailable
from index_admin.projections.runner import Stalled

_log = logging.getLogger(__name__)

Code = Literal[
    "invalid",
    "unauthenticated",
    "forbidden",
    "not_found",
    "method_not_allowed",
    "conflict",
    "log_rewound",
    "stale",
    "too_large",
    "unsupported_media_type",
    "refused",
    "short_notice",
    "key_reused",
    "throttled",
    "server_error",
    "unavailable",
]
STATUSES: dict[Code, int] = {
    "invalid": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "conflict": 409,
    "log_rewound": 410,
    "stale": 412,
    "too_large": 413,
    "unsupported_media_type": 415,
    "refused": 422,
    "short_notice": 422,
    "key_reused": 422,
    "throttled": 429,
    "server_error": 500,
    "unavailable": 503,
}
_REFUSALS: dict[type[Refusal], Code] = {
    NotFound: "not_found",
    NotAllowed: "forbidden",
    Conflict: "conflict",
    Refusal: "refused",
}


class Cause(Shape):
    cause: str
    place: str | None = Field(description="The parameter, field or file that holds it.")
    line: int | None


class Error(Shape):
    status: int
    code: Code
    detail: str = Field(description="Every fault in words, one a line.")
    faults: list[Cause]
    earliest: date | None = Field(None, description="With short_notice: the earliest effective date allowed.")
    resume_from: int | None = Field(None, description="With log_rewound: the position to go on from.")
    revision: int | None = Field(None, description="With stale: the proposal's revision now.")
    changes: list[str] | None = Field(None, description="With stale: what has happened since the revision given.")


class ApiError(APIException):
    """What is wrong with a request as such. A broken business rule is a `Refusal`."""

    def __init__(self, code: Code, *faults: Fault | str, headers: dict[str, str] | None = None, **more: Any) -> None:
        self.code, self.faults, self.headers, self.more = code, Refusal(*faults).faults, headers or {}, more
        self.status_code = STATUSES[code]
        super().__init__("\n".join(map(str, self.faults)), code)

    @property
    def body(self) -> dict[str, Any]:
        """In the shape of `Error`."""
        faults = [{"cause": each.cause, "place": each.file or None, "line": each.line} for each in self.faults]
        return {"status": self.status_code, "code": self.code, "detail": str(self.detail), "faults": faults} | self.more


def exception_handler(exception: Exception, context: dict[str, Any]) -> Response:
    """Every exception gets an answer, and in JSON even where CSV was asked for."""
    request, error = context["request"], as_api_error(exception)
    request.accepted_renderer, request.accepted_media_type = JSONRenderer(), JSON
    challenge = {"WWW-Authenticate": header} if (header := getattr(exception, "auth_header", None)) else {}
    return Response(error.body, error.status_code, headers=error.headers | challenge)


def as_api_error(error: Exception) -> ApiError:
    match error:
        case ApiError():
            return error
        case ShortNotice():
            return ApiError("short_notice", *error.faults, earliest=error.earliest)
        case LogRewound():
            return ApiError("log_rewound", *error.faults, resume_from=error.resume_from)
        case Stalled():
            _log.error("%s", error)
            return ApiError("unavailable", "a projection has stopped, so this cannot be answered until it is mended")
        case Unavailable():
            return ApiError("unavailable", *error.faults, headers={"Retry-After": "5"})
        case Refusal():
            return ApiError(next(code for kind, code in _REFUSALS.items() if isinstance(error, kind)), *error.faults)
        case NotAuthenticated():
            return ApiError("unauthenticated", 'log in, or give a token as "Authorization: Bearer TOKEN"')
        case AuthenticationFailed():
            return ApiError("unauthenticated", str(error.detail))
        case PermissionDenied():
            return ApiError("forbidden", str(error.detail))
        case MultiPartParserError():
            return ApiError("invalid", Fault(f"is not a readable form: {error}", "body"))
        case exceptions.RequestDataTooBig():
            return ApiError("too_large", "the form's fields are too long")
        case exceptions.SuspiciousOperation():
            return ApiError("invalid", "the request has too many parameters or files, or names an unknown host")
        case OperationalError():
            _log.error("the database cannot be used: %s", error)
            return ApiError("unavailable", "the database cannot be used just now", headers={"Retry-After": "5"})
    _log.error("a request to the API failed", exc_info=error)
    return ApiError("server_error", "the server has failed; its log has the cause")

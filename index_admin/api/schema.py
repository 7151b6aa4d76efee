"""OpenAPI for a declared operation."""

from functools import cache
from http import HTTPStatus
from inspect import cleandoc
from typing import Any, cast

from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, PolymorphicProxySerializer
from pydantic import Field, create_model

from index_admin.api.exceptions import Error
from index_admin.api.fields import Shape
from index_admin.api.idempotency import KEY
from index_admin.api.parsers import FORM
from index_admin.api.renderers import CSV, JSON
from index_admin.api.respond_async import PREFERENCE, Job
from index_admin.api.routing import Operation
from index_admin.api.validation import adapter
from index_admin.api.views import OperationView

_READ_ERRORS = (400, 401, 403, 404, 413, 422, 429, 503)
_WRITE_ERRORS = (409, 415)
_EVENT = {"type": "object", "properties": {name: {"type": "string"} for name in ("event", "id", "data")}}
_CONTENTS = {
    JSON: OpenApiTypes.OBJECT,
    CSV: OpenApiTypes.STR,
    "text/html": OpenApiTypes.STR,
    "text/event-stream": _EVENT,
}


class _BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "index_admin.api.authentication.BearerTokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class _LoginScheme(SessionScheme):  # type: ignore[no-untyped-call]
    target_class = "index_admin.api.authentication.SessionAuthentication"
    name = "login"
    priority = 1


@cache
def page_of(row: type[Shape]) -> type[Shape]:
    following = Field(description="The address of the next page, if there is one.")
    return create_model(f"{row.__name__}Page", __base__=Shape, results=(list[row], ...), next=(str | None, following))  # type: ignore[valid-type]


class OperationSchema(AutoSchema):
    @property
    def declared(self) -> Operation:
        operation: Operation = cast(OperationView, self.view).operations[self.method]
        return operation

    def is_excluded(self) -> bool:
        return not getattr(self.view, "operations", None)

    def get_operation_id(self) -> str:
        return self.declared.name

    def get_summary(self) -> str:
        return self.declared.name.replace("_", " ").capitalize()

    def get_description(self) -> str:  # type: ignore[override]
        return cleandoc(self.declared.handler.__doc__ or "") + "\n\nNot for clients." * (
            self.declared.audience == "staff"
        )

    def get_tags(self) -> list[str]:
        return [self.declared.tag]

    def get_auth(self) -> list[dict[str, Any]]:
        schemes = [each for each in super().get_auth() if each]
        return [*schemes, {}] if self.declared.audience == "anyone" else schemes

    def get_override_parameters(self) -> list[Any]:
        operation = self.declared
        parts = {name: adapter(kind).json_schema() for name, kind in operation.path_types.items()}
        if "<code>" in operation.path:
            parts["code"] = {"type": "string", "description": "The index's code."}
        query = operation.query.model_json_schema()
        return [
            *(_parameter(name, schema, "path", True) for name, schema in parts.items()),
            *(
                _parameter(name, schema, "query", name in query.get("required", ()))
                for name, schema in query["properties"].items()
            ),
            *_headers(operation),
        ]

    def get_request_serializer(self) -> Any:
        takes = self.declared.parameters
        return {media: takes[name] for name, media in (("body", JSON), ("form", FORM)) if name in takes}

    def get_response_serializers(self) -> Any:
        operation = self.declared
        responses: dict[Any, Any] = {}
        if operation.answer:
            shape = page_of(operation.answer) if operation.table else operation.answer
            responses[200, JSON] = OpenApiResponse(shape, "OK")
            if operation.creates:
                responses[201, JSON] = OpenApiResponse(shape, "Recorded")
        for media in (CSV,) if operation.table else operation.media:
            responses[200, media] = OpenApiResponse(_CONTENTS.get(media, OpenApiTypes.BINARY), "OK")
        if operation.job or operation.submits:
            responses[202, JSON] = _accepted(operation)
        if operation.conflicts or operation.job:
            responses[409, JSON] = OpenApiResponse(Error, "Conflict")
        errors = _READ_ERRORS + _WRITE_ERRORS * (self.method != "GET") + (412,) * operation.conditional
        return responses | {(each, JSON): OpenApiResponse(Error, HTTPStatus(each).phrase) for each in sorted(errors)}

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False


def _accepted(operation: Operation) -> OpenApiResponse:
    if not operation.submits:
        return OpenApiResponse(Job, "Started as a job")
    if not operation.job:
        return OpenApiResponse(operation.answer, "Not recorded: it waits as a submission")
    assert operation.answer is not None
    shapes: list[Any] = [operation.answer, Job]
    either = PolymorphicProxySerializer(f"{operation.answer.__name__}OrJob", shapes, None)
    return OpenApiResponse(either, "It waits as a submission, or with Prefer it was started as a job")


def _parameter(name: str, schema: dict[str, Any], place: Any, required: bool) -> OpenApiParameter:
    """An optional parameter is left out; it has no null."""
    own = {key: value for key, value in schema.items() if key not in ("title", "anyOf") and value is not None}
    own = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), {}) | own
    description = own.pop("description", "")
    return OpenApiParameter(name, own, place, required, description)


def _headers(operation: Operation) -> list[OpenApiParameter]:
    def header(name: str, description: str, **more: Any) -> OpenApiParameter:
        return OpenApiParameter(name, str, "header", description=description, **more)

    headers, done = [], [200, 201, 202]
    if operation.effect != "none":
        headers += [
            header(
                "Idempotency-Key", "The same key and request get the first answer, with no second effect.", pattern=KEY
            ),
            header("Idempotent-Replayed", "Present when this is the answer to an earlier request.", response=done),
        ]
    if operation.effect == "log":
        headers += [
            header("Log-Position", "Give it as known_at to read the state that this write left.", response=done),
            header("Projected", "With wait: false if a projection has stopped.", response=done),
        ]
    if operation.job:
        headers.append(header("Prefer", f"With {PREFERENCE}, the answer is 202 and the work runs as a job."))
    if operation.conditional:
        headers.append(header("If-Match", "The ETag of the proposal as you read it.", pattern=r'^"[1-9][0-9]{0,8}"$'))
    return headers

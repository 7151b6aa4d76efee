"""The view behind every route. DRF's classes, named in REST_FRAMEWORK, admit the caller and read the request."""

import json
import re
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, ClassVar, NoReturn

from django.http import HttpRequest, HttpResponseBase
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import APIView

from domain.errors import Fault
from index_admin.api import respond_async, validation
from index_admin.api.concurrency import concurrency_limit
from index_admin.api.exceptions import ApiError
from index_admin.api.idempotency import IdempotentWrite
from index_admin.api.parsers import check_size
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Operation
from index_admin.api.throttling import rate_limit
from index_admin.queries import lag

_ETAG = re.compile(r'(?:W/)?("?)([1-9][0-9]{0,8})\1')


class OperationView(APIView):
    """Serves the operations of one path, each by one call to its handler."""

    operations: ClassVar[dict[str, Operation]] = {}
    pagination_class: Any = api_settings.DEFAULT_PAGINATION_CLASS

    @classmethod
    def of(cls, operations: Sequence[Operation]) -> type["OperationView"]:
        methods = {each.method.lower(): cls.serve for each in operations}
        return type(operations[0].name, (cls,), {"operations": {each.method: each for each in operations}, **methods})

    @property
    def operation(self) -> Operation | None:
        """None for a method that the path does not take."""
        method = getattr(self.request, "method", "")
        return self.operations.get("GET" if method == "HEAD" else method)

    @property
    def allowed_methods(self) -> list[str]:
        return list(self.operations)

    def get_parsers(self) -> list[BaseParser]:
        wanted = self.operation and self.operation.request_media_type
        return [each for each in super().get_parsers() if each.media_type == wanted]

    def get_renderers(self) -> list[BaseRenderer]:
        """Only a table can be had in more than the first format."""
        renderers = super().get_renderers()
        return renderers if self.operation and self.operation.table else renderers[:1]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with concurrency_limit() if self.operation and self.operation.limit_concurrency else nullcontext():
            return super().dispatch(request, *args, **kwargs)

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> ApiRequest:
        policies = self.get_parsers(), self.get_authenticators(), self.get_content_negotiator()
        return ApiRequest(request, *policies, self.get_parser_context(request), code=kwargs.get("code", ""))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """Unlike in DRF's order, throttles come before permissions, so that refused calls and bad tokens count too."""
        # First, because the check of a login's CSRF token reads a form.
        check_size(request, upload=bool(self.operation and self.operation.takes_large_files))
        try:
            self.perform_authentication(request)
        except AuthenticationFailed:
            self.check_throttles(request)
            raise
        self.check_throttles(request)
        self.check_permissions(request)
        self.format_kwarg = None
        request.accepted_renderer, request.accepted_media_type = self.perform_content_negotiation(request)

    def throttled(self, request: Request, wait: float) -> NoReturn:
        cause = f"the limit is {rate_limit(request):,} calls a minute; try again in {wait} s"
        raise ApiError("throttled", cause, headers={"Retry-After": str(wait)})

    def http_method_not_allowed(self, request: HttpRequest, *args: Any, **kwargs: Any) -> NoReturn:
        raise ApiError("method_not_allowed", f"this route takes {' and '.join(self.operations)}")

    def serve(self, request: ApiRequest, code: str = "", **path: Any) -> HttpResponseBase:
        operation = self.operation
        assert operation is not None
        arguments = {name: validation.path_value(name, kind, path[name]) for name, kind in operation.path_types.items()}
        asked = validation.texts_of(request.query_params, operation.query)
        request.query = validation.validated(operation.query, asked, "parameter")
        if "query" in operation.parameters:
            arguments["query"] = request.query
        given = _read_body(request, operation, arguments)
        handle = partial(operation.handler, request, **arguments)
        content = {"path": path, "body": given, "query": arguments.get("query")}
        if operation.effect != "none":
            request.commit = not getattr(request.query, "preview", False)
            request.revision = _revision(request, operation)
        if operation.job and respond_async.is_preferred(request) and (spec := operation.job(request, **arguments)):
            return respond_async.start_job(request, operation, spec, content)
        if operation.effect == "none":
            return self._respond(request, operation, handle())
        response = IdempotentWrite(request, operation, content).run(handle)
        if request.commit and getattr(request.query, "wait", False):
            # The code of a new index, alone, is not in its request's path.
            projected = lag.catch_up_with_data(code or str(json.loads(response.data).get("code", "")))
            response["Projected"] = "true" if projected else "false"
        return response

    def _respond(self, request: ApiRequest, operation: Operation, result: Any) -> HttpResponseBase:
        if operation.table:
            paginator = self.pagination_class()
            result = paginator.get_paginated_response(paginator.paginate_queryset(result, request, self))
        return result if isinstance(result, HttpResponseBase) else Response(result)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        self.headers = self.default_response_headers
        response = super().finalize_response(request, response, *args, **kwargs)
        response.setdefault("Cache-Control", "no-store")
        # Rendered here, not later by Django, to be within the concurrency limit and to fail in the API's own form.
        try:
            return response.render() if isinstance(response, Response) else response
        except Exception as error:
            if response.exception:
                raise
            return self.finalize_response(request, self.handle_exception(error))


def _read_body(request: ApiRequest, operation: Operation, arguments: dict[str, Any]) -> dict[str, Any]:
    """Adds the body or form to the handler's arguments, and returns it as it was given."""
    for name in operation.parameters.keys() & {"body", "form"}:
        model = operation.parameters[name]
        given: Any = request.data if name == "body" else validation.form_fields(request.POST, request.FILES, model)
        arguments[name] = validation.validated(model, given, "field")
        return dict(given)
    return {}


def _revision(request: ApiRequest, operation: Operation) -> int | None:
    if (tag := request.headers.get("If-Match", "*").strip()) == "*":
        return None
    if not operation.conditional:
        raise ApiError("invalid", Fault("does not apply to this route", "If-Match"))
    if not (found := _ETAG.fullmatch(tag)):
        raise ApiError("invalid", Fault('give the one ETag of the proposal, such as "3"', "If-Match"))
    return int(found[2])

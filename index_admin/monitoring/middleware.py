"""What every request passes through: a line in the log, a count, and a policy on where pages may load from."""

import logging
import time
from collections.abc import Callable
from uuid import uuid4

from django.http import HttpRequest, HttpResponseBase

from index_admin.monitoring import metrics

_View = Callable[[HttpRequest], HttpResponseBase]
_log = logging.getLogger("index_admin.requests")
PROBES = ("/healthz", "/readyz", "/metrics")
# The admin's Alpine.js evaluates its attributes, and its pages hold scripts of their own.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; worker-src 'self' blob:; object-src 'none'; "
    "base-uri 'self'; form-action 'self'"
)


def observed(view: _View) -> _View:
    def respond(request: HttpRequest) -> HttpResponseBase:
        start = time.perf_counter()
        response = view(request)
        seconds = time.perf_counter() - start
        route = request.resolver_match.route if request.resolver_match else "other"
        metrics.count_request(request.method or "", route, response.status_code, seconds)
        response["X-Request-ID"] = request_id = uuid4().hex
        # No query string: it may hold a feed's key.
        fields = {
            "method": request.method,
            "path": request.path,
            "status": response.status_code,
            "seconds": round(seconds, 4),
            "address": request.META.get("REMOTE_ADDR"),
            "request_id": request_id,
        }
        level = logging.DEBUG if request.path_info in PROBES else logging.INFO
        _log.log(level, "%s %r %s", request.method, request.path, response.status_code, extra=fields)
        return response

    return respond


def probes_by_any_name(view: _View) -> _View:
    """A monitor calls a server by its container's name or address. A probe builds no link, so the name is not used."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        if request.path_info in PROBES:
            request.META["HTTP_HOST"] = "localhost"
        return view(request)

    return respond


def content_policy(view: _View) -> _View:
    def respond(request: HttpRequest) -> HttpResponseBase:
        response = view(request)
        response.setdefault("Content-Security-Policy", _POLICY)
        response.setdefault("Permissions-Policy", "camera=(), geolocation=(), microphone=()")
        return response

    return respond

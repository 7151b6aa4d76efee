"""Probes and metrics. A caller who is not a monitor or an administrator learns no index's name."""

import logging
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from threading import Lock

from django.conf import settings
from django.core.cache import cache
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST

from index_admin import database
from index_admin.eventstore.log import head
from index_admin.monitoring import health
from index_admin.monitoring.metrics import exposition

_View = Callable[[HttpRequest], HttpResponse]
_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 2
# How long the database may be silent: over the simplest query, and then over any other.
_FIRST_SECONDS, _FURTHER_SECONDS = 3, 15
_working_out = Lock()
_silent_until = 0.0


def _probe(view: _View) -> _View:
    """Answers 503 within seconds if the database does not answer."""

    @never_cache
    @require_safe
    @wraps(view)
    def respond(request: HttpRequest) -> HttpResponse:
        global _silent_until
        if (started := time.monotonic()) >= _silent_until:
            try:
                with database.waiting_at_most(_FIRST_SECONDS):
                    head()
                with database.waiting_at_most(_FURTHER_SECONDS):
                    return view(request)
            except Error as error:
                _log.error("the database cannot be used: %s", error)
                # The probes that queued up behind this one need not each wait as long again.
                if time.monotonic() - started >= _FIRST_SECONDS:
                    _silent_until = time.monotonic() + _ANSWER_SECONDS
        return JsonResponse({"status": "unready", "checks": {"database": "failing"}}, status=503)

    return respond


@_probe
def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


@_probe
def readyz(request: HttpRequest) -> HttpResponse:
    trusted = _is_trusted(request)
    status = health.status() if trusted else _recent_status()
    body = {
        "status": status.state,
        "checks": {
            name: "ok" if passes else "failing" for name, passes in ({"database": True} | status.checks).items()
        },
        "projection_lag_seconds": status.lag_seconds,
        "stalled_projections": len(status.stalled),
        "late_closes": len(status.late),
        "held_closes": len(status.held),
    }
    return JsonResponse(body | ({"details": asdict(status)} if trusted else {}), status=200 if status.ready else 503)


@_probe
def metrics(request: HttpRequest) -> HttpResponse:
    if _is_trusted(request):
        return HttpResponse(exposition(health.status()), content_type=CONTENT_TYPE_LATEST)
    refusal = {"detail": "send METRICS_TOKEN as a bearer token, or log in as an administrator"}
    if request.user.is_authenticated:
        return JsonResponse(refusal, status=403)
    return JsonResponse(refusal, status=401, headers={"WWW-Authenticate": "Bearer"})


def _is_trusted(request: HttpRequest) -> bool:
    token, given = settings.METRICS_TOKEN, request.headers.get("Authorization", "")
    return bool(token and constant_time_compare(given, f"Bearer {token}")) or request.user.is_superuser


def _recent_status() -> health.Status:
    """Anybody may ask, so asking often must cost no more than asking once."""
    with _working_out:
        status: health.Status | None = cache.get("status")
        if status is None:
            cache.set("status", status := health.status(), _ANSWER_SECONDS)
        return status

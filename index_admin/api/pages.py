"""The schema's browser page, and the answer to an address that is no route."""

from collections.abc import Iterable
from difflib import get_close_matches

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import resolve, reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from index_admin.api.exceptions import ApiError
from index_admin.api.renderers import JSON, json_bytes


@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return redirect_to_login(request.path)
    return render(request, "api/docs.html")


@csrf_exempt
def no_such_route(request: HttpRequest) -> HttpResponseBase:
    """An address that lacks only its last slash is served, since a redirect would lose the body of a write."""
    if not request.path_info.endswith("/") and (match := resolve(f"{request.path_info}/")).func is not no_such_route:
        response: HttpResponseBase = match.func(request, **match.kwargs)
        return response
    from index_admin.api.urls import OPERATIONS

    hint = _nearest(request.path_info[:200], {f"{reverse('api:get_root')}{each.path}" for each in OPERATIONS})
    error = ApiError("not_found", f"there is no such route{hint}")
    return HttpResponse(json_bytes(error.body), JSON, error.status_code)


def _nearest(path: str, routes: Iterable[str]) -> str:
    match = get_close_matches(path, sorted(routes), n=1)
    return f"; did you mean {match[0]}?" if match else f"; {reverse('api:docs')} lists them"

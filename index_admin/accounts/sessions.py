"""What a browser's session has proved."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.functional import SimpleLazyObject

from index_admin.accounts.models import User

_View = Callable[[HttpRequest], HttpResponseBase]
_PASSED, _LOGGED_IN_AT = "second_factor", "logged_in_at"
FRESH_MINUTES = 15


def note_login(request: HttpRequest) -> None:
    request.session[_LOGGED_IN_AT] = time.time()


def is_fresh(request: HttpRequest) -> bool:
    """Whether the person logged in so lately that the browser is unlikely to be in other hands."""
    return bool(time.time() - request.session.get(_LOGGED_IN_AT, 0) < FRESH_MINUTES * 60)


def note_second_factor(request: HttpRequest, user: User) -> None:
    request.session[_PASSED] = _mark(user)


def has_passed(request: HttpRequest, user: User) -> bool:
    return request.session.get(_PASSED) == _mark(user)


def second_factor(view: _View) -> _View:
    """Middleware that sets `verified` on the request's user, once that is looked up."""

    def checked(request: HttpRequest, user: Any) -> Any:
        if user.is_authenticated:
            user.verified = user.confirmed_at is not None and has_passed(request, user)
        return user

    def respond(request: HttpRequest) -> HttpResponseBase:
        request.user = SimpleLazyObject(partial(checked, request, request.user))  # type: ignore[assignment]
        return view(request)

    return respond


def _mark(user: User) -> str:
    # A factor that was passed for another login, or before this one's was replaced, proves nothing.
    return f"{user.actor_id}:{user.session_epoch}"

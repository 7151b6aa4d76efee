"""Who is calling, and whether they call too often."""

from time import time

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.request import Request

from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.api.errors import Problem

_WINDOW = 60


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, tokens.Holder] | None:
        if (header := request.META.get("HTTP_AUTHORIZATION")) is None:
            return None
        scheme, _, secret = header.partition(" ")
        if scheme.lower() == "bearer" and (holder := tokens.recognised(secret.strip())):
            return holder.user, holder
        count_call(request, None)
        if scheme.lower() != "bearer":
            raise Problem("unauthenticated", 'give the token as "Authorization: Bearer TOKEN"')
        raise Problem("unauthenticated", "this token is unknown, expired or revoked")


class Login(SessionAuthentication):
    def enforce_csrf(self, request: Request) -> None:
        # The framework's own request would parse the body here, and leave none to read.
        super().enforce_csrf(request._request)  # type: ignore[arg-type]


def count_call(request: HttpRequest, user: User | None) -> None:
    """One counter a minute for each account, whatever its tokens. Those not logged in count by address."""
    limit = settings.API_RATE_LIMIT if user else settings.API_ANONYMOUS_RATE_LIMIT
    if not limit:
        return
    window, into = divmod(int(time()), _WINDOW)
    key = f"api-rate:{window}:{user.actor_id if user else request.META.get('REMOTE_ADDR')}"
    try:
        calls = cache.incr(key)
    except ValueError:
        calls = 1
        cache.add(key, calls, 2 * _WINDOW)
    if calls > limit:
        wait = _WINDOW - into
        cause = f"the limit is {limit:,} calls a minute; try again in {wait} s"
        raise Problem("throttled", cause, headers={"Retry-After": str(wait)})

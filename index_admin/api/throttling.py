"""The limit on calls a minute."""

from time import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

_WINDOW_SECONDS = 60


def rate_limit(request: Request) -> int:
    """The calls that this caller may make in a minute. 0 is no limit."""
    return settings.API_RATE_LIMIT if request.user.is_authenticated else settings.API_ANONYMOUS_RATE_LIMIT


class CallsPerMinuteThrottle(BaseThrottle):
    """One counter a minute for each account, whatever its tokens. Those not logged in count by address.

    DRF's own rate throttles read and write back a list of every call, which loses counts between processes.
    """

    def allow_request(self, request: Request, view: Any) -> bool:
        if not (limit := rate_limit(request)):
            return True
        window, self.elapsed = divmod(int(time()), _WINDOW_SECONDS)
        key = f"api-rate:{window}:{self.get_ident(request)}"
        try:
            calls = cache.incr(key)
        except ValueError:
            calls = 1
            cache.add(key, calls, 2 * _WINDOW_SECONDS)
        return calls <= limit

    def get_ident(self, request: Request) -> str:
        # The server has already put a trusted proxy's X-Forwarded-For into REMOTE_ADDR.
        return str(request.user.actor_id if request.user.is_authenticated else request.META.get("REMOTE_ADDR"))

    def wait(self) -> int:
        return _WINDOW_SECONDS - self.elapsed

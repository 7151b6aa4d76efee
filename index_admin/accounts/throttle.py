from typing import Any

from axes.backends import AxesStandaloneBackend
from django.http import HttpRequest


class Throttle(AxesStandaloneBackend):  # type: ignore[misc]
    """Turns away a login after too many failures. A password checked from a shell has no address to count by."""

    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> None:
        if request is not None:
            super().authenticate(request, **credentials)


def describe_client(username: str | None, address: str | None, *_: object) -> str:
    """Whose login failed or is locked out, for the log. The name is quoted, since a stranger typed it."""
    return f"account {(username or '')[:150]!r} from {address}"

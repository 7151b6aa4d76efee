"""What a submitted form is doing, kept in the cache so that any web server can tell its page."""

import time
from typing import Any

from django.core.cache import cache
from django.http import JsonResponse
from django.utils.crypto import salted_hmac

from index_admin.admin.frame.context import PageContext

_KEPT_SECONDS = 3600
_PAUSE_SECONDS = 0.25


class Ticket:
    """One showing of a form. Sent twice, it records once."""

    def __init__(self, ctx: PageContext, name: str) -> None:
        self._key, self._told = f"workbench:{ctx.actor.id}:{name}", ("", 0.0)
        sent = sorted(each for each in ctx.request.POST.lists() if each[0] != "csrfmiddlewaretoken")
        # Keyed, since a form may hold a password.
        self._sent = salted_hmac(self._key, repr((sent, ctx.request.FILES)), algorithm="sha256").hexdigest()

    def went_to(self) -> str:
        """Where this very request led when it was first sent. The same form filled in anew is another request."""
        state = self.state()
        if "went_to" in state and state["sent"] != self._sent:
            self.release()
            return ""
        return str(state.get("went_to", ""))

    def state(self) -> dict[str, Any]:
        return dict(cache.get(self._key, {}))

    def claim(self) -> bool:
        return cache.add(self._key, {"stage": "Working"}, _KEPT_SECONDS)

    def progress(self, stage: str, done: int, total: int) -> None:
        if stage != self._told[0] or time.monotonic() - self._told[1] > _PAUSE_SECONDS:
            self._told = stage, time.monotonic()
            cache.set(self._key, {"stage": stage, "done": done, "total": total}, _KEPT_SECONDS)

    def finish(self, went_to: str) -> None:
        cache.set(self._key, {"went_to": went_to, "sent": self._sent}, _KEPT_SECONDS)

    def release(self) -> None:
        cache.delete(self._key)


def progress(ctx: PageContext, ticket: object) -> JsonResponse:
    state = Ticket(ctx, str(ticket)).state()
    return JsonResponse({name: state[name] for name in ("stage", "done", "total") if name in state})

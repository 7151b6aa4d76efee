"""A form that is sent twice records once. This is kept in the cache, so that every web server knows."""

from django.core.cache import cache
from django.utils.crypto import salted_hmac

from index_admin.admin.frame.context import PageContext

_KEPT_SECONDS = 3600


class Ticket:
    """One showing of a form. Sent twice, it records once."""

    def __init__(self, ctx: PageContext, name: str) -> None:
        self._key = f"workbench:{ctx.actor.id}:{name}"
        sent = sorted(each for each in ctx.request.POST.lists() if each[0] != "csrfmiddlewaretoken")
        # Keyed, since a form may hold a password.
        self._sent = salted_hmac(self._key, repr((sent, ctx.request.FILES)), algorithm="sha256").hexdigest()

    def went_to(self) -> str:
        """Where this very request led when it was first sent. The same form filled in anew is another request."""
        state = cache.get(self._key, {})
        if "went_to" in state and state["sent"] != self._sent:
            self.release()
            return ""
        return str(state.get("went_to", ""))

    def claim(self) -> bool:
        return cache.add(self._key, {}, _KEPT_SECONDS)

    def finish(self, went_to: str) -> None:
        cache.set(self._key, {"went_to": went_to, "sent": self._sent}, _KEPT_SECONDS)

    def release(self) -> None:
        cache.delete(self._key)

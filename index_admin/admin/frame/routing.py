"""The door to every page: who may come in, and how a refusal is shown."""

from collections.abc import Callable
from typing import Any, Literal

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseNotAllowed
from django.http.response import HttpResponseBase
from django.urls import URLPattern, path
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_protect

from domain.errors import NotAllowed, Refusal
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.form_page import FormPage
from index_admin.admin.frame.navigation import OFFERS, Offer
from index_admin.admin.frame.page import Page, refused, rendered
from index_admin.admin.site import site

Audience = Literal["readers", "staff", "administrators"]
View = Callable[..., Page | HttpResponseBase]


def route(
    pattern: str, view: View | type[FormPage], name: str, audience: Audience = "staff", offer: Offer | None = None
) -> URLPattern:
    """Readers are staff and clients. A `code` in the pattern is that of an index, whose staff are then meant."""
    form = view if isinstance(view, type) and issubclass(view, FormPage) else None
    offer = form.offer if form else offer
    if offer:
        OFFERS[name] = offer
    methods = ("GET", "HEAD", *["POST"] * bool(form))

    def answer(ctx: PageContext, arguments: dict[str, Any]) -> Page | HttpResponseBase:
        if audience == "administrators" and not ctx.actor.administrator:
            raise NotAllowed("this page is for administrators")
        if "code" in arguments:
            ctx.select_index(arguments.pop("code"), staff=audience != "readers")
            if offer and not offer.admits(ctx):
                raise NotAllowed(f"for this you need the role {' or '.join(offer.roles)} on {ctx.code}")
            if not form:
                ctx.select_moment()
        elif audience == "staff" and not ctx.access.is_staff_anywhere():
            raise NotAllowed("a client sees only what is published or announced")
        result = view(ctx, **arguments)
        return result.answer() if isinstance(result, FormPage) else result

    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if not site.has_permission(request):
            return redirect_to_login(request.get_full_path())
        if request.method not in methods:
            return HttpResponseNotAllowed(methods)
        ctx = PageContext(request)
        try:
            result = answer(ctx, arguments)
        except Refusal as refusal:
            result = refused(refusal, has_history=bool(ctx.moment))
        return rendered(ctx, result) if isinstance(result, Page) else result

    return path(pattern, never_cache(csrf_protect(guarded)), name=name)

"""One frame for every page."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.text import capfirst

from domain.errors import Conflict, Fault, NotAllowed, NotFound, Refusal
from index_admin.admin.frame import navigation
from index_admin.admin.frame.blocks import Alert, Blocks, Button
from index_admin.admin.frame.cells import badge, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.site import site
from index_admin.projections.runner import Stalled
from index_admin.queries import lag

_REFUSALS = {NotFound: (404, "Not found"), NotAllowed: (403, "Not allowed"), Conflict: (409, "It has changed")}


@dataclass
class Page:
    """`tab` is the index's tab that it belongs under. `has_history` gives it the control of "as of" and "known at"."""

    title: str
    blocks: Blocks
    _: KW_ONLY
    tab: str = ""
    has_history: bool = True
    buttons: tuple[Button | None, ...] = ()
    status: int = 200


def status_of(refusal: Refusal) -> int:
    return _REFUSALS.get(type(refusal), (400, ""))[0]


def worded(fault: Fault) -> str:
    return str(fault) if fault.file else str(capfirst(str(fault)))


def refused(refusal: Refusal, has_history: bool) -> Page:
    if isinstance(refusal, Stalled):
        # Its own words name an event, which is not for clients. The System page has them.
        said = ["A projection has stopped, so this cannot be shown until it is mended."]
        return Page("Not available", [Alert("bad", "Not available", said)], has_history=has_history, status=503)
    title = _REFUSALS.get(type(refusal), (400, "That cannot be shown"))[1]
    notice = Alert("bad", title, [worded(fault) for fault in refusal.faults])
    return Page(title, [notice], has_history=has_history, status=status_of(refusal))


def rendered(ctx: PageContext, page: Page) -> HttpResponse:
    request = ctx.request
    context: dict[str, Any] = site.each_context(request) | {
        "title": page.title,
        "heading": navigation.SECTIONS.get(page.tab, page.title),
        "page": page,
        "ctx": ctx,
        "sidebar_navigation": navigation.sidebar(ctx),
    }
    if ctx.code:
        moving = ("as_of", "known_at", "page")
        context |= {
            "title": f"{page.title} | {ctx.code}",
            "home": url("overview", ctx.code),
            "standing": badge(ctx.index.status),
            "tabs": navigation.tabs(ctx, page.tab),
            "menu": navigation.menu(ctx),
            "behind": lag.is_behind(ctx.code),
            "kept": {name: value for name, value in request.GET.items() if name not in moving},
        }
    return render(request, "workbench/page.html", context, status=page.status)


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> HttpResponse:
    safe = "".join(character for character in name if character.isprintable()) or "file"
    headers = {"Content-Disposition": content_disposition_header(True, safe) or "attachment"}
    return HttpResponse(content, content_type=media_type, headers=headers)

"""Announcements: in the workbench, on a page of their own, and as an Atom feed."""

from datetime import date, datetime
from typing import Any, get_args

from django.contrib.syndication.views import Feed
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed, SyndicationFeed
from django.utils.html import escape, linebreaks
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from domain.governance.events import AnnouncementKind
from index_admin.accounts.models import User
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Block, Button, Facts, Filters, Table
from index_admin.admin.frame.cells import badge, link, prose, together, unbroken, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.feed.continuity import first_restore_point
from index_admin.projections.models import AnnouncementRow
from index_admin.queries import announcements as announcement_queries
from index_admin.queries.access import Access

_ON_A_PAGE, _IN_THE_FEED = 20, 100


def announcements(ctx: PageContext) -> Page:
    codes = ctx.access.codes()
    asked = {
        "q": fields.text("Search", required=False),
        "index": fields.choice("Index", dict(zip(codes, codes, strict=True)), blank="All"),
        "kind": fields.choice("Kind", get_args(AnnouncementKind), blank="All"),
    }
    wanted = {name: ctx.param(name) for name in asked}
    mine = [code for code in codes if wanted["index"] in ("", code)]
    found, pager = ctx.paged(announcement_queries.search(mine, wanted["q"], wanted["kind"]))
    rows = [
        (
            row.made_at,
            unbroken(row.index),
            link(row.title, url("announcement", row.index, row.number)),
            _effective(row),
            _marks(row),
        )
        for row in found
    ]
    table = Table(
        "Latest first", ("Made", "Index", "Announcement", "Takes effect", "Kind"), rows, "None is found.", pager
    )
    buttons = Button("Public page", reverse("announcements")), Button("Atom feed", reverse("announcement_feed"))
    return Page("Announcements", [Filters(fields.form_of(asked, initial=wanted)), table], buttons=buttons)


def announcement(ctx: PageContext, number: int) -> Page:
    row = announcement_queries.announcement(ctx.scope, number)
    buttons = [
        Button("Comments", ctx.url("consultation", row.proposal), "primary") if row.kind == "consultation" else None,
        Button(f"Proposal {row.proposal}", ctx.url("proposal", row.proposal)) if row.proposal and ctx.staff else None,
    ]
    return Page(f"Announcement {number}", [_card(row, buttons)], tab="timeline", has_history=False)


def _readable(request: HttpRequest, most: int, **filters: Any) -> list[AnnouncementRow]:
    access = Access(request.user.actor) if isinstance(request.user, User) else None
    filters = {"index": request.GET.get("index") or None} | filters
    return list(announcement_queries.readable(access, **filters)[:most])


@require_safe
@never_cache
def public_list(request: HttpRequest) -> HttpResponse:
    before = request.GET.get("before", "")
    position = int(before[:18]) - 1 if before.isascii() and before.isdigit() else None
    found = _readable(request, _ON_A_PAGE + 1, position=position)
    blocks: list[Block] = [_card(row, [Button("Link", _address(row))]) for row in found[:_ON_A_PAGE]]
    if len(found) > _ON_A_PAGE:
        query = urlencode({"index": request.GET.get("index", ""), "before": str(found[_ON_A_PAGE - 1].position)})
        blocks.append(Alert("", "There are more", buttons=[Button("Earlier announcements", f"?{query}")]))
    return _public(request, "Announcements", blocks or [Alert("", "There is no public announcement.")])


@require_safe
@never_cache
def public_one(request: HttpRequest, code: str, number: int) -> HttpResponse:
    for row in _readable(request, 1, index=code, number=number):
        return _public(request, row.title, [_card(row, [])])
    raise Http404


class AnnouncementFeed(Feed):  # type: ignore[type-arg]
    feed_type = Atom1Feed
    author_name = "Index Admin"

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpRequest:
        return request

    def title(self, request: HttpRequest) -> str:
        code = request.GET.get("index")
        return _for_xml(f"Announcements of {code}") if code else "Index announcements"

    def link(self, request: HttpRequest) -> str:
        """Also the feed's id, by which a reader tells one index's feed from another's."""
        return reverse("announcements") + _filter(request)

    def feed_url(self, request: HttpRequest) -> str:
        return reverse("announcement_feed") + _filter(request)

    def items(self, request: HttpRequest) -> list[AnnouncementRow]:
        return _readable(request, _IN_THE_FEED)

    def get_feed(self, obj: HttpRequest, request: HttpRequest) -> SyndicationFeed:
        """A restore frees the numbers of lost announcements, and a reader passes over an id that it has seen."""
        feed, restored_to = super().get_feed(obj, request), first_restore_point()
        for entry in feed.items:
            if restored_to is not None and entry["position"] > restored_to:
                entry["unique_id"] += f"#{entry['updateddate']:%Y%m%dT%H%M%S}"
        return feed

    def item_extra_kwargs(self, item: AnnouncementRow) -> dict[str, int]:
        return {"position": item.position}

    def item_title(self, item: AnnouncementRow) -> str:
        return _for_xml(f"{item.index}: {item.title}")

    def item_description(self, item: AnnouncementRow) -> str:
        # An Atom summary is sent as HTML.
        return linebreaks(escape(_for_xml(item.text)))

    def item_link(self, item: AnnouncementRow) -> str:
        return _address(item)

    def item_updateddate(self, item: AnnouncementRow) -> datetime:
        return item.made_at

    def item_categories(self, item: AnnouncementRow) -> list[str]:
        return [item.index, item.kind]


def _filter(request: HttpRequest) -> str:
    return f"?{urlencode({'index': code})}" if (code := request.GET.get("index")) else ""


def _for_xml(text: str) -> str:
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def _address(row: AnnouncementRow) -> str:
    return reverse("announcement", args=(row.index, row.number))


def _effective(row: AnnouncementRow) -> date | None:
    """A digest's actions each have a date of their own."""
    return None if row.kind == "digest" else row.takes_effect


def _marks(row: AnnouncementRow) -> object:
    return unbroken(together(badge(row.kind), row.public and badge("public", "good")))


def _card(row: AnnouncementRow, buttons: list[Button | None]) -> Facts:
    note = together(f"{row.index}, announcement {row.number},", row.made_at, _marks(row))
    return Facts(row.title, [("", prose(row.text)), ("Takes effect", _effective(row))], note=note, buttons=buttons)


def _public(request: HttpRequest, title: str, blocks: list[Block]) -> HttpResponse:
    context = {"title": title, "blocks": blocks, "feed": reverse("announcement_feed") + _filter(request)}
    return render(request, "workbench/public.html", context)

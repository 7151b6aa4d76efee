"""A page with a form: shown, previewed, and recorded by one use case. A mistake keeps what was typed."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import Any, ClassVar
from uuid import UUID, uuid4

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.utils.text import capfirst
from pydantic import ValidationError

from domain.errors import Conflict, Refusal, nearest
from domain.governance.notice import ShortNotice
from domain.index.context import Outcome
from domain.market.securities import SecurityId
from index_admin.admin.frame.blocks import Alert, Block, Blocks, Button, Entry, Submit
from index_admin.admin.frame.cells import url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields, form_of
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page, status_of, worded
from index_admin.admin.frame.tickets import Ticket
from index_admin.jobs import files
from index_admin.jobs.models import StoredFile

Data = dict[str, Any]
RUNNING = ("draft", "live")
_MOST_WARNINGS = 8


class Mistake(Refusal):
    """A refusal that belongs beside one field."""

    def __init__(self, field: str, cause: str) -> None:
        self.field = field
        super().__init__(cause)


@dataclass(frozen=True)
class Done:
    """Without a `url`, the page goes back to where it belongs."""

    message: str
    url: str = ""
    outcome: Outcome | None = None
    level: int = messages.SUCCESS


def unless_submitted(done: Done) -> Done:
    """A write that waits to be confirmed leads to its submission, and does not claim to be recorded."""
    if done.outcome and (number := done.outcome.submission):
        return Done(f"It is sent as submission {number}.", url("submission", number), done.outcome, messages.INFO)
    return done


def warnings_of(outcome: Outcome) -> list[str]:
    found = [*outcome.warnings, *(f"{finding.date}: {finding.text}" for finding in outcome.findings)]
    more = len(found) - _MOST_WARNINGS
    return [*map(capfirst, found[:_MOST_WARNINGS]), *[f"And {more:,} more."] * (more > 0)]


def announce(request: HttpRequest, done: Done) -> None:
    """Puts what was done at the top of the next page."""
    notes = done.outcome.notes if done.outcome else ()
    messages.add_message(request, done.level, " ".join((done.message, *notes)))
    for warning in warnings_of(done.outcome) if done.outcome else ():
        messages.warning(request, warning)


class FormPage:
    """`tab` names the page that it belongs under. With no `button` it records nothing, and only previews."""

    offer: ClassVar[Offer]
    tab: ClassVar[str] = "overview"
    intro = ""
    # Said in place of the form, when a choice that it needs has nothing to choose from.
    nothing: ClassVar[str] = ""
    button: ClassVar[str] = "Record"
    preview_button: ClassVar[str] = ""
    tone: ClassVar[str] = "primary"

    def __init__(self, ctx: PageContext) -> None:
        self.ctx, self.actor, self.code = ctx, ctx.actor, ctx.code
        self.title = self.offer.label
        self.pressed = ctx.request.POST.get("do", "")
        self.upload: StoredFile | None = None
        try:
            self._name = str(UUID(ctx.request.POST.get("ticket", "")))
        except ValueError:
            self._name = str(uuid4())
        self._ticket = Ticket(ctx, self._name)

    def fields(self) -> Fields:
        raise NotImplementedError

    def initial(self) -> Data:
        return {}

    def context(self) -> Blocks:
        """What is shown above the form."""
        return []

    def idle(self) -> str:
        """Why there is nothing to fill in, if that is so."""
        asked = self.fields().values() if self.nothing else ()
        choices = (each for each in asked if isinstance(each, forms.ChoiceField) and each.required)
        return self.nothing if any(not each.choices for each in choices) else ""

    def preview(self, data: Data) -> Blocks | HttpResponseBase:
        raise NotImplementedError

    def record(self, data: Data) -> Done | Page | HttpResponseBase:
        raise NotImplementedError

    def back(self) -> str:
        return url(self.tab, *[self.code] * bool(self.code))

    def submits(self, previewed: bool) -> list[Submit]:
        ready = self.button and (previewed or not self.preview_button)
        first = [Submit(self.preview_button, "preview", "" if ready else "primary")] if self.preview_button else []
        return first + [Submit(self.button, tone=self.tone)] * bool(ready)

    def security(self, field: str, name: str, day: date) -> SecurityId:
        """By its ticker on that day, its ISIN, or its whole name."""
        master = self.ctx.securities
        if (found := master.find(name, day)) is not None:
            return found
        listings = (master.on(each, day) for each in master)
        alike = [each for each in listings if name.casefold() in (each.ticker.casefold(), each.name.casefold())]
        if len(alike) == 1:
            return alike[0].security
        if alike:
            raise Mistake(field, f'"{name}" could be {" or ".join(each.ticker for each in alike[:8])}; give the ticker')
        raise Mistake(field, f'there is no security "{name}"{nearest(name.upper(), master.tickers())}')

    def entry(
        self, form: forms.Form | None = None, preview: Blocks | None = None, initial: Data | None = None, **more: Any
    ) -> Entry:
        """The form as a block, which another page can show too. A link to it can fill in its fields."""
        if form is None:
            fields = self.fields()
            asked = {name: text for name in fields if (text := self.ctx.param(name))}
            form = form_of(fields, initial=self.initial() | asked | (initial or {}))
        hidden = {"ticket": self._name}
        if self.upload:
            hidden["receipt"] = str(self.upload.id)
            form["file"].help_text = f"{self.upload.name} is kept. Choose a file only to replace it."
        if preview is not None:
            hidden["previewed"] = self._digest(form)
        shown: list[Block] = [block for block in preview or () if block]
        settings: Data = {
            "title": self.title,
            "note": self.intro,
            "cancel": "" if self.back() == self.ctx.request.path else self.back(),
            "records": bool(self.button),
        } | more
        submits = self.submits(preview is not None)
        return Entry(form=form, submits=submits, preview=shown, hidden=hidden, **settings)

    def answer(self) -> Page | HttpResponseBase:
        request = self.ctx.request
        if request.method != "POST":
            return self.page(None)
        if went_to := self._ticket.went_to():
            messages.info(request, "That form had already been sent, and was recorded once.")
            return HttpResponseRedirect(went_to)
        form = form_of(self.fields(), request.POST, request.FILES)
        try:
            if "file" in form.fields:
                self._take_upload(form)
            return self._submitted(form) if form.is_valid() else self.page(form, status=400)
        except Refusal as refusal:
            return self.refused(form, refusal)
        except ValidationError as invalid:
            for error in invalid.errors():
                name = str(error["loc"][0]) if error["loc"] else ""
                form.add_error(name if name in form.fields else None, error["msg"].removeprefix("Value error, "))
            return self.page(form, status=400)

    def refused(self, form: forms.Form, refusal: Refusal) -> Page:
        for fault in refusal.faults:
            form.add_error(refusal.field if isinstance(refusal, Mistake) else None, worded(fault))
        if isinstance(refusal, ShortNotice) and "waiver" in form.fields:
            form.add_error("waiver", "Choose a later date, or give a reason here to ask for a waiver.")
        return self.page(form, status=status_of(refusal))

    def preview_page(self, form: forms.Form, preview: Blocks) -> Page:
        changed = Alert("warn", "Nothing is recorded yet: the form has changed. Check this preview.")
        return self.page(form, [changed if self.button and self.pressed != "preview" else None, *preview])

    def _submitted(self, form: forms.Form) -> Page | HttpResponseBase:
        unseen = self.ctx.request.POST.get("previewed") != self._digest(form)
        if self.preview_button and (self.pressed == "preview" or unseen or not self.button):
            if isinstance(preview := self.preview(form.cleaned_data), HttpResponseBase):
                return preview
            return self.preview_page(form, preview)
        if not self._ticket.claim():
            raise Conflict("this form has already been sent, and is being worked on")
        try:
            result = self.record(form.cleaned_data)
        except BaseException:
            self._ticket.release()
            raise
        if isinstance(result, Done):
            return self._done(result)
        self._ticket.finish(self.back() if isinstance(result, Page) else result["Location"])
        return result

    def _done(self, done: Done) -> HttpResponseRedirect:
        done = unless_submitted(done)
        self._ticket.finish(target := done.url or self.back())
        files.discard(self.upload)
        announce(self.ctx.request, done)
        return HttpResponseRedirect(target)

    def _take_upload(self, form: forms.Form) -> None:
        """A file is kept between a preview, or a mistake, and the next try, so that it is chosen once."""
        request = self.ctx.request
        self.upload = files.find(self.ctx.user, request.POST.get("receipt", ""))
        if chosen := request.FILES.get("file"):
            files.discard(self.upload)
            self.upload = None
            self.upload = files.store_upload(self.ctx.user, chosen)
        if self.upload is None:
            form.add_error("file", "Choose a file.")

    def _digest(self, form: forms.Form) -> str:
        """Of what was previewed, so that nothing else can be recorded in its place."""
        typed = {name: value for name, value in form.cleaned_data.items() if name not in ("file", "reason")}
        return sha256(repr((typed, self.upload and self.upload.id)).encode()).hexdigest()

    def page(self, form: forms.Form | None, preview: Blocks | None = None, status: int = 200) -> Page:
        idle = self.idle() if form is None else ""
        notice = Alert("", idle, buttons=[Button("Back", self.back())])
        blocks = [notice] if idle else [*self.context(), self.entry(form, preview)]
        return Page(self.title, blocks, tab=self.tab, has_history=False, status=status)

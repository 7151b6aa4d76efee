"""A person's own second factors: django-allauth's views, in the admin's frame."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from allauth.mfa.recovery_codes import views as recovery_codes
from allauth.mfa.totp import views as totp
from allauth.mfa.webauthn import views as webauthn
from django import forms
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django.views.decorators.cache import never_cache

from domain.errors import Refusal
from index_admin.accounts import sessions
from index_admin.accounts.models import User
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Card, Entry, Facts, Source, Submit
from index_admin.admin.frame.cells import code, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page, rendered
from index_admin.admin.identity.adapters import turned_back
from index_admin.admin.identity.passkey_forms import AddPasskeyForm
from index_admin.admin.site import site
from index_admin.queries import accounts
from index_admin.usecases import credentials

_View = Callable[..., HttpResponse]
_Context = dict[str, Any]
_LAST_FACTOR = "If it is your last, your recovery codes go with it, and a new factor must be confirmed afresh."


def needs_fresh_login(view: _View) -> _View:
    """For what changes the ways into a login: a browser that was left open is not enough."""

    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        after = request.get_full_path() if request.method == "GET" else url("account")
        if not (site.has_permission(request) and isinstance(user := request.user, User)):
            return redirect_to_login(after)
        if not sessions.is_fresh(request) or (accounts.factors(user) and not sessions.has_passed(request, user)):
            auth.logout(request)
            messages.info(request, "Log in again, to change how you log in.")
            return redirect_to_login(after)
        try:
            return view(request, **arguments)
        except Refusal as refusal:
            return turned_back(request, refusal)

    return never_cache(guarded)


@dataclass
class Passkey(Card):
    """The form that has the browser make a passkey."""

    form: forms.Form
    options: dict[str, Any]


class _InFrame:
    title = intro = button = done = ""
    tone = "primary"
    request: Any

    def blocks(self, context: _Context) -> Blocks:
        submits = [Submit(self.button, tone=self.tone)]
        return [Entry(self.title, context["form"], submits, cancel=url("account"), note=self.intro)]

    def render_to_response(self, context: _Context) -> HttpResponse:
        page = Page(self.title, self.blocks(context), tab="account", has_history=False)
        page.status = 400 if "form" in context and context["form"].errors else 200
        return rendered(PageContext(self.request), page)

    def form_valid(self, form: forms.Form) -> HttpResponse:
        request, user = self.request, self.request.user
        with credentials.changing_factors(user):
            response: HttpResponse = super().form_valid(form)  # type: ignore[misc]
        auth.update_session_auth_hash(request, user)
        sessions.note_second_factor(request, user)
        messages.success(request, self.done)
        return response


class AddApp(_InFrame, totp.ActivateTOTPView):  # type: ignore[misc]
    title, button, done = "Add an authenticator app", "Add the app", "The authenticator app is added."
    intro = "Enter the code that the app now shows. From then on, each login asks for one."

    def blocks(self, context: _Context) -> Blocks:
        picture = format_html('<img class="wb-qr" alt="QR code of the key" src="{}">', context["totp_svg_data_uri"])
        key = Facts("Give your app the key", [("Scan this", picture), ("Or type this", code(context["form"].secret))])
        return [key, *super().blocks(context)]


class RemoveApp(_InFrame, totp.DeactivateTOTPView):  # type: ignore[misc]
    title, button, done = "Remove the authenticator app", "Remove", "The authenticator app is removed."
    intro, tone = _LAST_FACTOR, "danger"


class AddPasskey(_InFrame, webauthn.AddWebAuthnView):  # type: ignore[misc]
    title, done = "Add a passkey", "The passkey is added."
    form_class = AddPasskeyForm

    def get_context_data(self, **kwargs: Any) -> _Context:
        # The library would make the form anew, and lose its errors.
        return {**super().get_context_data(), **kwargs}

    def blocks(self, context: _Context) -> Blocks:
        note = "Your browser offers a security key, a phone or this computer's own lock."
        return [Passkey(self.title, context["form"], context["js_data"], note=note)]


class RemovePasskey(_InFrame, webauthn.RemoveWebAuthnView):  # type: ignore[misc]
    title, button, done = "Remove a passkey", "Remove", "The passkey is removed."
    intro, tone = _LAST_FACTOR, "danger"


class NewRecoveryCodes(_InFrame, recovery_codes.GenerateRecoveryCodesView):  # type: ignore[misc]
    title, button, done = "New recovery codes", "Make new codes", "Your earlier recovery codes no longer work."
    intro = "Those that you have now stop working, and your other sessions end."


class RecoveryCodes(_InFrame, recovery_codes.ViewRecoveryCodesView):  # type: ignore[misc]
    title = "Recovery codes"

    def blocks(self, context: _Context) -> Blocks:
        done = [Button("Done", url("account"), "primary")]
        if not context["can_view_codes"]:
            return [Alert("", "Your recovery codes have been shown once, and are not shown again", buttons=done)]
        note = "Each logs you in once, in place of your app or passkey. Keep them safe now: they are not shown again."
        return [Source(self.title, "\n".join(context["unused_codes"]), note=note, buttons=done)]

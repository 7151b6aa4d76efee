"""The pages of somebody who is not logged in yet."""

import logging
from typing import Any

from allauth.account.utils import get_next_redirect_url, perform_login
from allauth.mfa.base.views import AuthenticateView
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.openid_connect import views as openid_connect
from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.signals import user_login_failed
from django.contrib.auth.views import LoginView
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from domain.errors import Refusal
from index_admin.accounts import sessions
from index_admin.accounts.throttle import describe_client
from index_admin.admin.identity.adapters import PROVIDER, provider_failed, turned_back
from index_admin.admin.identity.passkey_forms import UsePasskeyForm
from index_admin.admin.site import LoginForm, site
from index_admin.queries import accounts

_log = logging.getLogger(__name__)
# What a provider that is down, or that answers with something other than OpenID Connect, raises.
_PROVIDER_FAULTS = (OSError, KeyError, ValueError, AttributeError)


class Password(LoginView):
    form_class = LoginForm
    template_name = "workbench/login.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if site.has_permission(request):
            return HttpResponseRedirect(settings.LOGIN_REDIRECT_URL)
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {"title": "Log in", "app_path": self.request.get_full_path(), "username": str(self.request.user)}
        own["provider"] = settings.OIDC_ISSUER and settings.OIDC_NAME
        return {**super().get_context_data(**kwargs), **site.each_context(self.request), **own}

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        if self.request.user.is_authenticated:
            auth.logout(self.request)
        response: HttpResponse = perform_login(self.request, form.get_user(), redirect_url=self.get_success_url())
        return response


class SecondFactor(AuthenticateView):  # type: ignore[misc]
    """A wrong code counts towards the same lockout as a wrong password."""

    template_name = "workbench/second_factor.html"
    webauthn_form_class = UsePasskeyForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kinds = {each.type for each in accounts.factors(self.stage.login.user)}
        own = {"title": "Second factor", "kinds": kinds, "posted": self.form}
        return {**super().get_context_data(**kwargs), **site.each_context(self.request), **own}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        name = self.stage.login.user.username
        if not AxesProxyHandler.is_allowed(request, {"username": name}):
            # The middleware of django-axes puts its own page in place of this.
            user_login_failed.send(__name__, credentials={"username": name}, request=request)
            return HttpResponse(status=429)
        try:
            response: HttpResponse = super().post(request, *args, **kwargs)
        except Refusal as refusal:
            _log.error("the second factor of %r cannot be checked: %s", name, refusal)
            return turned_back(request, "your code cannot be checked: this server lacks a key, and its log says which")
        if self.form.errors:
            user_login_failed.send(__name__, credentials={"username": name}, request=request)
        if any(self.form.has_error(field, "too_many_login_attempts") for field in self.form.fields):
            client = describe_client(name, request.META.get("REMOTE_ADDR"))
            _log.warning("Locking out %s, and every other address, after repeated wrong codes.", client)
        return response

    def form_valid(self, form: Form) -> HttpResponse:
        response: HttpResponse = super().form_valid(form)
        sessions.note_second_factor(self.request, self.stage.login.user)
        return response


def go_to_provider(request: HttpRequest, process: str) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        raise Http404
    try:
        provider = get_adapter().get_provider(request, PROVIDER)
        target = provider.redirect(request, process, next_url=get_next_redirect_url(request))["Location"]
    except _PROVIDER_FAULTS as error:
        return provider_failed(request, repr(error))
    # A browser would refuse a redirect, since our pages may send forms only to ourselves.
    return render(request, "workbench/leaving.html", {"target": target, "provider": settings.OIDC_NAME})


@never_cache
@require_POST
def sign_on(request: HttpRequest) -> HttpResponse:
    return go_to_provider(request, "login")


@never_cache
def sign_on_callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        response: HttpResponse = openid_connect.callback(request, provider_id)
    except _PROVIDER_FAULTS as error:
        return provider_failed(request, repr(error))
    return response

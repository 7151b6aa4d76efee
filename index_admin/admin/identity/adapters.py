"""Where django-allauth asks how this product behaves."""

import logging
from hashlib import sha256
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp, SocialLogin
from allauth.socialaccount.providers import registry
from allauth.socialaccount.providers.base import ProviderException
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.text import capfirst

from domain.errors import Refusal
from index_admin import encryption
from index_admin.accounts import sessions
from index_admin.accounts.models import User
from index_admin.admin.site import NO_ROLE, may_log_in
from index_admin.usecases import credentials

PROVIDER = "oidc"
_log = logging.getLogger(__name__)


def turned_back(request: HttpRequest, cause: object) -> HttpResponse:
    """To where the person came from, with the cause."""
    messages.error(request, f"{capfirst(str(cause).rstrip('.'))}.")
    return HttpResponseRedirect(reverse("admin:account" if request.user.is_authenticated else "admin:login"))


def provider_failed(request: HttpRequest, cause: object) -> HttpResponse:
    _log.warning("single sign-on from %s failed: %r", request.META.get("REMOTE_ADDR"), str(cause)[:500])
    return turned_back(request, "single sign-on did not complete. Try again; the server's log has the cause")


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_login_stages(self) -> list[str]:
        return ["allauth.mfa.stages.AuthenticateStage"]

    def is_reauthentication_required(self, *args: Any, **kwargs: Any) -> bool:
        # Our pages ask for a whole new login, which also suits somebody who has no password.
        return False

    def pre_login(self, request: HttpRequest, user: User, **kwargs: Any) -> HttpResponse | None:
        if may_log_in(user):
            return None
        return turned_back(request, NO_ROLE if user.is_active else "your login is switched off")

    def login(self, request: HttpRequest, user: User) -> None:
        auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
        sessions.note_login(request)

    def add_message(self, *args: Any, **kwargs: Any) -> None:
        """Our pages say what happened in their own words."""


class SecondFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text)

    def get_totp_label(self, user: User) -> str:
        return f"{user.username} at {context.request.get_host().partition(':')[0]}"

    def generate_authenticator_name(self, user: User, type: str) -> str:
        return "Passkey"


class Provider(OpenIDConnectProvider):  # type: ignore[misc]
    def extract_uid(self, data: dict[str, Any]) -> str:
        """A subject means something only with its issuer, and only the ID token is addressed to us."""
        subject = data.get("id_token", {}).get("sub")
        if not subject or data.get("userinfo", {}).get("sub") != subject:
            raise ProviderException("the ID token is missing, or is not about the person whom the user info describes")
        return sha256(f"{settings.OIDC_ISSUER} {subject}".encode()).hexdigest()

    def extract_extra_data(self, data: dict[str, Any]) -> dict[str, Any]:
        return {}


registry.register(Provider)


class SignOnAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, *args: Any, **kwargs: Any) -> list[SocialApp]:
        app = SocialApp(
            provider=Provider.id,
            provider_id=PROVIDER,
            name=settings.OIDC_NAME,
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings={"server_url": settings.OIDC_ISSUER, "oauth_pkce_enabled": True},
        )
        return [app] if settings.OIDC_ISSUER else []

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """The provider has said who this is. No login is ever made here."""
        subject = sociallogin.account.uid
        try:
            if sociallogin.state.get("process") == "connect" and isinstance(request.user, User):
                credentials.link_identity(request.user, PROVIDER, subject)
                messages.success(request, f"You can now log in with {settings.OIDC_NAME}.")
                raise ImmediateHttpResponse(HttpResponseRedirect(reverse("admin:account")))
            if not sociallogin.is_existing:
                addresses = [each.email for each in sociallogin.email_addresses if each.verified]
                credentials.link_by_mail(PROVIDER, subject, addresses)
                sociallogin.lookup()
        except Refusal as refusal:
            raise ImmediateHttpResponse(turned_back(request, refusal)) from None

    def on_authentication_error(self, request: HttpRequest, provider: Provider, **details: Any) -> None:
        cause = details.get("exception") or request.GET.get("error") or "the browser came back with an unknown state"
        raise ImmediateHttpResponse(provider_failed(request, cause))

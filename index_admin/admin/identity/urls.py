"""django-allauth finds pages by these names. Its others, such as signing up and resetting by mail, are not served."""

from django.urls import path
from django.views.decorators.http import require_POST
from django.views.generic import RedirectView

from index_admin.admin.identity import factors, login
from index_admin.admin.identity.adapters import PROVIDER
from index_admin.admin.identity.factors import needs_fresh_login as fresh

_ACCOUNT = RedirectView.as_view(pattern_name="admin:account")
_LINK = require_POST(lambda request: login.go_to_provider(request, "connect"))

urlpatterns = [
    path("login/again/", RedirectView.as_view(pattern_name="admin:login"), name="account_login"),
    path("login/second-factor/", login.SecondFactor.as_view(), name="mfa_authenticate"),
    path("sign-on/", login.sign_on, name="sign_on"),
    path("sign-on/callback/", login.sign_on_callback, {"provider_id": PROVIDER}, name="openid_connect_callback"),
    path("account/sign-on/link/", fresh(_LINK), name="link_sign_on"),
    path("account/second-factor/", _ACCOUNT, name="mfa_index"),
    path("account/app/add/", fresh(factors.AddApp.as_view()), name="mfa_activate_totp"),
    path("account/app/remove/", fresh(factors.RemoveApp.as_view()), name="mfa_deactivate_totp"),
    path("account/passkeys/", _ACCOUNT, name="mfa_list_webauthn"),
    path("account/passkeys/add/", fresh(factors.AddPasskey.as_view()), name="mfa_add_webauthn"),
    path("account/passkeys/<int:pk>/remove/", fresh(factors.RemovePasskey.as_view()), name="mfa_remove_webauthn"),
    path("account/recovery-codes/", fresh(factors.RecoveryCodes.as_view()), name="mfa_view_recovery_codes"),
    path("account/recovery-codes/new/", fresh(factors.NewRecoveryCodes.as_view()), name="mfa_generate_recovery_codes"),
]

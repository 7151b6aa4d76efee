"""Settings of logins. Every command imports this, so it imports nothing heavy."""

import os
from datetime import timedelta
from urllib.parse import urlsplit

from index_admin import environment

# The OpenID Connect provider is no app here: as one, it would make every command import `requests`.
IDENTITY_APPS = ["axes", "allauth", "allauth.account", "allauth.mfa", "allauth.socialaccount"]

DUAL_CONTROL = environment.choice("INDEX_ADMIN_DUAL_CONTROL", "off", "on", "off") == "on"

ENCRYPTION_KEY = os.environ.get("INDEX_ADMIN_ENCRYPTION_KEY", "").strip()
OLD_ENCRYPTION_KEY = os.environ.get("INDEX_ADMIN_OLD_ENCRYPTION_KEY", "").strip()
if 0 < len(ENCRYPTION_KEY) < 32:
    raise SystemExit("INDEX_ADMIN_ENCRYPTION_KEY is too short: give it at least 32 random characters")

AUTHENTICATION_BACKENDS = ["index_admin.accounts.throttle.Throttle", "django.contrib.auth.backends.ModelBackend"]
_VALIDATION = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATION}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATION}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATION}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATION}.NumericPasswordValidator"},
]
# Counted in the database, by name and address together: nobody can lock a colleague out from elsewhere.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_TEMPLATE = "429.html"
AXES_RESET_ON_SUCCESS = True
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False
AXES_CLIENT_STR_CALLABLE = "index_admin.accounts.throttle.describe_client"

ACCOUNT_ADAPTER = "index_admin.admin.identity.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
# Wrong codes for one account from all addresses together. Only somebody who has its password can get that far.
ACCOUNT_RATE_LIMITS = {"login_failed": "20/15m/key"}
MFA_ADAPTER = "index_admin.admin.identity.adapters.SecondFactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_RECOVERY_CODES_SHOW_ONCE = True
MFA_TOTP_ISSUER = "Index Admin"
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_ADAPTER = "index_admin.admin.identity.adapters.SignOnAdapter"
SOCIALACCOUNT_REQUESTS_TIMEOUT = 10

OIDC_ISSUER = environment.address("OIDC_ISSUER", "https", "http").rstrip("/")
OIDC_NAME = os.environ.get("OIDC_NAME", "").strip() or "single sign-on"
OIDC_CLIENT_ID = os.environ.get("OIDC_CLIENT_ID", "").strip()
OIDC_CLIENT_SECRET = os.environ.get("OIDC_CLIENT_SECRET", "").strip()
if bool(OIDC_ISSUER) != bool(OIDC_CLIENT_ID):
    raise SystemExit("single sign-on needs both OIDC_ISSUER and OIDC_CLIENT_ID")
if OIDC_ISSUER.startswith("http:") and urlsplit(OIDC_ISSUER).hostname not in ("localhost", "127.0.0.1", "::1"):
    raise SystemExit("OIDC_ISSUER must start with https://, since it is TLS that proves who answers")

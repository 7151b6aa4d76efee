"""Settings that only the site and the API need."""

import os
from urllib.parse import urlsplit

from index_admin import environment
from index_admin.accounts.settings import *  # noqa: F403
from index_admin.accounts.settings import IDENTITY_APPS
from index_admin.admin.settings import *  # noqa: F403
from index_admin.admin.settings import ADMIN_APPS
from index_admin.api.settings import *  # noqa: F403
from index_admin.api.settings import API_APPS

WEB_APPS = [
    *ADMIN_APPS,
    *API_APPS,
    *IDENTITY_APPS,
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]

ROOT_URLCONF = "index_admin.urls"
WSGI_APPLICATION = "index_admin.wsgi.application"
WEB_THREADS = environment.number("INDEX_ADMIN_THREADS", 8)
WEB_STREAMS = environment.number("INDEX_ADMIN_STREAMS", 200)

# The address that people use. One with https turns on all that needs it; with none, loopback works over plain http.
PUBLIC_URL = environment.address("INDEX_ADMIN_URL", "https", "http").rstrip("/")
_public = urlsplit(PUBLIC_URL)
_hosts = [_public.hostname or "", *os.environ.get("ALLOWED_HOSTS", "").split(",")]
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, map(str.strip, _hosts))]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if PUBLIC_URL else []
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _public.scheme == "https"
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT
SECURE_HSTS_SECONDS = 365 * 86_400 if SECURE_SSL_REDIRECT else 0
# Probes come straight to the server, past the proxy that ends TLS.
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
TRUSTED_PROXY = os.environ.get("TRUSTED_PROXY") or ("127.0.0.1" if PUBLIC_URL else None)
SESSION_COOKIE_AGE = 12 * 3600

# The largest table that the reader takes, and room for the form around it. Files are spooled to disk.
REQUEST_MAX_BYTES = (1024 + 16) * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

MIDDLEWARE = [
    "index_admin.monitoring.middleware.observed",
    "index_admin.monitoring.middleware.probes_by_any_name",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "index_admin.accounts.sessions.second_factor",
    "allauth.account.middleware.AccountMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "index_admin.monitoring.middleware.content_policy",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

# Served from the installed packages, so that there is no collectstatic step to forget.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

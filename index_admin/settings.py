"""Settings come from the environment. With none, everything runs in one process on SQLite."""

import os
from pathlib import Path
from typing import Any

import dj_database_url

from index_admin import environment, logs
from index_admin.delivery.settings import *  # noqa: F403
from index_admin.delivery.settings import DELIVERY_APPS
from index_admin.home import home, secret_key
from index_admin.web_settings import *  # noqa: F403
from index_admin.web_settings import WEB_APPS

HOME = home()
SECRET_KEY = os.environ.get("SECRET_KEY") or secret_key(HOME)
DEBUG = False
REDIS_URL = environment.redis_address("REDIS_URL")
DATABASE_SECONDS = environment.number("INDEX_ADMIN_DATABASE_SECONDS", 120)

_database: Any = {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "index-admin.sqlite3"}
if _url := environment.address("DATABASE_URL", "postgresql", "postgres", "sqlite"):
    _database = dj_database_url.parse(_url, conn_max_age=600, conn_health_checks=True)
if _database["ENGINE"].endswith("sqlite3"):
    # Without these, writers that meet fail at once instead of waiting their turn.
    _waiting = {"transaction_mode": "IMMEDIATE", "timeout": DATABASE_SECONDS}
    _database["OPTIONS"] = _waiting | {"init_command": "PRAGMA synchronous=FULL"}
    _database["CONN_MAX_AGE"] = 600
else:
    _database["ENGINE"] = "index_admin.postgresql"
    # So that a machine that has gone is given up in a minute, not in hours.
    _patience = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    _database["OPTIONS"] = _patience | _database.get("OPTIONS", {})
DATABASES = {"default": _database}
DATABASE_ROUTERS = ["index_admin.projections.scratch.Router"]

_cache: Any = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 200_000}}
if REDIS_URL:
    _cache = {
        "BACKEND": "index_admin.cache.ForgivingRedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": "index-admin",
        # Raise it when a class that is cached moves or changes, since the cache holds pickles.
        "VERSION": 2,
    }
CACHES = {"default": _cache}

SCHEDULE = environment.choice("INDEX_ADMIN_SCHEDULE", "on", "on", "off") == "on"
SWEEP_SECONDS = environment.number("INDEX_ADMIN_SWEEP_SECONDS", 15)
LATE_AFTER_MINUTES = environment.number("INDEX_ADMIN_LATE_MINUTES", 15)
INBOX = Path(_inbox).expanduser() if (_inbox := os.environ.get("INDEX_ADMIN_INBOX")) else None
INBOX_SETTLE_SECONDS = environment.number("INDEX_ADMIN_SETTLE_SECONDS", 30)
TASK_SECONDS = environment.number("INDEX_ADMIN_TASK_SECONDS", 1800)
TASK_MEGABYTES = environment.number("INDEX_ADMIN_TASK_MEGABYTES", 12_288)
WORKER_MEGABYTES = environment.number("INDEX_ADMIN_WORKER_MEGABYTES", 1024)
METRICS_TOKEN = os.environ.get("METRICS_TOKEN", "")

LOGGING = logs.configuration(
    environment.choice("LOG_FORMAT", "json" if REDIS_URL else "text", "text", "json"),
    environment.choice("LOG_LEVEL", "info" if REDIS_URL else "warning", "debug", "info", "warning", "error"),
)

INSTALLED_APPS = [
    "index_admin",
    "index_admin.accounts",
    "index_admin.eventstore",
    "index_admin.projections",
    "index_admin.jobs",
    "index_admin.inbox",
    "index_admin.feed",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    *DELIVERY_APPS,
    *WEB_APPS,
]
AUTH_USER_MODEL = "accounts.User"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
USE_TZ = True
TIME_ZONE = "UTC"
USE_I18N = False

# Named here because nothing in this package may import the workers. The first is called with each commit's streams.
ON_COMMIT = "workers.tasks.wake" if REDIS_URL else "index_admin.scheduling.tasks.wake"
WAKE_JOBS = "workers.tasks.wake_jobs" if REDIS_URL else "index_admin.jobs.queue.wake_thread"
START_WORKER = "workers.starting.worker"
START_BEAT = "workers.starting.beat"

"""Logs go to standard error, as lines of text or of JSON."""

from logging import Formatter
from typing import Any


def _text() -> Formatter:
    return Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s", "%Y-%m-%dT%H:%M:%S%z")


def _json() -> Formatter:
    from pythonjsonlogger.core import RESERVED_ATTRS
    from pythonjsonlogger.json import JsonFormatter

    return JsonFormatter(
        "%(levelname)s %(name)s %(process)s %(message)s",
        rename_fields={"levelname": "level", "name": "logger", "exc_info": "traceback"},
        # Django attaches the request to an error, and it would print with its query string.
        reserved_attrs=[*RESERVED_ATTRS, "request"],
        timestamp="time",
    )


def configuration(form: str, level: str) -> dict[str, Any]:
    # Django's own setup prints a server error only with debug on. The root handler here takes it always.
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": {"()": _json if form == "json" else _text}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "index_admin": {"level": level.upper()},
            "workers": {"level": level.upper()},
            "django": {"handlers": [], "level": "WARNING"},
            "django.request": {"level": "ERROR"},
            "waitress.queue": {"level": "ERROR"},
        },
    }

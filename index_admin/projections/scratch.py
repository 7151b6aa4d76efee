"""A temporary database with empty read models, so that the projectors can run without touching the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.utils import load_backend

ALIAS = "scratch"
_APP = "projections"
_in_use = ContextVar("scratch", default=False)


class Router:
    """Within `read_models`, sends this thread's queries of read models there. The log is still read from the store."""

    def db_for_read(self, model: type[models.Model], **hints: Any) -> str | None:
        return ALIAS if _in_use.get() and model._meta.app_label == _APP else None

    db_for_write = db_for_read


def every_model() -> list[type[models.Model]]:
    return list(apps.get_app_config(_APP).get_models(include_auto_created=True))


@contextmanager
def read_models() -> Iterator[None]:
    """Inside, the store's own are reached by `using(DEFAULT_DB_ALIAS)`."""
    with TemporaryDirectory(prefix="index-admin-verify-") as folder:
        wanted = {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": Path(folder, "projections.sqlite3"),
            "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"},
        }
        settings = connections.configure_settings({DEFAULT_DB_ALIAS: wanted})[DEFAULT_DB_ALIAS]
        connections[ALIAS] = scratch = load_backend(settings["ENGINE"]).DatabaseWrapper(settings, ALIAS)
        token = _in_use.set(True)
        try:
            with scratch.schema_editor() as editor:
                for model in apps.get_app_config(_APP).get_models():
                    editor.create_model(model)
            with transaction.atomic(ALIAS):
                yield
        finally:
            _in_use.reset(token)
            scratch.close()
            del connections[ALIAS]

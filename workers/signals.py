"""What a worker does around its tasks."""

from importlib import import_module
from typing import Any

from celery import signals
from django.db import close_old_connections


@signals.setup_logging.connect
def keep_the_settings_logs(**_: Any) -> None:
    """With a receiver here, Celery leaves logging as Django has set it up."""


@signals.worker_process_init.connect
def load_the_engine(**_: Any) -> None:
    # After the fork, since polars' threads do not survive one, and before the first task has to wait for it.
    import_module("index_admin.scheduling.sweep")


@signals.task_prerun.connect
def drop_a_stale_connection(task: Any, **_: Any) -> None:
    if not task.request.is_eager:
        close_old_connections()

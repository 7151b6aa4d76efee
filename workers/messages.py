"""Sending a job to the workers, unless the same one is already waiting for them."""

import logging
from typing import Any

from django.conf import settings
from kombu.exceptions import OperationalError
from redis import RedisError

from index_admin.cache import client, on_redis
from workers.app import app
from workers.limits import Limited

_log = logging.getLogger(__name__)
# A claim outlives a message that is lost, and keeps another from being sent for this many sweeps.
_CLAIM_SWEEPS = 4


class Claimed(Limited):
    def before_start(self, task_id: str, args: Any, kwargs: dict[str, Any]) -> None:
        """The claim goes before the log is read, so that any later commit sends a message of its own."""
        if url := settings.REDIS_URL:
            on_redis(url, lambda: client(url).delete(_claim(self.name, kwargs)), lambda: 0)


def send(job: str, /, **arguments: str) -> None:
    task, url = app.tasks[f"workers.tasks.{job}"], settings.REDIS_URL
    claim, seconds = _claim(task.name, arguments), _CLAIM_SWEEPS * settings.SWEEP_SECONDS
    if url and not on_redis(url, lambda: client(url).set(claim, "", nx=True, ex=seconds), lambda: None):
        return
    try:
        task.delay(**arguments)
    except (OperationalError, RedisError) as error:
        _log.warning("the workers could not be woken, and will catch up at a sweep: %s", error)


def _claim(task: str, arguments: dict[str, Any]) -> str:
    return f"index-admin:sent:{task}:{':'.join(arguments.values())}"

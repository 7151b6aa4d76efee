"""The Celery app. With no `REDIS_URL`, the same tasks run in the process that asks for them."""

import os

from celery import Celery
from django.conf import settings
from kombu import Queue
from kombu.transport.virtual import QoS

from index_admin.scheduling.timetable import QUEUES, timetable

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "index_admin.settings")
# Django's checks would load every view into every worker.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
# Nothing is put back for a worker that lost Redis with messages in hand, since the sweep makes up for those too.
# kombu tries to on a connection that Celery has already let go of, and the error ends the worker.
QoS.restore_at_shutdown = False

app = Celery(
    "index_admin",
    broker=settings.REDIS_URL or "memory://",
    include=["workers.tasks", "workers.signals"],
    task_cls="workers.limits:Limited",
)
app.conf.update(
    task_always_eager=not settings.REDIS_URL,
    # Otherwise a task that fails in-process fails unseen.
    task_eager_propagates=True,
    task_ignore_result=True,
    # The log is the queue: a message only wakes a task, and the sweep makes up for one that is lost.
    task_publish_retry=False,
    # A worker takes from its queues in turn, so a thousand closes do not hold up an announcement.
    task_queues=[Queue(name, routing_key=name) for name in QUEUES],
    task_default_queue="indices",
    # Every task is safe to kill halfway. A soft limit would be taken for a fault of whichever file was in hand.
    task_time_limit=settings.TASK_SECONDS,
    worker_max_memory_per_child=1024 * min(settings.WORKER_MEGABYTES, settings.TASK_MEGABYTES),
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_enable_remote_control=False,
    worker_proc_alive_timeout=120,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    # BUSY, OOM and READONLY are Redis's own answers, not lost connections, and would end the worker.
    broker_channel_error_retry=True,
    broker_transport_options={
        "socket_connect_timeout": 1,
        "socket_timeout": 5,
        "socket_keepalive": True,
        "max_retries": 0,
        "ack_emulation": False,
    },
    beat_scheduler="workers.scheduler:Scheduler",
    beat_schedule={
        each.name: {
            "task": "workers.tasks.periodic",
            "kwargs": {"name": each.name},
            "schedule": each.seconds,
            # Those that pile up while no worker runs are dropped unread.
            "options": {"queue": "schedule", "expires": max(15, 2 * each.seconds)},
        }
        for each in timetable()
    },
    # Without this Celery opens a new connection for each task. `signals` sees to stale ones.
    CELERY_DB_REUSE_MAX=10_000,
)

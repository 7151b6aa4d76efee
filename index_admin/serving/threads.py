"""The web server's threads."""

from typing import Any

from django.db import connections
from waitress.task import ThreadedTaskDispatcher

from index_admin.monitoring.middleware import PROBES

_FOR_PROBES = 2


class Pool(ThreadedTaskDispatcher):
    def handler_thread(self, thread_no: int) -> None:
        """When a stream ends the pool lets any one thread go, and nothing else would close that one's connection."""
        try:
            super().handler_thread(thread_no)
        finally:
            connections.close_all()


class Dispatcher(Pool):
    """Probes have threads of their own, so they are answered while every other thread waits for something."""

    def __init__(self) -> None:
        super().__init__()
        self._probes = Pool()

    def start(self, threads: int) -> None:
        self.set_thread_count(threads)
        self._probes.set_thread_count(_FOR_PROBES)

    def add_task(self, task: Any) -> None:
        # A request that could not be parsed has no path.
        if getattr(task.requests[0], "path", None) in PROBES:
            self._probes.add_task(task)
        else:
            super().add_task(task)

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        self._probes.set_thread_count(0)
        return super().shutdown(cancel_pending, timeout)

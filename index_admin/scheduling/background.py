"""The timetable inside `serve`, for an installation with no Redis and so no workers."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from django.db import close_old_connections, connection, connections

from index_admin.intraday import service as intraday
from index_admin.scheduling import last_runs, tasks
from index_admin.scheduling.timetable import Periodic, timetable


@contextmanager
def running(give_way: Callable[[], None]) -> Iterator[None]:
    """A thread for each job, so that a slow webhook holds up no close. `give_way` waits for a lull in requests."""
    stop = Event()

    def send(job: str, /, **arguments: str) -> None:
        if not stop.is_set():
            # The sweep is alive, however long its jobs take.
            last_runs.note_run("sweep")
            tasks.run_here(job, **arguments)

    def after_requests(execute: Callable[..., Any], *statement: Any) -> Any:
        # Inside a transaction it may hold the very lock that a request is waiting for.
        if not connection.in_atomic_block:
            give_way()
        return execute(*statement)

    def repeat(periodic: Periodic) -> None:
        pause = 1.0
        while not stop.wait(pause):
            start = time.monotonic()
            close_old_connections()
            with connection.execute_wrapper(after_requests):
                tasks.run_periodic(periodic.name, send)
            pause = periodic.seconds - (time.monotonic() - start) % periodic.seconds
        connections.close_all()

    threads = [Thread(target=repeat, args=[each], name=each.name, daemon=True) for each in timetable()]
    for thread in threads:
        thread.start()
    rounds = intraday.start()
    try:
        yield
    finally:
        rounds.set()
        stop.set()
        # A job that is cut short loses nothing, so the wait can be brief.
        deadline = time.monotonic() + 3
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))

"""A limit on how many of the busiest reads one process serves at once."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

_AT_ONCE = 2
# So that a slow read holds up nobody for long.
_LONGEST_WAIT_SECONDS = 0.5
_lock, _queue = Lock(), deque[Event]()


@contextmanager
def concurrency_limit() -> Iterator[None]:
    """First come, first served. Left to share the interpreter, many threads take longer, and some far longer."""
    ticket = Event()
    with _lock:
        _queue.append(ticket)
        if len(_queue) <= _AT_ONCE:
            ticket.set()
    try:
        ticket.wait(_LONGEST_WAIT_SECONDS)
        yield
    finally:
        with _lock:
            _queue.remove(ticket)
            for waiting in list(_queue)[:_AT_ONCE]:
                waiting.set()

"""A limit on a whole conversation. A socket's own time-out starts again with each byte, so a drip never reaches it."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread


@contextmanager
def hanging_up_after(seconds: float, line: Callable[[], socket.socket | None]) -> Iterator[Event]:
    """Shuts the socket that `line` gives once the time is up. Yields an event that is set if it was."""
    over, late = Event(), Event()

    def watch() -> None:
        wait = seconds
        # Again and again, since the socket may be yet to connect, or about to be replaced by one with TLS.
        while not over.wait(wait):
            late.set()
            wait = 0.2
            with suppress(OSError):
                if found := line():
                    found.shutdown(socket.SHUT_RDWR)

    Thread(target=watch, name="deadline", daemon=True).start()
    try:
        yield late
    finally:
        over.set()

"""Sharing a web server's threads between pages, event streams and the scheduled work."""

import json
import time
from collections.abc import Callable, Iterable, Iterator
from threading import Condition
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connections

# However busy the site, the scheduled work gets a turn of this length after each wait.
_LONGEST_WAIT_SECONDS, _TURN_SECONDS = 1, 0.5


class Traffic:
    """A stream keeps its thread for hours, so `resize` is told of each, and the pool grows and shrinks by one."""

    def __init__(self, application: WSGIApplication, most_streams: int, resize: Callable[[int], None]) -> None:
        self._application, self._most, self._resize = application, most_streams, resize
        self._requests = self._streams = 0
        self._changed, self._turn_ends = Condition(), 0.0

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        started: list[Any] = []
        self._count(1)
        try:
            # Django starts a response before it returns, and never writes through the callback.
            body = self._application(environ, lambda *given: started.extend(given))  # type: ignore[arg-type]
        finally:
            self._count(-1)
        kinds = [value for name, value in started[1] if name.lower() == "content-type"]
        if not any(kind.startswith("text/event-stream") for kind in kinds):
            start_response(*started)
            return body
        return self._stream(body, started, start_response)

    def give_way(self) -> None:
        with self._changed:
            if time.monotonic() < self._turn_ends:
                return
            if not self._changed.wait_for(lambda: not self._requests, _LONGEST_WAIT_SECONDS):
                self._turn_ends = time.monotonic() + _TURN_SECONDS

    def _stream(self, body: Iterable[bytes], started: list[Any], start_response: StartResponse) -> Iterator[bytes]:
        admitted = self._count_stream(1) <= self._most
        try:
            if not admitted:
                start_response("503 Service Unavailable", [("Content-Type", "application/json"), ("Retry-After", "15")])
                # In the form of the API's own errors.
                cause = f"this server already has {self._most} streams open"
                faults = [{"cause": cause, "place": None, "line": None}]
                yield json.dumps({"status": 503, "code": "unavailable", "detail": cause, "faults": faults}).encode()
                return
            start_response(*started)
            for chunk in body:
                # Hundreds of idle streams would use up the database's connections too.
                connections.close_all()
                yield chunk
        finally:
            self._count_stream(-1)
            getattr(body, "close", lambda: None)()

    def _count(self, change: int) -> None:
        with self._changed:
            self._requests += change
            self._changed.notify_all()

    def _count_stream(self, change: int) -> int:
        with self._changed:
            self._streams += change
            self._resize(self._streams)
            return self._streams

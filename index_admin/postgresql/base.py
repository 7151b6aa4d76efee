"""Django's PostgreSQL backend, except that it gives up on a server that has gone silent.

A frozen server keeps its connections open and enforces no `statement_timeout`, so the limit has to be on this side.
"""

import time
from collections.abc import Generator
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, TypeVar

import psycopg
from django.db.backends.postgresql import base

from index_admin.database import patience

_T = TypeVar("_T")


class _Silent(Exception):
    pass


class Connection(psycopg.Connection[Any]):
    def wait(self, gen: Generator[Any, Any, _T], *args: Any, **kwargs: Any) -> _T:
        """Every statement, commit and COPY waits for the server here."""
        seconds = patience()
        try:
            return super().wait(_until_silent(gen, seconds), *args, **kwargs)
        except _Silent:
            # A server that is only slow would otherwise go on with the statement, and keep its locks.
            if psycopg.capabilities.has_cancel_safe():
                with suppress(psycopg.Error):
                    self.cancel_safe(timeout=1)
            self.close()
            raise psycopg.OperationalError(f"PostgreSQL has not answered for {seconds} seconds") from None


class DatabaseWrapper(base.DatabaseWrapper):
    Database = SimpleNamespace(**vars(psycopg) | {"connect": Connection.connect})  # type: ignore[assignment]

    def get_connection_params(self) -> dict[str, Any]:
        params: dict[str, Any] = super().get_connection_params()
        return params | {"connect_timeout": min(int(params.get("connect_timeout") or patience()), patience())}


def _until_silent(steps: Generator[Any, Any, _T], seconds: int) -> Generator[Any, Any, _T]:
    """psycopg sends its generators what the socket is ready for, or several times a second that it is not."""
    try:
        wanted, heard = next(steps), time.monotonic()
        while True:
            if ready := (yield wanted):
                heard = time.monotonic()
            elif time.monotonic() - heard > seconds:
                raise _Silent
            wanted = steps.send(ready)
    except StopIteration as end:
        result: _T = end.value
        return result

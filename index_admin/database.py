"""What the ORM does not offer: creating the database on first use, named locks, and inserting many rows fast."""

import pkgutil
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from zlib import crc32

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import Error, OperationalError, connection, connections, models, router, transaction

_sole_writer = ContextVar("sole_writer", default=False)
_patience: ContextVar[int | None] = ContextVar("patience", default=None)
_MIGRATION_SECONDS = 3600


def prepare() -> None:
    """Creates or upgrades the tables. Costs two queries when there is nothing to do."""
    if _is_current():
        return
    with waiting_at_most(max(_MIGRATION_SECONDS, patience())), _alone():
        if connection.vendor == "sqlite":
            with connection.cursor() as cursor:
                cursor.execute("PRAGMA journal_mode=WAL")
        # Django records a migration after committing it, and a kill between the two would leave a broken store.
        with connection.constraint_checks_disabled(), transaction.atomic():
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def wait_until_up(say: Callable[[str], None]) -> None:
    """Tries `prepare` until `patience` runs out."""
    deadline = time.monotonic() + patience()
    while True:
        try:
            return prepare()
        except OperationalError as error:
            if time.monotonic() >= deadline:
                raise
            say(f"waiting for the database: {str(error).strip()}")
            connections.close_all()
            time.sleep(2)


def patience() -> int:
    """For how many seconds PostgreSQL may be silent before the connection is given up."""
    return _patience.get() or int(settings.DATABASE_SECONDS)


@contextmanager
def waiting_at_most(seconds: int) -> Iterator[None]:
    """Sets `patience` for this thread."""
    token = _patience.set(seconds)
    try:
        yield
    finally:
        _patience.reset(token)


def lock(name: str) -> None:
    """Holds a lock until the transaction ends. On SQLite a transaction already has the database to itself."""
    if connection.vendor == "postgresql" and not _sole_writer.get():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [crc32(name.encode())])


@contextmanager
def sole_writer(name: str) -> Iterator[None]:
    """A transaction under one lock that stands for all others: PostgreSQL has no room for thousands of them."""
    with transaction.atomic():
        lock(name)
        token = _sole_writer.set(True)
        try:
            yield
        finally:
            _sole_writer.reset(token)


@contextmanager
def exclusively(name: str) -> Iterator[bool]:
    """Gives False at once if somebody else is in here under this name. A process that dies lets go."""
    digest = sha256(name.encode())
    if connection.vendor == "sqlite":
        (folder := settings.HOME / "locks").mkdir(exist_ok=True)
        with closing(sqlite3.connect(folder / digest.hexdigest()[:16], timeout=0)) as guard:
            with suppress(sqlite3.OperationalError):
                guard.execute("BEGIN IMMEDIATE")
            yield guard.in_transaction
        return
    key = int.from_bytes(digest.digest()[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        alone = cursor.fetchone()[0]
    try:
        yield alone
    finally:
        if alone:
            try:
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_unlock(%s)", [key])
            except Error:
                connection.close()


@contextmanager
def one_moment() -> Iterator[None]:
    """Every read inside sees the database as it stood at the first, and no writer waits."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    # `atomic` would begin by taking the write lock.
    connection.cursor().execute("BEGIN DEFERRED")
    try:
        yield
    finally:
        connection.cursor().execute("ROLLBACK")


def seconds_held(name: str) -> int:
    """The age of the transaction that holds a `lock`. SQLite cannot tell: its writers give up with an error."""
    if connection.vendor != "postgresql":
        return 0
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT extract(epoch FROM clock_timestamp() - min(xact_start)) FROM pg_locks JOIN pg_stat_activity "
            "USING (pid) WHERE locktype = 'advisory' AND granted AND classid = 0 AND objid::bigint = %s "
            "AND datname = current_database()",
            [crc32(name.encode())],
        )
        return int(cursor.fetchone()[0] or 0)


def insert(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Several times as fast as `bulk_create`. Defaults are not filled in, and JSON is given as text."""
    rows = list(rows)
    if not rows:
        return
    connection = connections[router.db_for_write(model)]
    quoted, named = connection.ops.quote_name, {each.attname: each.column for each in model._meta.concrete_fields}
    table, columns = quoted(model._meta.db_table), ", ".join(quoted(named.get(name) or name) for name in fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql" and len(rows) > 20:
            with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            return
        moments = [
            at for at, name in enumerate(fields) if isinstance(model._meta.get_field(name), models.DateTimeField)
        ]
        if moments and connection.vendor == "sqlite":
            # The rows of one commit share one moment.
            adapt = cache(connection.ops.adapt_datetimefield_value)
            patched = list(map(list, rows))
            for at in moments:
                for cells in patched:
                    cells[at] = adapt(cells[at])
            rows = patched
        cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})", rows)


def _is_current() -> bool:
    if "django_migrations" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    return all(
        (app.label, module.name) in applied
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path, "migrations"))])
    )


@contextmanager
def _alone() -> Iterator[None]:
    """Keeps two processes from migrating at once."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [crc32(b"migrate")])
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [crc32(b"migrate")])
        return
    with closing(sqlite3.connect(settings.HOME / "migrate.lock", timeout=600)) as guard:
        guard.execute("BEGIN EXCLUSIVE")
        yield

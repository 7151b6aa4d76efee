"""Filling an empty store from a backup of this or any earlier release. All of it is stored, or nothing."""

import logging
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from hashlib import file_digest
from io import BufferedReader
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import ValidationError
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, models

from domain.errors import Refusal
from index_admin import database
from index_admin.backup import archive, schema
from index_admin.backup.archive import Manifest, Model, Progress
from index_admin.backup.encryption import decrypted
from index_admin.eventstore import blob_parts
from index_admin.eventstore.chain import START, breaks_in_streams, chain_hash
from index_admin.eventstore.log import stored_rows
from index_admin.eventstore.models import Blob, EventRecord
from index_admin.feed import continuity
from index_admin.projections import runner
from index_admin.projections.models import IndexRow
from index_admin.scheduling import last_runs

_log = logging.getLogger(__name__)
# A new store has rows in these, under ids of its own.
_SEEDED = (Permission, ContentType)
_MANIFEST_BYTES = 2**20
_BATCH_ROWS, _BATCH_BYTES = 5000, 2**25
# What a zip with wrong bytes in it raises, from its directory to its last row.
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, RuntimeError, OSError, ValidationError)


def restore(path: Path, progress: Progress = lambda *_: None, key_file: Path | None = None) -> Manifest:
    try:
        file = path.open("rb")
    except OSError as error:
        raise Refusal(f"{path} cannot be read: {error.strerror}") from None
    # SQLite can change its tables only if its foreign keys are checked at the end, and that must be said beforehand.
    with (
        file,
        decrypted(file, path, key_file) as plain,
        connection.constraint_checks_disabled(),
        database.sole_writer("log"),
    ):
        _require_empty(archive.kept_models().values())
        with _reading(path):
            bundle = ZipFile(plain)
            manifest = _checked(bundle)
        kept = archive.kept_models(schema.go_back_to(manifest), also=manifest.tables)
        with _reading(path):
            _fill(bundle, manifest, kept, progress)
        schema.upgrade()
        continuity.note_restore(manifest.events)
        try:
            runner.rebuild(progress)
        except runner.Stalled as stalled:
            # The log is sound, and must not be turned away for the sake of a table that can be made later.
            _log.error("%s; run `index-admin rebuild` once that is mended", stalled)
    # Redis may remember the store that this one replaces, and take its files for written.
    last_runs.forget_index_runs(IndexRow.objects.values_list("code", flat=True))
    return manifest


def _require_empty(kept: Iterable[Model]) -> None:
    if used := [model._meta.db_table for model in kept if model not in _SEEDED and model._base_manager.exists()]:
        raise Refusal(
            f"this store is not empty (there are rows in {', '.join(used)}): "
            "restore into a new INDEX_ADMIN_HOME or a new database"
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, DataError, IntegrityError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise Refusal(f"{path} is damaged or is not a backup, and nothing was stored: {cause}") from None


def _checked(bundle: ZipFile) -> Manifest:
    with bundle.open(archive.MANIFEST) as stream:
        manifest = Manifest.model_validate_json(stream.read(_MANIFEST_BYTES))
    for name, table in manifest.tables.items():
        with bundle.open(archive.member(name)) as stream:
            if file_digest(stream, "sha256").hexdigest() != table.sha256:  # type: ignore[call-overload]
                raise ValueError(f"{name} does not match its checksum")
    return manifest


def _fill(bundle: ZipFile, manifest: Manifest, kept: dict[str, Model], progress: Progress) -> None:
    columns = {name: [field.attname for field in archive.fields_of(model)] for name, model in kept.items()}
    if columns != {name: table.columns for name, table in manifest.tables.items()}:
        raise ValueError("its tables are not those that its migrations make")
    with connection.cursor() as cursor:
        # Whatever a migration has put in a table, the backup has too.
        for name in (name for name, model in kept.items() if model._base_manager.exists()):
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
    for done, (name, model) in enumerate(kept.items()):
        progress("Restoring", done, len(kept))
        fields = archive.fields_of(model)
        with BufferedReader(bundle.open(archive.member(name))) as stream:  # type: ignore[type-var]
            rows = _counted(archive.decoded(stream, model), name, manifest.tables[name].rows)
            for batch in _batches(_in_parts(rows, columns[name]) if name == Blob._meta.db_table else rows):
                database.insert(model, columns[name], (list(map(_prepared, fields, row)) for row in batch))
    connection.check_constraints()
    _check_chain(manifest)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(kept.values())):
            cursor.execute(statement)


def _counted(rows: Iterable[list[Any]], table: str, expected: int) -> Iterator[list[Any]]:
    count = 0
    for row in rows:
        count += 1
        yield row
    if count != expected:
        raise ValueError(f"{table} does not have {expected:,} rows")


def _in_parts(rows: Iterable[list[Any]], columns: list[str]) -> Iterator[list[Any]]:
    """An earlier release on SQLite may have stored in one row more than PostgreSQL takes."""
    for row in rows:
        cells = dict(zip(columns, row, strict=True))
        for name, part in blob_parts.parts(cells["digest"], cells["content"]):
            yield list((cells | {"digest": name, "content": part}).values())


def _check_chain(manifest: Manifest) -> None:
    if broken := next(breaks_in_streams(stored_rows(EventRecord.objects.all())), None):
        raise ValueError(broken)
    head = START
    for each in EventRecord.objects.order_by("position").values_list("hash", flat=True).iterator():
        head = chain_hash(head, each)
    if head != manifest.head or archive.chain_head() != (manifest.events, head):
        raise ValueError(f"its events do not lead to the head {manifest.head}")


def _batches(rows: Iterable[list[Any]]) -> Iterator[list[list[Any]]]:
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += sum(len(cell) for cell in row if isinstance(cell, bytes))
        if len(batch) >= _BATCH_ROWS or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


def _prepared(field: "models.Field[Any, Any]", value: Any) -> Any:
    """`database.insert` takes times and bytes as they are."""
    as_it_is = isinstance(field, models.DateTimeField | models.BinaryField)
    return value if as_it_is else field.get_db_prep_save(value, connection)

"""Copying every table that cannot be rebuilt, as all of them stood at one moment."""

import os
import tempfile
from collections.abc import Sequence
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from domain.errors import Refusal
from index_admin import clock, database
from index_admin.backup import archive
from index_admin.backup.archive import Manifest, Model, Progress, Table
from index_admin.backup.encryption import encrypting
from index_admin.eventstore.models import Blob


def back_up(path: Path, progress: Progress = lambda *_: None, encrypt_to: Sequence[str] = ()) -> Manifest:
    """Writers are not held up. The archive gets its name only once it is whole, and only its owner can read it."""
    if os.path.lexists(path):
        raise Refusal(f"{path} exists already, and a backup never replaces a file")
    try:
        descriptor, draft = tempfile.mkstemp(prefix=".backup-", suffix=".part", dir=path.parent)
        try:
            with open(descriptor, "wb") as file:
                with (
                    encrypting(file, encrypt_to) as stream,
                    ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as bundle,
                    database.one_moment(),
                ):
                    manifest = _write(bundle, progress)
                file.flush()
                os.fsync(descriptor)
            os.rename(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise Refusal(f"{path} cannot be written: {error.strerror}") from None
    return manifest


def _write(bundle: ZipFile, progress: Progress) -> Manifest:
    (events, head), made_at = archive.chain_head(), clock.now()
    kept, tables = archive.kept_models(), {}
    for done, (name, model) in enumerate(kept.items()):
        progress("Copying", done, len(kept))
        tables[name] = _write_table(bundle, name, model)
    manifest = Manifest(
        release=version("index-admin"),
        made_at=made_at,
        events=events,
        head=head,
        migrations=archive.migrations(),
        tables=tables,
    )
    bundle.writestr(archive.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _write_table(bundle: ZipFile, name: str, model: Model) -> Table:
    columns, digest, count = [field.attname for field in archive.fields_of(model)], sha256(), 0
    rows = model._base_manager.order_by("pk").values_list(*columns)
    with bundle.open(archive.member(name), "w", force_zip64=True) as stream:
        for row in rows.iterator(chunk_size=4 if model is Blob else 1000):
            count += 1
            for part in archive.encoded(row):
                digest.update(part)
                stream.write(part)
    return Table(columns=columns, rows=count, sha256=digest.hexdigest())

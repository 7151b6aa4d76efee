"""Keeping uploads and downloads in the database, in parts."""

from hashlib import sha256
from typing import IO, Any
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

from index_admin import clock
from index_admin.accounts.models import User
from index_admin.imports.limits import FILE_BYTES, check_size
from index_admin.jobs.limits import UPLOAD_KEPT
from index_admin.jobs.models import OPEN, FilePart, StoredFile

PART_BYTES = 4 * 2**20


def store_upload(user: User, upload: "UploadedFile[Any]") -> StoredFile:
    name = "".join(character for character in upload.name or "" if character.isprintable()) or "file"
    check_size(upload.size or 0, FILE_BYTES, name)
    upload.seek(0)
    return store(user, name, upload)


def store(user: User, name: str, source: IO[bytes]) -> StoredFile:
    """Each part is a commit of its own, so that other writers get their turn. A file cut short just expires."""
    file = StoredFile.objects.create(user=user, name=name, size=0, expires_at=clock.now() + UPLOAD_KEPT)
    digest = sha256()
    for number, content in enumerate(iter(lambda: source.read(PART_BYTES), b"")):
        FilePart.objects.create(file=file, number=number, content=content)
        digest.update(content)
        file.size += len(content)
    file.sha256 = digest.hexdigest()
    file.save(update_fields=["size", "sha256"])
    return file


def find(user: User, file_id: str) -> StoredFile | None:
    """A person's own upload, if it is still kept."""
    try:
        own = StoredFile.objects.filter(id=UUID(file_id), user=user, made_by=None)
    except ValueError:
        return None
    return own.exclude(sha256="").first()


def discard(file: StoredFile | None) -> None:
    """Unless a job has yet to read it."""
    if file:
        _delete(StoredFile.objects.filter(id=file.id))


def clear_expired() -> None:
    _delete(StoredFile.objects.filter(expires_at__lte=clock.now()))


def _delete(files: QuerySet[StoredFile]) -> None:
    for file in list(files.exclude(read_by__status__in=OPEN)):
        for part in list(file.parts.values_list("id", flat=True)):
            FilePart.objects.filter(id=part).delete()
        file.delete()

"""Jobs and their files. They live outside the log, are kept for a while only, and are in no backup."""

from collections.abc import Iterator
from uuid import uuid4

from django.conf import settings
from django.db import models

from domain.errors import Refusal

STATUSES = ("waiting", "running", "done", "failed", "cancelled")
OPEN = ("waiting", "running")


class StoredFile(models.Model):
    """An upload or a job's download. It is in the database since servers and workers may share no folder."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.TextField()
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.name

    @property
    def media_type(self) -> str:
        return "application/zip" if self.name.endswith(".zip") else "application/octet-stream"

    def chunks(self) -> Iterator[bytes]:
        number = size = 0
        while size < self.size:
            if (part := self.parts.filter(number=number).values_list("content", flat=True).first()) is None:
                raise Refusal(f"{self.name} is no longer kept")
            yield bytes(part)
            number, size = number + 1, size + len(part)

    def content(self) -> bytes:
        return b"".join(self.chunks())


class FilePart(models.Model):
    """A few megabytes of a file, so that no statement is large and no transaction is long."""

    file = models.ForeignKey(StoredFile, models.CASCADE, related_name="parts")
    number = models.IntegerField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["file", "number"], name="file_part_once")]

    def __str__(self) -> str:
        return f"part {self.number} of {self.file_id}"


class Job(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    # Empty for work on the whole installation.
    index = models.CharField(max_length=64, blank=True)
    kind = models.CharField(max_length=32)
    title = models.TextField()
    # `arguments` and `result` are JSON kept as text, since PostgreSQL's JSON type refuses some characters.
    arguments = models.TextField()
    upload = models.ForeignKey(StoredFile, models.SET_NULL, null=True, related_name="read_by")
    # The address of the form that started it, and what was typed there as a query string.
    form_path = models.TextField(blank=True)
    form_values = models.TextField(blank=True)

    status = models.CharField(max_length=16, default="waiting", db_index=True)
    lane = models.CharField(max_length=16)
    # The name of the lock that its process holds while it runs.
    slot = models.TextField(blank=True)
    attempts = models.IntegerField(default=0)
    stage = models.TextField(blank=True)
    percent = models.IntegerField(null=True)
    created_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    # The last event that it recorded. It is stored in the transaction that holds the events, with the result.
    position = models.BigIntegerField(null=True)
    result = models.TextField(blank=True)
    error = models.TextField(blank=True)
    download = models.ForeignKey(StoredFile, models.SET_NULL, null=True, related_name="made_by")

    def __str__(self) -> str:
        return self.title

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

"""What it takes to tell a reader of the feed that the log has gone back. The log itself cannot say so."""

from django.db import models


class RestorePoint(models.Model):
    """A restore left the log at `position`. Later positions may have meant other events before it."""

    position = models.BigIntegerField()
    restored_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"restore to {self.position}"


class Reader(models.Model):
    """A token or a login that gives only positions. It has a row only after a restore, or once it was told of a loss.

    `read_at` is when it first went on from a sound position after the last restore. `lost_position` is one that it
    gave and that lay beyond the log, which stays wrong however far the log grows.
    """

    name = models.CharField(max_length=100, primary_key=True)
    read_at = models.DateTimeField(null=True)
    lost_position = models.BigIntegerField(null=True)
    resume_from = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return self.name

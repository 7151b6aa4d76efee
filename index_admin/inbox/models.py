"""What has become of each file that came through the watched folder. Backups hold it, as the log cannot give it."""

from django.db import models


class ReceivedFile(models.Model):
    """`path` is within the watched folder, and `digest` is empty until the file has been read.

    `kept_at` is its place within the home's `received/`. `copied` says that it is there, and `removed` that it has
    left the watched folder.
    """

    STARTED, DONE, REFUSED = "started", "done", "refused"

    path = models.TextField()
    # The path may be too long for a database's index.
    path_digest = models.CharField(max_length=64, db_index=True)
    size = models.BigIntegerField()
    modified = models.DateTimeField()
    digest = models.CharField(max_length=64, default="", db_index=True)
    status = models.CharField(max_length=8, default=STARTED)
    attempts = models.IntegerField(default=0)
    report = models.TextField(default="")
    finished_at = models.DateTimeField(null=True, db_index=True)
    kept_at = models.TextField(default="")
    copied = models.BooleanField(default=False)
    removed = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.path

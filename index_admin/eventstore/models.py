"""The log. The database refuses to update or delete a row of the first three tables."""

from django.db import models


class EventRecord(models.Model):
    """Positions run from 1 without gaps. `hash` chains a stream, and `chain` the whole log."""

    position = models.BigIntegerField(primary_key=True)
    stream = models.CharField(max_length=200)
    version = models.BigIntegerField()
    topic = models.CharField(max_length=100)
    recorded_at = models.DateTimeField(null=True, db_index=True)
    effective = models.DateField(null=True)
    state = models.BinaryField()
    hash = models.CharField(max_length=64)
    chain = models.CharField(max_length=64)

    class Meta:
        db_table = "log_event"
        constraints = [models.UniqueConstraint(fields=["stream", "version"], name="log_event_once")]
        indexes = [
            models.Index(fields=["stream", "position"], name="log_event_by_position"),
            models.Index(fields=["stream", "effective"], name="log_event_by_date"),
            models.Index(fields=["stream", "topic", "position"], name="log_event_by_topic"),
            models.Index(fields=["stream"], condition=models.Q(version=1), name="log_event_firsts"),
        ]

    def __str__(self) -> str:
        return f"event {self.position}"


class Seal(models.Model):
    """The last event of each commit, noted apart from the events so that a lost tail shows."""

    position = models.BigIntegerField(primary_key=True)
    stream = models.CharField(max_length=200)
    version = models.BigIntegerField()
    topic = models.CharField(max_length=100)
    chain = models.CharField(max_length=64)

    class Meta:
        db_table = "log_seal"

    def __str__(self) -> str:
        return f"seal {self.position}"


class Blob(models.Model):
    """A batch of rows or an original file, named by a hash of what it holds, or a later part of a large one."""

    digest = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()

    class Meta:
        db_table = "log_blob"

    def __str__(self) -> str:
        return self.digest


class Text(models.Model):
    """Personal or confidential words. Events hold only the salted hash, so deleting the row erases them."""

    digest = models.CharField(max_length=64, primary_key=True)
    salt = models.CharField(max_length=32)
    body = models.TextField()

    class Meta:
        db_table = "log_text"

    def __str__(self) -> str:
        return self.digest


class Snapshot(models.Model):
    """An aggregate's state at a version, or a bundle of batches. It only saves time, and can be dropped."""

    stream = models.CharField(max_length=200)
    version = models.BigIntegerField()
    topic = models.CharField(max_length=100)
    state = models.BinaryField()

    class Meta:
        db_table = "log_snapshot"
        constraints = [models.UniqueConstraint(fields=["stream", "version"], name="log_snapshot_once")]

    def __str__(self) -> str:
        return f"{self.stream} at {self.version}"

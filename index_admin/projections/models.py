"""The read models. Every row can be thrown away and made again from the log.

Exact numbers are text, since SQLite keeps only 15 digits of a decimal. `index` is an index's code. A row with
`position` and `superseded` was what the log said from the first of those positions until the second.
"""

from typing import ClassVar

from django.db import models

from index_admin.projections.long_text_index import LongTextIndex


def _code() -> "models.CharField[str, str]":
    return models.CharField(max_length=32)


class Tracking(models.Model):
    """How far a stream's history has been projected, and what stopped it if anything did."""

    stream = models.CharField(max_length=200, primary_key=True)
    position = models.BigIntegerField(default=0)
    error = models.TextField(default="")
    # The `release_digest` of the code that made its first rows.
    made_by = models.CharField(max_length=16, default="")

    def __str__(self) -> str:
        return self.stream


class ReadModel(models.Model):
    # Columns of words or JSON that a later release may write otherwise for the same events.
    WORDED: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"


# Governance: projected in the writing transaction, so that a person sees their own change.


class IndexRow(ReadModel):
    WORDED = ("hold", "disruption")

    code = models.CharField(max_length=32, primary_key=True)
    name = models.CharField(max_length=200)
    status = models.CharField(max_length=10)
    currency = models.CharField(max_length=3)
    base_date = models.DateField()
    base_value = models.TextField()
    data = models.JSONField()
    launched = models.DateField(null=True)
    last_day = models.DateField(null=True)
    last_close = models.DateField(null=True)
    hold = models.JSONField(null=True)
    disruption = models.JSONField(null=True)
    position = models.BigIntegerField()

    class Meta:
        verbose_name, verbose_name_plural = "index", "indices"

    def __str__(self) -> str:
        return self.code


class Subscription(ReadModel):
    """An index reads a data set's stream."""

    index = _code()
    stream = models.CharField(max_length=200, db_index=True)


class RuleBookRow(ReadModel):
    """With no `since`, the first version or a correction to it."""

    WORDED = ("rulebook",)

    index = models.CharField(max_length=32, db_index=True)
    since = models.DateField(null=True)
    rulebook = models.TextField()
    keys = models.TextField()
    proposal = models.IntegerField(null=True)
    position = models.BigIntegerField()


class Grant(ReadModel):
    index = models.CharField(max_length=32, db_index=True)
    person = models.CharField(max_length=40, db_index=True)
    role = models.CharField(max_length=12)


class ProposalRow(ReadModel):
    """`state` is the whole proposal as JSON."""

    WORDED = ("title", "state")

    index = _code()
    number = models.IntegerField()
    kind = models.CharField(max_length=24)
    title = models.TextField()
    status = models.CharField(max_length=10, db_index=True)
    awaiting = models.CharField(max_length=12, default="")
    effective = models.DateField(null=True)
    revision = models.IntegerField()
    made_at = models.DateTimeField()
    position = models.BigIntegerField()
    state = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["index", "number"], name="proposal_once")]


class StewardRow(ReadModel):
    stream = models.CharField(max_length=200, db_index=True)
    person = models.CharField(max_length=40, db_index=True)


class SubmissionRow(ReadModel):
    """`state` is the whole submission as JSON, and `position` that of the event that made it."""

    WORDED = ("state",)

    number = models.IntegerField(primary_key=True)
    stream = models.CharField(max_length=200, db_index=True)
    submitter = models.CharField(max_length=40)
    status = models.CharField(max_length=10, db_index=True)
    position = models.BigIntegerField()
    state = models.TextField()


class AnnouncementRow(ReadModel):
    position = models.BigIntegerField(primary_key=True)
    index = models.CharField(max_length=32, db_index=True)
    number = models.IntegerField()
    kind = models.CharField(max_length=16)
    title = models.TextField()
    text = models.TextField()
    proposal = models.IntegerField(null=True)
    takes_effect = models.DateField(null=True)
    public = models.BooleanField()
    routine = models.BooleanField()
    made_at = models.DateTimeField()


class CommentRow(ReadModel):
    """Here and below, a `*_text` is the hash of an erasable text."""

    position = models.BigIntegerField(primary_key=True)
    index = models.CharField(max_length=32, db_index=True)
    proposal = models.IntegerField()
    number = models.IntegerField()
    actor = models.CharField(max_length=40)
    author_text = models.CharField(max_length=64)
    comment_text = models.CharField(max_length=64)
    reply_text = models.CharField(max_length=64, default="")
    confidential = models.BooleanField()
    received_at = models.DateTimeField()


class MeetingRow(ReadModel):
    """`votes` are those that members cast naming this meeting: proposal, person and approve."""

    position = models.BigIntegerField(primary_key=True)
    index = models.CharField(max_length=32, db_index=True)
    number = models.IntegerField()
    body = models.CharField(max_length=12)
    held_on = models.DateField()
    attendees = models.JSONField()
    votes = models.JSONField(default=list)
    minutes_text = models.CharField(max_length=64)


class ComplaintRow(ReadModel):
    position = models.BigIntegerField(primary_key=True)
    index = models.CharField(max_length=32, db_index=True)
    number = models.IntegerField()
    actor = models.CharField(max_length=40)
    received_on = models.DateField()
    complainant_text = models.CharField(max_length=64)
    complaint_text = models.CharField(max_length=64)
    outcome = models.CharField(max_length=16, default="")
    outcome_text = models.CharField(max_length=64, default="")
    resolved_at = models.DateTimeField(null=True)


# History: projected by a task for each stream.


class Known(ReadModel):
    index = _code()
    position = models.BigIntegerField()
    superseded = models.BigIntegerField(null=True)

    class Meta:
        abstract = True


class CloseRow(Known):
    date = models.DateField()
    inputs = models.BigIntegerField()
    draft = models.BooleanField()
    restatement = models.IntegerField(null=True)
    published_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["index", "date"], name="close_by_date")]


class LevelRow(Known):
    """`place` is the variant's place in the rule book."""

    date = models.DateField()
    variant = models.TextField()
    place = models.SmallIntegerField()
    level = models.TextField()
    divisor = models.TextField()
    draft = models.BooleanField()
    restatement = models.IntegerField(null=True)

    class Meta:
        indexes = [models.Index(fields=["index", "date", "place"], name="level_by_date")]


class DivisorRow(Known):
    """`place` orders a day's changes."""

    WORDED = ("text",)

    date = models.DateField()
    place = models.IntegerField()
    variant = models.TextField()
    before = models.TextField(default="")
    after = models.TextField()
    cause = models.CharField(max_length=24)
    security = models.IntegerField(null=True)
    reference = models.TextField(default="")
    text = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["index", "date", "place"], name="divisor_by_date")]


class HoldingRow(Known):
    """A range, not a row a day: the holding of every close published from `position` until `superseded`."""

    WORDED = ("factors",)

    security = models.IntegerField()
    since = models.DateField()
    index_shares = models.TextField()
    factors = models.TextField(default="")

    class Meta:
        indexes = [models.Index(fields=["index", "superseded", "position"], name="holding_by_range")]


class ActionRow(Known):
    """An action in force in an index. `action` is its JSON."""

    WORDED = ("text", "action")

    reference = models.TextField()
    security = models.IntegerField()
    kind = models.CharField(max_length=24)
    date = models.DateField()
    text = models.TextField()
    action = models.TextField()
    proposal = models.IntegerField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["index", "date"], name="action_by_date"),
            LongTextIndex(fields=["index", "reference"], name="action_by_reference"),
        ]


class ReviewRow(ReadModel):
    """The result itself is the event at `position`."""

    position = models.BigIntegerField(primary_key=True)
    index = models.CharField(max_length=32, db_index=True)
    review = models.CharField(max_length=7)
    kind = models.CharField(max_length=16)
    implementation = models.DateField()
    effective = models.DateField()
    members = models.IntegerField()
    additions = models.IntegerField()
    deletions = models.IntegerField()
    turnover = models.TextField()
    proposal = models.IntegerField(null=True)


class TrailRow(ReadModel):
    """Every event in plain words. `index` is empty for a data set's. A client may see those `for_clients`."""

    WORDED = ("summary",)

    position = models.BigIntegerField(primary_key=True)
    stream = models.CharField(max_length=200)
    index = models.CharField(max_length=32, default="")
    version = models.BigIntegerField()
    topic = models.CharField(max_length=100, db_index=True)
    actor = models.CharField(max_length=40, db_index=True)
    reason = models.TextField()
    recorded_at = models.DateTimeField()
    effective = models.DateField(null=True)
    proposal = models.IntegerField(null=True)
    summary = models.TextField()
    for_clients = models.BooleanField()

    class Meta:
        verbose_name = "event"
        indexes = [models.Index(fields=["stream", "position"], name="trail_by_stream")]


class TrailSecurity(ReadModel):
    """The event at `position` is about a security, of the set that the stream `securities` keeps."""

    position = models.BigIntegerField()
    stream = models.CharField(max_length=200, db_index=True)
    securities = models.CharField(max_length=200)
    security = models.IntegerField(db_index=True)

"""Who is told of announcements, and what they have been sent. These are no projections: `rebuild` leaves them."""

from django.db import models

from index_admin import encryption


class AllowedHost(models.Model):
    """`origin` is a scheme, host and port, as in https://hooks.example.com:443."""

    origin = models.CharField(max_length=300, unique=True)
    added_by = models.CharField(max_length=40)
    added_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.origin


class Recipient(models.Model):
    """Announcements up to the log's position `reached` are in the outbox, or were made before it was added."""

    MAIL, WEBHOOK = "mail", "webhook"

    index = models.CharField(max_length=32)
    channel = models.CharField(max_length=8)
    address = models.CharField(max_length=1000)
    encrypted_secret = models.TextField(default="")
    reached = models.BigIntegerField()
    added_by = models.CharField(max_length=40)
    added_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["index", "address"], name="recipient_once")]

    def __str__(self) -> str:
        return self.address

    @property
    def secret(self) -> str:
        return encryption.decrypt(self.encrypted_secret)

    @secret.setter
    def secret(self, secret: str) -> None:
        self.encrypted_secret = secret and encryption.encrypt(secret)


class Delivery(models.Model):
    """One announcement, by its position in the log, to one recipient. `key` names it through all its attempts."""

    PENDING, SENT, FAILED = "pending", "sent", "failed"
    # A pause that the recipient asked for is a claim that ends when the delivery is due, and news does not shorten it.
    ASKED_TO_WAIT = models.Q(claimed_until=models.F("due_at"), claimed_until__isnull=False)

    recipient = models.ForeignKey(Recipient, models.CASCADE, related_name="deliveries")
    announcement = models.BigIntegerField()
    key = models.CharField(max_length=40)
    status = models.CharField(max_length=8, default=PENDING)
    attempts = models.IntegerField(default=0)
    first_tried_at = models.DateTimeField(null=True)
    due_at = models.DateTimeField()
    claimed_until = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(default="")

    class Meta:
        verbose_name_plural = "deliveries"
        constraints = [models.UniqueConstraint(fields=["recipient", "announcement"], name="delivery_once")]
        indexes = [models.Index(fields=["status", "recipient", "announcement"], name="delivery_by_status")]

    def __str__(self) -> str:
        return self.key

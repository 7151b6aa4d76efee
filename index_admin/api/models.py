"""The answers kept for idempotency keys. Like logins, they live outside the log."""

from django.conf import settings
from django.db import models

from index_admin import encryption


class Receipt(models.Model):
    """The answer to a write, stored in the write's own transaction. `request` is a hash of what was asked."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=255)
    request = models.CharField(max_length=64)
    status = models.SmallIntegerField()
    headers = models.JSONField()
    stored_body = models.TextField()
    created_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="receipt_once")]

    def __str__(self) -> str:
        return self.key

    @property
    def body(self) -> str:
        return encryption.decrypt(self.stored_body)

    @body.setter
    def body(self, body: str) -> None:
        # The answer to adding a webhook holds its secret.
        self.stored_body = encryption.encrypt(body) if '"whsec_' in body else body

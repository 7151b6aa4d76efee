"""Logins and their tokens. They live outside the log, so that a person's details can be changed or erased."""

from uuid import uuid4

from django.contrib.auth.models import AbstractUser
from django.db import models

from domain.people import Actor
from index_admin import clock


class User(AbstractUser):
    actor_id = models.UUIDField(default=uuid4, unique=True, editable=False)

    @property
    def actor(self) -> Actor:
        return Actor(str(self.actor_id), administrator=self.is_superuser)


class Token(models.Model):
    """The secret is shown once and kept only as `digest`. `prefix` is its start, to tell tokens apart."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16, unique=True)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(default=False)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    used_at = models.DateTimeField(null=True)

    class Meta:
        app_label = "api"  # Released stores have its table and migrations there.

    def __str__(self) -> str:
        return self.prefix

    @property
    def status(self) -> str:
        return (
            "revoked"
            if self.revoked_at
            else "expired"
            if self.expires_at and self.expires_at <= clock.now()
            else "active"
        )

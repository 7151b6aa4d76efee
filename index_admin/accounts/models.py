"""Logins and their tokens. They live outside the log, so that a person's details can be changed or erased."""

from functools import cached_property
from uuid import uuid4

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.crypto import salted_hmac

from domain.people import Actor
from index_admin import clock


class User(AbstractUser):
    actor_id = models.UUIDField(default=uuid4, unique=True, editable=False)
    # When two other people, or a command, confirmed that its second factor is in its owner's hands.
    confirmed_at = models.DateTimeField(null=True, editable=False)
    # Raising it ends every session, as a new password does.
    session_epoch = models.IntegerField(default=0, db_default=0, editable=False)
    # The ids, with spaces between, of the people who have chosen a password or a sign-on address for it.
    known_to = models.TextField(default="", db_default="", editable=False)

    # Whether the session or token of this request has passed the login's confirmed second factor.
    verified = False

    @property
    def actor(self) -> Actor:
        return Actor(
            str(self.actor_id),
            administrator=self.is_superuser,
            dual_control=settings.DUAL_CONTROL,
            verified=self.verified,
            could_act_as=self._could_act_as if settings.DUAL_CONTROL and self.verified else frozenset(),
        )

    @cached_property
    def _could_act_as(self) -> frozenset[str]:
        others = User.objects.filter(confirmed_at=None, known_to__contains=str(self.actor_id))
        return frozenset(map(str, others.values_list("actor_id", flat=True)))

    def get_session_auth_hash(self) -> str:
        of_password = super().get_session_auth_hash()
        if not self.session_epoch:
            return of_password
        return salted_hmac("session epoch", f"{of_password}:{self.session_epoch}", algorithm="sha256").hexdigest()


class Token(models.Model):
    """The secret is shown once and kept only as `digest`. `prefix` is its start, to tell tokens apart."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16, unique=True)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(default=False)
    may_decide = models.BooleanField(default=False, db_default=False)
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

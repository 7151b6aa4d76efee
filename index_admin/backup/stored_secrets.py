"""Every secret that the database holds encrypted: which of them cannot be read, and moving them to a new key."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import transaction

from domain.errors import Refusal
from index_admin import encryption

# The model, its column, the keys in it if it is JSON, and what the rows are to a user.
_PLACES = (
    ("delivery.Recipient", "encrypted_secret", (), "the webhook {row} of {row.index}"),
    ("mfa.Authenticator", "data", ("secret", "seed"), "the second factor of {row.user}"),
    ("api.Receipt", "stored_body", (), "the answers kept for idempotency keys"),
)


@dataclass(frozen=True)
class _Secret:
    row: Any
    column: str
    key: str | None
    owner: str

    @property
    def stored(self) -> str:
        value = getattr(self.row, self.column)
        return str(value[self.key] if self.key else value)

    def store(self, text: str) -> None:
        value = getattr(self.row, self.column) | {self.key: text} if self.key else text
        type(self.row).objects.filter(pk=self.row.pk).update(**{self.column: value})


def unreadable() -> list[str]:
    """One line for each cause, naming what it affects."""
    return _visit(rewrite=False)[1]


def rekey() -> tuple[int, list[str]]:
    """Encrypts all that can be read with the key in use. Returns how many changed, and what `unreadable` does."""
    with transaction.atomic():
        return _visit(rewrite=True)


def _visit(*, rewrite: bool) -> tuple[int, list[str]]:
    changed, owners = 0, dict[str, dict[str, None]]()
    current = f"{encryption.PREFIX}{encryption.current_key_id()}:"
    for secret in _secrets(lock=rewrite):
        try:
            text = encryption.decrypt(secret.stored)
        except Refusal as refusal:
            owners.setdefault(str(refusal), {})[secret.owner] = None
            continue
        if rewrite and not secret.stored.startswith(current):
            secret.store(encryption.encrypt(text))
            changed += 1
    return changed, [f"{_listed(list(names))} cannot be used: {cause}" for cause, names in owners.items()]


def _secrets(*, lock: bool) -> Iterator[_Secret]:
    for label, column, keys, owner in _PLACES:
        rows = apps.get_model(label).objects.order_by("pk")
        rows = rows if keys else rows.filter(**{f"{column}__startswith": encryption.PREFIX})
        for row in rows.select_for_update() if lock else rows:
            for key in [each for each in keys if each in getattr(row, column)] if keys else [None]:
                yield _Secret(row, column, key, owner.format(row=row))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)

"""Secrets that must be read back, such as a webhook's, are stored encrypted under a key that the database lacks.

A stored secret reads `encrypted:KEY_ID:TOKEN`. The token is Fernet's, and the id tells which key it needs.
"""

import hmac
from base64 import urlsafe_b64encode
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import connection

from domain.errors import Refusal

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

PREFIX = "encrypted:"


class MissingKey(Refusal):
    def __init__(self, wanted: str) -> None:
        super().__init__(
            f"this needs the encryption key with the id {wanted}, and the key in use has the id {current_key_id()}: "
            "set INDEX_ADMIN_OLD_ENCRYPTION_KEY to the key of the installation that stored it (its "
            "INDEX_ADMIN_ENCRYPTION_KEY, or else its SECRET_KEY, or else what its file secret-key holds), "
            "and run `index-admin rekey`"
        )


def encrypt(text: str) -> str:
    key = _keys()[0]
    return f"{PREFIX}{_id_of(key)}:{_cipher(key).encrypt(text.encode()).decode()}"


def decrypt(stored: str) -> str:
    """Text that was stored as it is comes back as it is."""
    if not stored.startswith(PREFIX):
        return stored
    from cryptography.fernet import InvalidToken

    wanted, _, token = stored.removeprefix(PREFIX).partition(":")
    if (key := next((each for each in _keys() if _id_of(each) == wanted), None)) is None:
        raise MissingKey(wanted)
    try:
        return _cipher(key).decrypt(token).decode()
    except (InvalidToken, ValueError):
        raise Refusal("a stored secret has been changed, and cannot be decrypted") from None


def encrypt_column(model: Any, column: str, containing: str) -> None:
    """For a migration: encrypts the values that an earlier release stored as they were."""
    rows = model.objects.filter(**{f"{column}__contains": containing}).exclude(**{f"{column}__startswith": PREFIX})
    for pk, text in list(rows.values_list("pk", column)):
        model.objects.filter(pk=pk).update(**{column: encrypt(text)})
    if connection.vendor == "postgresql":
        # A later migration in this transaction could not change a table that has checks pending.
        connection.check_constraints()


def current_key_id() -> str:
    return _id_of(_keys()[0])


def _keys() -> list[str]:
    """The first encrypts, and any of them decrypts."""
    return [key for key in (settings.ENCRYPTION_KEY, settings.SECRET_KEY, settings.OLD_ENCRYPTION_KEY) if key]


def _id_of(key: str) -> str:
    return hmac.digest(key.encode(), b"index-admin key id", "sha256").hex()[:12]


def _cipher(key: str) -> "Fernet":
    # Imported here, since most commands never touch a secret.
    from cryptography.fernet import Fernet

    return Fernet(urlsafe_b64encode(hmac.digest(key.encode(), b"index-admin stored secrets", "sha256")))

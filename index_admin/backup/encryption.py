"""Backups encrypted in the age format, a block at a time. The server that makes one needs only a public key."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import pyrage
from django.conf import settings

from domain.errors import Refusal

_MARK = b"age-encryption.org/"
_KEY_FILE_BYTES = 2**16


def new_key(path: Path) -> str:
    """Writes a secret key, as `age-keygen` would, and returns its public key."""
    key = pyrage.x25519.Identity.generate()
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(f"# public key: {key.to_public()}\n{key}\n")
    except OSError as error:
        raise Refusal(f"{path} cannot be written: {error.strerror}") from None
    return str(key.to_public())


@contextmanager
def encrypting(file: IO[bytes], public_keys: Sequence[str]) -> Iterator[IO[bytes]]:
    """What is written inside reaches `file` encrypted, for the holder of any of these keys. With none, as it is."""
    if not public_keys:
        yield file
        return
    recipients = [_recipient(each) for each in public_keys]
    read_end, write_end = os.pipe()

    # The library pulls its input, and a zip pushes its output, so a pipe stands between them.
    def encrypt() -> None:
        with open(read_end, "rb") as source:
            try:
                pyrage.encrypt_io(source, file, recipients)
            except pyrage.EncryptError as error:
                raise OSError(0, str(error)) from None

    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(encrypt)
        # The pipe breaks when the thread has failed, and then the thread has the cause.
        with suppress(BrokenPipeError), open(write_end, "wb") as sink:
            yield sink
        done.result()


@contextmanager
def decrypted(file: IO[bytes], name: Path, key_file: Path | None) -> Iterator[IO[bytes]]:
    """A zip must be read out of order, so an encrypted one is decrypted into a nameless file in the home."""
    is_encrypted = file.read(len(_MARK)) == _MARK
    file.seek(0)
    if not is_encrypted:
        if key_file:
            raise Refusal(f"{name} is not encrypted; if it should be, do not trust it, and otherwise leave out --key")
        yield file
        return
    if key_file is None:
        raise Refusal(f"{name} is encrypted: give the file with its secret key as --key")
    with TemporaryFile(dir=settings.HOME) as plain:
        try:
            pyrage.decrypt_io(file, plain, _identities(key_file))
        except (pyrage.DecryptError, OSError) as error:
            raise Refusal(
                f"{name} is damaged or was not encrypted for the key in {key_file}, and nothing was stored: {error}"
            ) from None
        plain.seek(0)
        yield plain


def _recipient(text: str) -> Any:
    try:
        return pyrage.x25519.Recipient.from_str(text.strip())
    except pyrage.RecipientError:
        # It is not repeated, in case it is the secret one.
        raise Refusal("--encrypt-to takes a public key, which starts with age1; `backupkey` makes one") from None


def _identities(path: Path) -> list[Any]:
    try:
        with path.open(errors="replace") as file:
            lines = [line.strip() for line in file.read(_KEY_FILE_BYTES).splitlines()]
        if keys := [pyrage.x25519.Identity.from_str(line) for line in lines if line and not line.startswith("#")]:
            return keys
    except OSError as error:
        raise Refusal(f"{path} cannot be read: {error.strerror}") from None
    except pyrage.IdentityError:
        pass
    raise Refusal(f"{path} is not a file of secret keys, each a line that starts with AGE-SECRET-KEY-")

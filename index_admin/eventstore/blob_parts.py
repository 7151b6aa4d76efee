"""A blob is stored in rows of at most 8 MB: PostgreSQL can take or give no single value much over 500 MB.

The first part is named by the blob's digest, and each later one by a hash of that and its number. A part of any other
length than 8 MB is the last, so a large blob that an earlier release stored in one row is still read whole.
"""

import io
from collections.abc import Iterator
from hashlib import sha256
from itertools import count

from domain.errors import Refusal
from index_admin.eventstore.models import Blob

PART_BYTES = 8 * 2**20


def parts(digest: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """Each row's name and content."""
    for number, start in enumerate(range(0, max(len(content), 1), PART_BYTES)):
        yield _name(digest, number), content[start : start + PART_BYTES]


def store(digest: str, content: bytes) -> None:
    for name, part in parts(digest, content):
        Blob.objects.create(digest=name, content=part)


def read(digest: str) -> bytes:
    whole = io.BytesIO()
    for number in count():
        part = Blob.objects.filter(digest=_name(digest, number)).values_list("content", flat=True).first()
        if part is None and number == 0:
            raise Refusal(f"the blob {digest} is missing from the store")
        if whole.write(part or b"") != PART_BYTES:
            break
    return whole.getvalue()


def _name(digest: str, number: int) -> str:
    # No digest starts with a "p", so no file can be taken for a part.
    return "p" + sha256(f"{digest}/{number}".encode()).hexdigest()[1:] if number else digest

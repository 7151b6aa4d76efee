"""The files that lie in the watched folder, and whether each is complete."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

from django.conf import settings

from index_admin import clock

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
# Text that stops in the middle of a line may be an upload that has stalled, so it must rest this many times as long.
_MID_LINE_PATIENCE = 4
_LATEST_SECOND = 2**35


class Place(NamedTuple):
    source: str
    code: str
    kind: str


@dataclass(frozen=True)
class Arrival:
    """`modified` is the sender's word. `touched` is when the file last changed here, if only in name or owner."""

    path: Path
    size: int
    modified: datetime
    plain: bool
    touched: datetime = field(compare=False)

    @classmethod
    def at(cls, path: Path) -> "Arrival | None":
        try:
            found = path.lstat()
        except OSError:
            return None
        return cls(path, found.st_size, _moment(found.st_mtime), stat.S_ISREG(found.st_mode), _moment(found.st_ctime))

    @property
    def arrived(self) -> datetime:
        # The earlier of the two, in case the sender's clock has dated it in the future.
        return min(self.modified, self.touched)

    @property
    def place(self) -> Place | None:
        return place_of(self.path.relative_to(folder()))

    @property
    def name(self) -> str:
        """Its path within the folder, as text that any database takes."""
        return os.fsencode(self.path.relative_to(folder()).as_posix()).decode(errors="backslashreplace")

    def is_unchanged(self) -> bool:
        return Arrival.at(self.path) == self

    def is_complete(self) -> bool:
        rests = (clock.now() - self.arrived).total_seconds() / settings.INBOX_SETTLE_SECONDS
        if rests < 1 or not self.is_unchanged():
            return False
        if self.plain and rests < _MID_LINE_PATIENCE:
            with suppress(OSError), self.open() as stream:
                packed = stream.read(4) in (b"PK\x03\x04", b"PAR1")
                stream.seek(max(0, self.size - 2))
                return packed or stream.read(2).rstrip(b"\0").endswith((b"\n", b"\r"))
        return True

    def open(self) -> BinaryIO:
        flags = os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_BINARY", 0)
        return os.fdopen(os.open(self.path, flags), "rb")


def folder() -> Path:
    return Path(settings.INBOX or settings.HOME / "inbox")


def place_of(relative: Path) -> Place | None:
    folders = relative.parts[:-1]
    return Place(*folders) if len(folders) == 3 and "".join(folders).isprintable() else None


def arrivals() -> Iterator[Arrival]:
    for parent, folders, names in os.walk(folder()):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            hidden = name.startswith((".", "~$")) or name.lower().endswith(_UNFINISHED)
            if not hidden and (file := Arrival.at(Path(parent, name))):
                yield file


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(min(max(0, seconds), _LATEST_SECOND), UTC)

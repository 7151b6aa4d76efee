"""The watched folder: a file put in SOURCE/INDEX/KIND/ is imported once it is complete, and then moved aside."""

import logging
import os
import shutil
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from django.db import InterfaceError, OperationalError, connection, transaction

from domain.errors import Conflict, Refusal
from domain.people import INSTALLATION
from index_admin import clock
from index_admin.eventstore.blobs import file_digest
from index_admin.eventstore.recorder import lock_log
from index_admin.imports import limits
from index_admin.imports.options import ReadOptions
from index_admin.inbox import records
from index_admin.inbox.arrivals import Arrival, Place, arrivals, folder
from index_admin.inbox.models import ReceivedFile
from index_admin.usecases import loading
from index_admin.usecases.reports import report_lines
from index_admin.usecases.work import within_commit

_log = logging.getLogger(__name__)
LARGE_BYTES = 32 * limits.MEGABYTE
ATTEMPTS = 5
_MOST_NAMED = 20


def waiting_since(moment: datetime) -> set[Place]:
    """Where files lie that had come by a past moment and have yet to be imported."""
    # A thousand indices with one cut-off share one walk of the folder.
    files = cache.get_or_set(f"arrivals:{moment.timestamp()}", lambda: _untaken_by(moment), 60)
    known = records.records_of(present := [file for file in files or () if file.is_unchanged()])
    return {file.place for file in present if file.place and not _is_settled(known.get(file))}


def take_files(*, large: bool = False) -> None:
    """Securities go first, since the other kinds name them. Otherwise the oldest does, so a correction comes last.

    Large files have a job of their own, so that only later files in the same folder wait for one.
    """
    folder().mkdir(parents=True, exist_ok=True)
    files = sorted(arrivals(), key=lambda each: (not _is_securities(each), each.arrived, each.path))
    known, problems, held_up = records.records_of(files), [], set()
    for file in files:
        record = known.get(file) or records.new_record(file)
        mine = large == (LARGE_BYTES < file.size <= limits.FILE_BYTES and not _is_securities(file))
        if mine and not _is_settled(record) and file.place not in held_up and file.is_complete():
            _take(file, record)
            if not _is_settled(record):
                problems.append(f"{file.path} will be tried again: {record.report}")
        if not _is_settled(record):
            held_up.add(file.place)
        elif mine:
            try:
                _move_aside(file, record)
            except OSError as error:
                problems.append(f"{file.path} cannot be moved aside: {error.strerror}")
    if problems:
        more = len(problems) - _MOST_NAMED
        raise Refusal(*problems[:_MOST_NAMED], *[f"and {more:,} more"] * (more > 0))


def _untaken_by(moment: datetime) -> list[Arrival]:
    known = records.records_of(files := [file for file in arrivals() if file.arrived <= moment])
    return [file for file in files if not _is_settled(known.get(file))]


def _is_securities(file: Arrival) -> bool:
    return file.path.parent.name == "securities"


def _is_settled(record: ReceivedFile | None) -> bool:
    return record is not None and record.status != ReceivedFile.STARTED


def _take(file: Arrival, record: ReceivedFile) -> None:
    if record.attempts >= ATTEMPTS:
        cause = f"{file.path.name} was given up after {ATTEMPTS} attempts. The last ended so: {record.report}"
        _settle(record, ReceivedFile.REFUSED, f"{cause}\nNothing was stored.")
        return
    # Counted beforehand, since a file that kills its process leaves no chance afterwards.
    record.attempts, record.report = record.attempts + 1, "its process was stopped, perhaps for want of memory or time"
    record.save()
    try:
        _import(file, record)
    except (OperationalError, InterfaceError, Conflict) as error:
        _note_failure(record, error)
    except Exception as error:
        record.refresh_from_db()
        if not isinstance(error, Refusal):
            _log.exception("%r could not be imported", str(file.path))
        if not _is_settled(record):
            failed = f"The import failed: {error!r}. The server's log has the details."
            refused = f"{error}\nNothing was stored." if isinstance(error, Refusal) else failed
            _settle(record, ReceivedFile.REFUSED, refused)


def _note_failure(record: ReceivedFile, error: Exception) -> None:
    """The attempt counts against the file only if the database takes other work. If not, this raises."""
    connection.close()
    record.refresh_from_db()
    if _is_settled(record):
        return
    record.attempts, record.report = record.attempts - 1, _storable(str(error).strip() or repr(error))
    record.save()
    with transaction.atomic():
        lock_log()
        record.attempts += 1
        record.save()


def _import(file: Arrival, record: ReceivedFile) -> None:
    if not (place := file.place):
        raise Refusal(f"{file.path.name} is not in a folder SOURCE/INDEX/KIND, such as exchange/TECH/prices")
    content = _read(file)
    record.digest = file_digest(content)
    record.save()
    earlier = records.earlier_import(file, record.digest)
    if earlier or records.is_in_the_log(file, record.digest):
        if earlier and earlier.copied:
            record.kept_at, record.copied = earlier.kept_at, True
        _settle(record, ReceivedFile.DONE, f"{file.path.name} had been imported already, and was not imported again.")
        return

    def done(report: loading.Report) -> None:
        _settle(record, ReceivedFile.DONE, "\n".join(report_lines(report, preview=False)))

    source, code, kind = place
    # In the commit, so that no crash leaves a file imported and unrecorded. With no options, the profile applies.
    with within_commit(lambda _, report: done(report)):
        report = loading.import_file(
            INSTALLATION, code, kind, file.path.name, content, ReadOptions(), source=source, reason=records.REASON
        )
    done(report)


def _read(file: Arrival) -> bytes:
    name = file.path.name
    if not file.plain or not name.isprintable():
        raise Refusal(f"{name!a} is not an ordinary file with a printable name; a link is not followed")
    limits.check_size(file.size, limits.FILE_BYTES, name)
    try:
        with file.open() as stream:
            content = stream.read(file.size)
    except OSError as error:
        raise Refusal(f"{name} cannot be read: {error.strerror}") from None
    if not file.is_unchanged():
        raise Conflict(f"{name} changed while it was being read")
    return content


def _settle(record: ReceivedFile, status: str, report: str) -> None:
    record.status, record.report, record.finished_at = status, _storable(report), clock.now()
    record.save()


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _move_aside(file: Arrival, record: ReceivedFile) -> None:
    """Out of the vendor's sight: a report may tell of proposals that have not been announced."""
    received = Path(settings.HOME, "received")
    if not record.kept_at:
        record.kept_at = _write_report(file, record, received).relative_to(received).as_posix()
        record.save()
    # One that has been replaced meanwhile is a new arrival.
    if not file.is_unchanged():
        return
    if record.copied:
        file.path.unlink()
    else:
        (target := received / record.kept_at).parent.mkdir(parents=True, exist_ok=True)
        try:
            shutil.move(file.path, target)
        except OSError:
            # Where it cannot be renamed it is copied and then removed, and it may be only the last that failed.
            with suppress(OSError):
                if target.lstat().st_size == file.size:
                    record.copied = True
                    record.save()
            raise
    # Whatever comes under this name from now on is new, even with the same content.
    ReceivedFile.objects.filter(path_digest=record.path_digest, id__lte=record.id).update(removed=True)


def _write_report(file: Arrival, record: ReceivedFile, received: Path) -> Path:
    """Returns the place for the file itself, beside its report."""
    now = clock.now()
    aside = received.joinpath(record.status, f"{now:%Y-%m-%d}", *(file.place or ()))
    aside.mkdir(parents=True, exist_ok=True)
    # The end of the name only, so that with the time before it a file system still takes it.
    ending = os.fsencode(file.path.name)[-200:].decode(errors="ignore")
    targets = (aside / f"{now:%H%M%S}-{copy}-{ending}" for copy in count(1))
    target = next(path for path in targets if not os.path.lexists(f"{path}.report.txt"))
    Path(f"{target}.report.txt").write_text(f"{record.report}\n", encoding="utf-8")
    level = logging.INFO if record.status == ReceivedFile.DONE else logging.WARNING
    _log.log(
        level, "%r is %s: see %s.report.txt", file.path.name, record.status, target, extra={"outcome": record.status}
    )
    return target

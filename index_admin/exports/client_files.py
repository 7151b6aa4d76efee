"""The files that clients get after each close. Each is a function of the log alone, and so is its version."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property, partial
from hashlib import sha256
from pathlib import Path

from django.conf import settings

from domain.errors import NotFound, Refusal, nearest
from domain.index.aggregate import stream_of
from index_admin.eventstore.data_sets import Memo
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.exports import coming, holdings, opening
from index_admin.exports.disk import write_whole
from index_admin.exports.moments import moments
from index_admin.exports.outlook import PublishedOutlook
from index_admin.exports.sheet import MEDIA_TYPES, Sheet
from index_admin.projections import runner
from index_admin.projections.models import CloseRow, LevelRow
from index_admin.queries import identifiers
from index_admin.queries.constituents import constituents_of
from index_admin.queries.history import close_of, latest_close
from index_admin.queries.knowledge import index_row

KINDS = ("closing", "opening", "proforma", "actions", "levels")
FORMATS = tuple(MEDIA_TYPES)
TITLES = {
    "closing": "Closing constituents",
    "opening": "Next day's opening constituents",
    "proforma": "Pro-forma",
    "actions": "Coming corporate actions",
    "levels": "Levels and divisors",
}
_AHEAD: dict[str, Callable[[PublishedOutlook], Sheet]] = {
    "opening": opening.opening,
    "proforma": coming.proforma,
    "actions": coming.actions,
}
_WRITTEN = ".written"
_sheets = Memo(64)


@dataclass(frozen=True)
class ClientFile:
    """`day` is the close that it follows, for an opening file too. `position` is where the log first gave it."""

    code: str
    kind: str
    day: date
    version: int
    format: str
    position: int
    issued_at: datetime | None
    sheet: Sheet

    @property
    def name(self) -> str:
        return f"{self.code}_{self.kind}_{self.day}_v{self.version}.{self.format}"

    @property
    def media_type(self) -> str:
        return MEDIA_TYPES[self.format]

    @cached_property
    def content(self) -> bytes:
        return self.sheet.csv() if self.format == "csv" else self.sheet.xlsx(self.kind)

    @cached_property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()


def client_file(
    code: str,
    kind: str,
    day: date | None = None,
    format: str = "csv",
    known_at: int | None = None,
    version: int | None = None,
) -> ClientFile:
    """With no `day`, of the last close; with no `version`, the latest. With nothing to tell, it has only a header."""
    if day is None or version is None:
        day = close_of(code, day, known_at).date
    files, obstacle = _issued(code, kind, day, format, known_at)
    if version is None:
        if obstacle:
            raise obstacle
        return files[-1]
    if not 1 <= version <= len(files):
        raise NotFound(f"the {kind} file of {code} for {day} has no version {version}; it has {len(files)}")
    return files[version - 1]


def versions(
    code: str, kind: str, day: date | None = None, format: str = "csv", known_at: int | None = None
) -> list[ClientFile]:
    """Every version so far, the first first. A content is only made when it is asked for."""
    return _issued(code, kind, day or close_of(code, None, known_at).date, format, known_at)[0]


def write_client_files(code: str) -> list[Path]:
    """Writes each version that a live close has and the folder lacks, with its checksum. Returns what was written."""
    folder, position = Path(settings.HOME, "files", index_row(code).code), head()
    runner.project(stream_of(code))
    reached = _reached(folder, position)
    closes = CloseRow.objects.filter(index=code, draft=False, position__lte=position)
    days = set(closes.filter(position__gt=reached).values_list("date", flat=True))
    # A day's outlook goes on changing until the next close.
    days.update(row.date for at in (reached, position) if (row := latest_close(code, None, at)) and not row.draft)
    written = []
    for day in sorted(days):
        for kind in KINDS:
            issued = versions(code, kind, day, known_at=position)
            for file in (replace(each, format=form) for each in issued for form in FORMATS):
                path = folder / str(day) / file.name
                checksum = path.with_name(f"{file.name}.sha256")
                # The checksum comes last, so that a client who finds it may fetch the file.
                if not (path.exists() and checksum.exists()):
                    write_whole(path, file.content)
                    write_whole(checksum, f"{file.sha256}  {file.name}\n".encode())
                    written.append(path)
    if days and position != reached:
        write_whole(folder / _WRITTEN, str(position).encode())
    return written


def missing_files(code: str) -> list[str]:
    """Why a file that the last live close should have cannot be made. It is written once the cause is mended."""
    if (row := latest_close(code, None, position := head())) is None or row.draft:
        return []
    obstacles = {kind: _issued(code, kind, row.date, "csv", position)[1] for kind in KINDS}
    return [
        f"the {kind} file for {row.date} cannot be made: {obstacle}"
        for kind, obstacle in obstacles.items()
        if obstacle and not isinstance(obstacle, NotFound)
    ]


def _reached(folder: Path, position: int) -> int:
    """The position up to which files have been written. Losing it costs only time."""
    try:
        reached = int((folder / _WRITTEN).read_text())
    except (OSError, ValueError):
        return 0
    return reached if 0 <= reached <= position else 0


def _issued(
    code: str, kind: str, day: date, format: str, known_at: int | None
) -> tuple[list[ClientFile], Refusal | None]:
    """The versions, and why the latest of them no longer stands, if it does not."""
    for word, choices, what in ((kind, KINDS, "client file"), (format, FORMATS, "format")):
        if word not in choices:
            raise Refusal(f'"{word}" is no {what}{nearest(word, choices)}')
    files: list[ClientFile] = []
    make = _Maker(kind)
    obstacle: Refusal | None = NotFound(f"{code} has no {kind} file for {day}")
    for row in CloseRow.objects.filter(index=code, date=day).order_by("position"):
        for position in moments(row, kind, known_at) if known_at is None or row.position <= known_at else ():
            chain, recorded_at = EventRecord.objects.values_list("chain", "recorded_at").get(position=position)
            try:
                sheet, obstacle = _sheets.get((chain, row.position, kind), partial(make, row, position)), None
            except Refusal as refusal:
                obstacle = refusal
                continue
            if not files or files[-1].sheet != sheet:
                files.append(ClientFile(code, kind, day, len(files) + 1, format, position, recorded_at, sheet))
    return files, obstacle


class _Maker:
    """Makes one kind of file at one rising position after another."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._outlook: PublishedOutlook | None = None

    def __call__(self, row: CloseRow, position: int) -> Sheet:
        if self._kind not in _AHEAD:
            return _closing(row) if self._kind == "closing" else _levels(row)
        self._outlook = PublishedOutlook(row, position, self._outlook)
        return _AHEAD[self._kind](self._outlook)


def _closing(row: CloseRow) -> Sheet:
    sheet = holdings.constituents(constituents_of(row))
    return Sheet(("index", "date", *sheet.columns), [(row.index, row.date, *cells) for cells in sheet.rows])


def _levels(row: CloseRow) -> Sheet:
    names = identifiers.Identifiers(row.index, row.position)
    levels = LevelRow.objects.filter(index=row.index, date=row.date, position=row.position).order_by("place")
    rows = [
        (row.index, row.date, each.variant, each.level, each.divisor, row.draft, *names.of(each.variant, row.date))
        for each in levels
    ]
    columns = ("index", "date", "variant", "level", "divisor", "backtested", *identifiers.COLUMNS)
    return Sheet(columns, rows, figures=("level", "divisor"))

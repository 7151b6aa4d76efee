from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from index_admin.exports import history
from index_admin.exports.sheet import MEDIA_TYPES, Sheet
from index_admin.management import base
from index_admin.management.output import saved
from index_admin.queries.history import close_of
from index_admin.queries.knowledge import settled_position

_HISTORIES = {"levels": history.levels, "divisors": history.divisors}
_CLIENT_FILES = {kind: kind for kind in ("closing", "opening", "proforma", "actions")} | {"daily-levels": "levels"}


class Command(base.Command):
    help = "Write levels, constituents, the divisor history, a client file or the factsheet."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("table", choices=(*_HISTORIES, "constituents", *_CLIENT_FILES, "factsheet"))
        parser.add_argument("code")
        parser.add_argument("--date", "--as-of", type=base.day, help="the close; for a history, its last day")
        base.add_known_at(parser)
        parser.add_argument("--format", choices=tuple(MEDIA_TYPES), help="default: as --output ends, or else csv")
        parser.add_argument("--output", type=Path, metavar="PATH", help="a file or folder; its checksum is printed")
        parser.add_argument("--file-version", type=int, metavar="N", help="an earlier version of a client file")

    def run(self, **options: Any) -> None:
        table, code, day, output = (options[name] for name in ("table", "code", "date", "output"))
        version = options["file_version"]
        form = options["format"] or ("xlsx" if output and output.suffix.lower() == ".xlsx" else "csv")
        if table == "factsheet" and (options["format"] or form != "csv"):
            raise Refusal("the factsheet is an HTML page, to be printed from a browser; it has no other format")
        if form == "xlsx" and not output:
            raise Refusal("a workbook is not text: name a file or folder with --output")
        if version is not None and table not in _CLIENT_FILES:
            raise Refusal(f"only client files have versions; for {table} as it stood earlier, use --known-at")
        known_at = settled_position(code, options["known_at"])
        if table == "factsheet":
            from index_admin.exports.factsheet import factsheet

            name, content = f"{code}_factsheet.html", factsheet(code, day, known_at).encode()
        elif table in _CLIENT_FILES:
            from index_admin.exports.client_files import client_file

            file = client_file(code, _CLIENT_FILES[table], day, form, known_at, version)
            name, content = file.name, file.content
            if not output:
                self.say(f"{file.sha256}  {name}")
        else:
            sheet = _HISTORIES[table](code, day, known_at) if table in _HISTORIES else _members(code, day, known_at)
            name, content = f"{code}_{table}.{form}", sheet.csv() if form == "csv" else sheet.xlsx(table)
        self.stdout.write(saved(output, name, content) if output else content.decode())


def _members(code: str, day: Any, known_at: int | None) -> Sheet:
    from index_admin.exports import holdings
    from index_admin.queries.constituents import constituents_of

    return holdings.constituents(constituents_of(close_of(code, day, known_at)))

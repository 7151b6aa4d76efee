from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from index_admin.management import base
from index_admin.management.output import saved
from index_admin.queries.history import close_of
from index_admin.queries.knowledge import index_row, settled_position


class Command(base.Command):
    help = "Write an audit pack: the events and data behind a period of an index. `verify` checks it anywhere."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--from", dest="first", type=base.day, metavar="DATE", help="default: the base date")
        parser.add_argument("--to", dest="last", type=base.day, metavar="DATE", help="default: the last close")
        parser.add_argument("--output", type=Path, default=Path(), metavar="PATH", help="default: this folder")

    def run(self, **options: Any) -> None:
        from index_admin.exports.audit_pack import audit_pack, pack_name

        settled_position(code := options["code"], None)
        first, last = options["first"] or index_row(code).base_date, options["last"] or close_of(code, None).date
        self.stdout.write(saved(options["output"], pack_name(code, first, last), audit_pack(code, first, last)))

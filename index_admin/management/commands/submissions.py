from typing import Any

from django.core.management.base import CommandParser

from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base

_COLUMNS = ("number", "status", "kind", "set", "title", "source", "index", "submitter", "made_at", "awaited")


class Command(base.Command):
    help = "List the writes to shared data sets that wait to be confirmed. A person decides, in the admin or over REST."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--all", action="store_true", help="also those that are settled")

    def run(self, **options: Any) -> None:
        from index_admin.queries import submissions

        rows = []
        for standing in reversed(submissions.listed(INSTALLATION, None if options["all"] else "waiting")):
            each = standing.submission
            what = (each.number, each.status, each.kind, each.set_name, each.title, each.source, each.index)
            rows.append((*what, standing.names[each.submitter], each.made_at, " ".join(standing.awaited)))
        self.show(Sheet(_COLUMNS, rows))

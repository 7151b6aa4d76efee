from dataclasses import astuple
from typing import Any

from django.core.management.base import CommandParser

from index_admin.exports.sheet import Sheet
from index_admin.management import base
from index_admin.queries.knowledge import settled_position


class Command(base.Command):
    help = "Show an index as of a date as known at a time, or how two such views differ."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--as-of", type=base.day, metavar="DATE", help="the business date (default: the last)")
        base.add_known_at(parser)
        parser.add_argument("--against-as-of", type=base.day, metavar="DATE", help="compare with this date")
        parser.add_argument("--against-known-at", metavar="WHEN", help='compare with what was known then, or "now"')

    def run(self, **options: Any) -> None:
        from index_admin.queries import replay

        code, as_of = options["code"], options["as_of"]
        known_at = settled_position(code, options["known_at"])
        shown, against = replay.view(code, as_of, known_at), options["against_known_at"]
        if options["against_as_of"] or against:
            then = known_at if not against else settled_position(code, None if against == "now" else against)
            other = replay.view(code, options["against_as_of"] or as_of, then)
            self.show(Sheet(("section", "item", "field", "value", "against"), replay.difference(shown, other)))
        else:
            self.show(Sheet(("section", "item", "field", "value"), map(astuple, replay.lines(shown))))

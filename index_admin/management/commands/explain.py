from typing import Any

from django.core.management.base import CommandParser

from index_admin.management import base
from index_admin.queries.history import close_of
from index_admin.queries.knowledge import settled_position


class Command(base.Command):
    help = "Show why a level was what it was."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--date", type=base.day, help="the close (default: the last)")
        parser.add_argument("--variant", help="default: the first")
        base.add_known_at(parser)

    def run(self, **options: Any) -> None:
        from index_admin.exports import holdings
        from index_admin.queries.explanation import explanation_of

        close = close_of(options["code"], options["date"], settled_position(options["code"], options["known_at"]))
        self.show(holdings.explanation(explanation_of(close, options["variant"])))

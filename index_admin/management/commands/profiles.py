import json
from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base


class Command(base.Command):
    help = "List or remove the saved ways of reading each source's files. `import --save-profile` saves one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=("list", "remove"))
        parser.add_argument("source", nargs="?")
        parser.add_argument("kind", nargs="?")
        parser.add_argument("--index", metavar="CODE", help="a profile of this index alone")

    def run(self, **options: Any) -> None:
        from index_admin.usecases import profiles

        if options["action"] == "list":
            source = (options["source"] or "").lower()
            found = (each for each in profiles.listed(INSTALLATION, options["index"]) if source in ("", each.source))
            rows = ((each.source, each.kind, each.index, json.dumps(each.options, sort_keys=True)) for each in found)
            self.show(Sheet(("source", "kind", "index", "options"), rows))
        elif not options["kind"]:
            raise Refusal("name the source and the kind of file, as in: profiles remove nse prices")
        else:
            profiles.remove(INSTALLATION, options["source"], options["kind"], options["index"] or "")

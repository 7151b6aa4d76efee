from dataclasses import astuple
from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.exports.sheet import Sheet
from index_admin.management import base


class Command(base.Command):
    help = "List the recorded trading days that the calendar library now gives otherwise, and adopt or keep them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", help="an index that reads the calendars")
        which = parser.add_mutually_exclusive_group()
        which.add_argument("--adopt", metavar="EXCHANGE", help="take the library's days for this exchange")
        which.add_argument("--keep", metavar="EXCHANGE", help="declare that the recorded days are right")
        parser.add_argument("--date", type=base.day, action="append", default=[], help="only this day; may be repeated")
        parser.add_argument("--reason", default="", help="why, for the audit trail")
        parser.add_argument("--preview", action="store_true", help="say what would happen, and store nothing")

    def run(self, **options: Any) -> None:
        from index_admin.queries import calendars
        from index_admin.queries.knowledge import index_row
        from index_admin.usecases.calendars import settle_differences
        from index_admin.usecases.reports import outcome_lines

        if exchange := options["adopt"] or options["keep"]:
            terms = {"keep": bool(options["keep"]), "reason": options["reason"], "commit": not options["preview"]}
            outcome = settle_differences(INSTALLATION, options["code"], exchange, options["date"], **terms)
            self.say("\n".join(outcome_lines(outcome)))
            for number in dict.fromkeys(outcome.proposals):
                self.say(f"This {'would lead' if options['preview'] else 'leads'} to proposal {number}.")
            self.say("Nothing is stored." if options["preview"] else "Recorded.")
            return
        if options["date"] or options["preview"]:
            raise Refusal("--date and --preview go with --adopt or --keep")
        row = index_row(options["code"])
        self.show(Sheet(("exchange", "date", "recorded", "library"), [*map(astuple, calendars.differences_of(row))]))
        for end in calendars.calendar_ends([row]):
            self.say(f"warning: {end}")

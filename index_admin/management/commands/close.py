from typing import Any

from django.core.management.base import CommandParser

from domain.people import INSTALLATION
from index_admin.management import base


class Command(base.Command):
    help = "Calculate and publish an index's closes up to its last price."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code")
        parser.add_argument("--through", type=base.day, metavar="DATE", help="stop at this day")

    def run(self, **options: Any) -> None:
        from index_admin.usecases.closing import close
        from index_admin.usecases.reports import outcome_lines

        with self.progress() as progress:
            outcome = close(INSTALLATION, options["code"], options["through"], progress=progress)
        self.say("\n".join(outcome_lines(outcome)) or "No close is due.")

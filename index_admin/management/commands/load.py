from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from domain.people import INSTALLATION
from index_admin.management import base


class Command(base.Command):
    help = "Record an index folder, then calculate and publish up to its last price."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--backtest", action="store_true", help="run each review after the last composition")
        parser.add_argument("--preview", action="store_true", help="say what would happen, and store nothing")
        parser.add_argument("--source", default="", help="who the data is from")
        parser.add_argument("--reason", default="", help="why, for the audit trail")

    def run(self, **options: Any) -> None:
        from index_admin.usecases.loading import load
        from index_admin.usecases.reports import report_lines

        given = {name: options[name] for name in ("backtest", "source", "reason")}
        with self.progress() as progress:
            report = load(INSTALLATION, options["folder"], commit=not options["preview"], progress=progress, **given)
        self.say("\n".join(report_lines(report, options["preview"])))

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from index_admin.management import base


class Command(base.Command):
    help = "Copy the store to one archive, while it runs. Prints the chain's head."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("archive", type=Path, help="a file that does not exist yet")
        parser.add_argument(
            "--encrypt-to", metavar="PUBLIC_KEY", action="append", default=[], help="from `backupkey`; may be repeated"
        )

    def run(self, **options: Any) -> None:
        from index_admin.backup.writing import back_up

        with self.progress() as progress:
            manifest = back_up(options["archive"], progress, options["encrypt_to"])
        self.say(
            f"{manifest.events:,} events and {len(manifest.tables)} tables are in {options['archive']}. The head is:"
        )
        self.stdout.write(manifest.head)

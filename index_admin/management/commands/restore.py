from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from index_admin.backup import stored_secrets
from index_admin.management import base


class Command(base.Command):
    help = "Fill an empty store from a backup, of either kind of database. Prints the chain's head."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("archive", type=Path)
        parser.add_argument("--key", type=Path, metavar="FILE", help="the secret key of an encrypted backup")

    def run(self, **options: Any) -> None:
        from index_admin.backup.restoring import restore

        with self.progress() as progress:
            manifest = restore(options["archive"], progress, options["key"])
        for fault in stored_secrets.unreadable():
            self.say(f"warning: {fault}")
        self.say(f"Restored {manifest.events:,} events, as of {manifest.made_at:%Y-%m-%d %H:%M:%S} UTC. The head is:")
        self.stdout.write(manifest.head)

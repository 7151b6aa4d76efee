from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from index_admin.management import base


class Command(base.Command):
    help = "Make a key for encrypted backups. Writes the secret key to a file, and prints the public key."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file that does not exist yet")

    def run(self, **options: Any) -> None:
        from index_admin.backup.encryption import new_key

        public = new_key(options["file"])
        self.say(f"Keep {options['file']} away from the server and the backups. The public key, for --encrypt-to, is:")
        self.stdout.write(public)

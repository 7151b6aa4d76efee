from typing import Any

from django.core.management.base import CommandParser

from index_admin.management import base


class Command(base.Command):
    help = "Fill an empty store with example indices on invented data, then serve. Each run sets new passwords."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true", help="fill the store and stop")

    def run(self, **options: Any) -> None:
        from index_admin.demo.filling import fill
        from index_admin.demo.story import LIVE
        from index_admin.intraday import simulation
        from index_admin.serving.server import serve

        with self.progress() as progress:
            passwords = fill(progress)
        self.stdout.write("Every company, price and action in the demo is invented. Log in as:\n\n")
        for name, password in passwords.items():
            self.stdout.write(f"  {name:<15}{password}")
        self.stdout.write("")
        self.stdout.flush()
        if not options["no_serve"]:
            simulation.start(LIVE)
            serve(options["port"], self.say)

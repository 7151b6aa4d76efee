from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from index_admin.management import base


class Command(base.Command):
    help = "Serve the admin, the REST API and the health check. With no Redis, the scheduled work runs here too."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; 0.0.0.0 is every one")
        parser.add_argument("--no-schedule", action="store_true", help="close, import and send nothing by itself")

    def run(self, **options: Any) -> None:
        from index_admin.serving.server import serve

        if options["no_schedule"]:
            settings.SCHEDULE = False
        serve(options["port"], self.say, options["host"])

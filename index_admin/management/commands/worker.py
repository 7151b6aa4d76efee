from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.utils.module_loading import import_string

from domain.errors import Refusal
from index_admin.management import base
from index_admin.scheduling.timetable import QUEUES


class Command(base.Command):
    help = "Run a Celery worker. Any number may run, on any machine that shares the database, Redis and the home."
    waits_for_database = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--concurrency", type=int, default=2, metavar="N", help="processes (default 2), plus two for jobs"
        )
        parser.add_argument(
            "--queues", nargs="+", choices=QUEUES, default=QUEUES, help="take only these; indices includes jobs"
        )
        parser.add_argument("--heartbeat", type=Path, metavar="FILE", help="touched every few seconds while it works")

    def run(self, **options: Any) -> None:
        if options["concurrency"] < 1:
            raise Refusal("--concurrency must be 1 or more")
        import_string(settings.START_WORKER)(options["concurrency"], options["queues"], options["heartbeat"])

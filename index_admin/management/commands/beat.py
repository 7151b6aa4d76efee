from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.utils.module_loading import import_string

from domain.errors import Refusal
from index_admin.management import base


class Command(base.Command):
    help = "Run Celery beat, which tells the workers when the scheduled work is due."
    waits_for_database = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--heartbeat", type=Path, metavar="FILE", help="touched whenever a message is sent")
        parser.add_argument("--once", action="store_true", help="do what is due here and now, with no worker, and stop")

    def run(self, **options: Any) -> None:
        if not options["once"]:
            import_string(settings.START_BEAT)(options["heartbeat"])
            return
        from index_admin.monitoring import health
        from index_admin.scheduling import tasks
        from index_admin.scheduling.timetable import timetable

        for periodic in timetable():
            tasks.run_periodic(periodic.name)
        if failing := health.status().failing:
            raise Refusal(*(f"{each.code or each.job}: {each.error}" for each in failing))

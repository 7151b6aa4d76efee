"""The work that runs by the clock, under beat or inside `serve`. Intraday rounds have a loop of their own."""

from dataclasses import dataclass

from django.conf import settings

QUEUES = ("indices", "schedule", "jobs")


@dataclass(frozen=True)
class Periodic:
    name: str
    seconds: int


def timetable() -> list[Periodic]:
    often = settings.SWEEP_SECONDS
    return [
        Periodic("inbox", often),
        Periodic("large_files", often),
        Periodic("sweep", often),
        Periodic("deliver", often),
        Periodic("tidy", 3600),
    ]

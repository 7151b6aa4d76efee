from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.management.base import CommandParser

from domain.errors import Refusal, nearest
from index_admin.exports.sheet import Sheet
from index_admin.management import base

if TYPE_CHECKING:
    from index_admin.monitoring.health import Status


class Command(base.Command):
    help = "Run the readiness checks, and say what is late, held or stalled. Exits 1 if a check fails."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("checks", nargs="*", metavar="CHECK", help="only these, such as projections or closes")

    def run(self, **options: Any) -> None:
        from index_admin.monitoring import health

        status = health.status()
        # With no Redis, only `serve` itself knows how its scheduled work is doing.
        unknown = () if settings.REDIS_URL else ("schedule", "intraday")
        checks = {name: passes for name, passes in status.checks.items() if name not in unknown}
        names = options["checks"] or list(checks)
        for name in names:
            if name not in checks:
                raise Refusal(f'"{name}" is no check of this installation{nearest(name, checks)}')
        self.show(Sheet(("check", "result"), [(name, "ok" if checks[name] else "failing") for name in names]))
        if failing := [name for name in names if not checks[name]]:
            raise Refusal(*_causes(status), f"failing: {', '.join(failing)}")


def _causes(status: "Status") -> Iterator[str]:
    for lag in status.lagging:
        yield lag.error or f"{lag.stream} is {lag.events:,} events and {lag.seconds:,} seconds behind"
    for late in status.late:
        yield f"{late.code}: the close of {late.day} was due at {late.cut_off:%Y-%m-%d %H:%M} UTC"
    for held in status.held:
        yield f"{held.code}: the close of {held.day} is held: {'; '.join(held.causes[:3])}"
    yield from (f"{each.code or each.job}: {each.error}" for each in status.failing)
    yield from (f"{code}: {cause}" for code, cause in status.intraday["faults"].items())
    yield from filter(None, [status.deliveries.problem])
    if failed := status.deliveries.failed:
        yield f"{failed:,} deliveries of announcements were given up"
    yield from (f"{each.path} was refused: {each.cause}" for each in status.refused_files)
    yield from map(str, status.calendar_ends)
    if status.deliveries_are_late:
        yield f"an announcement has been undelivered for {status.deliveries.oldest_seconds // 60:,} minutes"
    if status.ticks_are_late:
        waiting, seconds = status.intraday["feed"]["waiting"], status.intraday["backlog_seconds"]
        yield f"{waiting:,} entries wait in the tick stream, the oldest for {seconds:,} seconds"

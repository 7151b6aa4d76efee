"""How the installation is doing. It names indices, so show it only to those who may see them."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db.models import Count, Min

from index_admin import clock, database
from index_admin.delivery import outbox
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.inbox.records import RefusedFile, refused_files
from index_admin.intraday import service as intraday
from index_admin.intraday.readings import Health, unreachable
from index_admin.projections import tracking
from index_admin.projections.models import IndexRow, Tracking
from index_admin.queries.calendars import CalendarEnd, calendar_ends
from index_admin.scheduling import last_runs
from index_admin.scheduling.cut_offs import next_closes
from index_admin.scheduling.timetable import timetable

LAG_SECONDS = 120
BLOCKED_SECONDS = 120
SILENT_SWEEPS = 20
# Two rounds.
BACKLOG_SECONDS = 30


@dataclass(frozen=True)
class Lag:
    """A stream with events still to project, the oldest of them `seconds` old. With an `error` it has stalled."""

    stream: str
    events: int
    seconds: int
    error: str


@dataclass(frozen=True)
class LateClose:
    code: str
    day: date
    cut_off: datetime
    seconds: int


@dataclass(frozen=True)
class HeldClose:
    code: str
    day: date
    causes: list[str]


@dataclass(frozen=True)
class Failure:
    """A scheduled job whose last run failed. `code` is empty for one that is no single index's."""

    job: str
    code: str
    error: str


@dataclass(frozen=True)
class Status:
    """`redis` is None where none is used, and `sweep_seconds` where no sweep is known to have run."""

    position: int
    blocked_seconds: int
    lagging: list[Lag]
    late: list[LateClose]
    held: list[HeldClose]
    failing: list[Failure]
    redis: bool | None
    sweep_seconds: int | None
    intraday: Health
    deliveries: outbox.Status
    refused_files: list[RefusedFile]
    calendar_ends: list[CalendarEnd]

    @property
    def stalled(self) -> list[Lag]:
        return [each for each in self.lagging if each.error]

    @property
    def lag_seconds(self) -> int:
        return max((each.seconds for each in self.lagging), default=0)

    @property
    def checks(self) -> dict[str, bool]:
        """Whether each passes."""
        silence = SILENT_SWEEPS * settings.SWEEP_SECONDS
        swept = self.sweep_seconds is not None and self.sweep_seconds <= silence
        rounds = not self.intraday["faults"] and not self.intraday["states"].get("overdue")
        return {
            "log": self.blocked_seconds <= BLOCKED_SECONDS,
            "projections": not self.stalled and self.lag_seconds <= LAG_SECONDS,
            "closes": not self.late and not self.held,
            "schedule": not self.failing and (swept or not settings.SCHEDULE),
            "intraday": rounds or not settings.SCHEDULE,
            "deliveries": not (self.deliveries.failed or self.deliveries.problem or self.deliveries_are_late),
            "inbox": not self.refused_files,
            "calendars": not self.calendar_ends,
        } | ({} if self.redis is None else {"redis": self.redis, "ticks": not self.ticks_are_late})

    @property
    def deliveries_are_late(self) -> bool:
        return bool(self.deliveries.oldest_seconds > settings.LATE_AFTER_MINUTES * 60)

    @property
    def ticks_are_late(self) -> bool:
        return self.intraday["backlog_seconds"] > BACKLOG_SECONDS

    @property
    def ready(self) -> bool:
        """Whether the site takes writes and serves current figures. A late close is no reason to take it down."""
        return self.checks["log"] and self.checks["projections"]

    @property
    def state(self) -> str:
        return "unready" if not self.ready else "ok" if all(self.checks.values()) else "degraded"


def status() -> Status:
    now, rows = clock.now(), list(IndexRow.objects.order_by("code"))
    live = [row for row in rows if row.status == "live"]
    runs, index_runs = last_runs.runs(each.name for each in timetable()), last_runs.index_runs(row.code for row in rows)
    redis = _redis()
    return Status(
        position=head(),
        blocked_seconds=database.seconds_held("log"),
        lagging=_lagging(now),
        late=[
            LateClose(code, day, cut_off, seconds)
            for code, (day, cut_off) in next_closes(row for row in live if not row.disruption).items()
            if (seconds := _since(cut_off, now)) > settings.LATE_AFTER_MINUTES * 60
        ],
        held=[_held(row.code, row.hold) for row in live if row.hold],
        failing=[
            *(Failure(job, "", run.error) for job, run in runs.items() if run.error),
            *(Failure("attend", code, index_run.error) for code, index_run in index_runs.items() if index_run.error),
            *(Failure("worker", "", cause) for cause in [last_runs.stopped()] if cause),
        ],
        redis=redis,
        sweep_seconds=_since(runs["sweep"].at, now) if "sweep" in runs else None,
        intraday=unreachable() if redis is False else intraday.health(),
        deliveries=outbox.status(),
        refused_files=refused_files(),
        calendar_ends=calendar_ends(live),
    )


def _lagging(now: datetime) -> list[Lag]:
    errors = dict(Tracking.objects.exclude(error="").values_list("stream", "error"))
    found = []
    for stream, position in tracking.lagging().items():
        waiting = EventRecord.objects.filter(stream=stream, position__gt=position)
        totals = waiting.aggregate(events=Count("position"), oldest=Min("recorded_at"))
        found.append(Lag(stream, totals["events"], _since(totals["oldest"] or now, now), errors.get(stream, "")))
    return found


def _held(code: str, hold: dict[str, Any]) -> HeldClose:
    causes = [
        *filter(None, [hold.get("cause")]),
        *(finding["text"] for finding in hold.get("findings", ())),
        *(f"it waits for proposal {number}" for number in hold.get("proposals", ())),
    ]
    return HeldClose(code, date.fromisoformat(hold["day"]), causes)


def _redis() -> bool | None:
    if not settings.REDIS_URL:
        return None
    from index_admin.cache import redis_is_up

    return redis_is_up()


def _since(moment: datetime, now: datetime) -> int:
    return max(0, int((now - moment).total_seconds()))

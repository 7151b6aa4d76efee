"""What the scheduled work remembers between runs. It is kept in the cache: losing it only repeats some work."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.core.cache import cache

from index_admin import clock

_KEPT_SECONDS = 7 * 86_400


@dataclass(frozen=True)
class Visit:
    """An index needs no attention before `until`, unless one of its streams grows beyond `position`."""

    position: int
    until: datetime
    error: str = ""


@dataclass(frozen=True)
class Run:
    at: datetime
    error: str = ""


def visits(codes: Iterable[str]) -> dict[str, Visit]:
    return {key.partition(":")[2]: visit for key, visit in cache.get_many([f"visit:{each}" for each in codes]).items()}


def note_visit(code: str, visit: Visit) -> None:
    cache.set(f"visit:{code}", visit, _KEPT_SECONDS)


def forget_visits(codes: Iterable[str]) -> None:
    cache.delete_many([f"visit:{each}" for each in codes])


def runs(jobs: Iterable[str]) -> dict[str, Run]:
    return {key.partition(":")[2]: run for key, run in cache.get_many([f"run:{each}" for each in jobs]).items()}


def note_run(job: str, error: str = "") -> None:
    cache.set(f"run:{job}", Run(clock.now(), error), _KEPT_SECONDS)


def stopped() -> str:
    """Which task was last stopped at a limit, and why, if that was in the last hour."""
    return str(cache.get("stopped", ""))


def note_stopped(cause: str) -> None:
    cache.set("stopped", cause, 3600)

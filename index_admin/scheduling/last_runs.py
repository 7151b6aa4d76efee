"""What the scheduled work remembers between runs. It is kept in the cache: losing it only repeats some work."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.core.cache import cache

from index_admin import clock

_KEPT_SECONDS = 7 * 86_400


@dataclass(frozen=True)
class IndexRun:
    """An index needs no further run before `until`, unless one of its streams grows beyond `position`."""

    position: int
    until: datetime
    error: str = ""


@dataclass(frozen=True)
class Run:
    at: datetime
    error: str = ""


def index_runs(codes: Iterable[str]) -> dict[str, IndexRun]:
    return {key.partition(":")[2]: run for key, run in cache.get_many([f"index_run:{each}" for each in codes]).items()}


def note_index_run(code: str, run: IndexRun) -> None:
    cache.set(f"index_run:{code}", run, _KEPT_SECONDS)


def forget_index_runs(codes: Iterable[str]) -> None:
    cache.delete_many([f"index_run:{each}" for each in codes])


def runs(tasks: Iterable[str]) -> dict[str, Run]:
    return {key.partition(":")[2]: run for key, run in cache.get_many([f"run:{each}" for each in tasks]).items()}


def note_run(task: str, error: str = "") -> None:
    cache.set(f"run:{task}", Run(clock.now(), error), _KEPT_SECONDS)


def stopped() -> str:
    """Which task was last stopped at a limit, and why, if that was in the last hour."""
    return str(cache.get("stopped", ""))


def note_stopped(cause: str) -> None:
    cache.set("stopped", cause, 3600)

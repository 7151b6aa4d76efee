"""One index within a unit of work."""

from collections.abc import Callable
from typing import TypeVar

from domain.index.context import IndexContext, Outcome, Progress, no_progress
from domain.people import Actor
from index_admin.usecases.work import Work, perform

__all__ = ["IndexWork", "Outcome", "Progress", "no_progress", "on_index"]

_T = TypeVar("_T")


class IndexWork(IndexContext[Work]):
    @property
    def desk(self) -> "IndexWork":
        return self


def on_index(
    actor: Actor,
    code: str,
    reason: str,
    use_case: Callable[[IndexWork], _T],
    *,
    commit: bool = True,
    progress: Progress = no_progress,
) -> _T:
    return perform(actor, reason, lambda work: use_case(IndexWork.open(work, code, progress)), commit=commit)

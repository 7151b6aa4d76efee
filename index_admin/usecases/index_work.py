"""One index within a unit of work."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TypeVar

from domain.calculation.close import Checkpoint
from domain.calculation.engine import Inputs
from domain.calculation.findings import Finding
from domain.corporate_actions.terms import Treatment
from domain.errors import NotFound
from domain.events import Fact
from domain.index.aggregate import Index, fold, stream_of
from domain.index.desk import Desk
from domain.index.events import CloseHeld
from domain.index.history import History, history_of
from domain.market.calendars import Calendars
from domain.market.securities import SecurityMaster
from domain.people import Actor
from domain.review.share_register import ShareRegister
from index_admin.eventstore import data_sets, repository
from index_admin.eventstore.inputs import as_on_record, from_history, from_open_state
from index_admin.usecases.work import Work, perform

_T = TypeVar("_T")
# Is told the name of a stage, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass
class Outcome:
    """What a use case has to tell its caller."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    published: list[date] = field(default_factory=list)
    proposals: list[int] = field(default_factory=list)
    held: CloseHeld | None = None
    # Set where nothing was recorded, because the write waits to be confirmed.
    submission: int | None = None


class IndexWork:
    def __init__(self, work: Work, index: Index, progress: Progress = no_progress) -> None:
        self.work, self.index, self.progress = work, index, progress
        self.outcome = Outcome()
        self.desk = Desk(index, work.actor, work.reason, work.now, self.calendars, self.securities, self._append)
        # Treatments that come with the notices being entered, by reference.
        self.treatments: dict[str, Treatment | None] = {}
        # Whether this work brings the data itself, and so is refused if its terms are impossible.
        self.entering = False
        self.share_register: tuple[object, ShareRegister] | None = None
        self._securities: tuple[int, SecurityMaster] | None = None

    @classmethod
    def open(cls, work: Work, code: str, progress: Progress = no_progress) -> "IndexWork":
        stream = stream_of(code)
        if "\0" in code or (tip := work.tip(stream)) is None:
            raise NotFound(f'there is no index "{code}"')
        index = repository.index_at(stream, tip.version) if tip.hash else fold(None, work.events(stream))
        assert index is not None
        work.expect(index.data.streams)
        return cls(work, index, progress)

    @cached_property
    def history(self) -> History:
        return history_of(self.work.events(self.index.id))

    def calendars(self) -> Calendars:
        return self.work.calendars(self.index.data.stream("calendars"))

    def securities(self) -> SecurityMaster:
        stream = self.index.data.stream("securities")
        version = tip.version if (tip := self.work.tip(stream)) else 0
        if self._securities is None or self._securities[0] != version:
            self._securities = version, data_sets.securities(self.work, stream)
        return self._securities[1]

    def inputs(self, through: date) -> Inputs:
        """For the closes after the last one."""
        return from_open_state(self.work, self.index, self.calendars(), through) or self.inputs_from(
            self.index.checkpoint, through
        )

    def inputs_from(self, start: Checkpoint | None, through: date) -> Inputs:
        return from_history(self.work, self.index.data, self.calendars(), self.history, start, through)

    def as_on_record(self, since: date, day: date) -> Checkpoint:
        return as_on_record(self.work, self.index.data, self.calendars(), self.history, since, day)

    def _append(self, fact: Fact, actor: Actor, reason: str) -> None:
        event = self.work.append(self.index.id, fact, actor, reason)
        self.index.apply(event)
        if "history" in self.__dict__:
            self.history.apply(event)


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

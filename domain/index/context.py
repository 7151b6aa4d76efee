"""What every command on an index is given: the index, its history and data, who acts, why and when."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Generic, Self

from typing_extensions import TypeVar

from domain.calculation.findings import Finding
from domain.corporate_actions.notices import IssuerNotice, notices_in
from domain.corporate_actions.terms import Treatment
from domain.errors import NotAllowed, NotFound, Refusal
from domain.events import Fact
from domain.index.aggregate import Index
from domain.index.events import CloseHeld
from domain.index.history import History, history_of
from domain.index.ports import UnitOfWork
from domain.market.calendars import Calendars
from domain.market.securities import SecurityId, SecurityMaster
from domain.people import DECIDING_ROLES, INSTALLATION, Role

_Work = TypeVar("_Work", bound=UnitOfWork, default=UnitOfWork, covariant=True)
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


class IndexContext(Generic[_Work]):
    """One index within a unit of work."""

    def __init__(self, work: _Work, index: Index, progress: Progress = no_progress) -> None:
        self.work, self.index, self.progress = work, index, progress
        self.actor, self.reason = work.actor, work.reason
        self.data, self.outcome = work.market_data(index.data), Outcome()
        # Treatments that come with the notices being entered, by reference.
        self.treatments: dict[str, Treatment | None] = {}
        # Whether this work brings the data itself, and so is refused if its terms are impossible.
        self.entering = False
        # What is costly to work out, by name, with the state of the data that it was worked out from.
        self.memo: dict[str, tuple[object, Any]] = {}
        # Empty until it is first read. It is a list so that copies of this context share it.
        self._history: list[History] = []

    @classmethod
    def open(cls, work: _Work, code: str, progress: Progress = no_progress) -> Self:  # type: ignore[misc]
        if (index := work.load_index(code)) is None:
            raise NotFound(f'there is no index "{code}"')
        return cls(work, index, progress)

    @property
    def history(self) -> History:
        """Reads the whole stream, so daily work does without it."""
        if not self._history:
            self._history.append(history_of(self.work.events(self.index.id)))
        return self._history[0]

    @property
    def now(self) -> datetime:
        return self.work.now

    @property
    def today(self) -> date:
        return self.index.today(self.now)

    @property
    def exchanges(self) -> frozenset[str]:
        """Where the constituents are listed."""
        securities, today = self.securities(), self.today
        return frozenset(securities.on(security, today).exchange for security in self.index.holdings)

    def calendars(self) -> Calendars:
        return self.data.calendars()

    def securities(self) -> SecurityMaster:
        return self.data.securities()

    def notices(self, after: int = 0) -> dict[str, IssuerNotice]:
        """By reference, the issuers' notices that have an event beyond the position `after`."""
        return notices_in(self.data.events("actions", after))

    def record(self, fact: Fact) -> None:
        """Applies the fact at once, so that a command's later steps see it."""
        event = self.work.append(self.index.id, fact, self.actor, self.reason)
        self.index.apply(event)
        for history in self._history:
            history.apply(event)

    def because(self, reason: str) -> Self:
        """For a step of the same actor's that has a reason of its own."""
        other = copy(self)
        other.reason = reason
        return other

    def by_rule(self, reason: str) -> Self:
        """For a step that follows from the rule book, whoever set it off."""
        other = self.because(reason)
        other.actor = INSTALLATION
        return other

    def ticker(self, security: SecurityId, day: date | None = None) -> str:
        return self.securities().ticker(security, day or self.today)

    def is_calculation_day(self, day: date) -> bool:
        days = self.index.rulebooks.on(day).calculation.days
        return days.include(day, self.calendars(), self.exchanges if days.constituents else frozenset())

    def require(self, to: str, *roles: Role) -> None:
        """An administrator passes wherever an operator would."""
        if self.actor.administrator and "operator" in roles:
            return
        if not (held := {role for role in roles if self.index.registers.holds(self.actor.id, role)}):
            raise NotAllowed(f"to {to} on {self.index.code} you need the role {' or '.join(roles)}")
        if held.issubset(DECIDING_ROLES) and (obstacle := self.actor.obstacle_to_deciding()):
            raise obstacle

    def require_person(self, to: str) -> None:
        if not self.actor.is_person:
            raise NotAllowed(f"the installation's account cannot {to}: that needs a person's login or token")

    def require_reason(self, to: str) -> None:
        if not self.reason.strip():
            raise Refusal(f"give a reason to {to}")

    def require_running(self, concerning: date | None = None) -> None:
        """A ceased index still takes corrections `concerning` the days that it published."""
        if self.index.status == "ceased" and not self.index.is_published(concerning or date.max):
            raise Refusal(f"{self.index.code} has ceased; only what concerns its published closes can still change")

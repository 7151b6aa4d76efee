"""What governance needs of an index. `IndexContext` provides it, and so can a test with no database."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Protocol, Self, TypeVar

from domain.corporate_actions.terms import Action
from domain.events import Fact
from domain.market.calendars import Calendars
from domain.market.securities import SecurityId, SecurityMaster
from domain.methodology.rulebook import RuleBook
from domain.methodology.versions import RuleBooks
from domain.people import Actor, Role

if TYPE_CHECKING:
    # These hold changes, whose own methods take a context.
    from domain.governance.proposal import Proposal
    from domain.governance.registers import Registers

_Kind = TypeVar("_Kind")


class GovernedIndex(Protocol):
    """The open state of an index, as `Index` has it."""

    code: str
    rulebooks: RuleBooks
    launched: date | None
    actions: dict[str, Action]
    proposals: dict[int, Proposal]
    proposals_made: int
    raised: dict[str, date]
    registers: Registers

    @property
    def status(self) -> str: ...

    @property
    def last_close(self) -> date | None: ...

    @property
    def rulebook(self) -> RuleBook: ...

    @property
    def holdings(self) -> Iterable[SecurityId]: ...

    def is_published(self, day: date) -> bool: ...

    def proposal(self, number: int) -> Proposal: ...

    def proposal_about(self, subject: str) -> Proposal | None: ...

    def open_changes(self, kind: type[_Kind]) -> list[_Kind]: ...


class _History(Protocol):
    @property
    def actions(self) -> Mapping[str, Action]: ...


class _Outcome(Protocol):
    warnings: list[str]


class GovernanceContext(Protocol):
    """One index, who acts on it, and the means to record what they do. `IndexContext` documents each member."""

    actor: Actor

    @property
    def index(self) -> GovernedIndex: ...

    @property
    def history(self) -> _History: ...

    @property
    def outcome(self) -> _Outcome: ...

    @property
    def today(self) -> date: ...

    @property
    def exchanges(self) -> frozenset[str]: ...

    def calendars(self) -> Calendars: ...

    def securities(self) -> SecurityMaster: ...

    def ticker(self, security: SecurityId, day: date | None = None) -> str: ...

    def is_calculation_day(self, day: date) -> bool: ...

    def record(self, fact: Fact) -> None: ...

    def by_rule(self, reason: str) -> Self: ...

    def require(self, to: str, *roles: Role) -> None: ...

    def require_person(self, to: str) -> None: ...

    def require_reason(self, to: str) -> None: ...

    def require_running(self, concerning: date | None = None) -> None: ...

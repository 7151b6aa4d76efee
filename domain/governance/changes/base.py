"""What a kind of proposal declares about itself. The workflow asks these questions, and knows no kind."""

from abc import abstractmethod
from datetime import date
from typing import ClassVar, Literal, NamedTuple, Self

from domain.calculation.effect import Trial
from domain.errors import Refusal
from domain.governance.context import GovernanceContext, GovernedIndex
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import Procedure, ProposalKind
from domain.methodology.rulebook import RuleBook
from domain.people import Role
from domain.values import Value

NO_DATE = "this change has no date to postpone"


class Farewell(NamedTuple):
    """What clients are told of a proposal that is closed without coming into force."""

    kind: Literal["withdrawal", "incident"]
    title: str
    lines: list[str]


class BaseChange(Value):
    """Its fields are stored in events, with a `type` that names the class. Only `kind` and `title` have no default."""

    NEEDS_REASON: ClassVar[bool] = False
    # A draft has no clients to tell, until it is launched.
    ANNOUNCED_IN_DRAFT: ClassVar[bool] = False
    # Whether those who decide are shown what it does to weights and divisors.
    HAS_EFFECT: ClassVar[bool] = True
    # Whether it can be rejected while its data makes it impossible.
    REJECTABLE_IF_IMPOSSIBLE: ClassVar[bool] = True

    # What it is.

    @property
    @abstractmethod
    def kind(self) -> ProposalKind:
        """The procedure of the rule book that it follows."""

    @property
    def subject(self) -> str:
        """What it is about. A subject has one open proposal at a time."""
        return self.kind

    @property
    def effective(self) -> date | None:
        """The first day whose close depends on it. None: it is in force once approved and announced."""
        return None

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return ()

    @property
    def joiners(self) -> tuple[SecurityId, ...]:
        """The securities that it may bring into the index, which clients learn of when it is announced."""
        return self.securities

    def first_day(self, context: GovernanceContext) -> date | None:
        """The first close that it bears on, published or not."""
        return self.effective

    def trial(self, closed: date) -> Trial:
        """What to try straight after the close of `closed`, to show its effect."""
        return Trial()

    # What people are told.

    @abstractmethod
    def title(self, context: GovernanceContext) -> str: ...

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        """The lines that tell clients of it. `title` is the one that it was proposed under."""
        return [f"{title}."]

    def consultation_paper(self) -> list[str]:
        """What those who are consulted need to know, besides its title."""
        return []

    def farewell(self, context: GovernanceContext, title: str, disclosed: bool) -> Farewell | None:
        return Farewell("withdrawal", f"Withdrawn: {title}", ["This change will not be made."]) if disclosed else None

    # Proposing and deciding.

    @property
    def proposers(self) -> tuple[Role, ...]:
        """Who may propose and withdraw it, besides an operator."""
        return ()

    @property
    def routine(self) -> bool:
        """Whether it may be approved in bulk, and left to the weekly digest."""
        return False

    @property
    def scheduled_announcement(self) -> date | None:
        """The day on which the rule book announces it, which is notice enough."""
        return None

    def check(self, context: GovernanceContext) -> None:
        """Raises a refusal if it does not fit the index as that now stands."""

    def procedure_in(self, rulebook: RuleBook) -> Procedure:
        return rulebook.governance.procedure(self.kind)

    def co_authors(self, context: GovernanceContext) -> tuple[str, ...]:
        """Who may not decide on it, besides those who propose it."""
        return ()

    def obstacle_to_vote(self, context: GovernanceContext, approve: bool) -> Refusal | None:
        return None

    def decision_due(self, made_on: date) -> date | None:
        """A deadline of its own, in place of the last day on which notice can be given."""
        return None

    # Withdrawing and postponing.

    @property
    def obstacle_to_withdrawing(self) -> str | None:
        return None

    @property
    def obstacle_to_postponing(self) -> str | None:
        """A kind that can be postponed returns None, and defines `postponed`."""
        return NO_DATE

    def postponed(self, context: GovernanceContext, effective: date, last_close: date) -> Self:
        """The same change, in force from `effective`. `last_close` is the calculation day before that."""
        raise NotImplementedError

    # Coming into force. What is then recorded is the index's affair: see `domain.index.commands.enact`.

    def waits_for_close(self, index: GovernedIndex) -> bool:
        """Whether, once it is ready, it still waits for the close that needs it."""
        return self.effective is not None and not index.is_published(self.effective)

    def reaches_back(self, index: GovernedIndex) -> bool:
        """Whether it can change what is already published or decided."""
        return self.effective is not None and index.is_published(self.effective)

"""The start and the end of an index."""

from datetime import date
from typing import Literal, Self

from domain.errors import Refusal
from domain.governance.changes.base import BaseChange
from domain.governance.context import GovernanceContext, GovernedIndex
from domain.market.calendars import DAY
from domain.methodology.governance_rules import ProposalKind
from domain.people import Role


class Launch(BaseChange):
    ANNOUNCED_IN_DRAFT = True

    type: Literal["launch"] = "launch"

    @property
    def kind(self) -> ProposalKind:
        return "launch"

    def title(self, context: GovernanceContext) -> str:
        return "Launch"

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        return [f"{context.index.rulebook.name} is live from {context.today}. Earlier levels are back-tested."]

    def check(self, context: GovernanceContext) -> None:
        index = context.index
        if index.status == "live":
            raise Refusal(f"{index.code} is already live")
        if index.status != "draft" or not index.last_close:
            raise Refusal("load the base date's close first")


class Cessation(BaseChange):
    NEEDS_REASON = True
    HAS_EFFECT = False

    type: Literal["cessation"] = "cessation"
    last_day: date

    @property
    def kind(self) -> ProposalKind:
        return "cessation"

    @property
    def effective(self) -> date:
        return self.last_day + DAY

    def title(self, context: GovernanceContext) -> str:
        return f"Cessation after the close of {self.last_day}"

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        name = context.index.rulebook.name
        return [f"{name} ceases. Its last close is that of {self.last_day}; past levels stay available."]

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee", "compliance", "management")

    def check(self, context: GovernanceContext) -> None:
        if context.index.is_published(self.effective):
            raise Refusal(f"closes are published up to {context.index.last_close}, so the last day cannot be earlier")

    @property
    def obstacle_to_postponing(self) -> str | None:
        return None

    def postponed(self, context: GovernanceContext, effective: date, last_close: date) -> Self:
        return self.model_copy(update={"last_day": effective - DAY})

    def waits_for_close(self, index: GovernedIndex) -> bool:
        return not index.is_published(self.last_day)

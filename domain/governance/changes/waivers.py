"""Leave to announce another proposal at short notice."""

from datetime import date
from typing import Literal

from domain.errors import Refusal
from domain.governance.changes.base import BaseChange
from domain.governance.context import GovernanceContext
from domain.methodology.governance_rules import ProposalKind
from domain.people import Role


class Waiver(BaseChange):
    NEEDS_REASON = True

    type: Literal["waiver"] = "waiver"
    proposal: int

    @property
    def kind(self) -> ProposalKind:
        return "waiver"

    @property
    def subject(self) -> str:
        return f"waiver:{self.proposal}"

    def first_day(self, context: GovernanceContext) -> date | None:
        return context.index.proposal(self.proposal).change.first_day(context)

    def title(self, context: GovernanceContext) -> str:
        return f"Waiver of notice for proposal {self.proposal}"

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee", "approver")

    def check(self, context: GovernanceContext) -> None:
        if obstacle := self.obstacle(context):
            raise obstacle

    def co_authors(self, context: GovernanceContext) -> tuple[str, ...]:
        return context.index.proposal(self.proposal).authors

    def obstacle_to_vote(self, context: GovernanceContext, approve: bool) -> Refusal | None:
        return self.obstacle(context) if approve else None

    def obstacle(self, context: GovernanceContext) -> Refusal | None:
        """What the rule book has against shortening this notice today."""
        period, licences = context.index.proposal(self.proposal).procedure.notice, context.index.registers.licences
        if period is None:
            return Refusal(f"proposal {self.proposal} needs no notice")
        if period.waivable == "never":
            return Refusal("the rule book does not let this notice be shortened")
        if period.waivable == "unlicensed" and licences:
            return Refusal(f"this notice cannot be shortened while the index is licensed to {min(licences)}")
        return None

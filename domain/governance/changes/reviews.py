"""New compositions, and the committee's say on them."""

from datetime import date
from typing import Literal, Self

from domain.calculation.composition import Composition
from domain.calculation.effect import Trial
from domain.governance.changes.base import BaseChange
from domain.governance.context import GovernanceContext, GovernedIndex
from domain.market.calendars import DAY, step
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import Procedure, ProposalKind
from domain.methodology.rulebook import RuleBook
from domain.people import Role
from domain.review.result import CommitteeDecision, ReviewResult


class CompositionChange(BaseChange):
    """A composition that was worked out elsewhere."""

    type: Literal["composition"] = "composition"
    composition: Composition

    @property
    def kind(self) -> ProposalKind:
        return "review"

    @property
    def subject(self) -> str:
        return f"composition:{self.composition.date}"

    @property
    def effective(self) -> date:
        return self.composition.date + DAY

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return tuple(self.composition.members)

    def trial(self, closed: date) -> Trial:
        return Trial(composition=self.composition)

    def title(self, context: GovernanceContext) -> str:
        return f"Composition after the close of {self.composition.date}"

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        members, held = set(self.securities), set(context.index.holdings)
        return _rebalance(context, self.composition.date, members - held, held - members, len(members))

    @property
    def obstacle_to_postponing(self) -> str:
        return "a composition's shares stand as of its date: withdraw it, and give one for the new date"


class ReviewChange(BaseChange):
    """`announce_by` is the schedule's own announcement date, unless the review has been moved off its schedule.

    One that `mends` takes the place of a review in force, whose data has since been corrected, and words its
    `differences` from that.
    """

    type: Literal["review"] = "review"
    result: ReviewResult
    announce_by: date | None = None
    mends: bool = False
    differences: tuple[str, ...] = ()

    @property
    def kind(self) -> ProposalKind:
        return "review"

    @property
    def subject(self) -> str:
        return f"review:{self.result.dates.review}"

    @property
    def effective(self) -> date:
        return self.result.dates.effective

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return tuple(sorted(self.result.selected))

    def trial(self, closed: date) -> Trial:
        return Trial(composition=self.result.composition)

    def title(self, context: GovernanceContext) -> str:
        return f"Review of {self.result.dates.review}" + ", run again on corrected data" * self.mends

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        result = self.result
        if self.mends:
            lead = f"The review of {result.dates.review} rested on data that has since been corrected."
            return [lead, *self.differences, "Any restatement of closes is announced separately."]
        # A member may have left the market since the selection date.
        joining, held = set(result.additions), set(context.index.holdings)
        size = len(result.selected & (held | joining))
        return [
            *_rebalance(context, result.dates.implementation, joining, held.intersection(result.deletions), size),
            f"One-way turnover at the prices of the weighting date: {result.turnover:.2%}.",
        ]

    @property
    def scheduled_announcement(self) -> date | None:
        return self.announce_by

    def procedure_in(self, rulebook: RuleBook) -> Procedure:
        usual = super().procedure_in(rulebook)
        # No notice can be given of a correction to what has been announced and is in force.
        return usual.model_copy(update={"notice": None, "announce": "on_approval"}) if self.mends else usual

    @property
    def obstacle_to_withdrawing(self) -> str:
        other = "" if self.mends else "postpone it, or "
        return f"a scheduled review cannot be withdrawn: {other}have the proposal rejected"

    @property
    def obstacle_to_postponing(self) -> str | None:
        return super().obstacle_to_postponing if self.mends else None

    def postponed(self, context: GovernanceContext, effective: date, last_close: date) -> Self:
        result = self.result
        dates = {"implementation": last_close, "effective": step(last_close, 1, context.is_calculation_day)}
        if result.dates.weighting == result.dates.implementation:
            dates["weighting"] = last_close
        return type(self)(result=result.model_copy(update={"dates": result.dates.model_copy(update=dates)}))


class Decision(BaseChange):
    """The committee's say on one security at one review."""

    type: Literal["decision"] = "decision"
    review: str
    decision: CommitteeDecision

    @property
    def kind(self) -> ProposalKind:
        return "committee_decision"

    @property
    def subject(self) -> str:
        return f"decision:{self.review}:{self.decision.security}"

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return (self.decision.security,)

    @property
    def joiners(self) -> tuple[SecurityId, ...]:
        return ()

    def title(self, context: GovernanceContext) -> str:
        return f"Review of {self.review}: {self.decision.kind} {context.ticker(self.decision.security)}"

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee",)

    def reaches_back(self, index: GovernedIndex) -> bool:
        return True


class Referral(BaseChange):
    """A matter that the rule book leaves to the committee, and the course proposed. It changes no figure."""

    type: Literal["referral"] = "referral"
    key: str
    matter: str
    course: str

    @property
    def kind(self) -> ProposalKind:
        return "committee_decision"

    @property
    def subject(self) -> str:
        return f"referral:{self.key}"

    def title(self, context: GovernanceContext) -> str:
        return self.matter

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee",)


def _rebalance(
    context: GovernanceContext, day: date, joining: set[SecurityId], leaving: set[SecurityId], size: int
) -> list[str]:
    def names(securities: set[SecurityId]) -> str:
        return ", ".join(sorted(context.ticker(security, day) for security in securities)) or "none"

    return [
        f"The index is rebalanced to {size} constituents after the close of {day}.",
        f"Additions: {names(joining)}.",
        f"Deletions: {names(leaving)}.",
    ]

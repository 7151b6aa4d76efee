"""A new version of the rule book."""

from datetime import date
from typing import Literal, Self

from domain.calculation.effect import Trial
from domain.errors import Refusal
from domain.governance.changes.base import BaseChange
from domain.governance.context import GovernanceContext
from domain.methodology.governance_rules import ProposalKind
from domain.methodology.rulebook import RuleBook
from domain.people import Role
from domain.values import Value


class Impact(Value):
    """One measure of a back-test under the present rule book and under the proposed one."""

    measure: str
    present: str
    proposed: str


class MethodologyChange(BaseChange):
    """`keys` is what the user wrote, as JSON. With no `since`, a draft's first rule book is corrected."""

    type: Literal["methodology"] = "methodology"
    rulebook: RuleBook
    keys: str
    since: date | None
    material: bool
    differences: tuple[str, ...] = ()
    impact: tuple[Impact, ...] = ()

    @property
    def kind(self) -> ProposalKind:
        return "material_methodology" if self.material else "methodology"

    @property
    def subject(self) -> str:
        return "methodology"

    @property
    def effective(self) -> date | None:
        return self.since

    def trial(self, closed: date) -> Trial:
        return Trial(rulebook=self.rulebook)

    def title(self, context: GovernanceContext) -> str:
        return f"{'Material methodology' if self.material else 'Methodology'} change from {self.since}"

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        name = context.index.rulebook.name
        return [f"The rule book of {name} changes with the close of {self.since}:", *self.differences]

    def consultation_paper(self) -> list[str]:
        telling = (each for each in self.impact if {each.present, each.proposed} != {"none"})
        tested = (f"Back-test, {each.measure}: {each.present} now, {each.proposed} as proposed" for each in telling)
        return [*self.differences, *tested]

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee", "compliance")

    def check(self, context: GovernanceContext) -> None:
        index = context.index
        if self.since is None or index.is_published(self.since):
            raise Refusal(f"a methodology change needs an effective date after the last close, {index.last_close}")
        if index.status == "live" and self.since < context.today:
            raise Refusal(f"a live index's rules cannot change from a day that has passed; today is {context.today}")
        old, new = index.rulebooks.first, self.rulebook
        if (new.currency, new.base_date, new.base_value) != (old.currency, old.base_date, old.base_value):
            raise Refusal("a new version of a rule book keeps the index's currency, base date and base value")

    @property
    def obstacle_to_postponing(self) -> str | None:
        return None

    def postponed(self, context: GovernanceContext, effective: date, last_close: date) -> Self:
        return self.model_copy(update={"since": effective})

"""A corporate action or a change between reviews, and the standing rule that approves the routine ones."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field

from domain.arithmetic import plain
from domain.calculation.effect import Effect, Trial
from domain.corporate_actions.kinds import KINDS, PAYS_CASH
from domain.corporate_actions.terms import Action
from domain.corporate_actions.wording import TREATMENTS, terms_of
from domain.governance.changes.base import BaseChange
from domain.governance.context import GovernanceContext, GovernedIndex
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import ProposalKind
from domain.people import Role

ROUTINE_KINDS = tuple(name for name, kind in KINDS.items() if kind.routine)
if TYPE_CHECKING:
    RoutineKind = str
else:
    RoutineKind = Literal[ROUTINE_KINDS]


class ActionChange(BaseChange):
    """`notice` is the version, in the actions data set, of the issuer's notice that it comes from."""

    type: Literal["action"] = "action"
    action: Action
    amends: bool = False
    cancel: bool = False
    notice: int | None = None
    procedure: Literal["large_share_change", "triggered_cut"] | None = None

    @property
    def kind(self) -> ProposalKind:
        return self.procedure or ("corporate_action" if self.action.traits.by_issuer else "interim_change")

    @property
    def subject(self) -> str:
        return f"action:{self.action.reference}"

    @property
    def effective(self) -> date:
        return self.action.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.action.securities

    @property
    def routine(self) -> bool:
        return self.action.traits.routine and not (self.cancel or self.action.treatment)

    def trial(self, closed: date) -> Trial:
        return Trial(action=None if self.cancel else self.action)

    def first_day(self, context: GovernanceContext) -> date:
        """An amendment bears on the earlier of its two dates."""
        recorded = context.history.actions.get(self.action.reference) if self.amends else None
        return min(self.effective, recorded.day) if recorded else self.effective

    def title(self, context: GovernanceContext) -> str:
        return "Cancellation of " * self.cancel + terms_of(self.action, context.securities())

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        lines = [f"{title}.", f"In force from {self.effective}."]
        treatment = context.index.rulebooks.on(self.effective).calculation.treatments.of(self.action)
        if treatment in TREATMENTS and not self.cancel:
            lines.append(TREATMENTS[treatment])
        return lines

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee",) if self.kind == "interim_change" else ()

    @property
    def obstacle_to_withdrawing(self) -> str | None:
        if self.notice:
            return "an issuer's action cannot be withdrawn: cancel its notice, or have the proposal rejected"
        return None

    @property
    def obstacle_to_postponing(self) -> str | None:
        if self.notice is None or self.action.traits.postponable:
            return None
        return "an ex-date is the issuer's: if it has moved, amend the action"

    def postponed(self, context: GovernanceContext, effective: date, last_close: date) -> Self:
        return self.model_copy(update={"action": self.action.model_copy(update={"ex_date": effective})})

    def reaches_back(self, index: GovernedIndex) -> bool:
        return self.amends or super().reaches_back(index)


class StandingRule(BaseChange):
    """Approves coming actions of these kinds, and a dividend only up to `max_yield` of the price. No kinds: none."""

    type: Literal["standing_rule"] = "standing_rule"
    kinds: tuple[RoutineKind, ...]
    max_yield: Decimal = Field(Decimal("0.05"), gt=0, le=1)

    @property
    def kind(self) -> ProposalKind:
        return "standing_rule"

    @property
    def limits_yield(self) -> bool:
        return not PAYS_CASH.isdisjoint(self.kinds)

    def title(self, context: GovernanceContext) -> str:
        kinds = ", ".join(kind.replace("_", " ") for kind in self.kinds)
        limit = f" (dividends up to {plain(self.max_yield * 100)}% of the price)" * self.limits_yield
        return f"Standing approval of every {kinds}{limit}" if kinds else "End of standing approvals"

    def approves(self, index: GovernedIndex, change: BaseChange, effect: Effect | None) -> bool:
        """Only an issuer's routine notice is approved, and only if it is still to come and amends nothing in force."""
        if not (isinstance(change, ActionChange) and change.routine and change.notice):
            return False
        action = change.action
        if action.kind not in self.kinds or index.is_published(action.day) or action.reference in index.actions:
            return False
        if action.kind not in PAYS_CASH:
            return True
        paid = next(iter(effect.steps), None) if effect else None
        if not (paid and paid.price):
            return False
        return 1 - (paid.adjusted_price or paid.price) / paid.price <= self.max_yield


def actions_after(actions: Mapping[str, Action], changes: Iterable[BaseChange]) -> dict[str, Action]:
    """Actions by reference, as they will stand once these changes have added, amended and cancelled some."""
    standing = dict(actions)
    for change in changes:
        if isinstance(change, ActionChange) and change.cancel:
            standing.pop(change.action.reference, None)
        elif isinstance(change, ActionChange):
            standing[change.action.reference] = change.action
    return standing

"""Setting a value aside, and publishing closes again."""

from datetime import date, timedelta
from itertools import islice
from typing import Literal

from domain.calculation.comparison import LevelChange
from domain.calculation.effect import Trial
from domain.errors import Refusal
from domain.governance.changes.base import BaseChange, Farewell
from domain.governance.context import GovernanceContext, GovernedIndex
from domain.market.calendars import DAY
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import ProposalKind
from domain.people import Role

_LEVELS_LISTED = 30
_TIME_TO_DECIDE = timedelta(days=7)


class Override(BaseChange):
    """A value used in this index alone, in place of the one on record. `evidence` is the hash of an erasable text.

    `item` is empty for a price, a currency for a rate, a column for a figure, and a reference for a treatment.
    A treatment is chosen for one `action_kind`, and lapses if the action is amended to another.
    """

    NEEDS_REASON = True

    type: Literal["override"] = "override"
    target: Literal["price", "fx", "figure", "treatment"]
    day: date
    security: SecurityId | None = None
    item: str = ""
    value: str
    set_aside: str | None = None
    evidence: str | None = None
    action_kind: str = ""

    @property
    def kind(self) -> ProposalKind:
        return "committee_decision" if self.target == "treatment" else "override"

    @property
    def subject(self) -> str:
        if self.action_kind:
            # An action has one treatment, wherever its date is moved to.
            return f"override:{self.target}:{self.item}"
        return f"override:{self.target}:{self.day}:{self.security}:{self.item}"

    @property
    def effective(self) -> date | None:
        return None if self.target == "figure" else self.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return () if self.security is None else (self.security,)

    @property
    def joiners(self) -> tuple[SecurityId, ...]:
        return ()

    def trial(self, closed: date) -> Trial:
        moved = self.model_copy(update={"day": closed + DAY})
        return Trial(override=moved if self.target in ("price", "fx") else None)

    def first_day(self, context: GovernanceContext) -> date:
        return self.day

    def title(self, context: GovernanceContext) -> str:
        owner = self.item if self.security is None else context.ticker(self.security, self.day)
        what = {"fx": "rate", "figure": self.item}.get(self.target, self.target)
        return f"{owner}: {what} on {self.day} set to {self.value}, in place of {self.set_aside or 'none'}"

    @property
    def proposers(self) -> tuple[Role, ...]:
        return ("committee",) if self.target == "treatment" else ()

    def waits_for_close(self, index: GovernedIndex) -> bool:
        return False

    def reaches_back(self, index: GovernedIndex) -> bool:
        return self.effective is None or super().reaches_back(index)


class Restatement(BaseChange):
    """The closes from `first` to `last` are no longer what their inputs give. `digest` covers the new ones.

    `realigns` is set only in the first stored format, where declining implied what `HoldingsRealigned` now records.
    """

    REJECTABLE_IF_IMPOSSIBLE = False

    type: Literal["restatement"] = "restatement"
    first: date
    last: date
    cause: str
    levels: tuple[LevelChange, ...]
    digest: str
    late: bool = False
    mandatory: bool = False
    realigns: bool = False

    @property
    def kind(self) -> ProposalKind:
        return "late_restatement" if self.late else "restatement"

    def first_day(self, context: GovernanceContext) -> date:
        return self.first

    def title(self, context: GovernanceContext) -> str:
        return f"Restatement of {self.first}" + f" to {self.last}" * (self.last != self.first)

    def announcement(self, context: GovernanceContext, title: str) -> list[str]:
        levels = [
            f"{each.date}  {each.variant}: {each.published or 'none'} becomes {each.restated or 'none'}"
            for each in islice(self.levels, _LEVELS_LISTED)
        ]
        more = len(self.levels) - _LEVELS_LISTED
        return [
            f"Closes from {self.first} on have been restated. Cause: {self.cause}.",
            *(levels or ["No level changes at its published decimals."]),
            *[f"And {more} more."] * (more > 0),
        ]

    def farewell(self, context: GovernanceContext, title: str, disclosed: bool) -> Farewell:
        """Clients were told at once that the closes were in doubt."""
        lines = [f"The closes from {self.first} to {self.last} stand as published."]
        for other in context.index.open_changes(Restatement):
            lines.append(f"The correction of those from {other.first} on is another matter, still open.")
        return Farewell("incident", f"No restatement of {self.first}", lines)

    def obstacle_to_vote(self, context: GovernanceContext, approve: bool) -> Refusal | None:
        if approve or not self.mandatory:
            return None
        return Refusal("the rule book does not let this restatement be declined; if the new data is wrong, correct it")

    def decision_due(self, made_on: date) -> date:
        return made_on if self.mandatory else made_on + _TIME_TO_DECIDE

    @property
    def obstacle_to_withdrawing(self) -> str:
        return "a restatement cannot be withdrawn: it is decided, or ends when the data is put back"

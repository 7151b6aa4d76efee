"""The things that can be proposed."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from domain.calculation.comparison import LevelChange
from domain.calculation.composition import Composition
from domain.calculation.effect import Trial
from domain.corporate_actions.kinds import KINDS, PAYS_CASH
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import ProposalKind
from domain.methodology.rulebook import RuleBook
from domain.review.result import CommitteeDecision, ReviewResult
from domain.values import Value

ROUTINE_KINDS = tuple(name for name, kind in KINDS.items() if kind.routine)
if TYPE_CHECKING:
    RoutineKind = str
else:
    RoutineKind = Literal[ROUTINE_KINDS]


class _Change(Value):
    @property
    def kind(self) -> ProposalKind:
        raise NotImplementedError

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

    def trial(self, closed: date) -> Trial:
        """What to try straight after the close of `closed`, to show its effect."""
        return Trial()


class Launch(_Change):
    type: Literal["launch"] = "launch"

    @property
    def kind(self) -> ProposalKind:
        return "launch"


class Cessation(_Change):
    type: Literal["cessation"] = "cessation"
    last_day: date

    @property
    def kind(self) -> ProposalKind:
        return "cessation"

    @property
    def effective(self) -> date:
        return self.last_day + DAY


class ActionChange(_Change):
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


class CompositionChange(_Change):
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


class ReviewChange(_Change):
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


class Decision(_Change):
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


class Referral(_Change):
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


class Impact(Value):
    """One measure of a back-test under the present rule book and under the proposed one."""

    measure: str
    present: str
    proposed: str


class MethodologyChange(_Change):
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


class Override(_Change):
    """A value used in this index alone, in place of the one on record. `evidence` is the hash of an erasable text.

    `item` is empty for a price, a currency for a rate, a column for a figure, and a reference for a treatment.
    """

    type: Literal["override"] = "override"
    target: Literal["price", "fx", "figure", "treatment"]
    day: date
    security: SecurityId | None = None
    item: str = ""
    value: str
    set_aside: str | None = None
    evidence: str | None = None

    @property
    def kind(self) -> ProposalKind:
        return "committee_decision" if self.target == "treatment" else "override"

    @property
    def subject(self) -> str:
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


class Restatement(_Change):
    """The closes from `first` to `last` are no longer what their inputs give. `digest` covers the new ones.

    `realigns` is set only in the first stored format, where declining implied what `HoldingsRealigned` now records.
    """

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


class Waiver(_Change):
    type: Literal["waiver"] = "waiver"
    proposal: int

    @property
    def kind(self) -> ProposalKind:
        return "waiver"

    @property
    def subject(self) -> str:
        return f"waiver:{self.proposal}"


class StandingRule(_Change):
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


Change = Annotated[
    Launch
    | Cessation
    | ActionChange
    | CompositionChange
    | ReviewChange
    | Decision
    | Referral
    | MethodologyChange
    | Override
    | Restatement
    | Waiver
    | StandingRule,
    Field(discriminator="type"),
]


def actions_after(actions: Mapping[str, Action], changes: Iterable[Change]) -> dict[str, Action]:
    """Actions by reference, as they will stand once these changes have added, amended and cancelled some."""
    standing = dict(actions)
    for change in changes:
        if isinstance(change, ActionChange) and change.cancel:
            standing.pop(change.action.reference, None)
        elif isinstance(change, ActionChange):
            standing[change.action.reference] = change.action
    return standing

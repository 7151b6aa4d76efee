"""An index's life, inputs and closes. `proposal` is the one by which a change came into force."""

from dataclasses import replace
from datetime import date
from typing import Self

from domain.calculation.close import Checkpoint, Close
from domain.calculation.composition import Composition
from domain.calculation.findings import Finding
from domain.corporate_actions.terms import Action, ShareCounts
from domain.events import Fact
from domain.governance.changes import Override
from domain.market.calendars import DAY
from domain.market.events import DataSets
from domain.market.securities import SecurityId
from domain.methodology.rulebook import RuleBook
from domain.review.result import CommitteeDecision, ReviewResult


class IndexCreated(Fact):
    """`rulebook` has everything filled in, so that no later release can change it. `keys` is what the user wrote."""

    TOPIC = "index.created"
    code: str
    rulebook: RuleBook
    keys: str
    data: DataSets

    @property
    def effective(self) -> date:
        return self.rulebook.base_date


class IndexLaunched(Fact):
    TOPIC = "index.launched"
    on: date
    proposal: int

    @property
    def effective(self) -> date:
        return self.on


class IndexCeased(Fact):
    TOPIC = "index.ceased"
    last_day: date
    proposal: int

    @property
    def effective(self) -> date:
        return self.last_day + DAY


class RuleBookAdopted(Fact):
    TOPIC = "index.rulebook_adopted"
    rulebook: RuleBook
    keys: str
    since: date | None
    proposal: int | None = None

    @property
    def effective(self) -> date:
        return self.since or self.rulebook.base_date


class CompositionRecorded(Fact):
    TOPIC = "index.composition_recorded"
    COMPACT = True
    composition: Composition
    review: str | None = None
    proposal: int | None = None

    @property
    def effective(self) -> date:
        return self.composition.date

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return tuple(self.composition.members)


class ActionRecorded(Fact):
    """An action in this index, new, amended or cancelled.

    `replaces` is the published date that it had until now, and `was_about` its securities then, if they were others.

    One from `before_joining` is kept only to adjust a newcomer's carried price, and touches no published close.
    """

    TOPIC = "index.action_recorded"
    COMPACT = True
    action: Action
    cancelled: bool = False
    replaces: date | None = None
    was_about: tuple[SecurityId, ...] = ()
    notice: int | None = None
    before_joining: bool = False
    proposal: int | None = None

    @property
    def effective(self) -> date:
        return self.action.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.action.securities


class SharesCounted(Fact):
    """Later data gives other share counts for an action on record. `day` is the action's, and `of` its securities."""

    TOPIC = "index.shares_counted"
    reference: str
    day: date
    of: tuple[SecurityId, ...]
    counts: ShareCounts

    @property
    def effective(self) -> date:
        return self.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.of

    def apply_to(self, actions: dict[str, Action]) -> None:
        if action := actions.get(self.reference):
            actions[self.reference] = action.model_copy(update={"counts": self.counts})


class ReviewRecorded(Fact):
    TOPIC = "index.review_recorded"
    result: ReviewResult
    proposal: int | None = None

    @property
    def effective(self) -> date:
        return self.result.dates.effective

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return (*self.result.additions, *self.result.deletions)


class DecisionRecorded(Fact):
    TOPIC = "index.decision_recorded"
    review: str
    decision: CommitteeDecision
    proposal: int | None = None

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return (self.decision.security,)


class OverrideRecorded(Fact):
    TOPIC = "index.override_recorded"
    override: Override
    proposal: int

    @property
    def effective(self) -> date:
        return self.override.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.override.securities


class CaughtUp(Fact):
    """Every notice before this event has been passed on, and all late data compared with what is published."""

    TOPIC = "index.caught_up"


class ClosePublished(Fact):
    """`inputs` is the last position of the log that the calculation knew of. A `draft` close is a back-test's."""

    TOPIC = "index.close_published"
    COMPACT = True
    close: Close
    inputs: int
    calculation: int
    draft: bool = False
    restatement: int | None = None

    @property
    def effective(self) -> date:
        return self.close.date


class IndexRestated(Fact):
    """The closes from `first` on give way to those published next."""

    TOPIC = "index.restated"
    first: date
    proposal: int

    @property
    def effective(self) -> date:
        return self.first


class HoldingsRealigned(Fact):
    """The close after `day` starts from the holdings of `corrected`, and new divisors keep the published levels.

    It is what a declined restatement leaves: `corrected` is the close that the facts give, and was never published.
    """

    TOPIC = "index.holdings_realigned"
    COMPACT = True
    day: date
    corrected: Close
    proposal: int | None = None

    @classmethod
    def after(cls, day: date, corrected: Checkpoint, proposal: int | None) -> Self:
        return cls(day=day, corrected=replace(corrected.restated(), figures={}, steps=()), proposal=proposal)

    @property
    def effective(self) -> date:
        return self.day + DAY


class CloseHeld(Fact):
    """Why a close is not published: findings, proposals that it needs, or another cause."""

    TOPIC = "index.close_held"
    day: date
    findings: tuple[Finding, ...] = ()
    proposals: tuple[int, ...] = ()
    cause: str = ""

    @property
    def effective(self) -> date:
        return self.day

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return tuple(finding.security for finding in self.findings if finding.security is not None)


class CloseReleased(Fact):
    """A person has accepted these findings. Another finding holds the close again."""

    TOPIC = "index.close_released"
    day: date
    findings: tuple[Finding, ...]

    @property
    def effective(self) -> date:
        return self.day

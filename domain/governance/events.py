"""The governance events in an index's stream. A field named `*_text` holds the hash of an erasable text."""

from datetime import date
from typing import Literal

from domain.calculation.effect import Effect
from domain.events import Fact
from domain.governance.changes import Change, StandingRule
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import DecidingRole, Procedure
from domain.people import Role


class RoleGranted(Fact):
    TOPIC = "role.granted"
    person: str
    role: Role


class RoleRevoked(Fact):
    TOPIC = "role.revoked"
    person: str
    role: Role


class ProposalFact(Fact):
    proposal: int


class _Terms(ProposalFact):
    """`authors` may not approve it."""

    title: str
    change: Change
    procedure: Procedure
    effect: Effect | None = None
    authors: tuple[str, ...] = ()

    @property
    def effective(self) -> date | None:
        return self.change.effective

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return self.change.securities


class ProposalMade(_Terms):
    """A `suggestion` is one that the rule book raises and the committee may let lie: no close waits for it."""

    TOPIC = "proposal.made"
    suggestion: bool = False


class ProposalAmended(_Terms):
    TOPIC = "proposal.amended"
    cause: Literal["terms", "data"] = "terms"


class ProposalPostponed(_Terms):
    TOPIC = "proposal.postponed"


class ProposalImpossible(ProposalFact):
    """The data behind it has changed so that it cannot be worked out. It is amended once it can be again."""

    TOPIC = "proposal.impossible"
    cause: str


class VoteCast(ProposalFact):
    TOPIC = "proposal.vote_cast"
    stage: int
    role: DecidingRole
    approve: bool
    meeting: int | None = None


class ConflictDeclared(Fact):
    """The actor stands aside from one proposal, or from all until the declaration is lifted."""

    TOPIC = "conflict.declared"
    proposal: int | None = None


class ConflictLifted(Fact):
    TOPIC = "conflict.lifted"


class VoteWithdrawn(ProposalFact):
    TOPIC = "proposal.vote_withdrawn"
    person: str


class ProposalApproved(ProposalFact):
    """`standing_rule` is the proposal by which that rule was adopted."""

    TOPIC = "proposal.approved"
    standing_rule: int | None = None


class ProposalRejected(ProposalFact):
    TOPIC = "proposal.rejected"


class ProposalWithdrawn(ProposalFact):
    TOPIC = "proposal.withdrawn"


class NoticeWaived(ProposalFact):
    TOPIC = "proposal.notice_waived"
    waiver: int


class ProposalAnnounced(ProposalFact):
    TOPIC = "proposal.announced"
    on: date


class ProposalInForce(ProposalFact):
    TOPIC = "proposal.in_force"


class ConsultationOpened(ProposalFact):
    TOPIC = "consultation.opened"
    closes: date


class CommentReceived(ProposalFact):
    TOPIC = "consultation.comment_received"
    comment: int
    author_text: str
    comment_text: str
    confidential: bool


class CommentAnswered(ProposalFact):
    TOPIC = "consultation.comment_answered"
    comment: int
    reply_text: str


AnnouncementKind = Literal["change", "withdrawal", "postponement", "consultation", "incident", "disruption", "digest"]


class AnnouncementMade(Fact):
    """A `routine` one is published, but left to the weekly digest rather than sent."""

    TOPIC = "announcement.made"
    number: int
    kind: AnnouncementKind
    title: str
    text: str
    proposal: int | None = None
    takes_effect: date | None = None
    public: bool = False
    routine: bool = False

    @property
    def effective(self) -> date | None:
        return self.takes_effect


class StandingRuleAdopted(Fact):
    TOPIC = "index.standing_rule_adopted"
    rule: StandingRule
    proposal: int


class MeetingRecorded(Fact):
    TOPIC = "meeting.recorded"
    meeting: int
    body: DecidingRole
    held_on: date
    attendees: tuple[str, ...]
    minutes_text: str

    @property
    def effective(self) -> date:
        return self.held_on


class ComplaintReceived(Fact):
    TOPIC = "complaint.received"
    complaint: int
    received_on: date
    complainant_text: str
    complaint_text: str

    @property
    def effective(self) -> date:
        return self.received_on


class ComplaintResolved(Fact):
    TOPIC = "complaint.resolved"
    complaint: int
    outcome: Literal["upheld", "partly_upheld", "not_upheld", "withdrawn"]
    outcome_text: str


class LicenceRecorded(Fact):
    """Whether a financial product is licensed on the index, which limits the shortening of notice."""

    TOPIC = "index.licence_recorded"
    product: str
    active: bool


class MethodologyReviewed(Fact):
    TOPIC = "index.methodology_reviewed"
    on: date


class DeadlineRaised(Fact):
    """A reminder ahead of `due`, or word that it has passed."""

    TOPIC = "deadline.raised"
    key: str
    text: str
    due: date
    overdue: bool

    @property
    def effective(self) -> date:
        return self.due


class DisruptionDeclared(Fact):
    TOPIC = "disruption.declared"
    first: date
    exchange: str | None = None
    cause: str

    @property
    def effective(self) -> date:
        return self.first


class DisruptionLifted(Fact):
    TOPIC = "disruption.lifted"
    last: date

    @property
    def effective(self) -> date:
        return self.last


class TextErased(Fact):
    TOPIC = "text.erased"
    digest: str

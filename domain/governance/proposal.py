"""A proposal as its events have left it."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from domain.calculation.effect import Effect
from domain.events import Event
from domain.governance import events as e
from domain.governance.changes import Change
from domain.methodology.governance_rules import DecidingRole, Procedure

Status = Literal["proposed", "approved", "announced", "impossible", "in_force", "rejected", "withdrawn"]
OPEN: tuple[Status, ...] = ("proposed", "approved", "announced", "impossible")


@dataclass(frozen=True)
class Vote:
    person: str
    stage: int
    role: DecidingRole
    approve: bool
    meeting: int | None = None


@dataclass(frozen=True)
class Proposal:
    """`revision` rises with every event, so that a decision can say which state it was taken on."""

    number: int
    title: str
    change: Change
    procedure: Procedure
    effect: Effect | None
    authors: tuple[str, ...]
    made_on: date
    suggestion: bool = False
    status: Status = "proposed"
    revision: int = 1
    last_change: str = "was made"
    last_actor: str = ""
    votes: tuple[Vote, ...] = ()
    aside: tuple[str, ...] = ()
    standing_rule: int | None = None
    waiver: int | None = None
    # When these terms were first announced. A postponement keeps it; an amendment does not.
    notice_given: date | None = None
    # Whether clients have been told of it in any form.
    disclosed: bool = False
    consultation_closes: date | None = None
    comments: int = 0
    unanswered: tuple[int, ...] = ()
    # Why it is impossible, while it is.
    obstacle: str = ""

    @property
    def stage(self) -> int | None:
        """The first stage that lacks its quorum."""
        for number, stage in enumerate(self.procedure.approvals):
            if self.count(number, approve=True) < stage.quorum:
                return number
        return None

    @property
    def awaiting(self) -> DecidingRole | None:
        stage = self.stage if self.status in ("proposed", "impossible") else None
        return None if stage is None else self.procedure.approvals[stage].role

    @property
    def ready(self) -> bool:
        """Whether only its date stands between it and being in force."""
        return self.status == "announced" or (self.status == "approved" and self.procedure.announce == "never")

    def count(self, stage: int, approve: bool) -> int:
        return sum(vote.stage == stage and vote.approve == approve for vote in self.votes)

    def vote_of(self, person: str) -> Vote | None:
        return next((vote for vote in self.votes if vote.person == person), None)


def proposal_number(event: Event) -> int | None:
    """The proposal whose state an event changes."""
    return event.fact.proposal if isinstance(event.fact, e.ProposalFact | e.ConflictDeclared) else None


def evolved(proposal: Proposal | None, event: Event) -> Proposal:
    fact = event.fact
    if isinstance(fact, e.ProposalMade):
        terms = (fact.title, fact.change, fact.procedure, fact.effect, fact.authors)
        return Proposal(fact.proposal, *terms, event.recorded_at.date(), fact.suggestion, last_actor=event.actor)
    assert proposal is not None
    changed, what = _changed(proposal, event)
    return replace(changed, revision=proposal.revision + 1, last_change=what, last_actor=event.actor)


def _changed(proposal: Proposal, event: Event) -> tuple[Proposal, str]:
    match fact := event.fact:
        case e.ProposalAmended():
            fresh = replace(_with_terms(proposal, fact), notice_given=None, waiver=None)
            if fact.cause == "terms":
                return replace(fresh, consultation_closes=None), "was amended, which voided its approvals"
            return fresh, "rests on data that has changed, which voided its approvals"
        case e.ProposalPostponed():
            return _with_terms(proposal, fact), f"was postponed to {fact.change.effective}"
        case e.ProposalImpossible():
            voided = replace(proposal, votes=(), standing_rule=None, notice_given=None, waiver=None)
            return replace(voided, status="impossible", obstacle=fact.cause, effect=None), "became impossible"
        case e.VoteCast():
            vote = Vote(event.actor, fact.stage, fact.role, fact.approve, fact.meeting)
            side = "for" if fact.approve else "against"
            return replace(proposal, votes=(*proposal.votes, vote)), f"got a vote {side} from {fact.role}"
        case e.ConflictDeclared():
            return replace(proposal, aside=(*proposal.aside, event.actor)), "had a member stand aside"
        case e.VoteWithdrawn():
            rest = replace(proposal, votes=tuple(vote for vote in proposal.votes if vote.person != fact.person))
            return rest if rest.stage is None else replace(rest, status="proposed"), "lost a vote to a conflict"
        case e.ProposalApproved():
            return replace(proposal, status="approved", standing_rule=fact.standing_rule), "was approved"
        case e.ProposalRejected():
            return replace(proposal, status="rejected", obstacle=""), "was rejected"
        case e.ProposalWithdrawn():
            return replace(proposal, status="withdrawn", obstacle=""), "was withdrawn"
        case e.NoticeWaived():
            return replace(proposal, waiver=fact.waiver), "had its notice waived"
        case e.ProposalAnnounced():
            given = proposal.notice_given or fact.on
            return replace(proposal, status="announced", notice_given=given, disclosed=True), "was announced"
        case e.ProposalInForce():
            return replace(proposal, status="in_force"), "came into force"
        case e.ConsultationOpened():
            return replace(proposal, consultation_closes=fact.closes, disclosed=True), "went to consultation"
        case e.CommentReceived():
            unanswered = (*proposal.unanswered, fact.comment)
            return replace(proposal, comments=fact.comment, unanswered=unanswered), "received a comment"
        case e.CommentAnswered():
            unanswered = tuple(each for each in proposal.unanswered if each != fact.comment)
            return replace(proposal, unanswered=unanswered), "had a comment answered"
    raise TypeError(f"{fact.TOPIC} is no event of a proposal")


def _with_terms(proposal: Proposal, fact: e.ProposalAmended | e.ProposalPostponed) -> Proposal:
    return replace(
        proposal,
        title=fact.title,
        change=fact.change,
        procedure=fact.procedure,
        effect=fact.effect,
        authors=tuple(dict.fromkeys((*proposal.authors, *fact.authors))),
        status="proposed",
        votes=(),
        standing_rule=None,
        obstacle="",
    )

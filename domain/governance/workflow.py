"""The one workflow of every governed change: proposed, approved or rejected, announced; withdrawn or amended."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from domain.calculation.effect import Effect
from domain.errors import Conflict, NotAllowed, Refusal
from domain.governance import announcements, notice
from domain.governance import changes as c
from domain.governance import events as e
from domain.governance.context import GovernanceContext
from domain.governance.proposal import Proposal
from domain.people import INSTALLATION, Role


def propose(
    context: GovernanceContext,
    change: c.Change,
    effect: Effect | None = None,
    *,
    authors: Iterable[str] = (),
    suggestion: bool = False,
    short_notice: Literal["refuse", "allow"] = "refuse",
) -> int:
    """Makes a proposal, or amends the open one on the same subject. Returns its number.

    What the rule book or an issuer dates is let in even at short notice; it still cannot be announced so.
    """
    index = context.index
    _may_propose(context, change)
    if change.NEEDS_REASON:
        context.require_reason(f"propose this {change.type}")
    change.check(context)
    if (open_one := index.proposal_about(change.subject)) and open_one.change == change:
        return open_one.number
    terms = _terms(context, change, effect, authors)
    strict = short_notice == "refuse" and index.status == "live"
    if strict and (short := notice.shortfall(context, change, terms["procedure"], context.today)):
        raise short
    if open_one:
        _amend(context, open_one, e.ProposalAmended(proposal=open_one.number, **terms))
        number = open_one.number
    else:
        number = index.proposals_made + 1
        context.record(e.ProposalMade(proposal=number, suggestion=suggestion, **terms))
    _apply_standing_rule(context, index.proposals[number])
    return number


def refresh(
    context: GovernanceContext, proposal: Proposal, change: c.Change, effect: Effect | None, authors: Iterable[str] = ()
) -> None:
    """The data behind a proposal has changed, so what was approved is no longer what would happen."""
    if (change, effect) != (proposal.change, proposal.effect) or proposal.obstacle:
        void_approvals(context, replace(proposal, change=change, effect=effect), authors)


def void_approvals(context: GovernanceContext, proposal: Proposal, authors: Iterable[str]) -> None:
    """`authors` have changed what the proposal rests on, so it is decided afresh, and not by them."""
    terms = _terms(context, proposal.change, proposal.effect, authors)
    _amend(context, proposal, e.ProposalAmended(proposal=proposal.number, cause="data", **terms))
    _apply_standing_rule(context, context.index.proposals[proposal.number])


def mark_impossible(context: GovernanceContext, proposal: Proposal, cause: str) -> None:
    """It holds only the close that needs it, until the data is mended or it is rejected."""
    if cause != proposal.obstacle:
        _amend(context, proposal, e.ProposalImpossible(proposal=proposal.number, cause=cause))
        context.outcome.warnings.append(f"proposal {proposal.number} has become impossible: {cause}")


def postpone(context: GovernanceContext, proposal: Proposal, change: c.Change, effect: Effect | None) -> None:
    """The new date needs approving, but notice already given still counts."""
    _may_propose(context, change, "committee")
    context.require_reason("postpone a change")
    was, new = proposal.change.effective, change.effective
    if was is None or new is None or new <= was:
        raise Refusal(f"a postponement needs a date after {was}" if was else "this change has no date to postpone")
    context.record(e.ProposalPostponed(proposal=proposal.number, **_terms(context, change, effect, ())))
    if proposal.notice_given:
        lines = [f"This change will not take effect on {was}. Its new date will be announced."]
        announcements.announce(context, "postponement", f"Postponed: {proposal.title}", lines, proposal)


def withdraw(context: GovernanceContext, proposal: Proposal) -> None:
    change = proposal.change
    _may_propose(context, change)
    context.require_reason("withdraw a proposal")
    if obstacle := change.obstacle_to_withdrawing:
        raise Refusal(obstacle)
    drop(context, proposal)


def drop(context: GovernanceContext, proposal: Proposal) -> None:
    """Withdraws a proposal whose ground has gone."""
    context.record(e.ProposalWithdrawn(proposal=proposal.number))
    _closed_unmade(context, proposal)


def vote(context: GovernanceContext, proposal: Proposal, approve: bool, meeting: int | None = None) -> None:
    if (cast := proposal.vote_of(context.actor.id)) and cast.approve == approve:
        return
    if obstacle := obstacle_to_voting(context, proposal, approve):
        raise obstacle
    stage = proposal.stage
    assert stage is not None
    role, quorum = proposal.procedure.approvals[stage].role, proposal.procedure.approvals[stage].quorum
    if not approve:
        context.require_reason("reject a proposal")
    if meeting is not None:
        held = context.index.registers.meetings.get(meeting)
        if not held or held.body != role or context.actor.id not in held.attendees:
            raise Refusal(f"you are not on record as attending a recent {role} meeting {meeting}")
    context.record(e.VoteCast(proposal=proposal.number, stage=stage, role=role, approve=approve, meeting=meeting))
    proposal = context.index.proposals[proposal.number]
    if proposal.stage is None:
        _approve(context, proposal)
    elif proposal.count(stage, approve=False) >= quorum:
        context.record(e.ProposalRejected(proposal=proposal.number))
        _closed_unmade(context, proposal)


def obstacle_to_voting(context: GovernanceContext, proposal: Proposal, approve: bool = True) -> Refusal | None:
    person, registers, change = context.actor.id, context.index.registers, proposal.change
    if not context.actor.is_person:
        return NotAllowed("the installation's account cannot decide: that needs a person's login or token")
    if proposal.awaiting is None:
        return Conflict(f"proposal {proposal.number} is already {proposal.status.replace('_', ' ')}")
    if person in proposal.authors:
        return NotAllowed("nobody decides on their own proposal")
    if proposal.vote_of(person):
        return NotAllowed("you have already voted on this proposal, and one person counts once")
    if not registers.holds(person, proposal.awaiting):
        return NotAllowed(
            f"proposal {proposal.number} waits for {proposal.awaiting}, a role you do not hold on {context.index.code}"
        )
    if obstacle := context.actor.obstacle_to_deciding(proposal.authors):
        return obstacle
    if person in proposal.aside or person in registers.conflicted:
        return NotAllowed("you have declared a conflict and stand aside")
    if proposal.obstacle and (approve or not change.REJECTABLE_IF_IMPOSSIBLE):
        return Refusal(f"proposal {proposal.number} is impossible until its data is mended: {proposal.obstacle}")
    if refusal := change.obstacle_to_vote(context, approve):
        return refusal
    if approve and proposal.procedure.consultation_days and proposal.stage == len(proposal.procedure.approvals) - 1:
        if proposal.consultation_closes is None:
            return Refusal("the last approval comes after a consultation, and none has been opened")
        if context.today <= proposal.consultation_closes:
            return Refusal(f"the consultation is open until {proposal.consultation_closes}")
        if proposal.unanswered:
            return Refusal(f"comment {proposal.unanswered[0]} of the consultation has no reply yet")
    return None


def stand_aside(context: GovernanceContext, proposal: Proposal | None) -> None:
    """Declares a conflict. The actor's votes on what is not yet in force no longer count."""
    context.require_person("declare a conflict")
    context.require("declare a conflict", "approver", "committee", "compliance", "oversight", "management")
    context.require_reason("declare a conflict")
    person = context.actor.id
    if person in (proposal.aside if proposal else context.index.registers.conflicted):
        return
    context.record(e.ConflictDeclared(proposal=proposal.number if proposal else None))
    for each in [proposal] if proposal else list(context.index.proposals.values()):
        if each.vote_of(person):
            context.record(e.VoteWithdrawn(proposal=each.number, person=person))


def announce(context: GovernanceContext, proposal: Proposal) -> None:
    context.require("announce a change", "operator", "approver")
    if proposal.status == "announced":
        return
    if proposal.status != "approved":
        cause = proposal.obstacle or f"it waits for {proposal.awaiting}"
        raise Refusal(f"proposal {proposal.number} cannot be announced: {cause}")
    if proposal.procedure.announce == "never":
        raise Refusal("the rule book does not have this kind of change announced")
    if short := notice.lacking(context, proposal):
        raise short
    # A licence recorded since the waiver was approved stands against it.
    obstacle = c.Waiver(proposal=proposal.number).obstacle(context) if proposal.waiver else None
    given = proposal.notice_given or context.today
    if obstacle and (short := notice.shortfall(context, proposal.change, proposal.procedure, given)):
        raise Refusal(*obstacle.faults, *short.faults)
    context.record(e.ProposalAnnounced(proposal=proposal.number, on=context.today))
    if context.index.status != "draft" or proposal.change.ANNOUNCED_IN_DRAFT:
        announcements.announce(context, "change", proposal.title, announcements.text_of(context, proposal), proposal)


def announce_if_due(context: GovernanceContext, proposal: Proposal) -> None:
    """What the rule book announces by itself: on approval, by a standing rule, or on a review's own date."""
    on_schedule = (proposal.change.scheduled_announcement or date.max) <= context.today
    unasked = proposal.procedure.announce == "on_approval" or proposal.standing_rule or on_schedule
    if proposal.status == "approved" and unasked and not proposal.ready and not notice.lacking(context, proposal):
        announce(context.by_rule("announced as the rule book sets"), proposal)


def _may_propose(context: GovernanceContext, change: c.Change, *more: Role) -> None:
    if context.index.status == "ceased":
        context.require_running(concerning=change.first_day(context))
    roles = dict[Role, None].fromkeys(("operator", *change.proposers, *more))
    context.require(f"propose this {change.kind.replace('_', ' ')}", *roles)


def _terms(
    context: GovernanceContext, change: c.Change, effect: Effect | None, authors: Iterable[str]
) -> dict[str, Any]:
    return {
        "title": change.title(context),
        "change": change,
        "procedure": change.procedure_in(context.index.rulebook),
        "effect": effect,
        "authors": tuple(sorted({context.actor.id, *authors, *change.co_authors(context)} - {INSTALLATION.id})),
    }


def _amend(context: GovernanceContext, proposal: Proposal, fact: e.ProposalAmended | e.ProposalImpossible) -> None:
    context.record(fact)
    _drop_waiver(context, proposal)
    if proposal.status == "announced":
        lines = ["This change will not take effect as announced. Its new terms will be announced."]
        announcements.announce(context, "withdrawal", f"To be amended: {proposal.title}", lines, proposal)


def _approve(context: GovernanceContext, proposal: Proposal, standing_rule: int | None = None) -> None:
    context.record(e.ProposalApproved(proposal=proposal.number, standing_rule=standing_rule))
    announce_if_due(context, context.index.proposals[proposal.number])


def _apply_standing_rule(context: GovernanceContext, proposal: Proposal) -> None:
    adopted = context.index.registers.standing_rule
    if adopted and adopted.rule.approves(context.index, proposal.change, proposal.effect):
        _approve(context.by_rule(f"the standing rule of proposal {adopted.proposal}"), proposal, adopted.proposal)


def _closed_unmade(context: GovernanceContext, proposal: Proposal) -> None:
    _drop_waiver(context, proposal)
    farewell = proposal.change.farewell(context, proposal.title, proposal.disclosed)
    if farewell and context.index.status != "draft":
        announcements.announce(context, *farewell, proposal)


def _drop_waiver(context: GovernanceContext, proposal: Proposal) -> None:
    if waiver := context.index.proposal_about(c.Waiver(proposal=proposal.number).subject):
        context.by_rule("the proposal that it was for has changed").record(e.ProposalWithdrawn(proposal=waiver.number))

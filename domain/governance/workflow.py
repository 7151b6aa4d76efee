"""The one workflow of every governed change: proposed, approved or rejected, announced; withdrawn or amended."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from domain.calculation.effect import Effect
from domain.corporate_actions.kinds import PAYS_CASH
from domain.errors import Conflict, NotAllowed, Refusal
from domain.governance import announcements, notice
from domain.governance import changes as c
from domain.governance import events as e
from domain.governance.context import GovernanceContext
from domain.governance.proposal import Proposal
from domain.people import INSTALLATION, Role

# Who may propose, besides an operator.
_PROPOSERS: dict[str, tuple[Role, ...]] = {
    "committee_decision": ("committee",),
    "interim_change": ("committee",),
    "methodology": ("committee", "compliance"),
    "material_methodology": ("committee", "compliance"),
    "cessation": ("committee", "compliance", "management"),
    "waiver": ("committee", "approver"),
}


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
    _check_fit(context, change)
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
    if isinstance(change, c.Restatement):
        raise Refusal("a restatement cannot be withdrawn: it is decided, or ends when the data is put back")
    if isinstance(change, c.ActionChange) and change.notice:
        raise Refusal("an issuer's action cannot be withdrawn: cancel its notice, or have the proposal rejected")
    if isinstance(change, c.ReviewChange):
        other = "" if change.mends else "postpone it, or "
        raise Refusal(f"a scheduled review cannot be withdrawn: {other}have the proposal rejected")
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
    if proposal.obstacle and (approve or isinstance(change, c.Restatement)):
        return Refusal(f"proposal {proposal.number} is impossible until its data is mended: {proposal.obstacle}")
    if not approve and isinstance(change, c.Restatement) and change.mandatory:
        return Refusal("the rule book does not let this restatement be declined; if the new data is wrong, correct it")
    if approve and isinstance(change, c.Waiver):
        return _obstacle_to_waiving(context, change)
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
    obstacle = _obstacle_to_waiving(context, c.Waiver(proposal=proposal.number)) if proposal.waiver else None
    given = proposal.notice_given or context.today
    if obstacle and (short := notice.shortfall(context, proposal.change, proposal.procedure, given)):
        raise Refusal(*obstacle.faults, *short.faults)
    context.record(e.ProposalAnnounced(proposal=proposal.number, on=context.today))
    if context.index.status != "draft" or isinstance(proposal.change, c.Launch):
        announcements.announce(context, "change", proposal.title, announcements.text_of(context, proposal), proposal)


def announce_if_due(context: GovernanceContext, proposal: Proposal) -> None:
    """What the rule book announces by itself: on approval, by a standing rule, or on a review's own date."""
    change = proposal.change
    on_schedule = isinstance(change, c.ReviewChange) and (change.announce_by or date.max) <= context.today
    unasked = proposal.procedure.announce == "on_approval" or proposal.standing_rule or on_schedule
    if proposal.status == "approved" and unasked and not proposal.ready and not notice.lacking(context, proposal):
        announce(context.by_rule("announced as the rule book sets"), proposal)


def first_day_of(context: GovernanceContext, change: c.Change) -> date | None:
    """The first close that a change bears on. An amendment bears on the earlier of its two dates."""
    match change:
        case c.Restatement():
            return change.first
        case c.Waiver():
            return first_day_of(context, context.index.proposal(change.proposal).change)
        case c.ActionChange() if change.amends and (recorded := context.history.actions.get(change.action.reference)):
            return min(change.effective, recorded.day)
        case c.Override():
            return change.day
    return change.effective


def _may_propose(context: GovernanceContext, change: c.Change, *more: Role) -> None:
    if context.index.status == "ceased":
        context.require_running(concerning=first_day_of(context, change))
    roles = dict[Role, None].fromkeys(("operator", *_PROPOSERS.get(change.kind, ()), *more))
    context.require(f"propose this {change.kind.replace('_', ' ')}", *roles)


def _check_fit(context: GovernanceContext, change: c.Change) -> None:
    index = context.index
    if isinstance(change, c.Override | c.Waiver | c.Cessation):
        context.require_reason(f"propose this {change.type}")
    if isinstance(change, c.Launch) and (index.status != "draft" or not index.last_close):
        raise Refusal(f"{index.code} is already live" if index.status == "live" else "load the base date's close first")
    if isinstance(change, c.Cessation) and index.is_published(change.effective):
        raise Refusal(f"closes are published up to {index.last_close}, so the last day cannot be earlier")
    if isinstance(change, c.MethodologyChange):
        if change.since is None or index.is_published(change.since):
            raise Refusal(f"a methodology change needs an effective date after the last close, {index.last_close}")
        if index.status == "live" and change.since < context.today:
            raise Refusal(f"a live index's rules cannot change from a day that has passed; today is {context.today}")
        old, new = index.rulebooks.first, change.rulebook
        if (new.currency, new.base_date, new.base_value) != (old.currency, old.base_date, old.base_value):
            raise Refusal("a new version of a rule book keeps the index's currency, base date and base value")
    if isinstance(change, c.Waiver) and (obstacle := _obstacle_to_waiving(context, change)):
        raise obstacle


def _obstacle_to_waiving(context: GovernanceContext, waiver: c.Waiver) -> Refusal | None:
    period, licences = context.index.proposal(waiver.proposal).procedure.notice, context.index.registers.licences
    if period is None:
        return Refusal(f"proposal {waiver.proposal} needs no notice")
    if period.waivable == "never":
        return Refusal("the rule book does not let this notice be shortened")
    if period.waivable == "unlicensed" and licences:
        return Refusal(f"this notice cannot be shortened while the index is licensed to {min(licences)}")
    return None


def _terms(
    context: GovernanceContext, change: c.Change, effect: Effect | None, authors: Iterable[str]
) -> dict[str, Any]:
    if isinstance(change, c.Waiver):
        authors = (*authors, *context.index.proposal(change.proposal).authors)
    procedure = context.index.rulebook.governance.procedure(change.kind)
    if isinstance(change, c.ReviewChange) and change.mends:
        # No notice can be given of a correction to what has been announced and is in force.
        procedure = procedure.model_copy(update={"notice": None, "announce": "on_approval"})
    return {
        "title": announcements.title_of(context, change),
        "change": change,
        "procedure": procedure,
        "effect": effect,
        "authors": tuple(sorted({context.actor.id, *authors} - {INSTALLATION.id})),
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
    adopted, change = context.index.registers.standing_rule, proposal.change
    if not (adopted and isinstance(change, c.ActionChange) and change.routine and change.notice):
        return
    action = change.action
    if (
        action.kind not in adopted.rule.kinds
        or context.index.is_published(action.day)
        or action.reference in context.index.actions
    ):
        return
    if action.kind in PAYS_CASH:
        step = next(iter(proposal.effect.steps), None) if proposal.effect else None
        if not (step and step.price) or 1 - (step.adjusted_price or step.price) / step.price > adopted.rule.max_yield:
            return
    _approve(context.by_rule(f"the standing rule of proposal {adopted.proposal}"), proposal, adopted.proposal)


def _closed_unmade(context: GovernanceContext, proposal: Proposal) -> None:
    _drop_waiver(context, proposal)
    if isinstance(change := proposal.change, c.Restatement):
        if context.index.status != "draft":
            lines = [f"The closes from {change.first} to {change.last} stand as published."]
            for other in context.index.proposals.values():
                if isinstance(other.change, c.Restatement):
                    lines.append(f"The correction of those from {other.change.first} on is another matter, still open.")
            announcements.announce(context, "incident", f"No restatement of {change.first}", lines, proposal)
    elif proposal.disclosed and context.index.status != "draft":
        announcements.announce(
            context, "withdrawal", f"Withdrawn: {proposal.title}", ["This change will not be made."], proposal
        )


def _drop_waiver(context: GovernanceContext, proposal: Proposal) -> None:
    if waiver := context.index.proposal_about(c.Waiver(proposal=proposal.number).subject):
        context.by_rule("the proposal that it was for has changed").record(e.ProposalWithdrawn(proposal=waiver.number))

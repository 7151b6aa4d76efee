"""The only ways in which an index's inputs and closes get on record."""

from collections.abc import Sequence
from datetime import date
from typing import assert_never

from domain.calculation.close import CALCULATION_VERSION, Checkpoint, Close
from domain.corporate_actions.terms import Action
from domain.errors import Refusal
from domain.events import PENDING
from domain.governance import changes as c
from domain.governance import events as g
from domain.governance import workflow
from domain.governance.proposal import Proposal
from domain.index import events as e
from domain.index.context import IndexContext
from domain.review.carry import decided
from domain.review.result import ReviewResult

Input = c.ActionChange | c.CompositionChange | c.ReviewChange | c.Decision | c.MethodologyChange


def take_as_read(context: IndexContext, change: Input) -> None:
    """A draft's history needs no approval."""
    context.require("change a draft", "operator")
    if context.index.status != "draft":
        raise Refusal(f"{context.index.code} is {context.index.status}: every change needs a proposal")
    _record(context, change, None)


def note_before_joining(context: IndexContext, change: c.ActionChange) -> None:
    """A past action on a security that was then no constituent. It changes only the price at which it joins."""
    action = change.action
    if not context.index.is_published(action.day) or not change.notice:
        raise Refusal("only an issuer's past action can be noted without a proposal")
    context.record(e.ActionRecorded(action=action, cancelled=change.cancel, notice=change.notice, before_joining=True))


def due_by(context: IndexContext, day: date) -> list[Proposal]:
    """The proposals that the close of `day` needs. A late change is for a restatement, and stops no new close."""
    index = context.index
    return [each for each in index.proposals.values() if (index.first_close_needing(each.change) or date.max) <= day]


def waits_for(context: IndexContext, day: date) -> list[Proposal]:
    """Those of them that are not ready."""
    return [each for each in due_by(context, day) if not (each.ready or each.suggestion)]


def replaced_action(context: IndexContext, change: c.Change) -> Action | None:
    """The action on record that a change amends or cancels, if its day is published."""
    index = context.index
    if not isinstance(change, c.ActionChange) or index.last_close is None:
        return None
    # What was never amended cannot be on record twice, which spares the daily close the whole history.
    reference = change.action.reference
    recorded = index.actions.get(reference) or (context.history.actions.get(reference) if change.amends else None)
    return recorded if recorded and index.is_published(recorded.day) else None


def enact(context: IndexContext, proposal: Proposal, result: ReviewResult | None = None) -> None:
    """Puts a change other than a restatement in force. A review brings its final `result`."""
    index, number = context.index, proposal.number
    context = _begin(context, proposal)
    match change := proposal.change:
        case c.Launch():
            context.record(e.IndexLaunched(on=context.today, proposal=number))
        case c.Cessation():
            # What corrects a published close is still owed to clients.
            for each in list(index.proposals.values()):
                is_open = each.number in index.proposals
                if is_open and not index.is_published(each.change.first_day(context) or date.max):
                    workflow.drop(context.by_rule("the index has ceased"), each)
            context.record(e.IndexCeased(last_day=change.last_day, proposal=number))
        case c.Override():
            context.record(e.OverrideRecorded(override=_on_its_actions_day(context, change), proposal=number))
        case c.Waiver():
            context.record(g.NoticeWaived(proposal=change.proposal, waiver=number))
            workflow.announce_if_due(context, index.proposals[change.proposal])
        case c.StandingRule():
            context.record(g.StandingRuleAdopted(rule=change, proposal=number))
        case c.Referral() | c.Restatement():
            pass
        case c.ReviewChange():
            _record(context, c.ReviewChange(result=result or change.result), number)
        case c.ActionChange() | c.CompositionChange() | c.Decision() | c.MethodologyChange():
            _record(context, change, number)
        case _:
            assert_never(change)


def restate(context: IndexContext, proposal: Proposal, closes: Sequence[Close], realigned: Checkpoint | None) -> None:
    """Publishes `closes` in place of those that stand. They start from `realigned` holdings, if there are any."""
    index, change, number = context.index, proposal.change, proposal.number
    assert isinstance(change, c.Restatement)
    context = _begin(context, proposal)
    draft_until = date.max if index.status == "draft" else index.last_draft_close or date.min
    start = context.history.checkpoint_before(change.first)
    context.record(e.IndexRestated(first=min(change.first, closes[0].date), proposal=number))
    if start and realigned:
        context.record(e.HoldingsRealigned.after(start.close.date, realigned, number))
    for close in closes:
        context.record(_publication(close, close.date <= draft_until, number))


def publish(context: IndexContext, closes: Sequence[Close]) -> None:
    index = context.index
    context.require("publish a close", "operator")
    context.require_running()
    if not closes:
        return
    if index.is_published(closes[0].date):
        raise Refusal(f"the close of {closes[0].date} is already published")
    if cause := obstacle_to_closing(context, closes[-1].date):
        raise Refusal(cause)
    if due := [each for each in due_by(context, closes[-1].date) if each.ready]:
        raise Refusal(f"proposal {due[0].number} must be put in force before the close of {closes[-1].date}")
    if waiting := waits_for(context, closes[-1].date):
        raise Refusal(f"the close of {closes[-1].date} waits for proposal {waiting[0].number}")
    for close in closes:
        context.record(_publication(close, index.status == "draft", None))


def obstacle_to_closing(context: IndexContext, day: date) -> str | None:
    index, disruption = context.index, context.index.registers.disruption
    if index.status == "live" and day > context.today:
        return f"{day} has not come yet"
    if disruption and day >= disruption.first and not index.rulebook.governance.disruptions.publish:
        return f"no level is published during the market disruption that began on {disruption.first}"
    return None


def hold(context: IndexContext, held: e.CloseHeld) -> None:
    if context.index.hold != held:
        context.by_rule("the close cannot be published yet").record(held)


def release(context: IndexContext, day: date) -> None:
    """A person accepts what the checks found."""
    held = context.index.hold
    context.require_person("release a close")
    context.require("release a close", "operator", "approver")
    context.require_reason("release a close")
    if context.index.is_published(day) and not (held and held.day == day):
        return
    if not held or held.day != day:
        raise Refusal(f"the close of {day} is not held")
    if not held.findings:
        raise Refusal(f"the close of {day} is not held by a check: {held.cause or 'it waits for a proposal'}")
    context.record(e.CloseReleased(day=day, findings=held.findings))


def _begin(context: IndexContext, proposal: Proposal) -> IndexContext:
    if not proposal.ready:
        raise Refusal(f"proposal {proposal.number} is {proposal.status}, and cannot take effect")
    context = context.by_rule(f"proposal {proposal.number}")
    context.record(g.ProposalInForce(proposal=proposal.number))
    if waiver := context.index.proposal_about(c.Waiver(proposal=proposal.number).subject):
        workflow.drop(context, waiver)
    return context


def _on_its_actions_day(context: IndexContext, override: c.Override) -> c.Override:
    """A treatment bears on the day that its action has on record, which may have moved since it was proposed."""
    action = context.history.actions.get(override.item) if override.target == "treatment" else None
    return override.model_copy(update={"day": action.day}) if action else override


def _publication(close: Close, draft: bool, restatement: int | None) -> e.ClosePublished:
    # The position of the inputs is filled in when the events get theirs.
    return e.ClosePublished(
        close=close, inputs=PENDING, calculation=CALCULATION_VERSION, draft=draft, restatement=restatement
    )


def _record(context: IndexContext, change: Input, number: int | None) -> None:
    match change:
        case c.ActionChange():
            replaced = replaced_action(context, change)
            context.record(
                e.ActionRecorded(
                    action=change.action,
                    cancelled=change.cancel,
                    replaces=replaced.day if replaced else None,
                    was_about=replaced.securities if replaced and replaced.securities != change.securities else (),
                    notice=change.notice,
                    proposal=number,
                )
            )
        case c.CompositionChange():
            context.record(e.CompositionRecorded(composition=change.composition, proposal=number))
        case c.ReviewChange():
            composition = decided(change.result)
            context.record(e.ReviewRecorded(result=change.result, proposal=number))
            context.record(
                e.CompositionRecorded(composition=composition, review=change.result.dates.review, proposal=number)
            )
        case c.Decision():
            context.record(e.DecisionRecorded(review=change.review, decision=change.decision, proposal=number))
        case c.MethodologyChange():
            context.record(
                e.RuleBookAdopted(rulebook=change.rulebook, keys=change.keys, since=change.since, proposal=number)
            )
        case _:
            assert_never(change)

"""The one way in for a change to an index: a draft takes its history as read, and all else becomes a proposal."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance import workflow
from domain.governance.proposal import Proposal
from domain.index import commands, restatements
from domain.index.context import IndexContext
from domain.index.effects import effect_for
from domain.index.share_counts import with_counts
from domain.market.calendars import step


def submit(
    context: IndexContext,
    change: c.Change,
    *,
    authors: Iterable[str] = (),
    suggestion: bool = False,
    short_notice: Literal["refuse", "allow"] = "allow",
) -> int | None:
    """Returns the proposal's number, if it needed one."""
    if isinstance(change, c.ActionChange) and not change.action.counts:
        change = change.model_copy(update={"action": with_counts(context, change.action)})
    if context.index.status == "draft" and isinstance(change, commands.Input) and _is_history(context, change):
        commands.take_as_read(context, change)
        # One can be left over from a launch that came to nothing.
        if context.index.proposals and (stale := context.index.proposal_about(change.subject)):
            workflow.drop(context.by_rule("the draft has taken a later version as read"), stale)
        return None
    effect = effect_for(context, change)
    number = workflow.propose(
        context, change, effect, authors=authors, suggestion=suggestion, short_notice=short_notice
    )
    if number not in context.outcome.proposals:
        context.outcome.proposals.append(number)
    return number


def vote(context: IndexContext, proposal: Proposal, approve: bool, meeting: int | None = None) -> None:
    workflow.vote(context, proposal, approve, meeting)
    if isinstance(proposal.change, c.Restatement) and proposal.number not in context.index.proposals:
        restatements.follow_decline(context, proposal)


def postpone(context: IndexContext, proposal: Proposal, effective: date) -> None:
    """`effective` is the first day on which the change is now to be in force."""
    if context.index.is_published(effective):
        raise Refusal(f"the close of {effective} is already published")
    last_close = step(effective, -1, context.is_calculation_day)
    if obstacle := proposal.change.obstacle_to_postponing:
        raise Refusal(obstacle)
    change = proposal.change.postponed(context, effective, last_close)
    workflow.postpone(context, proposal, change, effect_for(context, change))


def _is_history(context: IndexContext, change: commands.Input) -> bool:
    """Whether a draft takes it as read. If its launch is being decided, that voids the votes cast so far."""
    if isinstance(change, c.MethodologyChange):
        return not change.since
    if isinstance(change, c.ActionChange) and context.index.proposal_about("launch"):
        # Issuers' notices never stop coming, so those of a later day wait for approval as on a live index.
        is_ahead = change.effective > context.today and not context.index.is_published(change.effective)
        return not ((change.notice and is_ahead) or context.index.proposal_about(change.subject))
    return True

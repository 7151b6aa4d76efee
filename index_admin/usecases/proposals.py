"""Proposing changes, and every step of a proposal after that.

`revision` is the one that the person was looking at. If the proposal has moved on, they are told how.
"""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from domain.errors import Conflict, NotFound, Refusal
from domain.governance import changes as c
from domain.governance import consultation, notice, workflow
from domain.governance.proposal import Proposal
from domain.index import proposing
from domain.index.context import IndexContext, Progress, no_progress
from domain.index.proposing import submit
from domain.index.sync import sync
from domain.people import ROLES, Actor
from index_admin.usecases.backtesting import dates_of
from index_admin.usecases.intake.definition import definition_of, methodology_change
from index_admin.usecases.overrides import completed
from index_admin.usecases.work import Work, on_index, within_commit


def propose(
    actor: Actor,
    code: str,
    change: c.Proposable,
    reason: str = "",
    *,
    waiver: str = "",
    evidence: str = "",
    commit: bool = True,
) -> Proposal | None:
    """Makes or amends a proposal. None where a draft took the change as read. Without `commit`, a preview.

    `waiver` is the reason for short notice, and `evidence` that of an override.
    """

    def use_case(context: IndexContext[Work]) -> Proposal | None:
        if unknown := [each for each in change.securities if each not in context.securities()]:
            raise Refusal(f"security {unknown[0]} is unknown")
        sync(context)
        if isinstance(change, c.Decision) and context.index.is_published(_effective_of_review(context, change.review)):
            raise Refusal(f"the review of {change.review} is over")
        return _submit(
            context, completed(context, change, evidence) if isinstance(change, c.Override) else change, waiver
        )

    return on_index(actor, code, reason, use_case, commit=commit)


def propose_methodology(
    actor: Actor,
    code: str,
    keys: Mapping[str, Any],
    reason: str = "",
    *,
    waiver: str = "",
    commit: bool = True,
    progress: Progress = no_progress,
) -> Proposal | None:
    """`keys` are those of an `index.toml`, with `effective_from` unless a draft's first rule book is corrected."""

    def use_case(context: IndexContext[Work]) -> Proposal | None:
        context.require("propose a methodology change", "operator", "committee", "compliance")
        sync(context)
        if (change := methodology_change(context, definition_of({**keys, "code": code}, "the rule book"))) is None:
            raise Refusal(f"these are the rules that {code} already has")
        return _submit(context, change, waiver)

    return on_index(actor, code, reason, use_case, commit=commit, progress=progress)


def decide(
    actor: Actor,
    code: str,
    number: int,
    approve: bool,
    reason: str = "",
    *,
    revision: int | None = None,
    meeting: int | None = None,
) -> Proposal:
    def is_done(proposal: Proposal) -> bool:
        return (vote := proposal.vote_of(actor.id)) is not None and vote.approve == approve

    def vote(context: IndexContext[Work], proposal: Proposal) -> None:
        proposing.vote(context, proposal, approve, meeting)

    return _step(actor, code, number, reason, revision, vote, is_done)


def approve_routine(actor: Actor, code: str, revisions: Mapping[int, int | None], reason: str = "") -> list[Proposal]:
    """Approves ordinary dividends and splits in bulk, and announces those that have their notice. All or none."""

    def use_case(context: IndexContext[Work]) -> list[Proposal]:
        for number, revision in revisions.items():
            proposal = _find(context, number)
            if not proposal.change.routine:
                raise Refusal(f"proposal {number} is no ordinary dividend or split, and needs a decision of its own")
            if (vote := proposal.vote_of(actor.id)) and vote.approve:
                continue
            workflow.vote(context, _current(context, proposal, revision), True)
            approved = context.index.proposals[number]
            if approved.status == "approved" and not approved.ready and not notice.lacking(context, approved):
                workflow.announce(context.by_rule("approved in bulk"), approved)
        sync(context)
        return [_find(context, number) for number in revisions]

    _bring_up_to_date(actor, code)
    return on_index(actor, code, reason, use_case)


def announce(actor: Actor, code: str, number: int, reason: str = "", *, revision: int | None = None) -> Proposal:
    def is_done(proposal: Proposal) -> bool:
        return proposal.status in ("announced", "in_force")

    return _step(actor, code, number, reason, revision, workflow.announce, is_done)


def withdraw(actor: Actor, code: str, number: int, reason: str, *, revision: int | None = None) -> Proposal:
    def is_done(proposal: Proposal) -> bool:
        return proposal.status == "withdrawn"

    return _step(actor, code, number, reason, revision, lambda context, each: workflow.withdraw(context, each), is_done)


def postpone(
    actor: Actor, code: str, number: int, effective: date, reason: str, *, revision: int | None = None
) -> Proposal:
    """`effective` is the first day on which the change is now to be in force."""

    def is_done(proposal: Proposal) -> bool:
        return proposal.change.effective == effective and proposal.last_change.startswith("was postponed")

    return _step(
        actor,
        code,
        number,
        reason,
        revision,
        lambda context, each: proposing.postpone(context, each, effective),
        is_done,
    )


def declare_conflict(actor: Actor, code: str, number: int | None, reason: str) -> None:
    """The actor stands aside from one proposal, or with no number from all."""
    on_index(
        actor,
        code,
        reason,
        lambda context: workflow.stand_aside(context, context.index.proposal(number) if number else None),
    )


def open_consultation(actor: Actor, code: str, number: int, closes: date | None = None, reason: str = "") -> Proposal:
    return _step(
        actor, code, number, reason, None, lambda context, each: consultation.open_consultation(context, each, closes)
    )


def comment(actor: Actor, code: str, number: int, author: str, text: str, *, confidential: bool = False) -> int:
    def use_case(context: IndexContext[Work]) -> int:
        proposal = context.index.proposals.get(number)
        if proposal is None or proposal.consultation_closes is None:
            raise NotFound(f"{code} has no consultation {number}")
        texts = context.work.keep_text(author, "name of the author"), context.work.keep_text(text, "comment")
        return consultation.comment(context, proposal, *texts, confidential)

    return on_index(actor, code, "", use_case)


def reply(actor: Actor, code: str, number: int, comment: int, text: str) -> Proposal:
    return _step(
        actor,
        code,
        number,
        "",
        None,
        lambda context, each: consultation.reply(context, each, comment, context.work.keep_text(text, "reply")),
    )


def with_waiver(context: IndexContext[Work], number: int, reason: str) -> None:
    submit(context.because(context.work.checked_reason(reason)), c.Waiver(proposal=number))


def _submit(context: IndexContext[Work], change: c.Change, waiver: str) -> Proposal | None:
    context.entering = True
    number = submit(context, change, short_notice="allow" if waiver else "refuse")
    if number and waiver and notice.lacking(context, context.index.proposals[number]):
        with_waiver(context, number, waiver)
    sync(context)
    return _find(context, number) if number else None


def _effective_of_review(context: IndexContext[Work], review: str) -> date:
    proposal = context.index.proposal_about(f"review:{review}")
    return (proposal.change.effective if proposal else None) or dates_of(context, review).effective


def _bring_up_to_date(actor: Actor, code: str) -> None:
    """In a commit of its own, so that new data voids approvals even if the step that follows is refused."""

    def use_case(context: IndexContext[Work]) -> None:
        context.require("act on a proposal", *(role for role in ROLES if role not in ("client", "auditor")))
        sync(context)

    with within_commit(None):
        on_index(actor, code, "", use_case)


def _step(
    actor: Actor,
    code: str,
    number: int,
    reason: str,
    revision: int | None,
    act: Callable[[IndexContext[Work], Proposal], None],
    is_done: Callable[[Proposal], bool] = lambda proposal: False,
) -> Proposal:
    seen: list[int] = []

    def use_case(context: IndexContext[Work]) -> Proposal:
        # With no revision given, the first one read serves: a retry must not act on what another has just changed.
        seen.append(_find(context, number).revision if revision is None else revision)
        sync(context)
        if not is_done(proposal := _find(context, number)):
            act(context, _current(context, proposal, seen[0]))
            sync(context)
        return _find(context, number)

    _bring_up_to_date(actor, code)
    return on_index(actor, code, reason, use_case)


def _find(context: IndexContext[Work], number: int) -> Proposal:
    if not 0 < number <= context.index.proposals_made:
        raise NotFound(f"{context.index.code} has no proposal {number}")
    return context.index.proposals.get(number) or context.history.proposals[number]


def _current(context: IndexContext[Work], proposal: Proposal, revision: int | None) -> Proposal:
    if proposal.number not in context.index.proposals:
        raise Conflict(f"proposal {proposal.number} is closed: it {proposal.last_change}")
    if revision not in (None, proposal.revision):
        raise Conflict(f"proposal {proposal.number} has changed since you read it: it {proposal.last_change}")
    return proposal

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
from domain.index.proposing import submit
from domain.index.sync import sync
from domain.people import ROLES, Actor
from index_admin.usecases.backtesting import dates_of
from index_admin.usecases.index_work import IndexWork, Progress, no_progress, on_index
from index_admin.usecases.intake.definition import definition_of, methodology_change
from index_admin.usecases.overrides import completed
from index_admin.usecases.work import within_commit

Proposable = c.Launch | c.Cessation | c.CompositionChange | c.Decision | c.Override | c.StandingRule | c.Waiver


def propose(
    actor: Actor,
    code: str,
    change: Proposable,
    reason: str = "",
    *,
    waiver: str = "",
    evidence: str = "",
    commit: bool = True,
) -> Proposal | None:
    """Makes or amends a proposal. None where a draft took the change as read. Without `commit`, a preview.

    `waiver` is the reason for short notice, and `evidence` that of an override.
    """

    def use_case(iw: IndexWork) -> Proposal | None:
        if unknown := [each for each in change.securities if each not in iw.securities()]:
            raise Refusal(f"security {unknown[0]} is unknown")
        sync(iw)
        if isinstance(change, c.Decision) and iw.index.is_published(_effective_of_review(iw, change.review)):
            raise Refusal(f"the review of {change.review} is over")
        return _submit(iw, completed(iw, change, evidence) if isinstance(change, c.Override) else change, waiver)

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

    def use_case(iw: IndexWork) -> Proposal | None:
        iw.desk.require("propose a methodology change", "operator", "committee", "compliance")
        sync(iw)
        if (change := methodology_change(iw, definition_of({**keys, "code": code}, "the rule book"))) is None:
            raise Refusal(f"these are the rules that {code} already has")
        return _submit(iw, change, waiver)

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

    def vote(iw: IndexWork, proposal: Proposal) -> None:
        proposing.vote(iw, proposal, approve, meeting)

    return _step(actor, code, number, reason, revision, vote, is_done)


def approve_routine(actor: Actor, code: str, revisions: Mapping[int, int | None], reason: str = "") -> list[Proposal]:
    """Approves ordinary dividends and splits in bulk, and announces those that have their notice. All or none."""

    def use_case(iw: IndexWork) -> list[Proposal]:
        for number, revision in revisions.items():
            proposal = _find(iw, number)
            if not (isinstance(proposal.change, c.ActionChange) and proposal.change.routine):
                raise Refusal(f"proposal {number} is no ordinary dividend or split, and needs a decision of its own")
            if (vote := proposal.vote_of(actor.id)) and vote.approve:
                continue
            workflow.vote(iw.desk, _current(iw, proposal, revision), True)
            approved = iw.index.proposals[number]
            if approved.status == "approved" and not approved.ready and not notice.lacking(iw.desk, approved):
                workflow.announce(iw.desk.by_rule("approved in bulk"), approved)
        sync(iw)
        return [_find(iw, number) for number in revisions]

    _bring_up_to_date(actor, code)
    return on_index(actor, code, reason, use_case)


def announce(actor: Actor, code: str, number: int, reason: str = "", *, revision: int | None = None) -> Proposal:
    def is_done(proposal: Proposal) -> bool:
        return proposal.status in ("announced", "in_force")

    return _step(actor, code, number, reason, revision, workflow.announce, is_done)


def withdraw(actor: Actor, code: str, number: int, reason: str, *, revision: int | None = None) -> Proposal:
    def is_done(proposal: Proposal) -> bool:
        return proposal.status == "withdrawn"

    return _step(actor, code, number, reason, revision, lambda iw, each: workflow.withdraw(iw.desk, each), is_done)


def postpone(
    actor: Actor, code: str, number: int, effective: date, reason: str, *, revision: int | None = None
) -> Proposal:
    """`effective` is the first day on which the change is now to be in force."""

    def is_done(proposal: Proposal) -> bool:
        return proposal.change.effective == effective and proposal.last_change.startswith("was postponed")

    return _step(
        actor, code, number, reason, revision, lambda iw, each: proposing.postpone(iw, each, effective), is_done
    )


def declare_conflict(actor: Actor, code: str, number: int | None, reason: str) -> None:
    """The actor stands aside from one proposal, or with no number from all."""
    on_index(
        actor, code, reason, lambda iw: workflow.stand_aside(iw.desk, iw.index.proposal(number) if number else None)
    )


def open_consultation(actor: Actor, code: str, number: int, closes: date | None = None, reason: str = "") -> Proposal:
    return _step(
        actor, code, number, reason, None, lambda iw, each: consultation.open_consultation(iw.desk, each, closes)
    )


def comment(actor: Actor, code: str, number: int, author: str, text: str, *, confidential: bool = False) -> int:
    def use_case(iw: IndexWork) -> int:
        proposal = iw.index.proposals.get(number)
        if proposal is None or proposal.consultation_closes is None:
            raise NotFound(f"{code} has no consultation {number}")
        texts = iw.work.keep_text(author, "name of the author"), iw.work.keep_text(text, "comment")
        return consultation.comment(iw.desk, proposal, *texts, confidential)

    return on_index(actor, code, "", use_case)


def reply(actor: Actor, code: str, number: int, comment: int, text: str) -> Proposal:
    return _step(
        actor,
        code,
        number,
        "",
        None,
        lambda iw, each: consultation.reply(iw.desk, each, comment, iw.work.keep_text(text, "reply")),
    )


def with_waiver(iw: IndexWork, number: int, reason: str) -> None:
    submit(iw.because(iw.work.checked_reason(reason)), c.Waiver(proposal=number))


def _submit(iw: IndexWork, change: c.Change, waiver: str) -> Proposal | None:
    iw.entering = True
    number = submit(iw, change, short_notice="allow" if waiver else "refuse")
    if number and waiver and notice.lacking(iw.desk, iw.index.proposals[number]):
        with_waiver(iw, number, waiver)
    sync(iw)
    return _find(iw, number) if number else None


def _effective_of_review(iw: IndexWork, review: str) -> date:
    proposal = iw.index.proposal_about(f"review:{review}")
    return (proposal.change.effective if proposal else None) or dates_of(iw, review).effective


def _bring_up_to_date(actor: Actor, code: str) -> None:
    """In a commit of its own, so that new data voids approvals even if the step that follows is refused."""

    def use_case(iw: IndexWork) -> None:
        iw.desk.require("act on a proposal", *(role for role in ROLES if role not in ("client", "auditor")))
        sync(iw)

    with within_commit(None):
        on_index(actor, code, "", use_case)


def _step(
    actor: Actor,
    code: str,
    number: int,
    reason: str,
    revision: int | None,
    act: Callable[[IndexWork, Proposal], None],
    is_done: Callable[[Proposal], bool] = lambda proposal: False,
) -> Proposal:
    seen: list[int] = []

    def use_case(iw: IndexWork) -> Proposal:
        # With no revision given, the first one read serves: a retry must not act on what another has just changed.
        seen.append(_find(iw, number).revision if revision is None else revision)
        sync(iw)
        if not is_done(proposal := _find(iw, number)):
            act(iw, _current(iw, proposal, seen[0]))
            sync(iw)
        return _find(iw, number)

    _bring_up_to_date(actor, code)
    return on_index(actor, code, reason, use_case)


def _find(iw: IndexWork, number: int) -> Proposal:
    if not 0 < number <= iw.index.proposals_made:
        raise NotFound(f"{iw.index.code} has no proposal {number}")
    return iw.index.proposals.get(number) or iw.history.proposals[number]


def _current(iw: IndexWork, proposal: Proposal, revision: int | None) -> Proposal:
    if proposal.number not in iw.index.proposals:
        raise Conflict(f"proposal {proposal.number} is closed: it {proposal.last_change}")
    if revision not in (None, proposal.revision):
        raise Conflict(f"proposal {proposal.number} has changed since you read it: it {proposal.last_change}")
    return proposal

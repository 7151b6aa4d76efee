"""The one door for a change to an index: a draft takes its history as read, and all else becomes a proposal."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Literal

from domain.calculation.preview import effect_of
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance import workflow
from domain.governance.effect import Effect
from domain.index import commands
from domain.index.desk import Desk
from domain.market.calendars import DAY
from index_admin.eventstore.inputs import recent_market
from index_admin.usecases.index_work import IndexWork
from index_admin.usecases.research import Library
from index_admin.usecases.share_counts import with_counts


def submit(
    iw: IndexWork,
    change: c.Change,
    *,
    desk: Desk | None = None,
    authors: Iterable[str] = (),
    suggestion: bool = False,
    short_notice: Literal["refuse", "allow"] = "allow",
) -> int | None:
    """Returns the proposal's number, if it needed one."""
    desk = desk or iw.desk
    if isinstance(change, c.ActionChange) and not change.action.counts:
        change = change.model_copy(update={"action": with_counts(iw, change.action)})
    as_read = isinstance(change, c.ActionChange | c.CompositionChange | c.Decision)
    if iw.index.status == "draft" and (as_read or (isinstance(change, c.MethodologyChange) and not change.since)):
        commands.take_as_read(desk, change, replaces=replaced_date(iw, change))  # type: ignore[arg-type]
        return None
    effect = effect_for(iw, change)
    number = workflow.propose(desk, change, effect, authors=authors, suggestion=suggestion, short_notice=short_notice)
    if number not in iw.outcome.proposals:
        iw.outcome.proposals.append(number)
    return number


def replaced_date(iw: IndexWork, change: c.Change) -> date | None:
    """The date on record of the action that a change amends or cancels, if that day is published."""
    if not isinstance(change, c.ActionChange) or iw.index.last_close is None:
        return None
    reference = change.action.reference
    # A notice that was never amended cannot be on record twice, which spares the daily close the whole history.
    known = iw.index.actions if change.notice and not change.amends else iw.history.actions
    return known[reference].day if reference in known and iw.index.is_published(known[reference].day) else None


def effect_for(iw: IndexWork, change: c.Change, as_of: date | None = None) -> Effect | None:
    """At the last close before the change, or at `as_of`. None where it moves no weight, or cannot yet be told."""
    if isinstance(change, c.Override) and change.target == "treatment":
        action = iw.history.actions.get(change.item) or proposed_action(iw, change.item)
        if action is None:
            return None
        change = c.ActionChange(action=action.model_copy(update={"treatment": change.value}))
    if change.effective is None or isinstance(change, c.Cessation):
        return None
    as_of = as_of or min(change.effective - DAY, iw.index.last_close or date.min)
    start = iw.index.checkpoint if as_of == iw.index.last_close else iw.history.checkpoint_on(as_of)
    if start is None:
        return None
    closed = start.close.date
    if isinstance(change, c.ReviewChange) and change.result.composition.date < closed:
        change = c.CompositionChange(composition=Library(iw).carried(change.result, closed))
    simple = isinstance(change, c.ActionChange) and start is iw.index.checkpoint and not change.action.original_ex_date
    inputs = iw.inputs(closed) if simple else iw.inputs_from(start, closed)
    if isinstance(change, c.ActionChange) and change.action.original_ex_date:
        earlier = [close for close in iw.history.closes(change.action.original_ex_date) if close.date <= closed]
        inputs = replace(inputs, earlier=earlier)
    wanted, days = {*start.holdings, *change.securities}, (closed, closed)
    overrides = iw.index.overrides.values()
    market = recent_market(iw.work, iw.index.data, iw.calendars(), overrides, iw.index.rulebook, wanted, days, True)
    try:
        return effect_of(replace(inputs, market=market), start, change)
    except ImpossibleTerms:
        if iw.entering:
            raise
    except Refusal as refusal:
        iw.outcome.warnings.append(f"the effect of this change cannot be shown yet: {refusal}")
    return None


def proposed_action(iw: IndexWork, reference: str) -> Action | None:
    proposal = iw.index.proposal_about(f"action:{reference}")
    return proposal.change.action if proposal and isinstance(proposal.change, c.ActionChange) else None

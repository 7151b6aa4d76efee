"""Everything an index has on record, for work that reaches back: loading, reviews, restating and verifying."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date

from domain.calculation.close import Checkpoint, Close, after, checkpoint_of
from domain.calculation.composition import Composition
from domain.corporate_actions.terms import Action
from domain.events import Event
from domain.governance import events as g
from domain.governance.changes import ActionChange, CompositionChange, Override, Restatement
from domain.governance.proposal import OPEN, Proposal, evolved, proposal_number
from domain.index import events as e
from domain.market.calendars import DAY
from domain.market.securities import SecurityId
from domain.methodology.versions import RuleBooks
from domain.review.result import CommitteeDecision, ReviewResult


@dataclass(frozen=True)
class Declined:
    """The closes from `first` to `last` stand although the facts known at `position` give others.

    The published holdings can be out of date up to the close `on` which the last restatement was declined.
    """

    first: date
    last: date
    on: date
    position: int


@dataclass
class History:
    rulebooks: RuleBooks
    compositions: dict[date, Composition] = field(default_factory=dict)
    actions: dict[str, Action] = field(default_factory=dict)
    overrides: dict[str, Override] = field(default_factory=dict)
    reviews: dict[str, ReviewResult] = field(default_factory=dict)
    decisions: dict[str, dict[SecurityId, CommitteeDecision]] = field(default_factory=dict)
    proposals: dict[int, Proposal] = field(default_factory=dict)
    # The latest of each notice, own action and composition that was recorded or proposed, whatever came of it.
    notices: dict[str, int] = field(default_factory=dict)
    offered_actions: dict[str, tuple[Action, bool]] = field(default_factory=dict)
    offered_compositions: dict[date, list[Composition]] = field(default_factory=dict)
    # The review that gave each composition, if one did.
    reviewed: dict[date, str | None] = field(default_factory=dict)
    declined: Declined | None = None
    # The holdings from which the close after each of these days starts.
    realignments: dict[date, Checkpoint] = field(default_factory=dict)
    # The first stored format recorded none of those. For each such day, the first of the restatement declined on it.
    implied_realignments: dict[date, date] = field(default_factory=dict)
    # The closes that stand, by date.
    published: list[e.ClosePublished] = field(default_factory=list)

    def apply(self, event: Event) -> None:
        match fact := event.fact:
            case e.ClosePublished():
                self.published.append(fact)
            case e.ActionRecorded():
                if fact.cancelled:
                    self.actions.pop(fact.action.reference, None)
                else:
                    self.actions[fact.action.reference] = fact.action
                if fact.proposal is None or self._is_offer_of_shares(fact.proposal):
                    self._offer(fact.action, fact.cancelled, fact.notice)
            case e.SharesCounted():
                fact.apply_to(self.actions)
            case e.IndexRestated():
                self._restate(fact.first)
            case e.HoldingsRealigned():
                self.realignments[fact.day] = after(None, fact.corrected)
                self.implied_realignments = {
                    day: each for day, each in self.implied_realignments.items() if day < fact.day
                }
            case e.CompositionRecorded():
                self.compositions[fact.composition.date] = fact.composition
                self.reviewed[fact.composition.date] = fact.review
            # A reader that wants only the proposals leaves the closes out.
            case g.ProposalRejected() if self.published:
                if isinstance(declined := self.proposals[fact.proposal].change, Restatement):
                    self._decline(declined, event.position)
            case e.RuleBookAdopted():
                self.rulebooks = self.rulebooks.adopting(fact.rulebook, fact.since)
            case e.OverrideRecorded():
                self.overrides[fact.override.subject] = fact.override
            case e.ReviewRecorded():
                self.reviews[fact.result.dates.review] = fact.result
            case e.DecisionRecorded():
                self.decisions.setdefault(fact.review, {})[fact.decision.security] = fact.decision
        if (number := proposal_number(event)) is not None:
            self.proposals[number] = evolved(self.proposals.get(number), event)
        if isinstance(fact, g.ProposalMade | g.ProposalAmended) and not self._is_offer_of_shares(fact.proposal):
            if isinstance(change := fact.change, ActionChange):
                self._offer(change.action, change.cancel, change.notice)
            elif isinstance(change, CompositionChange):
                self.offered_compositions.setdefault(change.composition.date, []).append(change.composition)

    def was_rejected(self, reference: str) -> bool:
        """Whether the latest proposal about an action was."""
        about = (each for each in reversed(self.proposals.values()) if each.change.subject == f"action:{reference}")
        return next((each.status == "rejected" for each in about if not self._is_offer_of_shares(each.number)), False)

    def closes(self, since: date = date.min) -> list[Close]:
        return [fact.close for fact in self.published[self._before(since) :]]

    def checkpoint_before(self, day: date) -> Checkpoint | None:
        return self._checkpoint(self._before(day))

    def checkpoint_on(self, day: date) -> Checkpoint | None:
        """At the latest close on or before `day`."""
        return self._checkpoint(bisect_right(self.published, day, key=_day))

    def _is_offer_of_shares(self, number: int) -> bool:
        """A suggestion to take up the shares of a merger. Declining it says nothing about the merger itself."""
        proposal = self.proposals.get(number)
        return bool(
            proposal and proposal.suggestion and isinstance(proposal.change, ActionChange) and proposal.change.notice
        )

    def _restate(self, first: date) -> None:
        del self.published[self._before(first) :]
        self.realignments = {day: each for day, each in self.realignments.items() if day < first}
        if (declined := self.declined) and declined.first < first:
            self.declined = replace(declined, last=min(declined.last, first - DAY), on=min(declined.on, first - DAY))
        else:
            self.declined = None

    def _decline(self, restatement: Restatement, position: int) -> None:
        day = self.published[-1].close.date
        first = min(restatement.first, self.declined.first if self.declined else date.max)
        # The days of a later restatement that is still open are no part of this decision.
        others = (each.change for each in self.proposals.values() if each.status in OPEN)
        later = [
            each.first - DAY for each in others if isinstance(each, Restatement) and each.first > restatement.first
        ]
        self.declined = Declined(first, min([day, *later]), day, position)
        if restatement.realigns:
            self.implied_realignments[day] = min(restatement.first, self.implied_realignments.get(day, date.max))

    def _checkpoint(self, count: int) -> Checkpoint | None:
        start = next((at for at in reversed(range(count)) if self.published[at].close.whole), 0)
        return checkpoint_of(fact.close for fact in self.published[start:count])

    def _before(self, day: date) -> int:
        return bisect_left(self.published, day, key=_day)

    def _offer(self, action: Action, cancelled: bool, notice: int | None) -> None:
        self.offered_actions[action.reference] = action.uncounted, cancelled
        if notice:
            self.notices[action.reference] = notice


def _day(fact: e.ClosePublished) -> date:
    return fact.close.date


def history_of(events: Iterable[Event]) -> History:
    history = None
    for event in events:
        if isinstance(event.fact, e.IndexCreated):
            history = History(RuleBooks(event.fact.rulebook))
        elif history:
            history.apply(event)
    assert history is not None
    return history

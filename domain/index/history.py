"""Everything an index has on record, for work that reaches back: loading, reviews, restating and verifying."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from domain.calculation.close import Checkpoint, Close, checkpoint_of
from domain.calculation.composition import Composition
from domain.corporate_actions.terms import Action
from domain.events import Event
from domain.governance import events as g
from domain.governance.changes import ActionChange, CompositionChange, Override, Restatement
from domain.governance.proposal import Proposal, evolved, proposal_number
from domain.index import events as e
from domain.market.securities import SecurityId
from domain.methodology.versions import RuleBooks
from domain.review.result import CommitteeDecision, ReviewResult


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
    # The closes after which a restatement was declined, each with the first day that it would have changed.
    realignments: dict[date, date] = field(default_factory=dict)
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
                if fact.proposal is None:
                    self._offer(fact.action, fact.cancelled, fact.notice)
            case e.SharesCounted():
                fact.apply_to(self.actions)
            case e.IndexRestated():
                del self.published[self._before(fact.first) :]
            case e.CompositionRecorded():
                self.compositions[fact.composition.date] = fact.composition
                self.reviewed[fact.composition.date] = fact.review
            # A reader that wants only the proposals leaves the closes out.
            case g.ProposalRejected() if self.published:
                if isinstance(declined := self.proposals[fact.proposal].change, Restatement) and declined.realigns:
                    day = self.published[-1].close.date
                    self.realignments[day] = min(declined.first, self.realignments.get(day, date.max))
            case e.RuleBookAdopted():
                self.rulebooks = self.rulebooks.adopting(fact.rulebook, fact.since)
            case e.OverrideRecorded():
                self.overrides[fact.override.subject] = fact.override
            case e.ReviewRecorded():
                self.reviews[fact.result.dates.review] = fact.result
            case e.DecisionRecorded():
                self.decisions.setdefault(fact.review, {})[fact.decision.security] = fact.decision
            case g.ProposalMade(change=ActionChange() as change) | g.ProposalAmended(change=ActionChange() as change):
                self._offer(change.action, change.cancel, change.notice)
            case (
                g.ProposalMade(change=CompositionChange() as own) | g.ProposalAmended(change=CompositionChange() as own)
            ):
                self.offered_compositions.setdefault(own.composition.date, []).append(own.composition)
        if (number := proposal_number(event)) is not None:
            self.proposals[number] = evolved(self.proposals.get(number), event)

    def was_rejected(self, reference: str) -> bool:
        """Whether the latest proposal about an action was."""
        about = (each for each in reversed(self.proposals.values()) if each.change.subject == f"action:{reference}")
        return next((each.status == "rejected" for each in about), False)

    def closes(self, since: date = date.min) -> list[Close]:
        return [fact.close for fact in self.published[self._before(since) :]]

    def checkpoint_before(self, day: date) -> Checkpoint | None:
        return self._checkpoint(self._before(day))

    def checkpoint_on(self, day: date) -> Checkpoint | None:
        """At the latest close on or before `day`."""
        return self._checkpoint(bisect_right(self.published, day, key=_day))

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

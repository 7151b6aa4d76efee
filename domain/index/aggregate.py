"""The Index aggregate: only what is still open. `History` has the rest.

One fold, `apply`, changes the state. It works in place, since a load applies tens of thousands of events.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, TypeVar

from domain.calculation.close import Checkpoint, after
from domain.calculation.composition import Composition
from domain.calculation.findings import Finding
from domain.corporate_actions.terms import LONGEST_WAIT, Action
from domain.errors import NotFound
from domain.events import Event
from domain.governance import events as g
from domain.governance.changes import (
    ActionChange,
    Change,
    Launch,
    MethodologyChange,
    Override,
    Restatement,
    ReviewChange,
)
from domain.governance.proposal import OPEN, Proposal, evolved, proposal_number
from domain.governance.registers import Registers
from domain.index import events as e
from domain.market.calendars import DAY
from domain.market.events import DataSets
from domain.market.securities import SecurityId
from domain.methodology.rulebook import RuleBook
from domain.methodology.versions import RuleBooks

# Closed actions stay a while, so that one entered a second time under a later date is noticed.
_RECENT = timedelta(days=60)
# A restatement can take the last close away, and with it the start of a composition.
_WEEK = timedelta(days=7)
_TAKEN_AS_READ = (e.ActionRecorded, e.CompositionRecorded, e.RuleBookAdopted, e.DecisionRecorded)
_Kind = TypeVar("_Kind")


def stream_of(code: str) -> str:
    return f"index:{code}"


@dataclass
class Index:
    code: str
    data: DataSets
    rulebooks: RuleBooks
    keys: str
    version: int = 1
    status: Literal["draft", "live", "ceased"] = "draft"
    launched: date | None = None
    last_day: date | None = None
    last_draft_close: date | None = None
    checkpoint: Checkpoint | None = None
    compositions: dict[date, Composition] = field(default_factory=dict)
    actions: dict[str, Action] = field(default_factory=dict)
    overrides: dict[str, Override] = field(default_factory=dict)
    proposals: dict[int, Proposal] = field(default_factory=dict)
    proposals_made: int = 0
    # Subjects that have had a review or a suggestion, so that each is raised once.
    raised: dict[str, date] = field(default_factory=dict)
    registers: Registers = field(default_factory=Registers)
    hold: e.CloseHeld | None = None
    # The last close at which a restatement was declined, so that its holdings may be out of date.
    declined_on: date | None = None
    # The last day whose data went into a review that is in force.
    reviewed_to: date | None = None
    # Who has changed the draft since its launch was last put to the vote.
    changed_since_proposed: set[str] = field(default_factory=set)
    accepted: tuple[Finding, ...] = ()
    # The position up to which the data sets have been taken in, and what the index itself has had since:
    # the first published day that a change touches, the first day of what only reviews read, who made the changes,
    # and securities that are new to it.
    checked: int = 0
    changed_from: date | None = None
    research_changed_from: date | None = None
    changed_by: set[str] = field(default_factory=set)
    newcomers: set[SecurityId] = field(default_factory=set)

    @property
    def id(self) -> str:
        return stream_of(self.code)

    @property
    def last_close(self) -> date | None:
        return self.checkpoint.close.date if self.checkpoint else None

    @property
    def rulebook(self) -> RuleBook:
        """The rule book of the next close."""
        return self.rulebooks.on(self.last_close + DAY) if self.last_close else self.rulebooks.first

    @property
    def coming_rulebooks(self) -> RuleBooks:
        """With the version that is announced, if there is one."""
        change = next(iter(self.ready_changes(MethodologyChange)), None)
        return self.rulebooks.adopting(change.rulebook, change.since) if change else self.rulebooks

    @property
    def holdings(self) -> Iterable[SecurityId]:
        return self.checkpoint.holdings.keys() if self.checkpoint else ()

    def today(self, now: datetime) -> date:
        return self.rulebook.operations.local(now).date()

    def is_published(self, day: date) -> bool:
        return self.last_close is not None and day <= self.last_close

    def proposal(self, number: int) -> Proposal:
        if number not in self.proposals:
            raise NotFound(f"{self.code} has no open proposal {number}")
        return self.proposals[number]

    def proposal_about(self, subject: str) -> Proposal | None:
        return next((each for each in self.proposals.values() if each.change.subject == subject), None)

    def open_changes(self, kind: type[_Kind]) -> list[_Kind]:
        """The changes of one kind that open proposals would make."""
        return [each.change for each in self.proposals.values() if isinstance(each.change, kind)]

    def ready_changes(self, kind: type[_Kind]) -> list[_Kind]:
        """Those of them that wait only for their date."""
        return [each.change for each in self.proposals.values() if each.ready and isinstance(each.change, kind)]

    def first_close_needing(self, change: Change) -> date | None:
        """The first close still to come that depends on a change. An amendment bears on both of its dates."""
        days = [change.effective]
        if isinstance(change, ActionChange) and (recorded := self.actions.get(change.action.reference)):
            days.append(recorded.day)
        return min((day for day in days if day and not self.is_published(day)), default=None)

    def apply(self, event: Event) -> None:
        self.version = event.originator_version
        match fact := event.fact:
            case e.ClosePublished():
                self.checkpoint = after(self.checkpoint, fact.close)
                if fact.restatement is None:
                    self.hold, self.accepted = None, ()
                    self._caught_up(event)
            case e.ActionRecorded():
                self._record_action(fact)
            case e.SharesCounted():
                fact.apply_to(self.actions)
                self._touch(fact.day)
            case e.CompositionRecorded():
                day = fact.composition.date
                self.compositions[day] = fact.composition
                self._touch(day + DAY if day > self.rulebooks.first.base_date else day, fact.securities)
            case e.RuleBookAdopted():
                self.rulebooks, self.keys = self.rulebooks.adopting(fact.rulebook, fact.since), fact.keys
                self._touch(fact.since or date.min)
            case e.OverrideRecorded():
                self.overrides[fact.override.subject] = fact.override
                if fact.override.effective:
                    self._touch(fact.override.effective, self._joining_by(fact.override))
                else:
                    self._touch_research(fact.override.day)
            case e.DecisionRecorded():
                self._touch_open_reviews()
            case e.ReviewRecorded():
                dates = fact.result.dates
                self.reviewed_to = max(dates.implementation, self.reviewed_to or date.min)
                if dates.effective > self.rulebooks.first.base_date:
                    self.raised[f"review:{dates.review}"] = dates.effective
            case e.CaughtUp():
                self._caught_up(event)
            case e.CloseHeld():
                self.hold = fact
            case e.CloseReleased():
                self.hold, self.accepted = None, (*self.accepted, *fact.findings)
            case e.IndexLaunched():
                self.status, self.launched, self.last_draft_close = "live", fact.on, self.last_close
            case e.IndexCeased():
                self.status, self.hold, self.registers.disruption = "ceased", None, None
                self.last_day = fact.last_day
            case _:
                self._govern(event)
        if self.changed_from and isinstance(fact, e.ActionRecorded | e.CompositionRecorded | e.RuleBookAdopted):
            self.changed_by.add(event.actor)
        if self.status == "draft" and self.proposals and isinstance(fact, _TAKEN_AS_READ):
            self._note_change_to_draft(fact.proposal, event.actor)

    def prune(self) -> None:
        """Forgets what the closes have passed."""
        if (closed := self.last_close) is None:
            return
        recent, waited = closed - _RECENT, closed - LONGEST_WAIT
        self.compositions = {day: each for day, each in self.compositions.items() if day > closed - _WEEK}
        self.actions = {
            ref: each for ref, each in self.actions.items() if each.day > (recent if each.ex_date else waited)
        }
        self.raised = {subject: day for subject, day in self.raised.items() if day > waited}

    def _govern(self, event: Event) -> None:
        fact = event.fact
        self.registers.apply(event)
        if (number := proposal_number(event)) is None:
            return
        proposal = self.proposals[number] = evolved(self.proposals.get(number), event)
        if proposal.status not in OPEN:
            del self.proposals[number]
        change = proposal.change
        if proposal.status == "rejected" and isinstance(change, Restatement):
            self.declined_on = self.last_close
        if isinstance(change, ActionChange) and proposal.status == "rejected":
            # Reviews read every notice but those that the index has rejected.
            self._touch_research(change.effective)
        if isinstance(change, MethodologyChange) and proposal.disclosed and proposal.status != "in_force":
            # An open review follows the rule book that is announced for its date.
            self.changed_by.update(proposal.authors if self._touch_open_reviews() else ())
        if isinstance(fact, g.ProposalPostponed):
            self._touch_open_reviews()
        if proposal.status == "in_force" and change.reaches_back(self):
            self.changed_by.update(proposal.authors)
        if proposal.ready and isinstance(fact, g.ProposalAnnounced | g.ProposalApproved):
            self._touch(None, change.joiners)
        if proposal.status == "in_force" and isinstance(change, Restatement) and self.proposal_about("launch"):
            self.changed_since_proposed.update((event.actor, *proposal.authors))
        if proposal.status == "withdrawn" and isinstance(change, ReviewChange) and change.announce_by:
            # It gave way to a composition, and is due again if that comes to nothing.
            self.raised.pop(change.subject, None)
        if isinstance(change, Launch) and isinstance(fact, g.ProposalMade | g.ProposalAmended):
            self.changed_since_proposed.clear()
        if isinstance(fact, g.ProposalMade | g.ProposalAmended):
            self.proposals_made = max(self.proposals_made, number)
            if proposal.suggestion or proposal.change.type == "review":
                self.raised[proposal.change.subject] = proposal.change.effective or proposal.made_on

    def _record_action(self, fact: e.ActionRecorded) -> None:
        action = fact.action
        if fact.cancelled:
            self.actions.pop(action.reference, None)
        else:
            self.actions[action.reference] = action
        if not fact.before_joining:
            day = min(action.day, fact.replaces or action.day)
            # Moving or cancelling an exit keeps a security in, whose notices may have been passed over since.
            joins = action.joiner is not None or fact.replaces is not None
            self._touch(day, (*action.securities, *fact.was_about) if joins else ())

    def _note_change_to_draft(self, proposal: int | None, actor: str) -> None:
        if proposal is None and self.proposal_about("launch"):
            self.changed_since_proposed.add(actor)

    def _touch_research(self, day: date) -> None:
        self.research_changed_from = min(day, self.research_changed_from or day)

    def _touch_open_reviews(self) -> bool:
        days = [each.result.dates.data_day for each in self.open_changes(ReviewChange) if not each.mends]
        if days:
            self._touch_research(min(days))
        return bool(days)

    def _joining_by(self, override: Override) -> tuple[SecurityId, ...]:
        action = self.actions.get(override.item) if override.target == "treatment" else None
        return action.securities if action else ()

    def _touch(self, day: date | None, securities: Iterable[SecurityId] = ()) -> None:
        if day and self.is_published(day):
            self.changed_from = min(day, self.changed_from or day)
        # A back-dated change can bring a present member in earlier than it was.
        held = () if day and self.is_published(day) else self.holdings
        self.newcomers.update(security for security in securities if security not in held)

    def _caught_up(self, event: Event) -> None:
        self.checked, self.changed_from, self.research_changed_from = event.position, None, None
        self.changed_by.clear()
        self.newcomers.clear()


def fold(index: Index | None, events: Iterable[Event]) -> Index | None:
    for event in events:
        if isinstance(fact := event.fact, e.IndexCreated):
            index = Index(fact.code, fact.data, RuleBooks(fact.rulebook), fact.keys)
        else:
            assert index is not None
            index.apply(event)
    if index:
        index.prune()
    return index

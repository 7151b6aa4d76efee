"""What lies beyond an index's last close, as far as clients have been told. Nothing is recorded."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property

from domain.calculation.composition import Composition
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.overrides import overridden_actions
from domain.calculation.preview import opening
from domain.corporate_actions.kinds import ADDITIONS
from domain.corporate_actions.terms import Action
from domain.errors import NotFound
from domain.governance import changes as c
from domain.index.context import IndexContext
from domain.index.inputs import from_history, from_open_state
from domain.index.review_data import ReviewData
from domain.index.share_counts import with_counts
from domain.market.calendars import step
from domain.review.carry import decided
from domain.review.result import ReviewResult
from domain.review.run import run_review


class Outlook:
    def __init__(self, context: IndexContext, restated: bool = False) -> None:
        """The aggregate has already forgotten the actions around a close that was `restated` long afterwards."""
        index = context.index
        assert index.checkpoint is not None
        self.context, self._restated = context, restated
        self.start, self.day, self.securities = index.checkpoint, index.checkpoint.close.date, context.securities()
        self._announced = [each.change for each in index.proposals.values() if each.status == "announced"]
        self.rulebooks = index.rulebooks
        for change in self._announced:
            if isinstance(change, c.MethodologyChange):
                self.rulebooks = self.rulebooks.adopting(change.rulebook, change.since)

    @cached_property
    def next_day(self) -> date:
        return step(self.day, 1, self.context.is_calculation_day)

    def ends_before(self, day: date) -> bool:
        if (index := self.context.index).status == "ceased":
            # An earlier close that is restated afterwards still has its opening.
            return (index.last_day or date.min) < day
        endings = (each.last_day for each in self._announced if isinstance(each, c.Cessation))
        return min(endings, default=day) < day

    def coming_actions(self) -> list[Action]:
        """An action on a security that nobody has said will join would give its joining away."""
        index = self.context.index
        actions = overridden_actions(self._told(index.actions).values(), index.overrides.values())
        coming = sorted((each for each in actions if each.ex_date and each.day > self.day), key=lambda each: each.order)
        members = set(self.start.holdings)
        for change in self._announced:
            if isinstance(change, c.CompositionChange | c.ReviewChange):
                members.update(change.securities)
        if due := index.compositions.get(self.day):
            members.update(due.members)
        if index.declined_on == self.day and (realigned := self.context.history.realignments.get(self.day)):
            members.update(realigned.holdings)
        shown = []
        for action in coming:
            if (
                not members.isdisjoint((action.security, action.acquirer))
                or action.kind in ADDITIONS
                or action.original_ex_date
            ):
                members.update(action.securities)
                shown.append(action)
        return shown

    def rebalances(self, before: date = date.max) -> Iterator[Composition]:
        """The compositions that are to take over, by their dates."""
        found: dict[date, Composition] = {}
        if self.day > self.rulebooks.first.base_date and (due := self.context.index.compositions.get(self.day)):
            found[self.day] = due
        for change in self._announced:
            if isinstance(change, c.CompositionChange) and self.day <= change.composition.date < before:
                found[change.composition.date] = change.composition
            elif isinstance(change, c.ReviewChange) and self.day <= change.result.dates.implementation < before:
                found[change.result.dates.implementation] = decided(self._final(change.result))
        yield from (found[day] for day in sorted(found))

    def opening(self, adjust: Callable[[Inputs], Inputs] = lambda inputs: inputs) -> Calculation:
        """The next close as it would be if no price moved but by an action's terms."""
        calculation, through = None, self.next_day
        # New constituents, or new rules, can bring another calendar with them.
        while calculation is None or calculation.checkpoint.close.date > through:
            through = calculation.checkpoint.close.date if calculation else through
            if self.ends_before(through):
                code = self.context.index.code
                raise NotFound(f"{code} ceases with the close of {self.day}, so nothing opens after it")
            calculation = opening(adjust(self.inputs(through, list(self.rebalances(before=through)))), self.start)
        return calculation

    def inputs(self, through: date, compositions: list[Composition]) -> Inputs:
        """Those that the next closes will have if nothing more is announced, with these compositions."""
        context, added = self.context, {each.date: each for each in compositions}
        if not (self._restated or added):
            index = replace(context.index, rulebooks=self.rulebooks, actions=self._told(context.index.actions))
            if inputs := from_open_state(context.data, index, through):
                return inputs
        history = replace(
            context.history,
            rulebooks=self.rulebooks,
            actions=self._newcomers_earlier_actions() | self._told(context.history.actions),
            compositions=context.history.compositions | added,
        )
        return from_history(context.data, history, self.start, through)

    def _told(self, in_force: dict[str, Action]) -> dict[str, Action]:
        return {
            reference: action if action is in_force.get(reference) else with_counts(self.context, action)
            for reference, action in c.actions_after(in_force, self._announced).items()
        }

    def _newcomers_earlier_actions(self) -> dict[str, Action]:
        """They are noted only as a security joins, and adjust its price if it has had no close since."""
        joiners = {each for change in self._announced for each in change.joiners} - self.start.holdings.keys()
        offered = self.context.history.offered_actions
        notices = self.context.notices().values() if joiners else ()
        return {
            action.reference: action
            for action in (each.action for each in notices if not each.cancelled)
            if action.security in joiners and action.reference not in offered and action.day <= self.day
        }

    def _final(self, result: ReviewResult) -> ReviewResult:
        """Weights that were announced as indicative are fixed once their weighting day has closed."""
        if result.dates.data_day != result.dates.weighting <= self.day:
            final = run_review(ReviewData(self.context).review_inputs(result.dates))
            return final if final.selected <= result.selected else result
        return result

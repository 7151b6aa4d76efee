"""What a review of an index reads, gathered from the log."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cached_property

from domain.backtest.run import Research, reviews_in
from domain.calculation.composition import Composition
from domain.calculation.constituents import HoldingsByDay
from domain.calculation.overrides import overridden_actions, overridden_universe
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import Action
from domain.errors import Refusal
from domain.governance.changes import ReviewChange
from domain.index.aggregate import stream_of
from domain.market.fx import FxRates
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.review.carry import carried_to_implementation
from domain.review.eligibility import qualifies
from domain.review.inputs import Price, ReviewInputs
from domain.review.result import ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates
from domain.review.share_register import ShareRegister, is_in_the_money
from index_admin.eventstore import batches, data_sets
from index_admin.eventstore.inputs import whole_market
from index_admin.usecases.index_work import IndexWork


class Library:
    """Reads each thing once, when it is first asked for. Make a new one after recording data."""

    def __init__(self, iw: IndexWork) -> None:
        self._iw, self._data = iw, iw.index.data

    @cached_property
    def market(self) -> Market:
        iw = self._iw
        return whole_market(iw.work, self._data, iw.calendars(), iw.index.overrides.values(), universe=True)

    @cached_property
    def notices(self) -> list[Action]:
        return data_sets.standing_actions(self._iw.work, self._data.stream("actions"))

    @cached_property
    def price(self) -> Price:
        return Pricing(self._iw.index.rulebook, self.market, self.notices, list(self.market.securities)).price

    @cached_property
    def register(self) -> ShareRegister:
        """It reads the prices only if a rights issue needs one."""
        iw = self._iw
        universe = batches.table(iw.work, self._data.stream("universe"), "universe")
        return ShareRegister(
            overridden_universe(universe, iw.index.overrides.values()), self.notices, self._is_taken_up
        )

    def _is_taken_up(self, rights: Action) -> bool:
        fx = FxRates(self.market.fx, self._iw.index.rulebook.calculation.decimals.fx)
        return is_in_the_money(rights, self.price, self.market.securities, fx)

    def qualifies(self, security: SecurityId, day: date) -> bool:
        if not batches.batches(self._iw.work, self._data.stream("universe")):
            return False
        return qualifies(self._iw.index.rulebooks.on(day), self.market, self.notices, self.price, security, day)

    def research(self, rulebook: RuleBook) -> Research:
        history = self._iw.history
        decisions = {review: list(each.values()) for review, each in history.decisions.items()}
        return Research(self.notices, list(history.reviews.values()), decisions, self._parent(rulebook))

    def review_inputs(self, dates: ReviewDates) -> ReviewInputs:
        history = self._iw.history
        rulebook = self._iw.index.coming_rulebooks.on(dates.effective)
        research = self.research(rulebook)
        # The index's own record of an action goes before the notice: it has the treatment that was approved.
        unrecorded = history.offered_actions.keys() - history.actions.keys()
        rejected = set(filter(history.was_rejected, unrecorded))
        actions = {each.reference: each for each in self.notices if each.reference not in rejected} | history.actions
        holdings = HoldingsByDay(history.closes())
        return ReviewInputs(
            rulebook=rulebook,
            dates=dates,
            market=self.market,
            actions=overridden_actions(actions.values(), history.overrides.values()),
            price=self.price,
            holdings=holdings,
            factors=holdings.factors,
            compositions=list(history.compositions.values()),
            past=research.past,
            decisions=research.decisions.get(dates.review, ()),
            parent=research.parent(dates.review),
        )

    def carried(self, result: ReviewResult, day: date) -> Composition:
        """The review's composition if it were implemented after the close of `day`. Clients are shown it."""
        dates = result.dates.model_copy(update={"implementation": day, "weighting": min(result.dates.weighting, day)})
        inputs, recorded = self.review_inputs(result.dates), self._iw.history.actions
        waiting = {each.change.subject for each in self._iw.index.proposals.values() if not each.ready}
        told = [
            each for each in inputs.actions if each.reference in recorded or f"action:{each.reference}" not in waiting
        ]
        inputs = replace(inputs, dates=dates, actions=told)
        return carried_to_implementation(result.model_copy(update={"dates": dates}), inputs)

    def _parent(self, rulebook: RuleBook) -> Callable[[str], frozenset[SecurityId] | None]:
        code = rulebook.review.subset.parent if rulebook.review and rulebook.review.subset else None
        if not code or not self._iw.work.tip(stream_of(code)):
            return lambda review: None
        parent = IndexWork.open(self._iw.work, code)
        rules = parent.index.rulebook.review
        if rules and rules.subset and rules.subset.parent:
            raise Refusal(f"review.subset.parent: {code} is itself a subset of another index")
        if parent.index.data.securities != self._data.securities:
            raise Refusal(f"review.subset.parent: {code} must read the same set of securities as {self._iw.index.code}")

        def selection(review: str) -> frozenset[SecurityId] | None:
            if result := parent.history.reviews.get(review):
                return result.selected
            if (proposal := parent.index.proposal_about(f"review:{review}")) and isinstance(
                proposal.change, ReviewChange
            ):
                return proposal.change.result.selected
            if (dates := scheduled(parent, review)) and not parent.index.is_published(dates.effective):
                return run_review(Library(parent).review_inputs(dates)).selected
            # The parent's history was loaded with no reviews: its members of that day are what it selected.
            loaded = parent.history.compositions.get(dates.implementation) if dates else None
            return frozenset(loaded.members) if loaded else None

        return selection


def dates_in(iw: IndexWork, year: int) -> list[ReviewDates]:
    return reviews_in(iw.index.coming_rulebooks, iw.calendars(), year, iw.desk.exchanges)


def scheduled(iw: IndexWork, review: str) -> ReviewDates | None:
    return next((dates for dates in dates_in(iw, int(review[:4])) if dates.review == review), None)

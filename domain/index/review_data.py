"""What a review of an index reads, gathered from the log."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cached_property

from domain.backtest.run import BacktestData, reviews_in
from domain.calculation.composition import Composition
from domain.calculation.constituents import HoldingsByDay
from domain.calculation.overrides import overridden_actions, overridden_universe
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import Action
from domain.errors import Refusal
from domain.governance.changes import ReviewChange
from domain.index.context import IndexContext
from domain.index.inputs import whole_market
from domain.index.recalculation import corrected_closes
from domain.market.fx import FxRates
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.methodology.versions import RuleBooks
from domain.review.carry import carried_to_implementation
from domain.review.eligibility import qualifies
from domain.review.inputs import Price, ReviewInputs
from domain.review.result import ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates
from domain.review.share_register import ShareRegister, is_in_the_money


class ReviewData:
    """Reads each thing once, when it is first asked for. Make a new one after recording data."""

    def __init__(self, context: IndexContext) -> None:
        self._context = context

    @cached_property
    def market(self) -> Market:
        return whole_market(self._context.data, self._context.index.overrides.values(), universe=True)

    @cached_property
    def notices(self) -> list[Action]:
        return [notice.action for notice in self._context.notices().values() if not notice.cancelled]

    @cached_property
    def _unrejected(self) -> list[Action]:
        history = self._context.history
        rejected = set(filter(history.was_rejected, history.offered_actions.keys() - history.actions.keys()))
        return [each for each in self.notices if each.reference not in rejected]

    @cached_property
    def actions(self) -> list[Action]:
        """The notices that the index has not rejected. Its own record goes first: that has the approved treatment."""
        history = self._context.history
        actions = {each.reference: each for each in self._unrejected} | history.actions
        return overridden_actions(actions.values(), history.overrides.values())

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self._context.index.rulebook, self.market, self.actions, list(self.market.securities))

    @property
    def price(self) -> Price:
        return self.pricing.price

    @cached_property
    def holdings(self) -> HoldingsByDay:
        """As the facts give them, so that a review never builds on what a restatement has yet to correct."""
        return HoldingsByDay(corrected_closes(self._context))

    @cached_property
    def register(self) -> ShareRegister:
        """It reads the prices only if a rights issue needs one."""
        context = self._context
        universe = context.data.table("universe")
        return ShareRegister(
            overridden_universe(universe, context.index.overrides.values()), self._unrejected, self._is_taken_up
        )

    def _is_taken_up(self, rights: Action) -> bool:
        fx = FxRates(self.market.fx, self._context.index.rulebook.calculation.decimals.fx)
        return is_in_the_money(rights, self.price, self.market.securities, fx)

    def qualifies(self, security: SecurityId, day: date) -> bool:
        if not self._context.data.last_date("universe"):
            return False
        return qualifies(self._context.index.rulebooks.on(day), self.market, self.notices, self.price, security, day)

    def research(self, rulebook: RuleBook) -> BacktestData:
        history = self._context.history
        decisions = {review: list(each.values()) for review, each in history.decisions.items()}
        return BacktestData(self.notices, list(history.reviews.values()), decisions, *self._parent(rulebook))

    def review_inputs(self, dates: ReviewDates) -> ReviewInputs:
        history = self._context.history
        rulebook = self._context.index.coming_rulebooks.on(dates.effective)
        research = self.research(rulebook)
        # A back-test's first review is held before the index holds anything.
        holdings = self.holdings if dates.effective > history.rulebooks.first.base_date else HoldingsByDay()
        return ReviewInputs(
            rulebook=rulebook,
            dates=dates,
            market=self.market,
            actions=self.actions,
            price=self.price,
            holdings=holdings,
            factors=holdings.factors,
            compositions=list(history.compositions.values()),
            past=research.past,
            decisions=research.decisions.get(dates.review, ()),
            parent=research.parent(dates.review),
            parent_rulebook=research.parent_rulebook(dates),
        )

    def carried(self, result: ReviewResult, day: date) -> Composition:
        """The review's composition if it were implemented after the close of `day`. Clients are shown it."""
        dates = result.dates.model_copy(update={"implementation": day, "weighting": min(result.dates.weighting, day)})
        inputs, recorded = self.review_inputs(result.dates), self._context.history.actions
        waiting = {each.change.subject for each in self._context.index.proposals.values() if not each.ready}
        told = [
            each for each in inputs.actions if each.reference in recorded or f"action:{each.reference}" not in waiting
        ]
        inputs = replace(inputs, dates=dates, actions=told)
        return carried_to_implementation(result.model_copy(update={"dates": dates}), inputs)

    def _parent(self, rulebook: RuleBook) -> tuple[Callable[[str], frozenset[SecurityId] | None], RuleBooks | None]:
        code = rulebook.review.subset.parent if rulebook.review and rulebook.review.subset else None
        if not code or (found := self._context.work.load_index(code)) is None:
            return lambda review: None, None
        parent = IndexContext(self._context.work, found)
        rules = parent.index.rulebook.review
        if rules and rules.subset and rules.subset.parent:
            raise Refusal(f"review.subset.parent: {code} is itself a subset of another index")
        if parent.index.data.securities != self._context.index.data.securities:
            raise Refusal(
                f"review.subset.parent: {code} must read the same set of securities as {self._context.index.code}"
            )

        def selection(review: str) -> frozenset[SecurityId] | None:
            if result := parent.history.reviews.get(review):
                return result.selected
            if (proposal := parent.index.proposal_about(f"review:{review}")) and isinstance(
                proposal.change, ReviewChange
            ):
                return proposal.change.result.selected
            if (dates := scheduled(parent, review)) and not parent.index.is_published(dates.effective):
                return run_review(ReviewData(parent).review_inputs(dates)).selected
            # The parent's history was loaded with no reviews: its members of that day are what it selected.
            loaded = parent.history.compositions.get(dates.implementation) if dates else None
            return frozenset(loaded.members) if loaded else None

        return selection, parent.index.coming_rulebooks


def dates_in(context: IndexContext, year: int) -> list[ReviewDates]:
    return reviews_in(context.index.coming_rulebooks, context.calendars(), year, context.exchanges)


def scheduled(context: IndexContext, review: str) -> ReviewDates | None:
    return next((dates for dates in dates_in(context, int(review[:4])) if dates.review == review), None)

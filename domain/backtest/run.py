"""A back-test: every scheduled review and every trigger, accepted as the rule book gives them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import partial

from domain.calculation.close import Close
from domain.calculation.composition import Composition
from domain.calculation.constituents import HoldingsByDay, constituents, weights_of
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.pricing import Pricing
from domain.corporate_actions.terms import Action
from domain.market.calendars import DAY, Calendars
from domain.market.securities import SecurityId
from domain.methodology.rulebook import RuleBook
from domain.methodology.versions import RuleBooks
from domain.review.carry import decided
from domain.review.eligibility import qualifies
from domain.review.inputs import ReviewInputs
from domain.review.research import register_of
from domain.review.result import CommitteeDecision, ReviewResult
from domain.review.run import run_review
from domain.review.schedule import ReviewDates, schedule
from domain.review.treatment import counted, treated
from domain.review.triggers import breaches


@dataclass(frozen=True)
class BacktestData:
    """What reviews read besides the calculation's inputs. `parent` gives a parent index's selection at a review."""

    notices: Sequence[Action] = ()
    past: Sequence[ReviewResult] = ()
    decisions: Mapping[str, Sequence[CommitteeDecision]] = field(default_factory=dict)
    parent: Callable[[str], frozenset[SecurityId] | None] = lambda review: None
    parent_rulebooks: RuleBooks | None = None

    def parent_rulebook(self, dates: ReviewDates) -> RuleBook | None:
        return self.parent_rulebooks.on(dates.effective) if self.parent_rulebooks else None


@dataclass
class Backtest:
    reviews: list[tuple[ReviewResult, Composition]] = field(default_factory=list)
    cuts: list[Action] = field(default_factory=list)
    closes: list[Close] = field(default_factory=list)


def cut_of(security: SecurityId, weight: Decimal, noticed: date, ex_date: date) -> Action:
    reference = f"trigger-{security}-{noticed}"
    return Action(reference=reference, security=security, kind="weight_change", ex_date=ex_date, weight=weight)


def reviews_in(rulebooks: RuleBooks, calendars: Calendars, year: int, exchanges: frozenset[str]) -> list[ReviewDates]:
    """Each review follows the rule book that is in force when it takes effect."""
    versions = (rulebooks.first, *(rulebook for _, rulebook in rulebooks.later))
    found = (
        dates
        for rulebook in versions
        for dates in schedule(rulebook, calendars, year, exchanges)
        if rulebooks.on(dates.effective) is rulebook
    )
    return sorted(found, key=lambda dates: dates.implementation)


def backtest(
    inputs: Inputs, research: BacktestData, through: date, progress: Callable[[date], None] = lambda day: None
) -> Backtest:
    """Starts after the last composition in `inputs`, or with a review on the base date when there is none."""
    return _Run(inputs, research).until(through, progress)


class _Run:
    def __init__(self, inputs: Inputs, research: BacktestData) -> None:
        self.rulebooks, self.market, self.research = inputs.rulebooks, inputs.market, research
        rulebook, everyone = self.rulebooks.first, list(inputs.market.securities)
        self.result, self.holdings = Backtest(), HoldingsByDay()
        self.compositions, self.past = list(inputs.compositions), list(research.past)
        self.price = Pricing(rulebook, self.market, research.notices, everyone).price
        self.register = register_of(rulebook, self.market, research.notices, self.price)
        taken = {action.reference for action in inputs.actions}
        self.actions = [
            *inputs.actions,
            *(self._treated(each) for each in research.notices if each.reference not in taken),
        ]
        if not self.compositions:
            base = rulebook.base_date
            days = dict.fromkeys(("selection", "weighting", "announcement", "implementation", "effective"), base)
            self._review(ReviewDates(review=f"{base:%Y-%m}", kind="full", **days))
        self.start = max(rulebook.base_date, *(composition.date for composition in self.compositions))
        self.calculation = Calculation(
            replace(inputs, compositions=[*self.compositions], actions=self.actions), also=everyone
        )
        self.cutting = {each.security: each.day for each in inputs.actions if each.traits.holdings == "reweigh"}

    def until(self, through: date, progress: Callable[[date], None]) -> Backtest:
        self._keep(self.calculation.run(min(self.start, through)))
        for dates in self._schedule(through):
            self._advance(min(dates.implementation, through), dates.implementation)
            if dates.implementation > through:
                break
            self.calculation.add(self._review(dates))
            progress(dates.implementation)
        self._advance(through, date.max)
        return self.result

    def _schedule(self, through: date) -> Iterator[ReviewDates]:
        for year in range(self.start.year, through.year + 1):
            members = self.holdings(date(year, 12, 31))
            exchanges = frozenset(self.market.securities.on(each, date(year, 1, 1)).exchange for each in members)
            for dates in reviews_in(self.rulebooks, self.market.calendars, year, exchanges):
                if dates.implementation > self.start and dates.selection >= self.rulebooks.first.base_date:
                    yield dates

    def _advance(self, through: date, next_review: date) -> None:
        while day := self.calculation.next_day(through):
            rulebook = self.rulebooks.on(day)
            watching = bool(rulebook.review and rulebook.review.triggers)
            self._keep(self.calculation.run(day if watching or self.rulebooks.later else through))
            if watching:
                self._watch(day, next_review)

    def _watch(self, day: date, next_review: date) -> None:
        setting = self.calculation.setting
        rulebook, members = (
            setting.rulebook,
            constituents(setting.pricing, self.calculation.checkpoint, setting.rulebook.currency),
        )
        for security, weight in breaches(rulebook, weights_of(members)).items():
            ex_date, notice = day + DAY, rulebook.governance.triggered_cut.notice
            if notice:
                exchanges = frozenset(member.listing.exchange for member in members)
                ex_date = notice.away(day, 1, rulebook.calculation.days, self.market.calendars, exchanges)
            # A review that comes first sets the weight anyway.
            if self.cutting.get(security, date.min) <= day and ex_date <= next_review:
                self.result.cuts.append(cut := cut_of(security, weight, day, ex_date))
                self.calculation.add(cut)
                self.cutting[security] = ex_date

    def _review(self, dates: ReviewDates) -> Composition:
        inputs = ReviewInputs(
            rulebook=self.rulebooks.on(dates.effective),
            dates=dates,
            market=self.market,
            actions=self.actions,
            price=self.price,
            holdings=self.holdings,
            factors=self.holdings.factors,
            compositions=[*self.compositions],
            past=[*self.past],
            decisions=self.research.decisions.get(dates.review, ()),
            parent=self.research.parent(dates.review),
            parent_rulebook=self.research.parent_rulebook(dates),
        )
        result = run_review(inputs)
        composition = decided(result)
        self.past.append(result)
        self.compositions.append(composition)
        self.result.reviews.append((result, composition))
        return composition

    def _treated(self, action: Action) -> Action:
        rulebook = self.rulebooks.on(action.day)
        action = counted(action, rulebook, self.register)
        return treated(action, rulebook, partial(qualifies, rulebook, self.market, self.research.notices, self.price))

    def _keep(self, closes: list[Close]) -> None:
        self.result.closes += closes
        self.holdings.extend(closes)

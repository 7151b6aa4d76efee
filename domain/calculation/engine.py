"""The calculation: a pure function from rule books, market data and changes to one close after another."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from domain.arithmetic import CARRIED, ZERO, carried, exactly, rounded
from domain.calculation import dividends, share_changes, treatments
from domain.calculation.carry import carried_forward
from domain.calculation.close import Checkpoint, Close, Figure, Step, quiet_closes
from domain.calculation.composition import Composition
from domain.calculation.levels import Levels
from domain.calculation.marks import remark
from domain.calculation.portfolio import Portfolio
from domain.calculation.pricing import Pricing
from domain.calculation.timeline import BY_WEIGHT, Entry, Timeline, actions_of, entry_for, sequence
from domain.calculation.transition import Setting, Transition
from domain.calculation.valuation import Valuation
from domain.corporate_actions.kinds import DIVIDENDS, REVISIONS
from domain.corporate_actions.terms import LONGEST_WAIT, Action
from domain.errors import Refusal
from domain.market.calendars import DAY, step
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.market.withholding import WithholdingRates
from domain.methodology.rulebook import RuleBook
from domain.methodology.variants import return_type
from domain.methodology.versions import RuleBooks

_LONG = 3 * DAY
# Summing a few weeks that a split then spoils costs less than summing again and again.
_AHEAD = 45 * DAY
_run = attrgetter("day", "order", "is_dividend")


@dataclass(frozen=True)
class Inputs:
    """`earlier` closes are needed only where an action revises a dividend from before the checkpoint.

    When looking `ahead`, a missing close says nothing: the day's trading is still to come.
    `realignments` are what closes would have held, had a restatement not been declined.
    """

    rulebooks: RuleBooks
    market: Market
    compositions: Sequence[Composition]
    actions: Sequence[Action] = ()
    earlier: Sequence[Close] = ()
    ahead: bool = False
    realignments: Mapping[date, Checkpoint] = field(default_factory=dict)


class Calculation:
    def __init__(self, inputs: Inputs, start: Checkpoint | None = None, also: Collection[SecurityId] = ()) -> None:
        """Starts after a checkpoint, or on the base date. `also` names securities that may be added on the way."""
        self.inputs = inputs
        self.last = start.close if start else None
        self._base_date = inputs.rulebooks.first.base_date
        self._actions = list(inputs.actions)
        self._securities = {*also, *(start.holdings if start else ())}
        for right in inputs.realignments.values():
            self._securities.update(right.holdings)
        for composition in inputs.compositions:
            self._securities.update(composition.shares or composition.weights)
        self._securities.update([action.security for action in inputs.actions])
        # Nearly all are dividends with a date and no other party, which need no further look here.
        entries = list(map(entry_for, inputs.actions))
        others = actions_of(entry for entry in entries if not entry.is_dividend)
        self._not_dividends = others
        self._securities.update([action.other for action in others if action.other is not None])

        closed = start.close.date if start else self._base_date
        if undated := {action.reference for action in others if not action.ex_date}:
            entries = [entry for entry in entries if entry.reference not in undated]
        entries += [entry_for(each) for each in inputs.compositions if each.date > self._base_date]
        self._timeline = Timeline(entries, closed)
        waiting = [each for each in others if not each.ex_date and each.day > closed - LONGEST_WAIT]
        self._undated = sorted(waiting, key=lambda action: action.order)
        self._payments = dividends.Payments(others)
        for close in inputs.earlier:
            self._payments.note(close)
        self._relisted = sorted(
            (listing.start, security)
            for security in inputs.market.securities.relisted & self._securities
            for listing in inputs.market.securities.history(security)[1:]
            if listing.start > closed
        )
        # What the last close's levels were worked out from.
        self.opened: tuple[Close, Transition | None] | None = None
        self._exchanges: tuple[int, frozenset[str]] = (-1, frozenset())
        self._value: Decimal | None = None
        # The prices that the steps before the last close left, where they are not the previous close's own.
        self.opening_prices: dict[SecurityId, Decimal] = {}
        rulebook = inputs.rulebooks.on(closed)
        self._adopt(rulebook, Portfolio(rulebook.calculation, start))

    @property
    def checkpoint(self) -> Checkpoint:
        assert self.last is not None
        portfolio = self.setting.portfolio
        return Checkpoint(self.last, dict(portfolio.shares), dict(portfolio.factors))

    def add(self, change: Action | Composition) -> None:
        """Takes a dated change that comes after the last close."""
        self._timeline.add(entry_for(change))
        if isinstance(change, Action):
            self._actions.append(change)
            self._not_dividends.append(change)
            self.setting.pricing.add(change)

    def next_day(self, through: date) -> date | None:
        if self.last is None:
            return self._base_date if self._base_date <= through else None
        day = self.last.date
        while (day := day + DAY) <= through:
            if self._is_calculation_day(day):
                return day
        return None

    def month_end(self, day: date) -> date:
        return step((day.replace(day=28) + 4 * DAY).replace(day=1), -1, self._is_calculation_day)

    @exactly
    def run(self, through: date) -> list[Close]:
        closes = []
        while day := self.next_day(through):
            self.last = self._advance(self.last, day, through) if self.last else self._begin(day)
            closes.append(self.last)
            if day < through:
                closes += self._coast(self.last, through)
        return closes

    def _adopt(self, rulebook: RuleBook, portfolio: Portfolio) -> None:
        market = self.inputs.market
        portfolio.rules = rulebook.calculation
        pricing = Pricing(rulebook, market, self._actions, self._securities)
        types = {"price", *map(return_type, rulebook.published_variants)}
        series = tuple(name for name in ("price", "gross", "net") if name in types)
        by_points = series[1:] if rulebook.calculation.dividends.reinvest == "points" else ()
        valuation = Valuation(portfolio, pricing, rulebook.currency)
        withholding = WithholdingRates(market.withholding)
        self.setting = Setting(rulebook, pricing, portfolio, valuation, withholding, series, by_points)
        self._levels = Levels(self.setting, self.month_end)

    def _is_calculation_day(self, day: date) -> bool:
        days, calendars = self.inputs.rulebooks.on(day).calculation.days, self.inputs.market.calendars
        return days.include(day, calendars, self._exchanges_on(day) if days.constituents else frozenset())

    def _exchanges_on(self, day: date) -> frozenset[str]:
        portfolio, securities = self.setting.portfolio, self.inputs.market.securities
        incoming = self._timeline.incoming(day)
        if incoming or self._exchanges[0] != portfolio.revision or (self._relisted and self._relisted[0][0] <= day):
            members = self._in_shares(incoming).members if incoming else portfolio.shares
            exchanges = frozenset(securities.on(security, day).exchange for security in members)
            self._exchanges = (-1 if incoming else portfolio.revision, exchanges)
        return self._exchanges[1]

    def _in_shares(self, composition: Composition) -> Composition:
        return carried_forward(composition, self.setting, self._not_dividends)

    def _begin(self, day: date) -> Close:
        setting = self.setting
        first = max((each for each in self.inputs.compositions if each.date <= day), key=_date, default=None)
        if first is None:
            raise Refusal(f"there is no composition on or before the base date, {day}")
        first = self._in_shares(first)
        # Shares stand as of their own date, so those of an earlier one follow the actions since.
        members = first.shares or first.weights
        since = [each for each in self._actions if each.ex_date and first.date < each.ex_date <= day]
        since = [each for each in since if each.security in members and each.kind not in DIVIDENDS]
        before = first.date if since or first.weights else day
        transition = Transition(setting, before, day, ZERO, {})
        transition.take_over(first)
        if before < day:
            transition.value = transition.working_value()
            self._apply(transition, sorted(map(entry_for, since), key=sequence))
            remark(setting, self.inputs.market.calendars, set(setting.portfolio.shares), before, day)
        values = setting.valuation.by_currency(day)
        figures = self._levels.start(day, values, {})
        divisors = {name: figures[name].divisor for name in setting.series}
        return self._close(day, sum(values.values(), ZERO), figures, (Step("base", divisors=divisors),))

    def _advance(self, previous: Close, day: date, through: date) -> Close:
        before, calendars = previous.date, self.inputs.market.calendars
        opening: list[Step] = []
        rulebook = self.inputs.rulebooks.on(day)
        if rulebook is not self.setting.rulebook or not self._levels.continues(previous):
            previous = self._change_rules(rulebook, previous, opening)
        setting = self.setting
        portfolio = setting.portfolio
        while self._undated and self._undated[0].day <= day:
            self._date_share_change(self._undated.pop(0), before)
        touched: set[SecurityId] = set()
        while self._relisted and self._relisted[0][0] <= day:
            touched.add(self._relisted.pop(0)[1])
            self._exchanges = (-1, frozenset())

        setting.valuation.horizon = min(max(self._timeline.steady_until(day), day + _AHEAD), through)
        entries, transition = self._timeline.take(day), None
        right = self.inputs.realignments.get(before)
        if entries or opening or right or any(each.closes_left == 0 for each in portfolio.standings.values()):
            divisors = {name: previous.figures[name].divisor for name in setting.series}
            transition = Transition(setting, before, day, self._value or setting.valuation.total(before), divisors)
            if right:
                transition.realign(right)
            first = entries[0].change if entries and portfolio.standings else None
            if portfolio.standings and not (isinstance(first, Composition) and not first.partial):
                treatments.release_children(transition)
            self._apply(transition, entries)
            touched = transition.touched | touched if touched else transition.touched
        self.opening_prices = transition.prices if transition else {}
        if touched or portfolio.marks or portfolio.standings:
            remark(setting, calendars, touched, before, day, self.inputs.ahead)

        values = setting.valuation.by_currency(day)
        value = sum(values.values(), ZERO)
        self.opened = previous, transition
        figures = self._levels.close(previous, day, values, value, transition)
        return self._close(day, value, figures, (*opening, *transition.steps) if transition else ())

    def _coast(self, previous: Close, through: date) -> list[Close]:
        """The closes up to the next change, made together. They are what `_advance` would give, many times sooner."""
        setting, closed = self.setting, previous.date
        until = min(through, self._timeline.quiet_until())
        if until - closed < _LONG or previous.marks or previous.standings or not self._levels.is_plain:
            return []
        ahead = [since for since, _ in self.inputs.rulebooks.later if since > closed]
        ahead += [*(each.day for each in self._undated[:1]), *(day for day, _ in self._relisted[:1])]
        ahead += [day + DAY for day in self.inputs.realignments if day >= closed]
        until, rule = min([until, *(day - DAY for day in ahead)]), setting.rulebook.calculation.days
        exchanges = self._exchanges_on(closed) if rule.constituents else frozenset()
        if not (days := rule.between(closed + DAY, until, self.inputs.market.calendars, exchanges)):
            return []
        values = setting.valuation.totals(days)
        figures = self._levels.coast(previous, days, values)
        closes = quiet_closes(days, map(CARRIED.normalize, values), figures, previous.composed)
        self.opened, self.opening_prices = (closes[-2] if len(closes) > 1 else previous, None), {}
        self.last, self._value = closes[-1], values[-1]
        return closes

    def _apply(self, transition: Transition, entries: list[Entry]) -> None:
        for (_, order, are_dividends), group in groupby(entries, key=_run):
            if are_dividends:
                dividends.pay_all(transition, actions_of(group))
            elif order == BY_WEIGHT:
                treatments.reweigh(transition, actions_of(group))
            else:
                for entry in group:
                    self._apply_one(transition, entry)
        transition.settle()

    def _apply_one(self, transition: Transition, entry: Entry) -> None:
        if isinstance(change := entry.change, Composition):
            transition.compose(self._in_shares(change))
        elif change.kind in REVISIONS:
            if transition.portfolio.rules.treatments.of(change) != "no_effect":
                dividends.revise(transition, change, self._payments)
        elif entry.if_large is None and not change.dated_by_rule:
            treatments.apply(transition, change)
        elif action := share_changes.due(transition, change, entry.if_large):
            treatments.apply(transition, action)

    def _date_share_change(self, action: Action, closed: date) -> None:
        market, rulebook = self.inputs.market, self.inputs.rulebooks.on(action.day)
        if rulebook.calculation.treatments.of(action) == "no_effect":
            return
        exchange = market.securities.on(action.security, action.day).exchange
        for day, if_large in share_changes.chances(action, rulebook, market.calendars, exchange):
            if day > closed:
                dated = action.model_copy(update={"ex_date": day})
                self._timeline.add(Entry(*dated.order, dated, if_large=if_large))

    def _change_rules(self, rulebook: RuleBook, previous: Close, steps: list[Step]) -> Close:
        """The close before, as the new rule book would round it, with divisors that keep every level."""
        portfolio = self.setting.portfolio
        held = {security: (portfolio.factors_of(security), shares) for security, shares in portfolio.shares.items()}
        # Assigned shares say nothing of the shares outstanding, which only the next composition can give.
        uncounted = rulebook.calculation.index_shares == "free_float" != portfolio.rules.index_shares
        self._adopt(rulebook, portfolio)
        for security, (factors, shares) in held.items():
            if uncounted:
                portfolio.hold_uncounted(security, shares)
            elif factors.shares is None:
                portfolio.hold_weight(security, shares)
            else:
                portfolio.hold(security, factors, shares)
        values = self.setting.valuation.by_currency(previous.date)
        self._value = sum(values.values(), ZERO)
        decimals, ratio = rulebook.calculation.decimals.divisor, carried(self._value) / previous.value
        running = {
            name: replace(figure, divisor=rounded(figure.divisor * ratio, decimals))
            for name, figure in previous.figures.items()
        }
        figures = self._levels.start(previous.date, values, running)
        steps.append(Step("rule_book", divisors={name: figures[name].divisor for name in self.setting.series}))
        return replace(previous, figures=figures)

    def _close(self, day: date, value: Decimal, figures: dict[str, Figure], steps: tuple[Step, ...]) -> Close:
        portfolio = self.setting.portfolio
        self._value = value
        close = Close(day, CARRIED.normalize(value), figures, portfolio.composed, steps)
        if portfolio.recomposed:
            close.whole, close.holdings, close.factors = True, dict(portfolio.shares), dict(portfolio.factors)
        elif portfolio.changed:
            close.holdings = {security: portfolio.shares.get(security) for security in sorted(portfolio.changed)}
            if portfolio.factors or portfolio.rules.index_shares == "free_float" or steps[0].cause == "rule_book":
                close.factors = {security: portfolio.factors.get(security) for security in close.holdings}
        if portfolio.marks or portfolio.standings:
            close.marks = dict(sorted(portfolio.marks.items()))
            close.standings = dict(sorted(portfolio.standings.items()))
        portfolio.recomposed = False
        portfolio.changed.clear()
        self._payments.note(close)
        return close


def _date(composition: Composition) -> date:
    return composition.date

"""Lives through one messy history, and holds the outcome to a fresh back-test of the true one."""

from datetime import timedelta
from decimal import Decimal as D
from itertools import count, pairwise
from random import Random

from domain.calculation.constituents import HoldingsByDay
from domain.errors import Refusal
from domain.governance import notice
from domain.governance.changes import Launch, Restatement, Waiver
from domain.market.calendars import days
from tests.differential.deliveries import plan
from tests.differential.truth import MAIN, RULE_BOOKS, TAXES, expected, invent

_MOST_STEPS = 200


def run_history(seed, driver):
    """The seed picks the rule book, and whether restatements are approved or, where they can be, mostly declined."""
    book, declining = RULE_BOOKS[seed % len(RULE_BOOKS)], seed // len(RULE_BOOKS) % 3 == 2
    for attempt in count():
        random = Random(f"{seed}/{attempt}")
        truth = invent(random, book, declining)
        try:
            right = expected(truth)
        except Refusal:
            # Chance has made a history that cannot be, such as the deletion of a security that is no member.
            assert attempt < 10
        else:
            break
    _Life(random, truth, driver, declining).live()
    for code, closes in right.items():
        published = driver.context(code).history.closes()
        (_same_holdings_and_returns if declining else _same_closes)(truth, code, published, closes)
    driver.verify(right)


def _same_closes(truth, code, published, right):
    ours, theirs = HoldingsByDay(published), HoldingsByDay(right)
    assert [each.date for each in published] == [each.date for each in right], code
    for close, true in zip(published, right, strict=True):
        assert not _apart(ours(close.date), theirs(close.date)), (
            code,
            close.date,
            _apart(ours(close.date), theirs(close.date)),
        )
        assert close.figures == true.figures, (code, close.date, close.figures, true.figures)


def _same_holdings_and_returns(truth, code, published, right):
    """From the first close after the last decision. Its own return can start from a wrong price that stands."""
    ours, theirs = HoldingsByDay(published), HoldingsByDay(right)
    published, right = ([each for each in closes if each.date > truth.settled] for closes in (published, right))
    assert [each.date for each in published] == [each.date for each in right], code
    for close in published:
        assert not _apart(ours(close.date), theirs(close.date)), (
            code,
            close.date,
            _apart(ours(close.date), theirs(close.date)),
        )
    for pair, true in zip(pairwise(published), pairwise(right), strict=True):
        for variant in true[0].figures:
            growth = [after.figures[variant].unrounded / was.figures[variant].unrounded for was, after in (pair, true)]
            assert abs(growth[0] - growth[1]) < D("1e-10"), (code, pair[1].date, variant, growth)


def _apart(ours, theirs, tolerance=0):
    return {
        each: (ours.get(each), theirs.get(each))
        for each in ours.keys() | theirs.keys()
        if abs(ours.get(each, 0) - theirs.get(each, 0)) > tolerance * theirs.get(each, 0)
    }


class _Life:
    """The people are sometimes slow. No step that they take may be refused, but for entering what cannot be."""

    def __init__(self, random, truth, driver, declining):
        self.random, self.truth, self.driver, self.declining = random, truth, driver, declining
        self.plan, self.codes = plan(random, truth), list(truth.keys)

    def live(self):
        truth, driver = self.truth, self.driver
        driver.go_to(truth.base)
        for code in self.codes:
            driver.create(code, truth)
        driver.record(MAIN, "withholding", TAXES)
        driver.record(MAIN, "universe", self.plan.universe)
        self._quote(truth.base)
        for code in self.codes:
            driver.compose(code, truth.compositions[0])
            driver.close(code, truth.base)
            driver.propose(code, Launch())
            self._decide(code, True)
        for day in days(truth.base + timedelta(days=1), truth.last):
            if day.weekday() < 5:
                self._day(day)
        for code in self.codes:
            index = driver.context(code).index
            assert (index.last_close, index.hold) == (truth.last, None), (code, index.last_close, index.hold)
            assert not index.proposals, (code, [(each.title, each.obstacle) for each in index.proposals.values()])

    def _day(self, day):
        thorough = day >= self.truth.settled
        self.driver.go_to(day)
        self._quote(day)
        # What the last day brings can wait for other things of that day.
        for _ in range(4 if day == self.truth.settled else 1):
            refused = self._deliver(day)
            for code in self.codes:
                self._work(code, day, thorough)
        assert not (thorough and refused), refused

    def _quote(self, day):
        for kind, given in (("fx", self.plan.rates), ("prices", self.plan.prices)):
            if rows := {key: figure for key, figure in given.items() if key[0] == day}:
                self.driver.record(MAIN, kind, rows)

    def _deliver(self, day):
        """The truth is offered again until it is taken, since a false fact on record can make it impossible."""
        refused = {}
        for delivery in [each for each in self.plan.deliveries if each.day <= day]:
            if delivery.story in refused:
                continue
            try:
                getattr(self.driver, delivery.method)(delivery.code, *delivery.arguments)
            except Refusal as refusal:
                if not delivery.false:
                    refused[delivery.story] = str(refusal)
                    continue
            self.plan.deliveries.remove(delivery)
        return refused

    def _work(self, code, day, thorough):
        driver, eager = self.driver, thorough or self.random.random() < 0.75
        if thorough or self.random.random() < 0.2:
            driver.keep_dates(code)
        for _ in range(_MOST_STEPS):
            decided = eager and self._decide(code, thorough)
            last = driver.context(code).index.last_close
            if last >= day:
                return
            opening = self._opening(code)
            outcome = driver.close(code, min(opening[0], day) if opening else day)
            if outcome.held and outcome.held.findings:
                driver.release(code, outcome.held.day)
            closes = driver.context(code).history.closes(last + timedelta(days=1)) if opening else []
            if closes and closes[0].date == opening[0]:
                self._check_opening(code, opening)
            moved = closes or outcome.published or decided or (outcome.held and outcome.held.findings)
            if not (moved or (eager and self._decide(code, thorough))):
                return
        raise AssertionError(f"{code} goes round in circles on {day}")

    def _opening(self, code):
        try:
            return self.driver.opening(code)
        except Refusal:
            # A false action that cannot be applied holds the close too.
            return None

    def _check_opening(self, code, opening):
        day, shares, divisor = opening
        closed = self.driver.context(code).history.checkpoint_on(day)
        assert not _apart(shares, closed.holdings, D("1e-9")), (code, day, _apart(shares, closed.holdings, D("1e-9")))
        assert divisor == closed.close.figures["price"].divisor, (code, day, "opening divisor")

    def _decide(self, code, thorough):
        """Takes every step that there is, in any order. Returns whether there was one."""
        driver, put_off = self.driver, set()
        for taken in range(_MOST_STEPS):
            context = driver.context(code)
            todo = [each for each in context.index.proposals.values() if not each.ready and not each.obstacle]
            todo = [each for each in todo if each.number not in put_off and not _waits_for_waiver(context, each)]
            if not todo:
                return taken > len(put_off)
            proposal = self.random.choice(todo)
            restates = isinstance(proposal.change, Restatement)
            if not thorough and self.random.random() < (0.4 if restates else 0.1):
                put_off.add(proposal.number)
            elif proposal.awaiting:
                declines = restates and self.declining and not proposal.change.mandatory and self.random.random() < 0.8
                driver.vote(code, proposal, not (declines or proposal.suggestion))
            elif notice.lacking(context, proposal):
                driver.propose(code, Waiver(proposal=proposal.number))
            else:
                driver.announce(code, proposal)
        raise AssertionError(f"{code}'s proposals go round in circles")


def _waits_for_waiver(context, proposal):
    return proposal.status == "approved" and context.index.proposal_about(Waiver(proposal=proposal.number).subject)

"""A live index of three shares, on the domain alone.

It holds 1,000 AAA at 50, 1,000 BBB at 30 and 2,000 CCC at 10, at a level of 1000. DDD, at 25, is in its universe.
Prices stay flat unless a test moves them. June's review selects on 05-30, weighs on 06-11 and is implemented on 06-20.
"""

from datetime import date, timedelta
from decimal import Decimal as D
from types import SimpleNamespace

from domain.calculation.composition import Composition
from domain.corporate_actions.terms import Action
from domain.governance.changes import Launch, Restatement
from domain.governance.events import AnnouncementMade
from domain.index.aggregate import stream_of
from domain.market.calendars import days
from domain.market.securities import Listing
from domain.methodology.resolve import resolve
from tests.differential.in_memory import InMemory
from tests.differential.truth import TAXES

IDS = {"AAA": 1, "BBB": 2, "CCC": 3, "DDD": 4, "ZZZ": 5}
BASE = date(2025, 5, 28)
UPDATE_IN_JUNE = {"schedule": {"months": {"full": [12], "update": [6]}}}
_HOLIDAYS = {date(2025, 6, 19), date(2025, 7, 4)}


def day(text):
    """ "06-20" is that day of 2025."""
    return date.fromisoformat(f"2025-{text}")


class Scene:
    def __init__(self, until="06-02", book="cap-weighted", launch=True, **keys):
        self.driver, self.quoted = InMemory(holidays=_HOLIDAYS), BASE - timedelta(days=1)
        self.prices, shares = {"AAA": "50", "BBB": "30", "CCC": "10", "DDD": "25"}, {1: 1000, 2: 1000, 3: 2000}
        home = {"currency": "USD", "exchange": "XNYS", "country": "IL"}
        listings = [Listing(security=IDS[each], key=each, ticker=each, name=each, **home) for each in IDS]
        given = {"extends": book, "base_date": BASE, "base_value": "1000", "checks": {"unchanged_days": 60}} | keys
        self.driver.go_to(day(until))
        self.driver.create("T", SimpleNamespace(listings=listings, rulebook=lambda code: resolve(given)))
        self.driver.record("T", "withholding", TAXES)
        universe = {(BASE, each): {"shares": str(shares.get(each, 1000)), "free_float": "1"} for each in range(1, 5)}
        self.driver.record("T", "universe", universe)
        self.quote(until)
        self.driver.compose("T", Composition(date=BASE, shares=shares))
        self.driver.close("T", None)
        self.driver.propose("T", Launch())
        if launch:
            self.settle()

    @property
    def index(self):
        return self.driver.context("T").index

    @property
    def history(self):
        return self.driver.context("T").history

    def quote(self, until, **prices):
        """Records each day's closes up to that day, on which the new prices start."""
        rows = {}
        for each in days(self.quoted + timedelta(days=1), day(until)):
            self.prices |= prices if each == day(until) else {}
            if each.weekday() < 5 and each not in _HOLIDAYS:
                rows |= {(each, IDS[ticker]): D(price) for ticker, price in self.prices.items() if price}
        self.quoted = max(self.quoted, day(until))
        if rows:
            self.driver.record("T", "prices", rows)

    def correct(self, on, **prices):
        self.driver.record("T", "prices", {(day(on), IDS[ticker]): D(price) for ticker, price in prices.items()})

    def enter(self, reference, ticker, kind, ex_date, other=None, **terms):
        names = {"reference": reference, "security": IDS[ticker], "other": IDS.get(other)}
        self.driver.enter("T", Action(kind=kind, ex_date=day(ex_date), **names, **terms))

    def act(self, step, subject, *terms):
        """Takes an operator's step of the workflow on the open proposal about `subject`."""
        self.driver._run("T", lambda context: step(context, context.index.proposal_about(subject), *terms))

    def settle(self, restate=True):
        """Approves and announces all that can be. With `restate` None, restatements are left open."""
        while proposal := next((each for each in self.index.proposals.values() if _is_due(each, restate)), None):
            if proposal.awaiting:
                self.driver.vote("T", proposal, restate if isinstance(proposal.change, Restatement) else True)
            else:
                self.driver.announce("T", proposal)

    def close(self, until, **prices):
        """Goes to that day, and publishes what needs no decision. Returns the hold, if there is one."""
        self.driver.go_to(day(until))
        self.quote(until, **prices)
        while (held := self.driver.close("T", None).held) and held.findings:
            self.driver.release("T", held.day)
        return held

    def until(self, last, restate=True, **prices):
        """As `close`, with every proposal settled on the way."""
        version = None
        while version != self.index.version:
            version, held = self.index.version, self.close(last, **prices)
            self.settle(restate)
        return held

    def level(self, on, variant="price"):
        return str(self.history.checkpoint_on(day(on)).close.figures[variant].level)

    def holdings(self, on=None):
        checkpoint = self.history.checkpoint_on(day(on)) if on else self.index.checkpoint
        return _by_ticker(checkpoint.holdings)

    def opening(self):
        return _by_ticker(self.driver.opening("T")[1])

    def announcements(self):
        facts = (event.fact for event in self.driver.store.events(stream_of("T")))
        return [f"{fact.title}\n{fact.text}" for fact in facts if isinstance(fact, AnnouncementMade)]


def _is_due(proposal, restate):
    return not (proposal.ready or proposal.obstacle or (restate is None and isinstance(proposal.change, Restatement)))


def _by_ticker(holdings):
    return {ticker: round(holdings[security], 6) for ticker, security in IDS.items() if security in holdings}

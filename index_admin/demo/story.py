"""The last weeks of a live index, played through the same use cases that people call."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

from domain.corporate_actions.terms import Action
from domain.governance.changes import Launch, StandingRule
from domain.governance.proposal import Proposal
from domain.index.context import IndexContext, Progress
from domain.market.calendars import DAY, Calendars, step
from domain.people import INSTALLATION, ROLES, Actor
from index_admin import clock
from index_admin.calendar_library import span_for
from index_admin.demo.folders import csv_of, write_folder
from index_admin.demo.market import Company, Row, invent
from index_admin.imports.options import ReadOptions
from index_admin.usecases import actions, closing, daily_run, loading, proposals, registers
from index_admin.usecases.work import Work

LIVE = "DEMO-LIVE"
ZONE = ZoneInfo("America/New_York")
_LIVE_DAYS = 28
_SOURCE = "invented feed"
# Each review is announced a month or two ahead, so that one is waiting whenever the demo is made.
_RULES = """
code = "{code}"
name = "Largest twenty (invented data)"
extends = "cap-weighted"
base_date = {base}
variants.net.enabled = true
operations.intraday = {{ start = 00:00:00, end = 23:59:59 }}
governance.public_announcements = true
governance.review.notice.days = 5
governance.interim_change.notice.days = 3
governance.corrections.restate = "within_days"

[review]
selection = {{ rank_by = "free_float_value", count = 20 }}
weighting.cap = 0.1

[review.schedule]
months.full = {months}
selection = "last business day of the month 2 months earlier"
weighting = "selection"
announcement = "selection"
implementation = "last business day"
"""


class Story:
    def __init__(self, people: Mapping[str, Actor], today: date) -> None:
        self.people, self.operator, self.today = people, people["operator"], today
        self.calendars = Calendars(source=span_for)
        self.launch = self._session(-_LIVE_DAYS - 1)
        self.market = invent(today - timedelta(days=800), today + timedelta(days=30), seed=7, size=30, domestic=True)
        self._research()

    def _research(self) -> None:
        """Gives each company its trade as its segment, and has the smallest grow, so that the review takes it in."""
        companies, universe = self.market.companies, self.market.tables["universe"]
        smallest, *_, second, _ = sorted(companies, key=_worth)
        shares = int(smallest.shares * _worth(second) / _worth(smallest) / 2)
        grown = {"security": smallest.ticker, "shares": shares, "free_float": smallest.free_float}
        before = next(row for row in universe if row["security"] == smallest.ticker)
        universe.append(before | {"date": self._session(-_LIVE_DAYS), **grown})
        trades = {each.ticker: each.name.split()[1].lower() for each in companies}
        for row in universe:
            row["segment"] = trades[str(row["security"])]

    def play(self, folder: Path, progress: Progress) -> None:
        with clock.set_to(_evening(self.launch)):
            self._launch(folder)
        sessions = self.calendars.sessions("XNYS", self.launch + DAY, self.today - DAY)
        for number, day in enumerate(sessions):
            progress("Running a live index", number, len(sessions))
            with clock.set_to(_evening(day)):
                self._close(day, mistaken=number == 8)
                if number == 10:
                    self._correct(sessions[8])
                self._decide_what_waits()
        with clock.set_to(_evening(sessions[-1]) + timedelta(minutes=10)):
            self._leave_a_proposal(sessions[-1])

    def _launch(self, folder: Path) -> None:
        base = step(self.today - timedelta(days=730), 1, self._trades)
        months = sorted((self.today.month + ahead) % 12 + 1 for ahead in (0, 3, 6, 9))
        dated = {stem: self._rows(stem, date.min, self.launch) for stem in ("prices", "actions", "universe")}
        path = write_folder(
            folder / LIVE, _RULES.format(code=LIVE, base=base, months=months), self.market.tables | dated
        )
        loading.load(INSTALLATION, path, backtest=True, source=_SOURCE, reason="invented data")
        for role in ROLES:
            registers.set_role(INSTALLATION, LIVE, self.people[role].id, role, reason="the demo's accounts")
        for change in (Launch(), StandingRule(kinds=("dividend", "split"))):
            proposal = proposals.propose(self.operator, LIVE, change, "the back-test has been checked")
            assert proposal is not None
            self._approve(proposal)
        self._import("actions", self._rows("actions", self.launch + DAY, date.max))

    def _close(self, day: date, mistaken: bool) -> None:
        prices = self._rows("prices", day, day)
        if mistaken:
            at = [row["security"] for row in prices].index(self._largest())
            prices[at] = prices[at] | {"close": round(Decimal(str(prices[at]["close"])) * Decimal("1.08"), 2)}
        self._import("universe", self._rows("universe", day, day))
        self._import("prices", prices)
        closing.close(self.operator, LIVE)
        daily_run.run(LIVE)

    def _correct(self, day: date) -> None:
        self._import("prices", self._rows("prices", day, day), "the exchange has corrected a close")
        complaint = registers.receive_complaint(
            self.people["client"], LIVE, "The demo's client", f"Our own level for {day} differs from yours."
        )
        answer = "One closing price was wrong. The level is being restated."
        registers.resolve_complaint(self.people["compliance"], LIVE, complaint, "upheld", answer)

    def _decide_what_waits(self) -> None:
        for proposal in list(self._work().index.proposals.values()):
            meeting = None
            if proposal.awaiting == "committee":
                minutes = f"{proposal.title}: the committee went through every addition and deletion."
                present, held_on = [self.people["committee"].id], clock.now().astimezone(ZONE).date()
                meeting = registers.record_meeting(self.operator, LIVE, "committee", held_on, present, minutes)
            if (approved := self._approve(proposal, meeting)).status == "approved" and not approved.ready:
                proposals.announce(self.operator, LIVE, proposal.number)

    def _leave_a_proposal(self, last: date) -> None:
        ticker = self._largest()
        close = next(row["close"] for row in self._rows("prices", last, last) if row["security"] == ticker)
        security = self._work().securities().find(ticker, last)
        assert security is not None
        terms = {"new": Decimal(1), "held": Decimal(5), "amount": round(Decimal(str(close)) * Decimal("0.75"), 2)}
        rights = Action(reference="", security=security, kind="rights", ex_date=self._session(7))
        actions.enter(self.operator, LIVE, rights.model_copy(update=terms), "an invented notice from the issuer")

    def _approve(self, proposal: Proposal, meeting: int | None = None) -> Proposal:
        while role := proposal.awaiting:
            proposal = proposals.decide(self.people[role], LIVE, proposal.number, True, "checked", meeting=meeting)
        return proposal

    def _import(self, kind: str, rows: list[Row], reason: str = "") -> None:
        if rows:
            content, options = csv_of(rows).encode(), ReadOptions()
            loading.import_file(
                self.operator, LIVE, kind, f"{kind}.csv", content, options, source=_SOURCE, reason=reason
            )

    def _rows(self, stem: str, first: date, last: date) -> list[Row]:
        dated = ((row.get("date", row.get("ex_date")), row) for row in self.market.tables[stem])
        return [row for day, row in dated if isinstance(day, date) and first <= day <= last]

    def _largest(self) -> str:
        return max(self.market.companies, key=_worth).ticker

    def _work(self) -> IndexContext[Work]:
        return IndexContext.open(Work(), LIVE)

    def _trades(self, day: date) -> bool:
        return self.calendars.trades("XNYS", day)

    def _session(self, away: int) -> date:
        return step(self.today, away, self._trades)


def _worth(company: Company) -> float:
    return company.shares * company.free_float * company.price


def _evening(day: date) -> datetime:
    return datetime.combine(day, time(17, 35), ZONE)

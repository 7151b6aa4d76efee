"""Runs a history on the domain alone, which is quick."""

from datetime import date
from functools import partial

from domain.calculation.comparison import first_difference
from domain.calculation.engine import Calculation
from domain.governance import changes as c
from domain.governance import records, workflow
from domain.index import actions, closing, commands, daily_run, proposing
from domain.index.aggregate import stream_of
from domain.index.events import ClosePublished
from domain.index.history import history_of
from domain.index.inputs import from_history
from domain.index.outlook import Outlook
from domain.index.sync import sync
from domain.market.calendars import CalendarSpan
from domain.people import INSTALLATION, ROLES, Actor
from index_admin.calendar_library import span_for
from tests.differential.truth import table
from tests.support.memory import MemoryStore


class InMemory:
    def __init__(self, holidays=None):
        """With `holidays`, every exchange trades on all other weekdays, which spares loading the real calendars."""

        def weekdays(exchange, day):
            return CalendarSpan(exchange=exchange, first=date(2020, 1, 1), last=date(2030, 1, 1), closed=holidays)

        self.store = MemoryStore(span_for if holidays is None else weekdays)
        self.go_to = self.store.go_to

    def create(self, code, truth):
        if not self.store.position:
            self.store.add_listings(truth.listings)
        self.store.create(code, truth.rulebook(code))
        for role in ROLES:
            self.store.run(INSTALLATION, code, partial(records.set_role, person=role, role=role, granted=True))

    def record(self, code, kind, rows):
        def command(context):
            context.entering = True
            self.store.add_batch(kind, table(kind, rows))

        self._run(code, command)

    def enter(self, code, action):
        self._run(code, lambda context: actions.enter(context, action, waiver="late"))

    def cancel(self, code, reference):
        def command(context):
            if known := actions.known_actions(context).get(reference):
                actions.enter(context, known[0], cancelled=True, waiver="late")

        self._run(code, command)

    def propose(self, code, change):
        def command(context):
            context.entering = True
            proposing.submit(context, change)

        self._run(code, command)

    override = propose

    def compose(self, code, composition):
        self.propose(code, c.CompositionChange(composition=composition))

    def vote(self, code, proposal, approve):
        self._run(code, lambda context: proposing.vote(context, proposal, approve), proposal.awaiting)

    def announce(self, code, proposal):
        self._run(code, lambda context: workflow.announce(context, proposal))

    def close(self, code, through):
        def command(context):
            closing.publish_due(context, through)
            return context.outcome

        return self._run(code, command)

    def release(self, code, day):
        self._run(code, lambda context: commands.release(context, day))

    def keep_dates(self, code):
        self._run(code, daily_run.keep_dates)

    def context(self, code):
        return self.store.context(code)

    def opening(self, code):
        """The day, the index shares and the price divisor."""
        opened = Outlook(self.context(code)).opening().checkpoint
        return opened.close.date, opened.holdings, opened.close.figures["price"].divisor

    def verify(self, codes):
        """Each close follows from the one before it, and from what was known when it was published."""
        for code in codes:
            created, *events = self.store.events(stream_of(code))
            history = history_of([created])
            for event in events:
                if isinstance(event.fact, ClosePublished):
                    close, data = event.fact.close, self.store.market_data().as_known_at(event.position)
                    start = history.checkpoint_before(close.date)
                    again = Calculation(from_history(data, history, start, close.date), start).run(close.date)
                    assert first_difference(start, [close], again, steps=True) is None, (code, close.date)
                history.apply(event)

    def _run(self, code, command, role="operator"):
        def synced(context):
            sync(context)
            result = command(context)
            sync(context)
            return result

        return self.store.run(Actor(role), code, synced)

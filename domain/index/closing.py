"""Calculating and publishing the closes that are due."""

from datetime import date, timedelta
from itertools import pairwise

from domain.calculation.checks import findings
from domain.calculation.close import Close
from domain.calculation.engine import Calculation
from domain.calculation.findings import Finding
from domain.errors import Refusal
from domain.governance import disruption, workflow
from domain.governance.changes import Cessation
from domain.index import commands, reviews
from domain.index.context import IndexContext
from domain.index.events import CloseHeld
from domain.index.follow_ups import raise_follow_ups
from domain.index.inputs import for_next_closes
from domain.index.sync import put_due_in_force, put_in_force, sync
from domain.market.calendars import DAY

_PROGRESS_STEP = timedelta(days=730)
_LONGEST_GAP = timedelta(days=200)


def last_price(context: IndexContext) -> date | None:
    return context.data.last_date("prices", since=context.index.last_close)


def publish_due(context: IndexContext, through: date | None = None) -> None:
    sync(context)
    if (priced := last_price(context)) is None:
        return
    limit = min(priced, through or priced, context.today if context.index.status == "live" else priced)
    closing = _Closing(context, _before_stray_prices(context, limit) if limit > context.today else limit)
    while context.index.status != "ceased" and closing.advance():
        pass


def _before_stray_prices(context: IndexContext, limit: date) -> date:
    """A draft may run into the future on invented prices, but one mistyped year must not publish decades."""
    prices = context.data.table("prices", context.index.last_close, limit)
    priced = sorted({*prices["date"].unique(), context.index.last_close or context.index.rulebook.base_date, limit})
    for before, day in pairwise(priced):
        if day > context.today and day - before > _LONGEST_GAP:
            doubt = f"the next price is dated {day}, which has not come. Is that mistyped?"
            context.outcome.warnings.append(f"no close after {before} is published: {doubt}")
            return before
    return limit


class _Closing:
    def __init__(self, context: IndexContext, through: date) -> None:
        # An approver's release leads to a close too, which is then the installation's doing.
        operates = context.actor.administrator or context.index.registers.holds(context.actor.id, "operator")
        self.context, self.index, self.through = context if operates else context.by_rule(""), context.index, through
        self.calculation: Calculation | None = None
        self.first = self.index.last_close or self.index.rulebooks.first.base_date

    def advance(self) -> bool:
        """Takes one step: a change put in force, or closes published. False when there is no further one."""
        context, index = self.context, self.index
        if index.is_published(self.through):
            return False
        self.calculation = self.calculation or Calculation(for_next_closes(context, self.through), index.checkpoint)
        if (day := self.calculation.next_day(self.through)) is None:
            return False
        due = commands.due_by(context, day)
        if ending := next((each for each in due if each.ready and isinstance(each.change, Cessation)), None):
            put_in_force(context, ending)
            return False
        cause = commands.obstacle_to_closing(self.context, day) or (
            self._prepare(day) if index.status == "live" else None
        )
        waiting = tuple(each.number for each in commands.waits_for(self.context, day))
        if cause or waiting:
            return self._hold(CloseHeld(day=day, proposals=waiting, cause=cause or ""))
        try:
            return self._enact(day) or self._publish(day, self.calculation)
        except Refusal as refusal:
            if index.status != "live":
                raise
            return self._hold(CloseHeld(day=day, cause=str(refusal)))

    def _prepare(self, day: date) -> str | None:
        version = self.index.version
        reviews.give_way_to_compositions(self.context, day)
        cause = reviews.draft_due(self.context, day)
        for proposal in list(self.index.proposals.values()):
            workflow.announce_if_due(self.context, proposal)
        if version != self.index.version:
            sync(self.context)
            self.calculation = Calculation(for_next_closes(self.context, self.through), self.index.checkpoint)
        return cause

    def _enact(self, day: date) -> bool:
        if not put_due_in_force(self.context, day):
            return False
        sync(self.context)
        self.calculation = None
        return True

    def _publish(self, day: date, calculation: Calculation) -> bool:
        context, index, start = self.context, self.index, self.index.checkpoint
        live = index.status == "live"
        closes: list[Close] = calculation.run(day if live else self._steady_until(day))
        found: list[Finding] = findings(calculation, start, closes)
        found += [each for each in reviews.doubts(context, day) if each not in found]
        mild = [each for each in found if not live or not each.holds_close or disruption.explains(self.context, each)]
        if live and (holding := tuple(each for each in found if each not in mild and each not in index.accepted)):
            return self._hold(CloseHeld(day=day, findings=holding))
        context.outcome.findings += mild
        commands.publish(self.context, closes)
        doubtful = closes[-1].date > context.today or any(each.holds_close for each in found)
        if doubtful and (launch := index.proposal_about("launch")):
            cause = "the draft has published a close that a live index would have held"
            workflow.void_approvals(context.by_rule(cause), launch, [context.actor.id])
        context.outcome.published += [each.date for each in closes]
        context.progress("Calculating", (closes[-1].date - self.first).days, (self.through - self.first).days)
        if live:
            version = index.version
            raise_follow_ups(context, calculation)
            reviews.draft_due(context, day + DAY)
            reviews.try_final_weights(context)
            if index.version != version or any(each.change.type == "cessation" for each in index.proposals.values()):
                sync(context)
                self.calculation = None
        return True

    def _steady_until(self, day: date) -> date:
        """A draft is calculated in long runs, up to whatever a proposal or a new rule book changes."""
        dates = [self.index.first_close_needing(each.change) for each in self.index.proposals.values()]
        dates += [since for since, _ in self.index.rulebooks.later]
        return min(self.through, day + _PROGRESS_STEP, *(each - DAY for each in dates if each and each > day))

    def _hold(self, held: CloseHeld) -> bool:
        commands.hold(self.context, held)
        self.context.outcome.held = held
        return False

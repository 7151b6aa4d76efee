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
from domain.index import commands
from domain.index.events import CloseHeld
from domain.market.calendars import DAY
from domain.people import Actor
from index_admin.eventstore import batches
from index_admin.usecases import reviewing
from index_admin.usecases.catching_up import catch_up, put_in_force
from index_admin.usecases.index_work import IndexWork, Outcome, Progress, no_progress, on_index
from index_admin.usecases.watching import watch

_PROGRESS_STEP = timedelta(days=730)
_LONGEST_GAP = timedelta(days=200)


def close(
    actor: Actor, code: str, through: date | None = None, reason: str = "", progress: Progress = no_progress
) -> Outcome:
    """Publishes every close up to `through`, and never beyond the last price."""

    def use_case(iw: IndexWork) -> Outcome:
        iw.desk.require("publish a close", "operator")
        iw.desk.require_running()
        publish_due(iw, through)
        return iw.outcome

    return on_index(actor, code, reason, use_case, progress=progress)


def release(actor: Actor, code: str, day: date, reason: str) -> Outcome:
    """Accepts the findings that hold a close, and publishes it."""

    def use_case(iw: IndexWork) -> Outcome:
        commands.release(iw.desk, day)
        publish_due(iw, day)
        return iw.outcome

    return on_index(actor, code, reason, use_case)


def last_price(iw: IndexWork) -> date | None:
    return batches.last_date(iw.work, iw.index.data.stream("prices"), since=iw.index.last_close)


def publish_due(iw: IndexWork, through: date | None = None) -> None:
    catch_up(iw)
    if (priced := last_price(iw)) is None:
        return
    limit = min(priced, through or priced, iw.desk.today if iw.index.status == "live" else priced)
    closing = _Closing(iw, _before_stray_prices(iw, limit) if limit > iw.desk.today else limit)
    while iw.index.status != "ceased" and closing.advance():
        pass


def _before_stray_prices(iw: IndexWork, limit: date) -> date:
    """A draft may run into the future on invented prices, but one mistyped year must not publish decades."""
    prices = batches.table(iw.work, iw.index.data.stream("prices"), "prices", iw.index.last_close, limit)
    priced = sorted({*prices["date"].unique(), iw.index.last_close or iw.index.rulebook.base_date, limit})
    for before, day in pairwise(priced):
        if day > iw.desk.today and day - before > _LONGEST_GAP:
            doubt = f"the next price is dated {day}, which has not come. Is that mistyped?"
            iw.outcome.warnings.append(f"no close after {before} is published: {doubt}")
            return before
    return limit


class _Closing:
    def __init__(self, iw: IndexWork, through: date) -> None:
        self.iw, self.index, self.through = iw, iw.index, through
        # An approver's release leads to a close too, which is then the installation's doing.
        operates = iw.desk.actor.administrator or iw.index.registers.holds(iw.desk.actor.id, "operator")
        self.desk = iw.desk if operates else iw.desk.by_rule("")
        self.calculation: Calculation | None = None
        self.first = self.index.last_close or self.index.rulebooks.first.base_date

    def advance(self) -> bool:
        """Takes one step: a change put in force, or closes published. False when there is no further one."""
        iw, index = self.iw, self.index
        if index.is_published(self.through):
            return False
        self.calculation = self.calculation or Calculation(iw.inputs(self.through), index.checkpoint)
        if (day := self.calculation.next_day(self.through)) is None:
            return False
        due = [each for each in index.proposals.values() if (each.change.effective or date.max) <= day]
        if ending := next((each for each in due if each.ready and isinstance(each.change, Cessation)), None):
            put_in_force(iw, ending)
            return False
        cause = commands.obstacle_to_closing(self.desk, day) or (self._prepare(day) if index.status == "live" else None)
        waiting = tuple(each.number for each in commands.waits_for(self.desk, day))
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
        cause = reviewing.draft_due(self.iw, day)
        for proposal in list(self.index.proposals.values()):
            workflow.announce_if_due(self.desk, proposal)
        if version != self.index.version:
            catch_up(self.iw)
            self.calculation = Calculation(self.iw.inputs(self.through), self.index.checkpoint)
        return cause

    def _enact(self, day: date) -> bool:
        due = [
            each for each in self.index.proposals.values() if each.ready and (each.change.effective or date.max) <= day
        ]
        if not due:
            return False
        # A review is carried through the actions before it, so those go first.
        for proposal in sorted(due, key=lambda each: (each.change.type == "review", each.number)):
            if proposal.number in self.index.proposals and self.index.proposals[proposal.number].ready:
                put_in_force(self.iw, proposal)
        catch_up(self.iw)
        self.calculation = None
        return True

    def _publish(self, day: date, calculation: Calculation) -> bool:
        iw, index, start = self.iw, self.index, self.index.checkpoint
        live = index.status == "live"
        closes: list[Close] = calculation.run(day if live else self._steady_until(day))
        found: list[Finding] = findings(calculation, start, closes)
        found += [each for each in reviewing.doubts(iw, day) if each not in found]
        mild = [each for each in found if not live or not each.holds_close or disruption.explains(self.desk, each)]
        if live and (holding := tuple(each for each in found if each not in mild and each not in index.accepted)):
            return self._hold(CloseHeld(day=day, findings=holding))
        iw.outcome.findings += mild
        commands.publish(self.desk, closes)
        iw.outcome.published += [each.date for each in closes]
        iw.progress("Calculating", (closes[-1].date - self.first).days, (self.through - self.first).days)
        if live:
            version = index.version
            watch(iw, calculation)
            reviewing.draft_due(iw, day + DAY)
            if index.version != version or any(each.change.type == "cessation" for each in index.proposals.values()):
                catch_up(iw)
                self.calculation = None
        return True

    def _steady_until(self, day: date) -> date:
        """A draft is calculated in long runs, up to whatever a proposal or a new rule book changes."""
        dates = [each.change.effective for each in self.index.proposals.values()]
        dates += [since for since, _ in self.index.rulebooks.later]
        return min(self.through, day + _PROGRESS_STEP, *(each - DAY for each in dates if each and each > day))

    def _hold(self, held: CloseHeld) -> bool:
        commands.hold(self.desk, held)
        self.iw.outcome.held = held
        return False

"""An index's day: its hours, whether levels are due, and its opening, all from the log."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Literal
from zoneinfo import ZoneInfo

from domain.calculation.intraday import Opening, before_the_open, opening_on
from domain.calculation.overrides import overridden_market
from domain.corporate_actions.kinds import MOVES_PRICE, ORDINARY_DIVIDENDS
from domain.governance.changes import ActionChange, Cessation
from domain.index import commands
from domain.index.context import IndexContext
from domain.index.inputs import for_next_closes
from domain.index.sync import put_due_in_force
from domain.market.calendars import DAY
from domain.market.events import DataSets
from domain.methodology.operation_rules import Intraday
from index_admin.intraday.cache import mark_of
from index_admin.usecases.work import Work

State = Literal["live", "stale", "closed", "disrupted", "unavailable", "off"]
NO_CALCULATION_DAY: tuple[State, str] = "closed", "Today is no calculation day."


@dataclass(frozen=True, slots=True)
class Session:
    """`idle` says why no level is due all day. The hours are Unix times."""

    day: date
    zone: ZoneInfo
    data: DataSets
    rules: Intraday
    idle: tuple[State, str] | None
    last_close: date | None
    last_levels: dict[str, str]
    midnight: int
    opens: int
    closes: int
    next_midnight: int

    def is_open(self, now: datetime) -> bool:
        return not self.idle and self.opens <= mark_of(now) <= self.closes

    def is_today(self, now: datetime) -> bool:
        return self.midnight <= mark_of(now) < self.next_midnight


def session_of(context: IndexContext[Work], now: datetime, day: date | None = None) -> Session:
    index = context.index
    day = day or index.today(now)
    operations = index.coming_rulebooks.on(day).operations
    # The day is the one in force in the next close's time zone, so its bounds must be too.
    zone, rules = ZoneInfo(index.rulebook.operations.time_zone), operations.intraday or Intraday()
    figures = index.checkpoint.close.figures if index.checkpoint else {}

    def unix(day: date, hour: time, zone: ZoneInfo) -> int:
        return int(datetime.combine(day, hour, zone).timestamp())

    return Session(
        day,
        zone,
        index.data,
        rules,
        _why_idle(context, day, operations.intraday),
        index.last_close,
        {name: f"{each.level:f}" for name, each in figures.items() if each.level is not None},
        unix(day, time.min, zone),
        unix(day, rules.start, ZoneInfo(operations.time_zone)),
        unix(day, rules.end, ZoneInfo(operations.time_zone)),
        unix(day + DAY, time.min, zone),
    )


def _why_idle(context: IndexContext[Work], day: date, rules: Intraday | None) -> tuple[State, str] | None:
    index, disruption = context.index, context.index.registers.disruption
    if index.status == "draft":
        return "off", "Intraday levels begin when the index is launched."
    if index.status == "ceased" or any(each.last_day < day for each in index.ready_changes(Cessation)):
        return "off", "The index has ceased."
    if rules is None:
        return "off", "The rule book sets no intraday hours."
    if index.is_published(day):
        return "closed", "Today's close is published."
    if disruption and disruption.first <= day and not index.rulebook.governance.disruptions.publish:
        return "disrupted", f"No level is calculated during the market disruption that began on {disruption.first}."
    return None


def opening_of(context: IndexContext[Work], day: date) -> tuple[Opening | None, bool]:
    """The opening, if `day` is a calculation day, and whether its levels are only indicative.

    Puts the day's approved changes in force in `context`, which must never be committed.
    """
    index = context.index
    assert index.checkpoint is not None
    due = [each for each in commands.due_by(context, day) if each.ready]
    halted_today = {
        each.change.action.security
        for each in due
        if isinstance(each.change, ActionChange)
        and each.change.action.traits.holdings == "halt"
        and each.made_on >= day
    }
    put_due_in_force(context, day)

    undecided = [each.change for each in commands.waits_for(context, day)]
    # Ticks after a split that nobody has approved would be multiplied by the shares from before it.
    held = {
        each.action.security
        for each in undecided
        if isinstance(each, ActionChange) and each.action.kind in MOVES_PRICE - ORDINARY_DIVIDENDS
    }
    inputs = before_the_open(for_next_closes(context, day), day)
    if fixed := [each for each in index.overrides.values() if each.target == "price" and each.day == day]:
        inputs = replace(inputs, market=overridden_market(inputs.market, fixed))
        held.update(security for each in fixed for security in each.securities)
    opening = opening_on(inputs, index.checkpoint, day, held, halted_today)
    return opening, bool(opening and (undecided or opening.follows != index.last_close))

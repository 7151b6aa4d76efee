"""What falls due on an index by the calendar alone."""

from domain.governance import announcements, deadlines, disruption, workflow
from domain.governance.changes import Cessation
from domain.index import commands, reviews
from domain.index.context import IndexContext
from domain.index.events import CloseHeld
from domain.index.sync import put_in_force, sync
from domain.market.calendars import DAY, days, step


def hold_next_close(context: IndexContext, cause: str) -> None:
    if context.index.status == "ceased":
        return
    last = context.index.last_close
    day = step(last, 1, context.is_calculation_day) if last else context.index.rulebook.base_date
    commands.hold(context, CloseHeld(day=day, cause=cause))


def keep_dates(context: IndexContext) -> None:
    index = context.index
    if index.last_close is None:
        return None
    if index.status == "ceased":
        return deadlines.raise_deadlines(context)
    if index.status == "live":
        reviews.draft_due(context, step(index.last_close, 1, context.is_calculation_day))
    for proposal in list(index.proposals.values()):
        workflow.announce_if_due(context, proposal)
    sync(context)
    if (ending := index.proposal_about("cessation")) and ending.ready and isinstance(ending.change, Cessation):
        last_day = ending.change.last_day
        if context.today > last_day and not any(
            map(context.is_calculation_day, days(index.last_close + DAY, last_day))
        ):
            return put_in_force(context, ending)
    disruption.refer_if_lasting(context)
    deadlines.raise_deadlines(context)
    return announcements.weekly_digest(context.by_rule("the weekly digest"))

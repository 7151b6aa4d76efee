"""The closes as the facts that stand give them, whether or not they were published so.

An index's holdings are a function of those facts alone. A restatement, a realignment after a declined one, and a
review all read them from here.
"""

from dataclasses import replace
from datetime import date

from domain.calculation.close import Checkpoint, Close, checkpoint_of
from domain.calculation.engine import Calculation
from domain.governance.changes import Restatement
from domain.index import news
from domain.index.context import IndexContext
from domain.index.history import History
from domain.index.inputs import from_history
from domain.index.ports import MarketData


def first_in_doubt(context: IndexContext) -> date:
    """The closes before this day are known to be what the facts give."""
    days = [change.first for change in context.index.open_changes(Restatement)]
    if declined := context.history.declined:
        days.append(declined.first)
    if late := news.about_published_days(context):
        days.append(late.since)
    return min(days, default=date.max)


def corrected_closes(context: IndexContext) -> list[Close]:
    """Every close up to the last, as it would be if all that is in doubt were restated."""
    history, last = context.history, context.index.last_close
    if last is None or (since := first_in_doubt(context)) > last:
        return history.closes()
    earlier = [close for close in history.closes() if close.date < since]
    return earlier + calculated(context.data, history, history.checkpoint_before(since), last)


def corrected_checkpoint(context: IndexContext, day: date, without: str | None = None) -> Checkpoint | None:
    """At the last close on or before `day`. `without` is the reference of an action that is to be left out."""
    history, since = context.history, first_in_doubt(context)
    if without and (action := history.actions.get(without)):
        since = min(since, action.day)
        history = replace(history, actions={ref: each for ref, each in history.actions.items() if ref != without})
    if since > day:
        return history.checkpoint_on(day)
    start = history.checkpoint_before(since)
    return checkpoint_of(calculated(context.data, history, start, day), start)


def calculated(
    data: MarketData, history: History, start: Checkpoint | None, through: date, realigned: Checkpoint | None = None
) -> list[Close]:
    """The closes after `start`, from its holdings or from those that are `realigned`. Its levels are kept."""
    realignments = {start.close.date: realigned} if start and realigned else {}
    history = replace(history, realignments=realignments, implied_realignments={})
    return Calculation(from_history(data, history, start, through), start).run(through)

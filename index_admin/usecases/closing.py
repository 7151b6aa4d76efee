"""Publishing the closes that are due, and releasing one that is held."""

from datetime import date

from domain.index import commands
from domain.index.closing import publish_due
from domain.index.context import IndexContext, Outcome, Progress, no_progress
from domain.people import Actor
from index_admin.usecases.work import Work, on_index


def close(
    actor: Actor, code: str, through: date | None = None, reason: str = "", progress: Progress = no_progress
) -> Outcome:
    """Publishes every close up to `through`, and never beyond the last price."""

    def use_case(context: IndexContext[Work]) -> Outcome:
        context.require("publish a close", "operator")
        context.require_running()
        publish_due(context, through)
        return context.outcome

    return on_index(actor, code, reason, use_case, progress=progress)


def release(actor: Actor, code: str, day: date, reason: str) -> Outcome:
    """Accepts the findings that hold a close, and publishes it."""

    def use_case(context: IndexContext[Work]) -> Outcome:
        commands.release(context, day)
        publish_due(context, day)
        return context.outcome

    return on_index(actor, code, reason, use_case)

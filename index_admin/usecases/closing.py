"""Publishing the closes that are due, and releasing one that is held."""

from datetime import date

from domain.index import commands
from domain.index.closing import publish_due
from domain.people import Actor
from index_admin.usecases.index_work import IndexWork, Outcome, Progress, no_progress, on_index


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

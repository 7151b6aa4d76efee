"""Which security an action is about, when its ticker has just passed from one company to another."""

from datetime import date, timedelta

from domain.corporate_actions.terms import Action
from domain.market.calendars import step
from domain.market.securities import SecurityMaster

# News of a company can be dated a little after its last day.
_RECENT = timedelta(days=31)


def of_former_owner(action: Action, name: str, master: SecurityMaster) -> Action:
    """For an action whose security was found by its `name` on the ex-date.

    An ending takes effect on the first day without the company, and so does the spin-off of a child that takes its
    parent's ticker. Both are about the owner at the close before.
    """
    if not (handover := master.former_owner(name, action.day)) or handover[0] <= _eve(action.day):
        return action
    if action.traits.ends_security or action.traits.takes_member_out or action.child == action.security:
        return action.model_copy(update={"security": handover[1]})
    return action


def ticker_doubt(action: Action, name: str, master: SecurityMaster) -> str | None:
    """Says which of the two was taken, if `name` is a ticker that changed hands shortly before the action."""
    handover, owner = master.former_owner(name, action.day), master.find(name, action.day)
    if not handover or owner is None or action.day - handover[0] > _RECENT:
        return None
    old, new = (master.on(each, action.day) for each in (handover[1], owner))
    taken, other = (new, old) if action.security == owner else (old, new)
    return (
        f'"{name}" passed from {old.described} to {new.described} on {handover[0]}; the {action.label} is taken to be '
        f"that of {taken.name}, and if it is that of {other.name}, name the security by its id"
    )


def _eve(day: date) -> date:
    return step(day, -1, lambda each: each.weekday() < 5)

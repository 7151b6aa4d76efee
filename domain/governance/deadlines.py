"""What is due on an index, and raising what is near or overdue."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from domain.governance import notice
from domain.governance.context import GovernanceContext
from domain.governance.events import DeadlineRaised

_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Deadline:
    key: str
    text: str
    due: date
    proposal: int | None = None
    remind: timedelta | None = None


def deadlines(context: GovernanceContext) -> Iterator[Deadline]:
    index = context.index
    for proposal in index.proposals.values():
        if proposal.ready:
            continue
        if own := proposal.change.decision_due(proposal.made_on):
            due, what = own, "Decide"
        elif last_day := notice.last_day_to_announce(context, proposal):
            due, what = last_day, "Decide" if proposal.procedure.announce == "never" else "Approve and announce"
        else:
            continue
        what = "Announce" if proposal.status == "approved" else what
        text = f"{what} proposal {proposal.number}: {proposal.title}"
        yield Deadline(f"proposal:{proposal.number}:{due}", text, due, proposal.number)
    for number, received in index.registers.complaints.items():
        due = received + timedelta(days=index.rulebook.governance.complaint_days)
        yield Deadline(f"complaint:{number}", f"Resolve complaint {number}", due)
    if index.status == "live" and (since := index.registers.methodology_reviewed or index.launched):
        text = "Hold the yearly review of the methodology"
        yield Deadline(f"methodology:{since}", text, since + _YEAR, remind=timedelta(days=30))


def raise_deadlines(context: GovernanceContext) -> None:
    """Each is raised once as a reminder, if it has one, and once when overdue."""
    for deadline in list(deadlines(context)):
        overdue = context.today > deadline.due
        key = f"{deadline.key}:{'overdue' if overdue else 'reminder'}"
        near = deadline.remind is not None and context.today >= deadline.due - deadline.remind
        if (overdue or near) and key not in context.index.registers.deadlines:
            context.record(DeadlineRaised(key=key, text=deadline.text, due=deadline.due, overdue=overdue))

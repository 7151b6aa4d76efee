"""Whether a change has had, or can still have, the notice that the rule book promises."""

from datetime import date

from domain.errors import Refusal
from domain.governance.changes import Change
from domain.governance.context import GovernanceContext
from domain.governance.proposal import Proposal
from domain.market.calendars import DAY, step
from domain.methodology.governance_rules import Procedure


class ShortNotice(Refusal):
    def __init__(self, procedure: Procedure, effective: date, announced: date, earliest: date) -> None:
        self.earliest = earliest
        super().__init__(
            f"this change needs notice of {procedure.notice}: announced on {announced}, it cannot take effect on "
            f"{effective}; the earliest date allowed is {earliest}, unless a waiver is approved"
        )


def earliest(context: GovernanceContext, procedure: Procedure, announced: date) -> date | None:
    """The first day on which a change announced on that day may be in force."""
    if procedure.notice is None:
        return None
    days = context.index.rulebook.calculation.days
    return procedure.notice.away(announced, 1, days, context.calendars(), context.exchanges)


def shortfall(context: GovernanceContext, change: Change, procedure: Procedure, announced: date) -> ShortNotice | None:
    if announced <= (change.scheduled_announcement or date.min):
        return None
    if change.effective is None or (allowed := earliest(context, procedure, announced)) is None:
        return None
    if change.effective >= allowed or _first_close(context, change.effective) >= allowed:
        return None
    return ShortNotice(procedure, change.effective, announced, allowed)


def lacking(context: GovernanceContext, proposal: Proposal) -> ShortNotice | None:
    """What stands against announcing it today."""
    if proposal.waiver or context.index.status == "draft":
        return None
    return shortfall(context, proposal.change, proposal.procedure, proposal.notice_given or context.today)


def last_day_to_announce(context: GovernanceContext, proposal: Proposal) -> date | None:
    change, notice = proposal.change, proposal.procedure.notice
    if change.scheduled_announcement:
        return change.scheduled_announcement
    if change.effective is None:
        return None
    if notice is None or proposal.waiver or proposal.notice_given:
        return max(change.effective - DAY, proposal.made_on)
    days = context.index.rulebook.calculation.days
    return notice.away(_first_close(context, change.effective), -1, days, context.calendars(), context.exchanges)


def _first_close(context: GovernanceContext, day: date) -> date:
    """A change dated on a day with no close is first felt at the next one."""
    return step(day - DAY, 1, context.is_calculation_day)

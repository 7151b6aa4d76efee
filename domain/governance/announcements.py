"""Telling clients. Each kind of change words its own announcement."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from domain.arithmetic import ZERO, plain
from domain.corporate_actions.wording import terms_of
from domain.governance import changes as c
from domain.governance.context import GovernanceContext
from domain.governance.events import AnnouncementKind, AnnouncementMade
from domain.governance.proposal import Proposal
from domain.market.calendars import DAY
from domain.market.securities import SecurityId

_DIGEST_REACH = timedelta(days=14)
_Holdings = Mapping[SecurityId, Decimal]


def announce(
    context: GovernanceContext,
    kind: AnnouncementKind,
    title: str,
    lines: list[str],
    about: Proposal | None = None,
    on: date | None = None,
) -> None:
    index, change = context.index, about.change if about else None
    context.record(
        AnnouncementMade(
            number=index.registers.announcements + 1,
            kind=kind,
            title=title,
            text="\n".join(lines),
            proposal=about.number if about else None,
            takes_effect=on or (change.effective if change else None),
            public=index.rulebook.governance.public_announcements,
            routine=kind == "change" and about is not None and about.change.routine and not about.disclosed,
        )
    )


def text_of(context: GovernanceContext, proposal: Proposal) -> list[str]:
    lines = proposal.change.announcement(context, proposal.title)
    return lines + ["The usual notice period has been waived."] * bool(proposal.waiver)


def incident(context: GovernanceContext, proposal: Proposal) -> None:
    """Tells clients at once that published closes are in doubt, and when to expect the outcome."""
    change = proposal.change
    assert isinstance(change, c.Restatement)
    expected = f"We expect to publish the restated figures by the end of {context.today}."
    if not change.mandatory:
        due = change.decision_due(proposal.made_on)
        expected = f"Whether to restate is being decided; we expect to announce it by {due}."
    lines = [f"The closes from {change.first} to {change.last} are affected. Cause: {change.cause}.", expected]
    announce(context, "incident", f"Published closes from {change.first} are under correction", lines, proposal)


def realignment(
    context: GovernanceContext, declined: Proposal | None, day: date, held: _Holdings, right: _Holdings
) -> None:
    moved = (each for each in held.keys() | right.keys() if held.get(each) != right.get(each))
    lines = sorted(
        f"{context.ticker(each, day)}: {plain(held.get(each, ZERO))} index shares become {plain(right.get(each, ZERO))}"
        for each in moved
    )
    lead = "Changes that were recorded late apply from the next close. New divisors keep the levels."
    announce(context, "incident", f"Holdings corrected after the close of {day}", [lead, *lines], declined, day + DAY)


def weekly_digest(context: GovernanceContext) -> None:
    """Once a week, the announced corporate actions of the next fortnight."""
    index, monday = context.index, context.today - timedelta(days=context.today.weekday())
    if index.status != "live" or (index.registers.last_digest or date.min) >= monday:
        return
    announced = (each.change for each in index.proposals.values() if each.status == "announced")
    coming = c.actions_after(index.actions, announced)
    soon = [
        each for each in coming.values() if each.ex_date and context.today <= each.day <= context.today + _DIGEST_REACH
    ]
    lines = [
        f"{each.day}  {terms_of(each, context.securities())}" for each in sorted(soon, key=lambda each: each.order)
    ]
    title = f"Corporate actions from {context.today} to {context.today + _DIGEST_REACH}"
    announce(context, "digest", title, lines or ["None has been announced."], on=context.today)

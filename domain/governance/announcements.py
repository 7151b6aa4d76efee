"""Titles and announcements, written from the change itself."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice

from domain.arithmetic import ZERO, plain
from domain.corporate_actions.wording import TREATMENTS, terms_of
from domain.governance import changes as c
from domain.governance.context import GovernanceContext
from domain.governance.events import AnnouncementKind, AnnouncementMade
from domain.governance.proposal import Proposal
from domain.market.calendars import DAY
from domain.market.securities import SecurityId

_LEVELS_LISTED = 30
_DIGEST_REACH = timedelta(days=14)
_Holdings = Mapping[SecurityId, Decimal]


def title_of(context: GovernanceContext, change: c.Change) -> str:
    match change:
        case c.Launch():
            return "Launch"
        case c.Cessation():
            return f"Cessation after the close of {change.last_day}"
        case c.ActionChange():
            return "Cancellation of " * change.cancel + terms_of(change.action, context.securities())
        case c.CompositionChange():
            return f"Composition after the close of {change.composition.date}"
        case c.ReviewChange():
            return f"Review of {change.result.dates.review}" + ", run again on corrected data" * change.mends
        case c.Decision():
            return f"Review of {change.review}: {change.decision.kind} {context.ticker(change.decision.security)}"
        case c.Referral():
            return change.matter
        case c.MethodologyChange():
            return f"{'Material methodology' if change.material else 'Methodology'} change from {change.since}"
        case c.Override():
            owner = change.item if change.security is None else context.ticker(change.security, change.day)
            what = {"fx": "rate", "figure": change.item}.get(change.target, change.target)
            return f"{owner}: {what} on {change.day} set to {change.value}, in place of {change.set_aside or 'none'}"
        case c.Restatement():
            return f"Restatement of {change.first}" + f" to {change.last}" * (change.last != change.first)
        case c.Waiver():
            return f"Waiver of notice for proposal {change.proposal}"
        case c.StandingRule():
            kinds = ", ".join(kind.replace("_", " ") for kind in change.kinds)
            limit = f" (dividends up to {plain(change.max_yield * 100)}% of the price)" * change.limits_yield
            return f"Standing approval of every {kinds}{limit}" if kinds else "End of standing approvals"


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
            routine=kind == "change"
            and isinstance(change, c.ActionChange)
            and change.routine
            and not (about and about.disclosed),
        )
    )


def text_of(context: GovernanceContext, proposal: Proposal) -> list[str]:
    name, lines = context.index.rulebook.name, list[str]()
    match change := proposal.change:
        case c.Launch():
            lines = [f"{name} is live from {context.today}. Earlier levels are back-tested."]
        case c.Cessation():
            lines = [f"{name} ceases. Its last close is that of {change.last_day}; past levels stay available."]
        case c.ActionChange():
            lines = [f"{proposal.title}.", f"In force from {change.effective}."]
            treatment = context.index.rulebooks.on(change.effective).calculation.treatments.of(change.action)
            if treatment in TREATMENTS and not change.cancel:
                lines.append(TREATMENTS[treatment])
        case c.CompositionChange():
            members, held = set(change.securities), set(context.index.holdings)
            lines = _rebalance(context, change.composition.date, members - held, held - members, len(members))
        case c.ReviewChange(result=result, mends=True):
            lead = f"The review of {result.dates.review} rested on data that has since been corrected."
            lines = [lead, *change.differences, "Any restatement of closes is announced separately."]
        case c.ReviewChange(result=result):
            # A member may have left the market since the selection date.
            joining, held = set(result.additions), set(context.index.holdings)
            size = len(result.selected & (held | joining))
            lines = _rebalance(context, result.dates.implementation, joining, held.intersection(result.deletions), size)
            lines.append(f"One-way turnover at the prices of the weighting date: {result.turnover:.2%}.")
        case c.MethodologyChange():
            lines = [f"The rule book of {name} changes with the close of {change.since}:", *change.differences]
        case c.Restatement():
            lines = [f"Closes from {change.first} on have been restated. Cause: {change.cause}.", *_levels(change)]
        case _:
            lines = [f"{proposal.title}."]
    return lines + ["The usual notice period has been waived."] * bool(proposal.waiver)


def incident(context: GovernanceContext, proposal: Proposal) -> None:
    """Tells clients at once that published closes are in doubt, and when to expect the outcome."""
    change = proposal.change
    assert isinstance(change, c.Restatement)
    expected = f"We expect to publish the restated figures by the end of {context.today}."
    if not change.mandatory:
        expected = f"Whether to restate is being decided; we expect to announce it by {decision_due(proposal)}."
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


def decision_due(proposal: Proposal) -> date:
    assert isinstance(proposal.change, c.Restatement)
    return proposal.made_on + timedelta(days=0 if proposal.change.mandatory else 7)


def weekly_digest(context: GovernanceContext) -> None:
    """Once a week, the announced corporate actions of the next fortnight."""
    index, monday = context.index, context.today - timedelta(days=context.today.weekday())
    if index.status != "live" or (index.registers.last_digest or date.min) >= monday:
        return
    coming = {action.reference: action for action in index.actions.values()}
    for proposal in index.proposals.values():
        if proposal.status == "announced" and isinstance(change := proposal.change, c.ActionChange):
            coming.pop(change.action.reference, None)
            coming |= {} if change.cancel else {change.action.reference: change.action}
    soon = [
        each for each in coming.values() if each.ex_date and context.today <= each.day <= context.today + _DIGEST_REACH
    ]
    lines = [
        f"{each.day}  {terms_of(each, context.securities())}" for each in sorted(soon, key=lambda each: each.order)
    ]
    title = f"Corporate actions from {context.today} to {context.today + _DIGEST_REACH}"
    announce(context, "digest", title, lines or ["None has been announced."], on=context.today)


def _rebalance(
    context: GovernanceContext, day: date, joining: set[SecurityId], leaving: set[SecurityId], size: int
) -> list[str]:
    def names(securities: set[SecurityId]) -> str:
        return ", ".join(sorted(context.ticker(security, day) for security in securities)) or "none"

    return [
        f"The index is rebalanced to {size} constituents after the close of {day}.",
        f"Additions: {names(joining)}.",
        f"Deletions: {names(leaving)}.",
    ]


def _levels(change: c.Restatement) -> list[str]:
    lines = [
        f"{each.date}  {each.variant}: {each.published or 'none'} becomes {each.restated or 'none'}"
        for each in islice(change.levels, _LEVELS_LISTED)
    ]
    more = len(change.levels) - _LEVELS_LISTED
    return (lines or ["No level changes at its published decimals."]) + [f"And {more} more."] * (more > 0)

"""Market disruptions: declared, referred to the committee when they last, and lifted."""

from datetime import date

from domain.calculation.findings import Finding
from domain.errors import Refusal
from domain.governance import announcements, workflow
from domain.governance import events as e
from domain.governance.changes import Referral
from domain.governance.context import GovernanceContext
from domain.market.calendars import days


def declare(context: GovernanceContext, first: date, cause: str, exchange: str | None = None) -> None:
    index = context.index
    _may_act(context)
    fact = e.DisruptionDeclared(first=first, cause=cause.strip(), exchange=exchange)
    if running := index.registers.disruption:
        if running == fact:
            return
        raise Refusal(f"the disruption that began on {running.first} has not been lifted")
    if not fact.cause:
        raise Refusal("say what the disruption is: clients will be told")
    if first > context.today or index.is_published(first):
        raise Refusal(f"a disruption begins after the last close, {index.last_close}, and no later than today")
    if exchange and exchange not in context.exchanges:
        raise Refusal(f"no constituent is listed on {exchange}; they are on {', '.join(sorted(context.exchanges))}")
    context.record(fact)
    levels = "No level is published until it is lifted; the days missed will then be calculated."
    if index.rulebook.governance.disruptions.publish:
        levels = "Levels are still published, with the last prices of the securities affected."
    announcements.announce(context, "disruption", f"Market disruption from {first}", [fact.cause, levels], on=first)


def lift(context: GovernanceContext, last: date) -> None:
    _may_act(context)
    if not (running := context.index.registers.disruption):
        raise Refusal(f"no disruption is declared on {context.index.code}")
    if not running.first <= last <= context.today:
        raise Refusal(f"the disruption's last day lies from {running.first} to today")
    context.record(e.DisruptionLifted(last=last))
    lines = [f"The disruption that began on {running.first} ended on {last}."]
    announcements.announce(context, "disruption", "Market disruption lifted", lines, on=last)


def explains(context: GovernanceContext, finding: Finding) -> bool:
    """Clients have been told that last prices are used, so a missing one holds no close."""
    running = context.index.registers.disruption
    if not running or finding.kind != "missing_price" or finding.security is None or finding.date < running.first:
        return False
    return running.exchange in (None, context.securities().on(finding.security, finding.date).exchange)


def refer_if_lasting(context: GovernanceContext) -> None:
    index, rules = context.index, context.index.rulebook.governance.disruptions
    if not (running := index.registers.disruption):
        return
    referral = Referral(
        key=f"disruption:{running.first}",
        matter=f"The market disruption from {running.first} has lasted {rules.refer_after} trading days",
        course="Value the securities affected at their last prices, until an override or a deletion is approved.",
    )
    if referral.subject not in index.raised and _trading_days(context, running) >= rules.refer_after:
        workflow.propose(context.by_rule("the rule book refers a lasting disruption"), referral, suggestion=True)


def _trading_days(context: GovernanceContext, running: e.DisruptionDeclared) -> int:
    """Days on which the exchange would have traded: the one named, or else any constituent's."""
    counted = ("open", "early_close") if context.index.rulebook.governance.disruptions.count_early_closes else ("open",)
    exchanges, calendars = (running.exchange,) if running.exchange else sorted(context.exchanges), context.calendars()
    return sum(
        any(calendars.status(each, day) in counted for each in exchanges) for day in days(running.first, context.today)
    )


def _may_act(context: GovernanceContext) -> None:
    context.require("declare or lift a disruption", "operator", "committee", "compliance")
    if context.index.status != "live":
        raise Refusal(f"{context.index.code} is not live")

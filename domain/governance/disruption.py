"""Market disruptions: declared, referred to the committee when they last, and lifted."""

from datetime import date

from domain.calculation.findings import Finding
from domain.errors import Refusal
from domain.governance import announcements, workflow
from domain.governance import events as e
from domain.governance.changes import Referral
from domain.index.desk import Desk
from domain.market.calendars import days


def declare(desk: Desk, first: date, cause: str, exchange: str | None = None) -> None:
    index = desk.index
    _may_act(desk)
    fact = e.DisruptionDeclared(first=first, cause=cause.strip(), exchange=exchange)
    if running := index.registers.disruption:
        if running == fact:
            return
        raise Refusal(f"the disruption that began on {running.first} has not been lifted")
    if not fact.cause:
        raise Refusal("say what the disruption is: clients will be told")
    if first > desk.today or index.is_published(first):
        raise Refusal(f"a disruption begins after the last close, {index.last_close}, and no later than today")
    if exchange and exchange not in desk.exchanges:
        raise Refusal(f"no constituent is listed on {exchange}; they are on {', '.join(sorted(desk.exchanges))}")
    desk.record(fact)
    levels = "No level is published until it is lifted; the days missed will then be calculated."
    if index.rulebook.governance.disruptions.publish:
        levels = "Levels are still published, with the last prices of the securities affected."
    announcements.announce(desk, "disruption", f"Market disruption from {first}", [fact.cause, levels], on=first)


def lift(desk: Desk, last: date) -> None:
    _may_act(desk)
    if not (running := desk.index.registers.disruption):
        raise Refusal(f"no disruption is declared on {desk.index.code}")
    if not running.first <= last <= desk.today:
        raise Refusal(f"the disruption's last day lies from {running.first} to today")
    desk.record(e.DisruptionLifted(last=last))
    lines = [f"The disruption that began on {running.first} ended on {last}."]
    announcements.announce(desk, "disruption", "Market disruption lifted", lines, on=last)


def explains(desk: Desk, finding: Finding) -> bool:
    """Clients have been told that last prices are used, so a missing one holds no close."""
    running = desk.index.registers.disruption
    if not running or finding.kind != "missing_price" or finding.security is None or finding.date < running.first:
        return False
    return running.exchange in (None, desk.securities().on(finding.security, finding.date).exchange)


def refer_if_lasting(desk: Desk) -> None:
    index, rules = desk.index, desk.index.rulebook.governance.disruptions
    if not (running := index.registers.disruption):
        return
    referral = Referral(
        key=f"disruption:{running.first}",
        matter=f"The market disruption from {running.first} has lasted {rules.refer_after} trading days",
        course="Value the securities affected at their last prices, until an override or a deletion is approved.",
    )
    if referral.subject not in index.raised and _trading_days(desk, running) >= rules.refer_after:
        workflow.propose(desk.by_rule("the rule book refers a lasting disruption"), referral, suggestion=True)


def _trading_days(desk: Desk, running: e.DisruptionDeclared) -> int:
    """Days on which the exchange would have traded: the one named, or else any constituent's."""
    counted = ("open", "early_close") if desk.index.rulebook.governance.disruptions.count_early_closes else ("open",)
    exchanges, calendars = (running.exchange,) if running.exchange else sorted(desk.exchanges), desk.calendars()
    return sum(
        any(calendars.status(each, day) in counted for each in exchanges) for day in days(running.first, desk.today)
    )


def _may_act(desk: Desk) -> None:
    desk.require("declare or lift a disruption", "operator", "committee", "compliance")
    if desk.index.status != "live":
        raise Refusal(f"{desk.index.code} is not live")

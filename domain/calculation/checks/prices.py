"""Closes that move too much, too little, or not as the actions on record say."""

from collections.abc import Iterator

import numpy as np

from domain.calculation.checks.stretch import Stretch
from domain.calculation.findings import Finding
from domain.calculation.jumps import unexplained
from domain.corporate_actions.kinds import DIVIDENDS


def unchanged(stretch: Stretch) -> Iterator[Finding]:
    """Reported on the day that a run of equal closes reaches the limit, and not again."""
    panel, count, rows = stretch.pricing.panel, stretch.rules.unchanged_days, stretch.rows
    same = stretch.cells(panel.closes, rows) == stretch.cells(panel.closes, np.maximum(rows - count + 1, 0))
    for at, member in stretch.where(same & stretch.fresh):
        row, column, run = int(rows[at]), int(stretch.columns[member]), 0
        price = panel.closes[row, column]
        while row and run <= count and panel.closes[row, column] == price:
            run, row = run + 1, int(panel.sources[row - 1, column])
        if run == count and not stretch.is_set_aside(at, member):
            text = f"has had the same close {count} times running"
            yield stretch.finding(at, stretch.members[member], "unchanged_price", text)


def jumps(stretch: Stretch) -> Iterator[Finding]:
    pricing, panel, rules = stretch.pricing, stretch.pricing.panel, stretch.rules
    was = stretch.cells(panel.closes, np.array([panel.row(close.date) for close in stretch.previous]))
    now = stretch.cells(panel.closes, stretch.rows)
    doubtful = np.abs(now - was) > was * (float(rules.jump) * 0.99)
    place = {security: member for member, security in enumerate(stretch.members)}
    doubtful[0, [place[each] for each in pricing.securities.relisted & place.keys()]] = True
    scale, jump, payout = 10**panel.decimals, float(rules.jump) * 0.99, float(rules.payout) * 0.99
    for at, (before, close) in enumerate(zip(stretch.previous, stretch.closes, strict=True)):
        if close.steps or before.marks:
            acted = (each.security for each in close.steps if each.cause not in DIVIDENDS)
            for each in close.steps:
                if each.adjusted_price and (member := place.get(each.security or 0)) is not None:
                    expected = float(each.adjusted_price) * scale
                    old, new = was.item(at, member), now.item(at, member)
                    due, fall = old - expected, old - new
                    if due > old * payout or abs(new - expected) > expected * jump or 80 * due < fall < 120 * due:
                        doubtful[at, member] = True
            doubtful[at, [place[each] for each in (*acted, *before.marks) if each in place]] = True
    for at, member in stretch.where(doubtful & (was > 0)):
        security = stretch.members[member]
        since, dated = (panel.dated(security, close.date) for close in (stretch.previous[at], stretch.closes[at]))
        if since is None or dated is None or since == dated or stretch.is_set_aside(at, member):
            continue
        if found := unexplained(pricing, rules, security, since, dated):
            yield stretch.finding(at, security, *found)

"""What makes a close doubtful. Floats only pick the cells to look at; each finding is settled exactly."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from domain.arithmetic import carried, exactly
from domain.calculation.close import Checkpoint, Close, after
from domain.calculation.dividends import DIVIDENDS
from domain.calculation.engine import Calculation
from domain.calculation.entry_checks import entry_findings
from domain.calculation.findings import Finding, FindingKind
from domain.calculation.jumps import unexplained
from domain.calculation.transition import Setting
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import named
from domain.market.calendars import DAY, Calendars, step
from domain.market.currencies import DOLLAR, whole
from domain.market.securities import SecurityId

# The most findings of one kind that one stretch of closes reports.
_MOST = 500
_OPEN = {"open": 1, "early_close": 1, None: 0, "closed": -1}


@exactly
def findings(calculation: Calculation, start: Checkpoint | None, closes: Sequence[Close]) -> list[Finding]:
    """For the closes that the calculation has just given, which follow `start`."""
    setting, calendars, actions = calculation.setting, calculation.inputs.market.calendars, calculation.inputs.actions
    found: list[Finding] = []
    changes = [at for at, close in enumerate(closes) if at == 0 or _changes_members(close)]
    for first, stop in pairwise([*changes, len(closes)]):
        before = closes[first - 1] if first else start.close if start else None
        held, start = start.holdings if start else {}, after(start, closes[first])
        if before:
            # A spun-off company has a price of its own terms until it trades.
            children = {each.other for each in closes[first].steps if each.cause == "spin_off"}
            joining = sorted(each for each in start.holdings if each not in held and each not in children)
            entries = entry_findings(
                setting.pricing, setting.rulebook.checks, calendars, joining, before.date, closes[first].date
            )
            found += islice(entries, _MOST)
        stretch = _Stretch(setting, calendars, before, closes[first:stop], sorted(start.holdings))
        for check in (stretch.missing, stretch.shut, stretch.unchanged, stretch.jumps, stretch.rates, stretch.forwards):
            found += islice(check(), _MOST)
    found += islice(_repeats(setting, closes, actions), _MOST)
    return sorted(found, key=lambda finding: finding.date)


def _changes_members(close: Close) -> bool:
    joins = any(each.other is not None or each.cause == "addition" for each in close.steps)
    return close.whole or joins or None in close.holdings.values()


class _Stretch:
    """Closes with the same members, as days by securities."""

    def __init__(
        self,
        setting: Setting,
        calendars: Calendars,
        before: Close | None,
        closes: Sequence[Close],
        members: list[SecurityId],
    ) -> None:
        self.pricing, self.rules, self.rulebook = setting.pricing, setting.rulebook.checks, setting.rulebook
        self.closes, self.members, self.previous = closes, members, [before or closes[0], *closes[:-1]]
        panel, securities = self.pricing.panel, self.pricing.securities
        self.listings = [securities.on(member, closes[-1].date) for member in members]
        self.columns = np.array([panel.columns[member] for member in members])
        self.rows = np.array([panel.row(close.date) for close in closes])
        priced = np.array([panel.dates[row] == close.date for row, close in zip(self.rows, closes, strict=True)])
        self.fresh = (self._cells(panel.sources, self.rows) == self.rows[:, None]) & priced[:, None]
        exchanges = {name: at for at, name in enumerate(sorted({listing.exchange for listing in self.listings}))}
        statuses = [[calendars.status(exchange, close.date) for exchange in exchanges] for close in closes]
        codes = np.array([[_OPEN[each] for each in day] for day in statuses], np.int8)
        self.open = codes[:, [exchanges[listing.exchange] for listing in self.listings]]
        self.relisted = [at for at, each in enumerate(members) if each in securities.relisted]
        for member in self.relisted:
            listed = ((securities.on(members[member], close.date).exchange, close.date) for close in closes)
            self.open[:, member] = [_OPEN[calendars.status(*each)] for each in listed]

    def missing(self) -> Iterator[Finding]:
        weekdays = np.array([close.date.weekday() < 5 for close in self.closes])[:, None]
        for at, member in self._where(((self.open > 0) | ((self.open == 0) & weekdays)) & ~self.fresh):
            close, security = self.closes[at], self.members[member]
            mark, standing = close.marks.get(security), close.standings.get(security)
            if not (mark and mark.basis != "adjusted") and not (
                standing and (standing.suspended or standing.insolvent)
            ):
                dated = self.pricing.panel.dated(security, close.date)
                doubt = "though {} traded" if self.open[at, member] else "and no calendar says that {} was shut"
                text = f"has no close, {doubt.format(self._exchange(at, member))}; its last is of {dated}"
                yield self._finding(at, member, "missing_price", text)

    def shut(self) -> Iterator[Finding]:
        for at, member in self._where((self.open < 0) & self.fresh):
            text = f"has a close, though {self._exchange(at, member)} was shut; it is used"
            yield self._finding(at, member, "shut_day", text)

    def unchanged(self) -> Iterator[Finding]:
        """Reported on the day that a run of equal closes reaches the limit, and not again."""
        panel, count = self.pricing.panel, self.rules.unchanged_days
        same = self._cells(panel.closes, self.rows) == self._cells(panel.closes, np.maximum(self.rows - count + 1, 0))
        for at, member in self._where(same & self.fresh):
            row, column, run = int(self.rows[at]), int(self.columns[member]), 0
            price = panel.closes[row, column]
            while row and run <= count and panel.closes[row, column] == price:
                run, row = run + 1, int(panel.sources[row - 1, column])
            if run == count and not self._is_set_aside(at, member):
                yield self._finding(at, member, "unchanged_price", f"has had the same close {count} times running")

    def jumps(self) -> Iterator[Finding]:
        panel = self.pricing.panel
        was = self._cells(panel.closes, np.array([panel.row(close.date) for close in self.previous]))
        now, limit = self._cells(panel.closes, self.rows), float(self.rules.jump) * 0.99
        doubtful = np.abs(now - was) > was * limit
        doubtful[:, self.relisted] = True
        place = {security: member for member, security in enumerate(self.members)}
        for at, (before, close) in enumerate(zip(self.previous, self.closes, strict=True)):
            if close.steps or before.marks:
                acted = (each.security for each in close.steps if each.cause not in DIVIDENDS)
                for each in close.steps:
                    if each.adjusted_price and (member := place.get(each.security or 0)) is not None:
                        expected = float(each.adjusted_price) * 10**panel.decimals
                        doubtful[at, member] |= abs(now.item(at, member) - expected) > expected * limit
                doubtful[at, [place[each] for each in (*acted, *before.marks) if each in place]] = True
        for at, member in self._where(doubtful & (was > 0)):
            if not self._is_set_aside(at, member) and (finding := self._jump(at, member)):
                yield finding

    def rates(self) -> Iterator[Finding]:
        fx = self.pricing.fx
        quoted = {whole(listing.currency) for listing in self.listings}
        needed = quoted | {
            each.currency or self.rulebook.currency for each in self.rulebook.published_variants.values()
        }
        needed.add(self.rulebook.currency)
        for currency in sorted(needed - {DOLLAR}) if len(needed) > 1 else ():
            for before, close in zip(self.previous, self.closes, strict=True):
                # No rates are fixed at weekends.
                expected = step(close.date + DAY, -1 - self.rules.fx_age_days, lambda day: day.weekday() < 5)
                if (dated := fx.dated(currency, close.date)) and dated < expected:
                    yield Finding(date=close.date, kind="stale_fx", text=f"{currency} has no rate since {dated}")
                elif fx.dated(currency, before.date):
                    move = fx.dollars(currency, close.date) / fx.dollars(currency, before.date) - 1
                    if abs(move) > self.rules.fx_jump:
                        yield Finding(date=close.date, kind="fx_jump", text=f"{currency} moved by {move:+.1%}")

    def forwards(self) -> Iterator[Finding]:
        """A hedge is valued between spot and forward, so the two must be of one day."""
        fx, variants = self.pricing.fx, self.rulebook.published_variants
        hedged = {name: each.currency or self.rulebook.currency for name, each in variants.items() if each.hedged}
        for close in self.closes if hedged else ():
            hedges = [(own, close.figures[name].hedge) for name, own in hedged.items()]
            used = {each for own, hedge in hedges if hedge and hedge.forwards for each in (own, *hedge.forwards)}
            for currency in sorted(used):
                if (dated := fx.dated(currency, close.date, "forward_1m")) != fx.dated(currency, close.date):
                    text = f"{currency} has no forward rate since {dated}"
                    yield Finding(date=close.date, kind="stale_fx", text=text)

    def _jump(self, at: int, member: int) -> Finding | None:
        pricing, security = self.pricing, self.members[member]
        since, dated = (pricing.panel.dated(security, close.date) for close in (self.previous[at], self.closes[at]))
        if since is None or dated is None or since == dated:
            return None
        found = unexplained(pricing, self.rules, security, since, dated)
        return self._finding(at, member, *found) if found else None

    def _exchange(self, at: int, member: int) -> str:
        return self.pricing.securities.on(self.members[member], self.closes[at].date).exchange

    def _is_set_aside(self, at: int, member: int) -> bool:
        close, security = self.closes[at], self.members[member]
        mark, standing = close.marks.get(security), close.standings.get(security)
        return bool((mark and mark.basis == "frozen") or (standing and standing.suspended))

    def _cells(self, matrix: "NDArray[np.integer]", rows: NDArray[np.int64]) -> "NDArray[np.integer]":
        cells = matrix[rows]
        return cells if len(self.columns) == matrix.shape[1] else cells.take(self.columns, 1)

    def _where(self, cells: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
        return (divmod(int(cell), len(self.members)) for cell in np.flatnonzero(cells))

    def _finding(self, at: int, member: int, kind: FindingKind, text: str) -> Finding:
        day, security = self.closes[at].date, self.members[member]
        return Finding(
            date=day, kind=kind, security=security, text=f"{self.pricing.securities.ticker(security, day)} {text}"
        )


def _repeats(setting: Setting, closes: Sequence[Close], actions: Sequence[Action]) -> Iterator[Finding]:
    """An action with the same terms as another a few days before."""
    applied: dict[str | None, date] = {each.reference: close.date for close in closes for each in close.steps}
    seen: dict[tuple[object, ...], Action] = {}
    for action in sorted((each for each in actions if each.ex_date), key=lambda each: each.order) if applied else ():
        ratio = carried(action.new / action.held) if action.new and action.held else None
        terms = (action.security, action.kind, ratio, action.amount, action.other, action.shares, action.weight)
        earlier, seen[terms] = seen.get(terms), action
        if (
            earlier
            and action.reference in applied
            and (action.day - earlier.day).days <= setting.rulebook.checks.repeat_days
        ):
            text = named(action, setting.pricing.securities)
            text += f" has the same terms as that of {earlier.day}: entered twice?"
            yield Finding(date=applied[action.reference], kind="repeated_action", security=action.security, text=text)

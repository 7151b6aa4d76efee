"""The holdings while a calculation runs: index shares, their factors and marks, and what has changed."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, carried, rounded, trimmed
from domain.calculation.close import Checkpoint, Factors, HoldingStatus, Mark
from domain.calculation.composition import Composition
from domain.calculation.kernel import Integers, as_whole
from domain.corporate_actions.terms import Action, ShareCounts
from domain.market.securities import SecurityId
from domain.methodology.calculation_rules import CalculationRules

# Whole shares × a float of 2 decimals × a cap factor of 16 is exact in 18.
INDEX_SHARE_DECIMALS = 18


def outstanding(factors: Factors, on_record: Decimal | None) -> Decimal | None:
    """A company's shares outstanding: those of its holding, unless these are only the part that the index holds.

    A composition that gives shares alone may mean either. Under half of the count `on_record` is taken for a part.
    """
    if on_record is None or on_record <= 0:
        return factors.shares
    if factors.shares is None or factors.presumed:
        return on_record
    return on_record if factors == Factors(factors.shares) and 2 * factors.shares < on_record else factors.shares


def _issued(target: Factors, counts: ShareCounts, new: Decimal, held: Decimal) -> Decimal | None:
    shares = outstanding(target, counts.issued and counts.issued * held / new)
    return shares and shares * new / held


class Portfolio:
    def __init__(self, rules: CalculationRules, start: Checkpoint | None) -> None:
        self.rules = rules
        self.shares: dict[SecurityId, Decimal] = dict(start.holdings) if start else {}
        self.factors: dict[SecurityId, Factors] = dict(start.factors) if start else {}
        self.marks: dict[SecurityId, Mark] = dict(start.close.marks) if start else {}
        self.standings: dict[SecurityId, HoldingStatus] = dict(start.close.standings) if start else {}
        self.composed = start.close.composed if start else date.min
        self.changed: set[SecurityId] = set()
        self.recomposed = False
        # Counts changes to the shares, so that a valuation knows when its sums are out of date.
        self.revision = 0
        # For the valuation: whose shares have changed since it last looked (None: anyone's).
        self.resized: set[SecurityId] | None = None
        # The shares as integers, in their order, while they are as a composition of whole shares gave them.
        self.counts: Integers | None = None

    def factors_of(self, security: SecurityId) -> Factors:
        return self.factors.get(security) or Factors(self.shares[security])

    def is_frozen(self, security: SecurityId) -> bool:
        return security in self.marks and self.marks[security].basis == "frozen"

    def compose(self, composition: Composition, by_weight: dict[SecurityId, Decimal]) -> None:
        """`by_weight` holds the index shares for a composition that gives weights."""
        counts = composition.shares or by_weight
        self.shares, self.factors, self.counts, self.resized = {}, {}, None, None
        decimals = self.rules.decimals
        if self.rules.index_shares == "one":
            self.shares = dict.fromkeys(counts, ONE)
        elif by_weight and self.rules.index_shares == "free_float":
            for security, count in counts.items():
                self.hold_weight(security, count)
        elif composition.free_floats or composition.cap_factors:
            for security, count in counts.items():
                free_float = rounded(composition.free_floats.get(security, ONE), decimals.free_float)
                cap_factor = rounded(composition.cap_factors.get(security, ONE), decimals.cap_factor)
                self.hold(security, Factors(count, free_float.normalize(), cap_factor.normalize()))
            for security in composition.uncounted:
                if security in self.shares and self.rules.index_shares == "free_float":
                    self.hold_uncounted(security, self.shares[security])
        elif (whole := as_whole(counts.values())) is not None:
            self.shares, self.counts = counts.copy(), whole
        else:
            self.shares = {security: trimmed(count, decimals.shares) for security, count in counts.items()}
        standings, self.standings = self.standings, {}
        for security in sorted(each for each in standings if each in counts):
            standing = standings[security]
            self.stand(security, standing if composition.partial else HoldingStatus(suspended=standing.suspended))
        self.composed, self.recomposed = composition.date, True
        self.revision += 1

    def become(self, other: Checkpoint) -> bool:
        """Takes all that the checkpoint holds. False if that changes nothing."""
        self.composed = other.close.composed
        tables = other.holdings, other.factors, other.close.marks, other.close.standings
        if tables == (self.shares, self.factors, self.marks, self.standings):
            return False
        self.shares, self.factors = dict(other.holdings), dict(other.factors)
        self.marks, self.standings = dict(other.close.marks), dict(other.close.standings)
        self.counts, self.resized, self.recomposed = None, None, True
        self.revision += 1
        return True

    def hold(self, security: SecurityId, factors: Factors, index_shares: Decimal | None = None) -> None:
        """Sets a holding to the product of its factors, or to `index_shares` where those were made to fit."""
        assert factors.shares is not None
        decimals = self.rules.decimals.shares
        if self.rules.index_shares == "one":
            return self._set(security, ONE, None)
        if self.rules.index_shares == "assigned":
            product = index_shares or factors.shares * factors.free_float * factors.cap_factor
            return self._set(security, trimmed(product, decimals), None)
        shares = trimmed(factors.shares, decimals)
        product = trimmed(index_shares or shares * factors.free_float * factors.cap_factor, INDEX_SHARE_DECIMALS)
        kept = replace(factors, shares=shares)
        return self._set(security, product, None if kept == Factors(product) else kept)

    def hold_weight(self, security: SecurityId, index_shares: Decimal) -> None:
        """Sets the index shares and leaves the count of shares outstanding alone: the cap factor takes the change."""
        if self.rules.index_shares != "free_float":
            return self.hold(security, Factors(index_shares))
        old = self.factors_of(security) if security in self.shares else Factors(None)
        if not old.shares:
            return self.hold_uncounted(security, index_shares)
        cap_factor = rounded(index_shares / (old.shares * old.free_float), self.rules.decimals.cap_factor)
        return self.hold(security, replace(old, cap_factor=cap_factor))

    def hold_uncounted(self, security: SecurityId, index_shares: Decimal) -> None:
        """With no count of shares outstanding, so that a share change leaves it alone."""
        self._set(security, trimmed(index_shares, self.rules.decimals.shares), Factors(None))

    def scale(self, security: SecurityId, new: Decimal, held: Decimal) -> None:
        old = self.factors_of(security)
        if old.shares is None:
            return self.hold_weight(security, self.shares[security] * new / held)
        return self.hold(security, replace(old, shares=old.shares * new / held))

    def admit(self, security: SecurityId, factors: Factors, counts: ShareCounts | None) -> None:
        """A newcomer joins with the product of `factors`, and is booked with its own count where that is known."""
        self.hold(security, replace(factors, presumed=counts is not None))
        self.book(security, counts)

    def book(self, security: SecurityId, counts: ShareCounts | None) -> None:
        """Takes the company's own count and float, if known. The cap factor keeps the index shares as they are."""
        if counts and counts.shares and self.rules.index_shares == "free_float":
            free_float = rounded(counts.free_float or ONE, self.rules.decimals.free_float).normalize() or ONE
            self._refit(security, Factors(counts.shares, free_float))

    def receive(self, action: Action) -> None:
        """The holders of the action's security get shares of `other`: a spun-off company, or their acquirer."""
        security, (new, held), counts = action.other, action.ratio, action.counts
        assert security is not None
        given, gained = self.factors_of(action.security), self.shares[action.security] * new / held
        is_merger, passed = action.child is None, given.shares and given.shares * new / held
        if security not in self.shares:
            # What a parent hands out may be the whole child. What an acquirer pays is never the whole acquirer.
            if passed is None or (is_merger and counts):
                self.hold_weight(security, gained)
                return self.book(security, counts)
            return self.admit(security, Factors(passed, given.free_float, given.cap_factor), counts)
        own, total = self.factors_of(security), self.shares[security] + gained
        issued = passed if counts is None else _issued(given, counts, new, held)
        if not is_merger or own.shares is None or issued is None:
            return self.hold_weight(security, total)
        if counts and counts.shares and self.outstanding(security, counts.shares - issued) != own.shares:
            self.hold_weight(security, total)
            return self.book(security, counts)
        shares = own.shares + issued
        free_float = carried(total / (shares * own.cap_factor))
        return self.hold(security, replace(own, shares=shares, free_float=free_float), total)

    def issue(self, merger: Action, taken_up: bool) -> None:
        """A member pays for a company with new shares, of which the index gets none for a holding of its own.

        If they are `taken_up`, the holding grows in step with the count. Otherwise the cap factor absorbs them.
        """
        security, counts = merger.acquirer, merger.counts
        if security is None or security not in self.shares or not (counts and counts.issued):
            return
        before = self.outstanding(security, counts.shares and counts.shares - counts.issued)
        if before is not None and before > 0:
            self._recount(security, before, before + counts.issued, counts, taken_up)

    def change_shares(self, notice: Action) -> None:
        """The holding grows or shrinks in step with the company's count. With none to go by, it stays as it is."""
        security, counts, shares = notice.security, notice.counts, notice.shares
        assert shares is not None
        before = self.outstanding(security, counts.shares) if counts else None
        recounted = before is not None or self.rules.index_shares == "free_float"
        if counts and recounted:
            self._recount(security, before or shares, shares, counts, taken_up=before not in (None, shares))
            if self.rules.index_shares != "free_float":
                return
        if (factors := self.factors_of(security)).shares is not None:
            factors = replace(factors, shares=shares, dated=notice.announced or notice.ex_date, presumed=False)
            self.hold(security, factors, self.shares[security] if counts and recounted else None)

    def outstanding(self, security: SecurityId, on_record: Decimal | None) -> Decimal | None:
        """The count that a change is measured against: the holding's, if that is the company's, or else `on_record`."""
        if self.rules.index_shares != "free_float":
            return on_record
        return outstanding(self.factors_of(security), on_record)

    def _recount(
        self, security: SecurityId, before: Decimal, after: Decimal, counts: ShareCounts, taken_up: bool
    ) -> None:
        if self.rules.index_shares != "free_float":
            return self.scale(security, after, before) if taken_up else None
        if (old := self.factors_of(security)).shares != before or (old.presumed and counts.shares):
            self.book(security, ShareCounts(shares=before, free_float=counts.free_float))
        factors = replace(self.factors_of(security), shares=after)
        return self.hold(security, factors) if taken_up else self._refit(security, factors)

    def _refit(self, security: SecurityId, factors: Factors) -> None:
        assert factors.shares is not None
        held = self.shares[security]
        cap_factor = trimmed(held / (factors.shares * factors.free_float), self.rules.decimals.cap_factor)
        if cap_factor:
            self.hold(security, replace(factors, cap_factor=cap_factor), held)

    def remove(self, security: SecurityId) -> None:
        for table in (self.shares, self.factors, self.marks, self.standings):
            table.pop(security, None)
        self.counts = None
        self.changed.add(security)
        self.revision += 1

    def stand(self, security: SecurityId, standing: HoldingStatus) -> None:
        if standing == HoldingStatus():
            self.standings.pop(security, None)
        else:
            self.standings[security] = standing

    def _set(self, security: SecurityId, index_shares: Decimal, factors: Factors | None) -> None:
        if self.shares.get(security) == index_shares and self.factors.get(security) == factors:
            return
        self.shares[security] = index_shares
        self.counts = None
        if self.resized is not None:
            self.resized.add(security)
        if factors:
            self.factors[security] = factors
        else:
            self.factors.pop(security, None)
        self.changed.add(security)
        self.revision += 1

"""Dividends, their tax, and their later correction or cancellation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from operator import itemgetter

from domain.arithmetic import ONE, ZERO, carried, plain
from domain.calculation.close import Close, Step
from domain.calculation.transition import Parts, Points, Setting, Transition
from domain.corporate_actions.kinds import CASH_DIVIDENDS, DIVIDENDS, ORDINARY_DIVIDENDS, REVISIONS, SPECIAL_DIVIDENDS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.market.calendars import DAY
from domain.market.securities import SecurityId

# A model's attributes take several times as long to read as its dictionary.
_terms = itemgetter("security", "reference", "kind", "amount", "currency", "treatment", "franked", "conduit")
_RELISTED = ("", "")


@dataclass(frozen=True, slots=True)
class Payment:
    """A dividend as the index took it, with any corrections since."""

    step: Step
    amount: Decimal
    divisors: dict[str, Decimal]


class Payments:
    """Remembers the dividends that some action goes on to revise."""

    def __init__(self, actions: Iterable[Action]) -> None:
        self._revises = {action.reference: action.original_ex_date for action in actions if action.kind in REVISIONS}
        self._days = set(self._revises.values())
        self._paid: dict[tuple[SecurityId | None, date | None], dict[str | None, Payment]] = {}

    def note(self, close: Close) -> None:
        for step in close.steps if self._days else ():
            if step.cause in DIVIDENDS and step.ex_date in self._days and step.amount is not None:
                divisors = {name: figure.divisor for name, figure in close.figures.items()}
                payments = self._paid.setdefault((step.security, step.ex_date), {})
                payments[step.reference] = Payment(step, step.amount, divisors)
            elif step.cause in REVISIONS and step.amount is not None:
                payments = self._paid.get((step.security, self._revises.get(step.reference or "")), {})
                if payment := payments.get(step.revises):
                    payments[step.revises] = replace(payment, amount=payment.amount + step.amount)

    def of(self, action: Action, steps: list[Step]) -> list[Payment]:
        """`steps` are those since the last close. A dividend among them has no divisors yet."""
        key = (action.security, action.original_ex_date)
        found = dict(self._paid.get(key, {}))
        for step in (each for each in steps if each.amount is not None):
            if step.cause in DIVIDENDS and (step.security, step.ex_date) == key:
                found[step.reference] = Payment(step, step.amount or ZERO, {})
            elif step.revises and (payment := found.get(step.revises)):
                found[step.revises] = replace(payment, amount=payment.amount + (step.amount or ZERO))
        return list(found.values())


def pay_all(transition: Transition, actions: list[Action]) -> None:
    """Takes dividends of one ex-date. Nearly all are plain, and for those this is `pay` with all else left out."""
    setting, day, before, prices = transition.setting, actions[0].day, transition.before, transition.prices
    held, marks, panel = setting.portfolio.shares, setting.portfolio.marks, setting.pricing.panel
    row, rate, into = panel.row(before), setting.pricing.fx.rate, setting.valuation.currency
    homes, taxed, changes = setting.pricing.homes, "net" in setting.series, transition.changes
    last, tax, by_divisor, by_points = None, None, Parts(), Parts()
    for action in actions:
        security, reference, kind, amount, paid_in, treatment, franked, conduit = _terms(action.__dict__)
        if (shares := held.get(security)) is None:
            continue
        price, (currency, country) = panel.close_at(security, row), homes.get(security, _RELISTED)
        if country != last:
            last, tax = country, setting.withholding.rate(country, day) if taxed else None
            by_divisor, by_points = _split(setting, False, tax or ZERO)
        if (
            not (currency and amount and kind in ORDINARY_DIVIDENDS and amount < price)
            or (paid_in and paid_in != currency)
            or treatment == "no_effect"
            or (taxed and (tax is None or franked or conduit))
            or security in prices
            or security in marks
        ):
            pay(transition, action)
            continue
        prices[security] = left = price - amount
        left, cash = carried(left), shares * amount
        adjusted = None if left == price else left
        step = Step(kind, security, reference, day, "apply", price, adjusted, shares, None, amount, currency, tax)
        transition.steps.append(step)
        transition.touched.add(security)
        for series, part in by_points:
            transition.points.append(Points(step, series, cash * part, currency))
        if by_divisor:
            cash *= rate(currency, into, before)
            for series, part in by_divisor:
                changes[series].append((step, cash * part))


def pay(transition: Transition, action: Action) -> None:
    setting, portfolio, security, kind = transition.setting, transition.portfolio, action.security, action.kind
    if (shares := portfolio.shares.get(security)) is None or (portfolio.marks and portfolio.is_frozen(security)):
        return
    price, amount, securities = transition.price(security), action.amount, setting.pricing.securities
    day, treatment = action.ex_date or action.day, action.treatment
    step = Step(kind, security, action.reference, day, treatment or "apply", carried(price), None, shares)
    transition.steps.append(step)
    transition.touched.add(security)
    if treatment == "no_effect":
        return
    listing = securities.on(security, day)
    currency = transition.currency(security) if security in securities.relisted else listing.currency
    paid_in = action.currency or listing.currency
    if amount and paid_in == currency and amount < price:
        adjusted = price - amount
    elif amount is None and kind in CASH_DIVIDENDS and portfolio.rules.dividends.unknown_amount == "refuse":
        raise ImpossibleTerms(action, securities, "its amount is missing")
    else:
        adjusted, amount = setting.pricing.adjusted(action, price, currency, transition.before), amount or ZERO
        if kind not in CASH_DIVIDENDS:
            amount, paid_in = carried(price - adjusted), currency
    transition.prices[security], step.amount, step.currency = adjusted, amount, paid_in
    if (adjusted := carried(adjusted)) != step.price:
        step.adjusted_price = adjusted
    special = kind in SPECIAL_DIVIDENDS
    if "net" in setting.series or (special and portfolio.rules.dividends.special_in_price == "net"):
        rate = None if action.franked or action.conduit else setting.withholding.rate(listing.country, day)
        step.tax = _tax(transition, action, listing.country) if rate is None else rate
    _distribute(transition, step, shares * amount, paid_in, special)


def tax_stock_dividend(transition: Transition, action: Action, step: Step) -> Decimal:
    """Returns the ΔM of the net series alone, when it reinvests by divisor."""
    setting = transition.setting
    if not action.amount or "net" not in setting.series:
        return ZERO
    assert step.shares is not None
    country = setting.pricing.securities.on(action.security, action.day).country
    step.amount, step.tax = _on_present_shares(transition, action), _tax(transition, action, country)
    step.currency = action.currency or setting.pricing.currency(action.security, action.day)
    tax = step.shares * step.amount * step.tax
    if "net" in setting.by_points:
        transition.points.append(Points(step, "net", -tax, step.currency))
        return ZERO
    return tax * transition.rate(step.currency)


def _on_present_shares(transition: Transition, action: Action) -> Decimal:
    """A stock dividend's amount is per share after a split of its day, also where that split is applied after it."""
    amount = action.amount or ZERO
    for each in transition.pricing.between(action.security, action.day - DAY, action.day):
        later_split = each.traits.new_replace_held and each.order > action.order
        if later_split and transition.portfolio.rules.index_shares != "one":
            amount = carried(amount * each.ratio[0] / each.ratio[1])
    return amount


def revise(transition: Transition, action: Action, payments: Payments) -> None:
    """Applies the difference in points, with the shares and divisor of the ex-date. No past level changes."""
    setting = transition.setting
    country = setting.pricing.securities.on(action.security, action.day).country
    correction = action.kind == "dividend_correction"
    if correction and not action.treatment and country not in setting.rulebook.calculation.dividends.corrected_in:
        return
    if not (candidates := payments.of(action, transition.steps)):
        return
    if len(candidates) > 1:
        candidates = [
            each
            for each in candidates
            if (each.step.cause in ORDINARY_DIVIDENDS if correction else each.amount == action.amount)
        ]
    if len(candidates) != 1:
        cause = f"several dividends went ex on {action.original_ex_date}, and it is not clear which is meant"
        raise ImpossibleTerms(action, setting.pricing.securities, cause)
    payment, paid = candidates[0], candidates[0].step
    assert paid.shares is not None
    assert paid.currency is not None
    if correction:
        difference = (action.amount or ZERO) - payment.amount
    elif (difference := -(payment.amount if action.amount is None else action.amount)) < -payment.amount:
        raise ImpossibleTerms(action, setting.pricing.securities, f"only {plain(payment.amount)} a share was paid")
    step = Step(action.kind, action.security, action.reference, action.ex_date, "apply", shares=paid.shares)
    step.amount, step.currency, step.tax, step.revises = difference, paid.currency, paid.tax, paid.reference
    transition.record(step)
    special = paid.cause in SPECIAL_DIVIDENDS
    if not payment.divisors:
        # No close has had the dividend yet, so the difference goes the way that it went.
        rate = setting.pricing.fx.rate(paid.currency, transition.currency(action.security), transition.before)
        transition.prices[action.security] -= difference * rate
        _distribute(transition, step, paid.shares * difference, paid.currency, special)
        return
    for series, part in _parts(setting, special, paid.tax or ZERO).items():
        divisor = payment.divisors.get("price" if series in setting.by_points else series)
        if part and difference and divisor:
            transition.points.append(Points(step, series, paid.shares * difference * part, paid.currency, divisor))


def _tax(transition: Transition, action: Action, country: str) -> Decimal:
    taxed = ONE - (action.franked or ZERO) - (action.conduit or ZERO)
    rate = transition.setting.withholding.rate(country, action.day) if taxed else ZERO
    if rate is None:
        cause = f"there is no withholding rate for {country} on that day"
        raise ImpossibleTerms(action, transition.pricing.securities, cause)
    return rate * taxed


def _parts(setting: Setting, special: bool, tax: Decimal) -> dict[str, Decimal]:
    """How much of a dividend each series takes. One by points gets the price series' part through that series."""
    in_price = ZERO
    if special:
        in_price = ONE - tax if setting.rulebook.calculation.dividends.special_in_price == "net" else ONE
    parts = {"price": in_price, "gross": ONE, "net": ONE - tax}
    return {
        series: parts[series] - in_price if series in setting.by_points else parts[series] for series in setting.series
    }


def _split(setting: Setting, special: bool, tax: Decimal) -> tuple[Parts, Parts]:
    """The parts that go by divisor, as changes of value, and those that go by points."""
    if (found := setting.dividend_parts.get((special, tax))) is None:
        parts = _parts(setting, special, tax)
        shares = {series: parts["price" if series in setting.by_points else series] for series in parts}
        found = setting.dividend_parts[special, tax] = (
            [(series, -part) for series, part in shares.items() if part],
            [(series, parts[series]) for series in setting.by_points if parts[series]],
        )
    return found


def _distribute(transition: Transition, step: Step, cash: Decimal, currency: str, special: bool) -> None:
    if not cash:
        return
    setting = transition.setting
    by_divisor, by_points = _split(setting, special, step.tax or ZERO)
    for series, part in by_points:
        transition.points.append(Points(step, series, cash * part, currency))
    if by_divisor:
        cash *= setting.pricing.fx.rate(currency, setting.rulebook.currency, transition.before)
        for series, part in by_divisor:
            transition.changes[series].append((step, cash * part))

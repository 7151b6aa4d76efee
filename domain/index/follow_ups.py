"""What the rule book raises for the committee after a live close: triggered cuts, follow-ups, long suspensions."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from domain.arithmetic import rounded
from domain.backtest.run import cut_of
from domain.calculation.close import Step
from domain.calculation.constituents import constituents, weights_of
from domain.calculation.engine import Calculation
from domain.corporate_actions.terms import Action
from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance import notice
from domain.index.context import IndexContext
from domain.index.proposing import submit
from domain.index.review_data import ReviewData
from domain.market.calendars import DAY, step
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import ProposalKind
from domain.review.result import ReviewLine
from domain.review.run import run_review
from domain.review.schedule import ReviewDates
from domain.review.triggers import breaches

# Trading days for the committee to decide in, before the notice period must begin.
_TIME_TO_DECIDE = 2
_WEIGHT_DECIMALS = 6


def raise_follow_ups(context: IndexContext, calculation: Calculation) -> None:
    index, rulebook = context.index, calculation.setting.rulebook
    assert index.checkpoint is not None
    close = index.checkpoint.close
    if rulebook.review and rulebook.review.triggers:
        for security, weight in breaches(rulebook, _weights(calculation)).items():
            if not _is_in_hand(context, security):
                # One cut is raised for each composition, so that a declined one stays declined.
                cut = cut_of(security, weight, _last_set(context, security), _first_day(context, "triggered_cut"))
                _suggest(
                    context, c.ActionChange(action=cut, procedure="triggered_cut"), "its weight has passed the trigger"
                )
    for security, standing in close.standings.items():
        if (
            standing.suspended
            and _suspended_days(context, security, standing.suspended) >= rulebook.calculation.long_suspension_days
        ):
            removal = _own(context, f"suspended-{security}-{standing.suspended}", security, "deletion")
            _suggest(context, removal, f"it has been suspended since {standing.suspended}")
    for each in close.steps if rulebook.calculation.follow_ups else ():
        for change, reason in _follow_ups(context, calculation, each):
            _suggest(context, change, reason)


def _follow_ups(context: IndexContext, calculation: Calculation, done: Step) -> Iterator[tuple[c.Change, str]]:
    if done.security is None or done.reference is None or done.ex_date is None:
        return
    wanted, held, review_data = (
        calculation.setting.rulebook.calculation.follow_ups,
        context.index.holdings,
        ReviewData(context),
    )
    key, ticker, other = f"follow-up-{done.reference}", context.ticker(done.security), done.other
    outsider = other is not None and other not in held
    if done.cause == "takeover_bid" and "cut_takeover_target" in wanted and done.security in held:
        half = rounded(_weights(calculation)[done.security] / 2, _WEIGHT_DECIMALS)
        if half:
            yield _own(context, key, done.security, "weight_change", half), f"{ticker} is the target of a takeover bid"
    elif done.cause == "merger" and "keep_acquirer" in wanted and outsider and other is not None:
        if review_data.qualifies(other, done.ex_date):
            yield (
                _own(context, key, other, "addition", _weight_of(calculation, done)),
                f"it took over {ticker}, and qualifies",
            )
    elif done.cause == "spin_off" and "keep_largest_after_spin_off" in wanted and outsider and other is not None:
        if review_data.qualifies(other, done.ex_date):
            assert done.price is not None
            part = 1 - (done.adjusted_price or done.price) / done.price
            if part > Decimal("0.5") and done.security in held:
                yield (
                    _own(context, key, done.security, "replacement", other=other),
                    f"it is now larger than its parent, {ticker}",
                )
            elif weight := rounded(_weight_of(calculation, done) * part, _WEIGHT_DECIMALS):
                yield _own(context, key, other, "addition", weight), f"it was spun off by {ticker}, and qualifies"
    elif done.cause in ("bankruptcy", "delisting") and "replace_leaver" in wanted and done.security not in held:
        if (successor := _best_outsider(context, review_data)) is None:
            matter, course = f"{ticker} has left the index", "No outsider qualifies: leave its weight with the others."
            yield c.Referral(key=key, matter=matter, course=course), "the rule book asks for a replacement"
        else:
            addition = _own(context, key, successor.security, "addition", _weight_of(calculation, done))
            yield addition, "; ".join((f"it replaces {ticker}", *successor.flags))


def _best_outsider(context: IndexContext, review_data: ReviewData) -> ReviewLine | None:
    """The outsider to which a review held today would give the most weight."""
    day = context.index.last_close
    assert day is not None
    days = dict.fromkeys(("selection", "weighting", "announcement", "implementation", "effective"), day)
    try:
        lines = run_review(review_data.review_inputs(ReviewDates(review=f"{day:%Y-%m}", kind="full", **days))).lines
    except Refusal:
        return None
    outsiders = [line for line in lines if line.selected and line.security not in context.index.holdings]
    return min(outsiders, key=lambda line: (-line.weight, context.ticker(line.security)), default=None)


def _weights(calculation: Calculation) -> dict[SecurityId, Decimal]:
    setting = calculation.setting
    return weights_of(constituents(setting.pricing, calculation.checkpoint, setting.rulebook.currency))


def _weight_of(calculation: Calculation, done: Step) -> Decimal:
    """About the weight that the step's security had before it."""
    setting, close = calculation.setting, calculation.checkpoint.close
    assert done.security is not None
    rate = setting.pricing.fx.rate(
        setting.pricing.currency(done.security, close.date), setting.rulebook.currency, close.date
    )
    value = (done.price or 0) * (done.shares or 0) * rate
    total = close.value if done.security in setting.portfolio.shares else close.value + value
    return min(max(rounded(value / total, _WEIGHT_DECIMALS), Decimal("0.000001")), Decimal("0.99"))


def _own(
    context: IndexContext,
    reference: str,
    security: SecurityId,
    kind: str,
    weight: Decimal | None = None,
    other: SecurityId | None = None,
) -> c.ActionChange:
    day = _first_day(context, "interim_change")
    return c.ActionChange(
        action=Action(reference=reference, security=security, kind=kind, ex_date=day, weight=weight, other=other)
    )


def _first_day(context: IndexContext, kind: ProposalKind) -> date:
    decided = step(context.today, _TIME_TO_DECIDE, context.is_calculation_day)
    earliest = notice.earliest(context, context.index.rulebook.governance.procedure(kind), decided) or decided + DAY
    return step(earliest - DAY, 1, context.is_calculation_day)


def _is_in_hand(context: IndexContext, security: SecurityId) -> bool:
    changes = (proposal.change for proposal in context.index.proposals.values())
    return any(each.kind == "triggered_cut" and security in each.securities for each in changes)


def _last_set(context: IndexContext, security: SecurityId) -> date:
    """When the security's weight was last set, by a composition or a cut."""
    assert context.index.checkpoint is not None
    cuts = [
        each.day
        for each in context.history.actions.values()
        if each.security == security and each.traits.holdings == "reweigh"
    ]
    return max([context.index.checkpoint.close.composed, *cuts])


def _suspended_days(context: IndexContext, security: SecurityId, since: date) -> int:
    last, calendars = context.index.last_close or since, context.calendars()
    exchange = context.securities().on(security, last).exchange
    known = calendars.status(exchange, last) is not None
    return len(calendars.sessions(exchange, since, last)) if known else (last - since).days * 5 // 7


def _suggest(context: IndexContext, change: c.Change, reason: str) -> None:
    if change.subject not in context.index.raised:
        submit(context.by_rule(reason), change, suggestion=True)

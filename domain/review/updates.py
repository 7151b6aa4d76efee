"""The counts and floats with which constituents come out of a review that leaves their index shares alone."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from domain.arithmetic import ONE, rounded
from domain.calculation.close import Factors
from domain.calculation.portfolio import outstanding
from domain.market.securities import SecurityId
from domain.review.candidates import Candidate
from domain.review.figures import Figures
from domain.review.inputs import ReviewInputs
from domain.review.wording import amount, percent, some


def factors_kept(
    candidates: Sequence[Candidate], holdings: Mapping[SecurityId, Decimal], figures: Figures, inputs: ReviewInputs
) -> tuple[dict[SecurityId, Factors], list[str]]:
    """Those that are not simply the universe's: it lacks them, or its count is too far off to be absorbed.

    A large change moves the weight, on the day that its notice gives. A cap factor that took it in would undo that.
    The second value is the warnings.
    """
    rules = inputs.rulebook.calculation
    if rules.index_shares != "free_float" or inputs.factors is None:
        return {}, []
    booked, kept, withheld = inputs.factors(figures.day), {}, []
    composed = max((each.date for each in inputs.compositions if each.date < figures.day), default=figures.day)
    for candidate in (each for each in candidates if each.security in holdings):
        security = candidate.security
        old = booked.get(security) or Factors(holdings[security])
        if old.shares is None:
            continue
        shares, free_float = figures.number("shares", security), figures.float_factor(security)
        if shares and rules.follows_share_changes and abs(shares / old.shares - 1) >= rules.share_changes.threshold:
            on_record = shares if old.presumed else figures.research.register.on(security, composed)
            if outstanding(old, on_record) == old.shares:
                candidate.flags.append(_too_large(shares, old.shares))
                withheld.append(figures.ticker(security))
                shares = None
        if not (shares and free_float):
            free_float = free_float or rounded(min(old.free_float, ONE), rules.decimals.free_float)
            kept[security] = Factors(shares or old.shares, free_float)
    warning = f"the shares of {some(sorted(withheld))} have changed too much for this review to take in"
    return kept, [f"{warning}: enter a share change where there is none"] if withheld else []


def _too_large(shares: Decimal, old: Decimal) -> str:
    change = f"{percent(abs(shares / old - 1), 2)} {'more' if shares > old else 'fewer'}"
    return (
        f"it has {amount('shares', shares, 0)} shares, {change} than the index counts: "
        "a change so large goes in by a share change notice, and not at this review"
    )

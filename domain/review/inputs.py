"""All that a review reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.calculation.close import Factors
from domain.calculation.composition import Composition
from domain.corporate_actions.terms import Action
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.review.result import CommitteeDecision, ReviewResult
from domain.review.schedule import ReviewDates

Price = Callable[[SecurityId, date], Decimal | None]


@dataclass(frozen=True, kw_only=True)
class ReviewInputs:
    """`market` and `actions` may run past the dates; nothing after the date in question is read.

    `price` is the latest close on or before a day, adjusted for actions since, in the listing's currency.
    `holdings` are the index shares with which a day's close was calculated, and `factors` what they are the product of.
    `parent` is what the parent of a subset index selected; with None, that selection is made here.
    `parent_rulebook` is what it selected by; with None, that is taken to be this index's own.
    Of two decisions about one security, the later stands.
    """

    rulebook: RuleBook
    dates: ReviewDates
    market: Market
    actions: Sequence[Action] = ()
    price: Price
    holdings: Callable[[date], Mapping[SecurityId, Decimal]]
    factors: Callable[[date], Mapping[SecurityId, Factors]] | None = None
    compositions: Sequence[Composition] = ()
    past: Sequence[ReviewResult] = ()
    decisions: Sequence[CommitteeDecision] = ()
    parent: frozenset[SecurityId] | None = None
    parent_rulebook: RuleBook | None = None

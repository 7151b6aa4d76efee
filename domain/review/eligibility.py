"""Whether an outsider would pass an index's screens between reviews."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from domain.arithmetic import exactly
from domain.corporate_actions.terms import Action
from domain.market.securities import SecurityId
from domain.market.tables import Market
from domain.methodology.rulebook import RuleBook
from domain.review.conditions import meeting
from domain.review.figures import Figures
from domain.review.history import new_listing_window
from domain.review.inputs import Price
from domain.review.research import Research
from domain.review.screening import ended
from domain.review.screens import Candidacy, Screens


@exactly
def qualifies(
    rulebook: RuleBook, market: Market, actions: Sequence[Action], price: Price, security: SecurityId, day: date
) -> bool:
    """A listing too young for the last review is held to the limits for new listings. Until a spun-off company
    has a close, the indicative price in its notice serves."""
    if rulebook.review is None:
        return False

    def priced(each: SecurityId, on: date) -> Decimal | None:
        close, spin_off = price(each, on), research.spin_offs.get(each)
        return spin_off.amount if close is None and spin_off and on == day else close

    exchanges = frozenset((market.securities.on(security, day).exchange,))
    research: Research = Research(rulebook, market, actions, priced, only=[security], exchanges=exchanges, day=day)
    figures = Figures(research, day)
    if security not in figures.row_dates or ended(figures, security):
        return False
    window = new_listing_window(figures, day.replace(day=1))
    first = figures.first_traded(security)
    if not first and security in research.spin_offs and price(security, day) is None:
        first = day
    standing: Candidacy = "new_listing" if window and first and first > window[0] else "newcomer"
    if Screens(rulebook.review.screens).misses(figures, security, standing):
        return False
    subset = rulebook.review.subset
    return bool(meeting(subset.where if subset else None, figures, [security]))

"""The pro-forma and the coming corporate actions."""

from collections.abc import Iterator
from dataclasses import replace

from domain.arithmetic import ZERO
from domain.calculation.composition import Composition
from domain.calculation.constituents import Constituent, constituents
from domain.calculation.engine import Calculation
from domain.calculation.preview import known_on
from domain.corporate_actions.wording import currency_of, terms_of
from domain.market.calendars import DAY
from index_admin.exports.outlook import PublishedOutlook
from index_admin.exports.sheet import Sheet, short, weight
from index_admin.queries.constituents import constituents_of

_PROFORMA = (
    "index date implementation status security change shares price fx weight current_shares current_weight "
    "name currency exchange country isin"
)
_TERMS = ("new", "held", "amount", "shares", "weight", "franked", "conduit", "rights_price", "original_ex_date")
_ACTIONS = ("index", "date", "ex_date", "security", "name", "isin", "action", *_TERMS, "currency", "other")
_LONGEST_CLOSURE = 366 * DAY


def proforma(outlook: PublishedOutlook) -> Sheet:
    rows = [row for composition in outlook.rebalances() for row in _rebalance(outlook, composition)]
    return Sheet(_PROFORMA.split(), rows)


def actions(outlook: PublishedOutlook) -> Sheet:
    rows, securities = [], outlook.securities
    for action in outlook.coming_actions():
        listing = securities.on(action.security, action.day)
        other = None if action.other is None else securities.on(action.other, action.day)
        currency = currency_of(action, securities)
        priced = action.amount is not None or action.rights_price is not None
        rows.append(
            (
                *(outlook.row.index, outlook.day, action.ex_date, listing.ticker, listing.name, listing.isin),
                *(action.kind, *(getattr(action, name) for name in _TERMS)),
                *(currency if priced else None, other and other.ticker),
                outlook.rulebooks.on(action.day).calculation.treatments.of(action),
                action.reference,
                terms_of(action, securities),
            )
        )
    return Sheet((*_ACTIONS, "treatment", "reference", "description"), rows)


def _rebalance(outlook: PublishedOutlook, composition: Composition) -> Iterator[tuple[object, ...]]:
    implementation = composition.date
    if composition.fixed_on:
        # A review is shown in shares as they stand at this close.
        composition = composition.model_copy(update={"date": outlook.day})
    now = {member.listing.security: member for member in constituents_of(outlook.row)}
    then = {member.listing.security: member for member in _priced(outlook, composition)}
    status = "final" if implementation == outlook.day else "indicative"
    for member in sorted((now | then).values(), key=lambda member: (member.listing.ticker, member.listing.security)):
        listing = member.listing
        old, new = now.get(listing.security), then.get(listing.security)
        yield (
            *(outlook.row.index, outlook.day, implementation, status, listing.ticker),
            "stays" if old and new else "addition" if new else "deletion",
            *(short(new.shares if new else ZERO), short(member.price), short(member.fx)),
            weight(new.weight if new else ZERO),
            *(short(old.shares if old else ZERO), weight(old.weight if old else ZERO)),
            *(listing.name, listing.currency, listing.exchange, listing.country, listing.isin),
        )


def _priced(outlook: PublishedOutlook, composition: Composition) -> list[Constituent]:
    """Just after it takes over, if no price moved but by the terms of the actions up to its date."""
    inputs = outlook.as_published(outlook.inputs(composition.date + DAY, [composition]))
    actions = [each for each in inputs.actions if each.ex_date and each.day <= composition.date]
    calculation = Calculation(
        replace(inputs, market=known_on(inputs.market, outlook.day), actions=actions, ahead=True), outlook.start
    )
    calculation.run(composition.date)
    calculation.run(calculation.next_day(composition.date + _LONGEST_CLOSURE) or composition.date)
    return constituents(calculation.setting.pricing, calculation.checkpoint, calculation.setting.rulebook.currency)

"""The constituents of a close, at the prices that it was calculated with."""

from decimal import Decimal

from domain.calculation.close import Checkpoint
from domain.calculation.constituents import Constituent, constituents
from domain.calculation.pricing import Pricing
from domain.index.events import ClosePublished, IndexCreated, OverrideRecorded, RuleBookAdopted
from domain.index.history import history_of
from domain.index.inputs import recent_market
from domain.market.calendars import Calendars
from index_admin.eventstore.log import DatabaseLog, event_at
from index_admin.eventstore.market_data import StoredMarketData
from index_admin.eventstore.sql import select
from index_admin.projections.holdings import factors_in
from index_admin.projections.models import CloseRow

_RULES = (IndexCreated.TOPIC, RuleBookAdopted.TOPIC, OverrideRecorded.TOPIC)
_HOLDINGS = 'SELECT security, index_shares, factors FROM projections_holdingrow WHERE "index" = %s AND position <= %s'
# In two parts, since with an OR the database would read every range that the index ever had.
_HELD = f"{_HOLDINGS} AND superseded IS NULL UNION ALL {_HOLDINGS} AND superseded > %s"


def constituents_of(row: CloseRow) -> list[Constituent]:
    event, log = event_at(row.position), DatabaseLog(row.inputs)
    assert isinstance(event.fact, ClosePublished)
    held = select(_HELD, row.index, row.position, row.index, row.position, row.position)
    checkpoint = Checkpoint(
        event.fact.close,
        {security: Decimal(shares) for security, shares, _ in held},
        {security: factors_in(factors) for security, _, factors in held if factors},
    )
    events = log.events(event.originator_id, topics=_RULES)
    created = events[0].fact
    assert isinstance(created, IndexCreated)
    history = history_of(events)
    rulebook, members = history.rulebooks.on(row.date), checkpoint.holdings.keys()
    priced = members - checkpoint.close.marks.keys()
    market = recent_market(
        StoredMarketData(log, created.data, Calendars),
        history.overrides.values(),
        rulebook,
        priced,
        (row.date, row.date),
        priced != members,
        reach=4,
    )
    return constituents(Pricing(rulebook, market, (), members), checkpoint, rulebook.currency)

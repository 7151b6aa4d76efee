"""A calculation's inputs, as the log gives them at one position."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from domain.calculation.close import Checkpoint, checkpoint_of
from domain.calculation.composition import Composition
from domain.calculation.engine import Calculation, Inputs
from domain.calculation.overrides import overridden_actions, overridden_market
from domain.corporate_actions.kinds import REVISIONS
from domain.corporate_actions.terms import LONGEST_WAIT, Action
from domain.governance.changes import Override
from domain.index.aggregate import Index
from domain.index.context import IndexContext
from domain.index.history import History
from domain.index.ports import MarketData
from domain.market.calendars import DAY
from domain.market.currencies import DOLLAR, whole
from domain.market.securities import SecurityId
from domain.market.tables import Market, empty
from domain.methodology.rulebook import RuleBook


def whole_market(data: MarketData, overrides: Collection[Override], universe: bool = False) -> Market:
    market = Market(
        data.securities(),
        data.calendars(),
        data.table("prices"),
        data.table("fx"),
        data.table("withholding"),
        data.table("universe") if universe else empty("universe"),
        data.rate_sources,
    )
    return overridden_market(market, overrides)


def recent_market(
    data: MarketData,
    overrides: Collection[Override],
    rulebook: RuleBook,
    securities: Collection[SecurityId],
    days: tuple[date, date],
    all_rates: bool = False,
    reach: int | None = None,
) -> Market:
    """Enough of the data to price `securities` from the first of `days` to the second.

    It starts `reach` days earlier, or far enough back for the checks, and further where a close is older than that.
    """
    first, last = days
    master, reach = data.securities(), reach or 2 * rulebook.checks.unchanged_days + 10
    variants = rulebook.published_variants.values()
    quoted = {whole(listing.currency) for security in securities for listing in master.history(security)}
    currencies = quoted | {rulebook.currency, *(variant.currency or DOLLAR for variant in variants)}
    if all_rates or any(variant.hedged for variant in variants):
        fx = data.table("fx", until=last)
    elif currencies == {DOLLAR}:
        fx = empty("fx")
    else:
        fx = data.reaching_back("fx", currencies - {DOLLAR}, first, last, reach)
    prices = data.reaching_back("prices", securities, first, last, reach)
    market = Market(master, data.calendars(), prices, fx, data.table("withholding"), fx_sources=data.rate_sources)
    return overridden_market(market, [each for each in overrides if each.target != "figure" and each.day <= last])


def for_next_closes(context: IndexContext, through: date) -> Inputs:
    index, data = context.index, context.data
    return from_open_state(data, index, through) or from_history(data, context.history, index.checkpoint, through)


def from_history(data: MarketData, history: History, start: Checkpoint | None, through: date) -> Inputs:
    """For any run of closes: from the base date, or from a checkpoint."""
    overrides = list(history.overrides.values())
    actions = overridden_actions(history.actions.values(), overrides)
    compositions = list(history.compositions.values())
    if start is None:
        return Inputs(history.rulebooks, whole_market(data, overrides), compositions, actions)
    closed = start.close.date
    compositions = [each for each in compositions if closed <= each.date < through]
    since = min([closed, *(each.fixed_on for each in compositions if each.fixed_on)])
    coming = (each for each in actions if closed < each.day <= through or (each.other and since < each.day <= closed))
    wanted = _priced(start, compositions, coming)
    implied = (day for day, first in history.implied_realignments.items() if first <= closed <= day < through)
    realignments = {day: _implied_realignment(data, history, day) for day in implied}
    realignments |= {day: each for day, each in history.realignments.items() if closed <= day < through}
    wanted.update(*(right.holdings for right in realignments.values()))
    # Old actions matter only to a price that may still be carried over them, and to later revisions of dividends.
    carried, recent = wanted - (start.holdings.keys() - start.close.marks.keys()), closed - LONGEST_WAIT
    actions = [each for each in actions if each.day > recent or each.security in carried or each.kind in REVISIONS]
    rulebook = history.rulebooks.on(through)
    days = (min([since, *_rights_while_waiting(actions, closed)]), through)
    market = recent_market(data, overrides, rulebook, wanted, days, all_rates=True)
    revised = [each.original_ex_date for each in actions if each.original_ex_date and each.day > closed]
    earlier = [close for close in history.closes(min(revised)) if close.date <= closed] if revised else []
    return Inputs(history.rulebooks, market, compositions, actions, earlier, realignments=realignments)


def from_open_state(data: MarketData, index: Index, through: date) -> Inputs | None:
    """For the closes after the last one, at a cost that does not grow with the index's age.

    None when something ahead reaches into the past: a newcomer's earlier actions, or a dividend that is revised.
    """
    if index.checkpoint is None or index.declined_on == index.last_close:
        return None
    closed, overrides = index.checkpoint.close.date, list(index.overrides.values())
    ahead = [action for action in index.actions.values() if not action.ex_date or closed < action.day <= through]
    if any(closed <= day < through for day in index.compositions if day > index.rulebooks.first.base_date):
        return None
    if any(not each.ex_date or each.dated_by_rule or each.joiner or each.kind in REVISIONS for each in ahead):
        return None
    foreign = (
        any(each.currency not in (None, DOLLAR) for each in ahead) or index.rulebooks.on(through) is not index.rulebook
    )
    wanted = index.checkpoint.holdings.keys()
    market = recent_market(data, overrides, index.rulebook, wanted, (closed, through), foreign)
    return Inputs(index.rulebooks, market, [], overridden_actions(index.actions.values(), overrides))


def _implied_realignment(data: MarketData, history: History, day: date) -> Checkpoint:
    """What a restatement that was declined in the first stored format leaves: that close, had it been restated."""
    since = history.implied_realignments[day]
    for earlier, first in sorted(history.implied_realignments.items(), reverse=True):
        if earlier < day and (start := history.checkpoint_before(since)) and first <= start.close.date <= earlier:
            since = first
    start, published = history.checkpoint_before(since), history.checkpoint_on(day)
    inputs = from_history(data, replace(history, realignments={}, implied_realignments={}), start, day)
    right = checkpoint_of(Calculation(inputs, start).run(day), start)
    assert right is not None
    assert published is not None
    return replace(right, close=replace(right.close, composed=published.close.composed))


def _rights_while_waiting(actions: Collection[Action], closed: date) -> list[date]:
    """The eves of rights issues that a waiting share change must follow, if their price shows them taken up."""
    waiting = {
        each.security
        for each in actions
        if (each.dated_by_rule or not each.ex_date) and each.day > closed - LONGEST_WAIT
    }
    rights = (
        (each for each in actions if each.security in waiting and each.traits.count == "if_taken_up") if waiting else ()
    )
    return [each.day - DAY for each in rights if each.day > closed - LONGEST_WAIT]


def _priced(start: Checkpoint, compositions: Iterable[Composition], actions: Iterable[Action]) -> set[SecurityId]:
    wanted = set(start.holdings)
    for composition in compositions:
        wanted.update(composition.members)
    for action in actions:
        wanted.update(action.securities)
    return wanted

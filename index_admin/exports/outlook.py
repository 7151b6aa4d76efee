"""The outlook from one publication of a close, at one position of the log."""

from dataclasses import replace
from functools import cached_property

import polars as pl

from domain.calculation.engine import Inputs
from domain.governance.changes import Restatement
from domain.index import news
from domain.index.aggregate import fold
from domain.index.context import IndexContext
from domain.index.events import IndexCreated, OverrideRecorded
from domain.index.history import history_of
from domain.index.inputs import recent_market
from domain.index.outlook import Outlook
from domain.market.tables import TableKind, key_of
from index_admin.projections.models import CloseRow
from index_admin.usecases.work import Work


class PublishedOutlook(Outlook):
    """`position` lies between the publication of `row` and that of the next close. Nothing is ever committed."""

    _work: Work

    def __init__(self, row: CloseRow, position: int, earlier: "PublishedOutlook | None" = None) -> None:
        """An `earlier` one saves folding the stream from its start, and is used up."""
        self.row, self._work = row, Work(known_at=position)
        if earlier:
            index = earlier.context.index
            fold(index, self._work.events(index.id, after=earlier._work.position))
        context = IndexContext(self._work, index) if earlier else IndexContext.open(self._work, row.index)
        super().__init__(context, restated=row.restatement is not None)

    @cached_property
    def awaits_restatement(self) -> bool:
        """Whether there may be a correction that has not been decided, and so is not for clients yet."""
        return bool(self.context.index.open_changes(Restatement) or news.about_published_days(self.context))

    def as_published(self, inputs: Inputs) -> Inputs:
        """With the prices and rates that the close was published with. Only newcomers' data may be later."""
        if not self.awaits_restatement:
            return inputs
        held, market = list(self.start.holdings), inputs.market
        events = self._work.at(self.row.inputs).events(
            self.context.index.id, topics=(IndexCreated.TOPIC, OverrideRecorded.TOPIC)
        )
        priced = self.start.holdings.keys() - self.start.close.marks.keys()
        then = recent_market(
            self.context.data.as_known_at(self.row.inputs),
            history_of(events).overrides.values(),
            self.rulebooks.on(self.day),
            priced,
            (self.day, self.day),
            all_rates=len(priced) < len(held),
        )
        prices = _over("prices", then.prices.filter(pl.col("security").is_in(held)), market.prices)
        return replace(inputs, market=replace(market, prices=prices, fx=_over("fx", then.fx, market.fx)))


def _over(kind: TableKind, published: pl.DataFrame, latest: pl.DataFrame) -> pl.DataFrame:
    """The published rows, and the latest for each security or currency that has none."""
    key = key_of(kind)
    others = latest.join(published.select(key[1]).unique(), on=key[1], how="anti")
    return pl.concat([published, others], how="diagonal").sort(key)

"""The rule book's settings for reviews. No table's order matters, so a recorded rule book may sort its keys."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.errors import nearest
from domain.methodology.calculation_rules import Portion
from domain.methodology.date_rules import DateRule, ScheduleRules
from domain.methodology.screen_rules import Condition, FigureName, Screen
from domain.methodology.weighting_rules import WeightingRules
from domain.values import Value


class FreeFloatRules(Value):
    block_above: Decimal = Field(Decimal("0.05"), ge=0, lt=1)
    if_missing: Portion | None = None


class Strikes(Value):
    """Screens that are judged over reviews in a row."""

    screens: tuple[str, ...] = Field(min_length=1)
    to_leave: int = Field(2, ge=1, le=8)
    passes_to_return: int = Field(2, ge=1, le=8)


class NewListings(Value):
    """A listing is new at the first review by whose `traded_by` date it was trading."""

    traded_by: DateRule
    within_count: bool = False


class ShareClassChoice(Value):
    by: FigureName = "free_float_value"
    margin: Decimal = Field(Decimal(0), ge=0, le=100)


class ListingChoice(Value):
    prefer: tuple[Condition, ...] = ()
    then_by: FigureName = "adtv_3m"


class Reserve(Value):
    """Who is offered to the committee when too few qualify: those that fail only `screen`, and meet `where`."""

    fewer_than: int = Field(ge=1)
    screen: str
    where: Condition | None = None


class SelectionRules(Value):
    rank_by: FigureName = "free_float_value"
    count: int | None = Field(None, ge=1)
    members_rank: int | None = Field(None, ge=1)
    coverage: Portion | None = None
    members_coverage: Portion | None = None
    reserve: Reserve | None = None

    @model_validator(mode="after")
    def _buffers_widen(self) -> Self:
        if self.count and self.coverage:
            raise ValueError("select by count or by coverage, not both")
        for buffer, line in (("members_rank", "count"), ("members_coverage", "coverage")):
            wide, narrow = getattr(self, buffer), getattr(self, line)
            if wide and (not narrow or wide < narrow):
                raise ValueError(f"{buffer} needs a {line} that is no greater")
        return self


class Subset(Value):
    """The part of another selection that meets `where`. `parent` is the code of the index that makes it.

    With `own_rules`, the screens and the selection that differ from the parent's narrow it further.
    """

    parent: str | None = Field(None, min_length=1, max_length=60)
    where: Condition | None = None
    own_rules: bool = True


class StaleAfter(Value):
    """The calendar days after which a close or an FX rate, and a universe row, are flagged."""

    price_days: int = Field(10, ge=0, le=36500)
    figure_days: int = Field(190, ge=0, le=36500)


class Trigger(Value):
    above: Portion | None = None
    at_least: Portion | None = None
    cut_to: Portion

    @model_validator(mode="after")
    def _cuts(self) -> Self:
        line = self.above or self.at_least
        if not line or (self.above and self.at_least):
            raise ValueError("give above or at_least, and not both")
        if self.cut_to >= line:
            raise ValueError("cut_to must be under the weight that sets the trigger off")
        return self


class ReviewRules(Value):
    schedule: ScheduleRules
    listing_countries: dict[str, Annotated[str, Field(pattern=r"^[A-Z]{2}$")]] = {}
    free_float: FreeFloatRules = FreeFloatRules()
    stand_ins: dict[str, FigureName] = {}
    stale_after: StaleAfter = StaleAfter()
    screens: dict[str, Screen] = {}
    strikes: Strikes | None = None
    new_listings: NewListings | None = None
    share_class: ShareClassChoice | None = None
    listing: ListingChoice | None = None
    selection: SelectionRules = SelectionRules()
    subset: Subset | None = None
    weighting: WeightingRules = WeightingRules()
    triggers: dict[str, Trigger] = {}

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        named = [("strikes.screens", name) for name in (self.strikes.screens if self.strikes else ())]
        if self.selection.reserve:
            named.append(("selection.reserve.screen", self.selection.reserve.screen))
        for key, name in named:
            if name not in self.screens:
                raise ValueError(f'{key} names "{name}", which is not a screen{nearest(name, self.screens)}')
        eased = any(screen.new_listings for screen in self.screens.values())
        if (eased or self.schedule.months.new_listings) and not self.new_listings:
            raise ValueError("new_listings.traded_by must say which listings are new")
        ranks, count = self.weighting.ranks, self.selection.count
        if ranks and count != len(ranks):
            raise ValueError(f"weighting.ranks has {len(ranks)} weights, so selection.count must be {len(ranks)}")
        return self

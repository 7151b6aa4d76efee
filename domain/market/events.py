"""What is recorded in a data set's stream."""

from datetime import date
from typing import Literal, get_args

from domain.events import Fact
from domain.market.calendars import CalendarSpan, DayStatus
from domain.market.securities import Listing, SecurityId
from domain.values import Value

SetKind = Literal["securities", "calendars", "prices", "fx", "withholding", "universe", "actions"]
SET_KINDS: tuple[SetKind, ...] = get_args(SetKind)
# These hold security ids, which mean something only with the set of securities that gave them out.
KEYED_BY_SECURITY: tuple[SetKind, ...] = ("prices", "universe", "actions")


class DataSets(Value):
    """The name of each set that an index reads."""

    securities: str
    calendars: str
    prices: str
    fx: str
    withholding: str
    universe: str
    actions: str

    def stream(self, kind: SetKind) -> str:
        return f"{kind}:{getattr(self, kind)}"

    @property
    def streams(self) -> list[str]:
        return [self.stream(kind) for kind in SET_KINDS]


class DataFact(Fact):
    @property
    def touches(self) -> date | None:
        """The first day whose close it could change."""
        return None


class SetOpened(DataFact):
    TOPIC = "data.set_opened"
    securities_set: str | None = None


class FileReceived(DataFact):
    """The file as it came, by the hash of its bytes, and how it was read."""

    TOPIC = "data.file_received"
    kind: str
    name: str
    digest: str
    source: str = ""
    reading: dict[str, str] = {}


class ListingsRecorded(DataFact):
    """`corrects_from` is set where a security's currency, exchange or country is not what was on record."""

    TOPIC = "data.listings_recorded"
    COMPACT = True
    listings: tuple[Listing, ...]
    corrects_from: date | None = None

    @property
    def touches(self) -> date | None:
        return self.corrects_from

    @property
    def securities(self) -> tuple[SecurityId, ...]:
        return tuple(listing.security for listing in self.listings)


class CalendarRecorded(DataFact):
    TOPIC = "data.calendar_recorded"
    span: CalendarSpan

    @property
    def effective(self) -> date:
        return self.span.last


class DaysDeclared(DataFact):
    """A user's own closures and trading days, which go before the recorded calendar."""

    TOPIC = "data.days_declared"
    exchange: str
    days: dict[date, DayStatus]
    # The release of the calendar library that they were adopted from, if they were.
    library: str = ""

    @property
    def touches(self) -> date:
        return min(self.days)

    @property
    def effective(self) -> date:
        return min(self.days)


class BatchRecorded(DataFact):
    """Rows from `first` to `last`, kept as a blob under the hash of their content."""

    TOPIC = "data.batch_recorded"
    digest: str
    rows: int
    corrections: int = 0
    first: date
    last: date
    source: str = ""
    original: str | None = None

    @property
    def touches(self) -> date:
        return self.first

    @property
    def effective(self) -> date:
        return self.last


class SourcesRanked(DataFact):
    """The most trusted first. A source that is not named comes after them all."""

    TOPIC = "data.sources_ranked"
    sources: tuple[str, ...]

    @property
    def touches(self) -> date:
        return date.min

    @property
    def effective(self) -> date:
        """It holds for every date, so it is filed under one that any search from a date on will find."""
        return date.max


class SourcesDisagreed(DataFact):
    TOPIC = "data.sources_disagreed"
    source: str
    other_source: str
    rows: int
    first: date
    examples: tuple[str, ...]

    @property
    def effective(self) -> date:
        return self.first

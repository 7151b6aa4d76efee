"""What one reader may see of one index, as of a date and as known at a position of the log."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeVar

from django.db.models import Model, QuerySet

from domain.errors import NotFound
from domain.index.aggregate import stream_of
from index_admin.eventstore.models import EventRecord
from index_admin.queries.disclosure import launch_position
from index_admin.queries.filters import given

_Row = TypeVar("_Row", bound=Model)


@dataclass(frozen=True)
class IndexScope:
    """A door makes one for each request, and the queries leave out what lies beyond it. `person` is an actor's id."""

    code: str
    staff: bool
    person: str
    as_of: date | None = None
    position: int | None = None

    @property
    def last_day(self) -> date:
        return self.as_of or date.max

    @cached_property
    def first_position(self) -> int:
        """Where the index begins for this reader: at its creation, or for a client at its launch."""
        if not self.staff:
            return launch_position(self.code)
        return EventRecord.objects.values_list("position", flat=True).get(stream=stream_of(self.code), version=1)

    def check_position(self, position: int | None) -> None:
        """What a draft went through is not for its clients."""
        if position is not None and not self.staff and position < self.first_position:
            raise NotFound(f'there was no index "{self.code}" then')

    def rows(self, model: type[_Row]) -> QuerySet[_Row]:
        """The index's rows of a read model that had been recorded by the position."""
        return given(model._default_manager.filter(index=self.code), position__lte=self.position)

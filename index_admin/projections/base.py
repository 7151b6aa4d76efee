"""What the projectors share."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django.db import models

from domain.events import Event
from domain.index.events import IndexCreated
from domain.market.events import SetOpened
from domain.market.securities import SecurityMaster
from index_admin import database
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog, event_at
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import Known

SUPERSEDED, DATE = 2, 3


class Stream:
    """A stream, and the securities that its events name, as they were known at each event."""

    def __init__(self, name: str) -> None:
        self.name = name
        kind, _, rest = name.partition(":")
        self.code = rest if kind == "index" else ""
        self._masters: dict[int, SecurityMaster] = {}

    @cached_property
    def securities_stream(self) -> str:
        if self.name.startswith("securities:"):
            return self.name
        first = event_at(EventRecord.objects.values_list("position", flat=True).get(stream=self.name, version=1)).fact
        if isinstance(first, IndexCreated):
            return first.data.stream("securities")
        return f"securities:{first.securities_set}" if isinstance(first, SetOpened) else ""

    @cached_property
    def _changes(self) -> list[int]:
        return sorted(EventRecord.objects.filter(stream=self.securities_stream).values_list("position", flat=True))

    def securities(self, event: Event) -> SecurityMaster:
        count = bisect_right(self._changes, event.position)
        if count not in self._masters:
            self._masters = {count: data_sets.securities(DatabaseLog(event.position), self.securities_stream)}
        return self._masters[count]


class Rows:
    """Rows of one table, gathered to be inserted together."""

    def __init__(self, model: type[models.Model], fields: str) -> None:
        self.model, self.fields = model, fields.split()
        self.gathered: list[Any] = []
        self.add: Callable[[Sequence[Any]], None] = self.gathered.append

    def flush(self) -> None:
        database.insert(self.model, self.fields, self.gathered)
        self.gathered.clear()


class KnownRows(Rows):
    """An index's rows that can be superseded. Each is a list: index, position, superseded, a date, and the rest."""

    def __init__(self, stream: Stream, model: type[Known], fields: str) -> None:
        super().__init__(model, f"index position superseded {fields}")
        self._stream = stream

    def standing(self) -> models.QuerySet[Any]:
        """Those in the table that are not superseded."""
        return self.model._default_manager.filter(index=self._stream.code, superseded=None)

    def supersede(self, first: date, position: int) -> None:
        self.standing().filter(date__gte=first).update(superseded=position)
        for row in self.gathered:
            if row[DATE] >= first and row[SUPERSEDED] is None:
                row[SUPERSEDED] = position


class Projector:
    """Applies one stream's events to the `MODELS`, whose rows it finds again by `KEY`."""

    MODELS: ClassVar[tuple[type[models.Model], ...]]
    KEY: ClassVar[str] = "index"

    def __init__(self, stream: Stream) -> None:
        self.stream, self.code = stream, stream.code

    def apply(self, event: Event) -> None:
        raise NotImplementedError

    @property
    def tables(self) -> list[Rows]:
        return [rows for rows in vars(self).values() if isinstance(rows, Rows)]

    def flush(self) -> None:
        for rows in self.tables:
            rows.flush()

    def clear(self) -> None:
        for model in self.MODELS:
            model._default_manager.filter(
                **{self.KEY: self.stream.name if self.KEY == "stream" else self.code}
            ).delete()

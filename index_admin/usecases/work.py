"""The unit of work: reads the log at one position, gathers events, and commits them all or none."""

import random
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from domain.errors import Conflict, Refusal
from domain.events import PENDING, Event, Fact
from domain.governance.events import TextErased
from domain.index.aggregate import Index, fold, stream_of
from domain.index.context import IndexContext, Progress, no_progress
from domain.index.events import ClosePublished
from domain.market.calendars import Calendars
from domain.market.events import CalendarRecorded, DataSets
from domain.people import INSTALLATION, Actor
from index_admin import clock
from index_admin.calendar_library import span_for
from index_admin.eventstore import blob_parts, data_sets, repository
from index_admin.eventstore.log import DatabaseLog, Log, Tip, has_grown, last_recorded, selected
from index_admin.eventstore.models import Blob, Text
from index_admin.eventstore.recorder import lock_log
from index_admin.eventstore.texts import new_text
from index_admin.projections import runner
from index_admin.usecases import write_guard

if TYPE_CHECKING:
    from index_admin.eventstore.market_data import StoredMarketData

_T = TypeVar("_T")
REASON_LIMIT = 2000
TEXT_LIMIT = 100_000
_ATTEMPTS = 4
_QUICK_SECONDS = 2
# The lists of batches that every index over one market asks for.
_recent = data_sets.Memo(20_000, lambda events: len(events) + 20)


# Is given the events as stored, and what the use case returned.
_Rider = Callable[[list[Event], Any], None]
_rider: ContextVar[_Rider | None] = ContextVar("rider", default=None)
_gives_way = ContextVar("gives_way", default=False)


@contextmanager
def within_commit(callback: _Rider | None) -> Iterator[None]:
    """Runs `callback` in the transaction of a use case's own commit, and not in those that it merely sets off."""
    token = _rider.set(callback)
    try:
        yield
    finally:
        _rider.reset(token)


@contextmanager
def giving_way() -> Iterator[None]:
    """Inside, slow work that keeps being overtaken raises `Overtaken`, and never makes other writers wait for it."""
    token = _gives_way.set(True)
    try:
        yield
    finally:
        _gives_way.reset(token)


def wake(streams: list[str]) -> None:
    with within_commit(None):
        import_string(settings.ON_COMMIT)(streams)


class Overtaken(Conflict):
    """A stream that this work read has grown since."""


class Work:
    """Also a `Log`, in which the events gathered so far follow the stored ones."""

    def __init__(self, actor: Actor = INSTALLATION, reason: str = "", known_at: int | None = None) -> None:
        self.actor, self.reason, self.now = actor, self.checked_reason(reason), clock.now()
        # Who answers for what this writes to data sets: the actor, and then any who have confirmed it.
        self.backers = [actor]
        # Set where the actor writes as a set's steward, and so has no say in the index that it goes through.
        self.as_steward = False
        self._stored = DatabaseLog(known_at)
        self.position = self._stored.position
        self.gathered: list[Event] = []
        self._by_stream: dict[str, list[Event]] = {}
        self._tips: dict[str, Tip | None] = {}
        self._read: set[str] = set()
        self._blobs: dict[str, bytes] = {}
        self._texts: list[Text] = []
        self._calendars: dict[str, Calendars] = {}

    @staticmethod
    def checked_reason(reason: str) -> str:
        return _checked(reason, REASON_LIMIT, "reason")

    def at(self, position: int) -> Log:
        return self._stored.at(position)

    def events(
        self, stream: str, *, after: int = 0, since: date | None = None, topics: Collection[str] = ()
    ) -> list[Event]:
        self._read.add(stream)
        read = partial(self._stored.events, stream, after=after, since=since, topics=topics)
        if (tip := self._stored_tip(stream)) is None or tip.position <= after:
            stored = []
        else:
            shared = since or (topics and not stream.startswith(("index:", "actions:")))
            stored = _recent.get((tip.hash, after, since, *topics), read) if shared else read()
        return stored + selected(self._by_stream.get(stream, ()), after, since, topics)

    def tip(self, stream: str) -> Tip | None:
        self._read.add(stream)
        if gathered := self._by_stream.get(stream):
            return Tip(gathered[-1].originator_version, "", gathered[-1].position)
        return self._stored_tip(stream)

    def expect(self, streams: list[str]) -> None:
        """Looks up in one query where these streams end."""
        if unknown := [stream for stream in streams if stream not in self._tips]:
            self._tips |= dict.fromkeys(unknown) | self._stored.tips(unknown)

    def _stored_tip(self, stream: str) -> Tip | None:
        self.expect([stream])
        return self._tips[stream]

    def load_index(self, code: str) -> Index | None:
        stream = stream_of(code)
        if "\0" in code or (tip := self.tip(stream)) is None:
            return None
        index = repository.index_at(stream, tip.version) if tip.hash else fold(None, self.events(stream))
        assert index is not None
        self.expect(index.data.streams)
        return index

    def market_data(self, sets: DataSets) -> "StoredMarketData":
        # Imported here, so that a command that only changes a login does not load Polars.
        from index_admin.eventstore.market_data import StoredMarketData

        return StoredMarketData(self, sets, lambda: self.calendars(sets.stream("calendars")))

    def blob(self, digest: str) -> bytes:
        return self._blobs.get(digest) or self._stored.blob(digest)

    def bundle(self, stream: str, name: str) -> bytes | None:
        return self._stored.bundle(stream, name)

    def calendars(self, stream: str) -> Calendars:
        """Days that are not on record are fetched, and recorded with whatever comes to rest on them."""
        if stream not in self._calendars:
            self._calendars[stream] = data_sets.calendars(self, stream, span_for)
        return self._calendars[stream]

    def forget_calendars(self, stream: str) -> None:
        self._record_calendars()
        self._calendars.pop(stream, None)

    def append(self, stream: str, fact: Fact, actor: Actor | None = None, reason: str | None = None) -> Event:
        if isinstance(fact, ClosePublished):
            self._record_calendars()
        version = tip.version + 1 if (tip := self.tip(stream)) else 1
        by, why = (actor or self.actor).id, self.reason if reason is None else reason
        event = Event(stream, version, fact, by, why, self.now, PENDING + len(self.gathered))
        self.gathered.append(event)
        self._by_stream.setdefault(stream, []).append(event)
        return event

    def keep_blob(self, digest: str, content: bytes) -> None:
        self._blobs[digest] = content

    def keep_text(self, body: str, what: str) -> str:
        if not (body := _checked(body, TEXT_LIMIT, what)):
            raise Refusal(f"the {what} is empty")
        self._texts.append(text := new_text(body))
        return text.digest

    def commit(self, result: object = None) -> None:
        """Since nothing that was read has changed, the position before a close is that of its inputs."""
        if not self.gathered:
            return
        self._record_calendars()
        with transaction.atomic():
            lock_log()
            position, recorded_at = last_recorded()
            if position > self.position and has_grown(self._read, self.position):
                raise Overtaken("somebody else changed this at the same moment; try again")
            write_guard.check(self.backers, self.gathered)
            events = self._placed(position, recorded_at)
            self._store_attachments()
            repository.event_store.put(events)
            runner.project_in_transaction(events)
            self.position = events[-1].position
            if rider := _rider.get():
                rider(events, result)
            transaction.on_commit(lambda: wake(list(self._by_stream)), robust=True)
        self._take_snapshots(events)
        self.gathered = events

    def _placed(self, last: int, recorded_at: datetime | None) -> list[Event]:
        events, inputs, moment = [], last, max(now := clock.now(), recorded_at or now)
        for position, event in enumerate(self.gathered, last + 1):
            fact = event.fact
            if isinstance(fact, ClosePublished):
                fact = fact.model_copy(update={"inputs": inputs})
            else:
                inputs = position
            events.append(
                Event(event.originator_id, event.originator_version, fact, event.actor, event.reason, moment, position)
            )
        return events

    def _store_attachments(self) -> None:
        if self._blobs:
            known = set(Blob.objects.filter(digest__in=self._blobs).values_list("digest", flat=True))
            for digest in self._blobs.keys() - known:
                blob_parts.store(digest, self._blobs[digest])
        if self._texts:
            Text.objects.bulk_create(self._texts)
        if erased := [event.fact.digest for event in self.gathered if isinstance(event.fact, TextErased)]:
            Text.objects.filter(digest__in=erased).delete()

    def _record_calendars(self) -> None:
        for stream, calendars in self._calendars.items():
            while calendars.fetched:
                self.append(stream, CalendarRecorded(span=calendars.fetched.pop(0)), INSTALLATION, "first needed")

    def _take_snapshots(self, events: list[Event]) -> None:
        for stream, gathered in self._by_stream.items():
            before, now = gathered[0].originator_version - 1, gathered[-1].originator_version
            if (
                stream.startswith("index:")
                and before // repository.SNAPSHOT_INTERVAL < now // repository.SNAPSHOT_INTERVAL
            ):
                start = repository.index_at(stream, before) if before else None
                index = fold(start, (event for event in events if event.originator_id == stream))
                assert index is not None
                repository.take_snapshot(index)


def perform(actor: Actor, reason: str, use_case: Callable[[Work], _T], *, commit: bool = True) -> _T:
    """Runs a use case and commits it, afresh if it was overtaken. Without `commit` it is a preview."""

    def attempt() -> _T:
        work = Work(actor, reason)
        result = use_case(work)
        if commit:
            work.commit(result)
        return result

    for number in range(_ATTEMPTS):
        started = time.monotonic()
        try:
            return attempt()
        except Overtaken:
            if number == _ATTEMPTS - 1 and _gives_way.get() and time.monotonic() - started > _QUICK_SECONDS:
                raise
            time.sleep(random.uniform(0, 0.01 * 2**number))
    # Slow work would never get past quick work, so at last the others wait for it.
    with transaction.atomic():
        lock_log()
        return attempt()


def on_index(
    actor: Actor,
    code: str,
    reason: str,
    use_case: Callable[[IndexContext[Work]], _T],
    *,
    commit: bool = True,
    progress: Progress = no_progress,
) -> _T:
    """Runs a use case on one index, and commits it."""
    return perform(actor, reason, lambda work: use_case(IndexContext.open(work, code, progress)), commit=commit)


def _checked(text: str, limit: int, what: str) -> str:
    if len(text) > limit:
        raise Refusal(f"the {what} has {len(text):,} characters; the limit is {limit:,}")
    if "\0" in text or (not text.isascii() and any("\ud800" <= character <= "\udfff" for character in text)):
        raise Refusal(f"the {what} holds a character that is not text")
    return text.strip()

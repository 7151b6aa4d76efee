"""How the data sets that an index reads stand. They are for its staff."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Max, QuerySet

from domain.governance import submissions
from domain.market import events as m
from domain.market.stewards import StewardGranted, StewardRevoked
from index_admin.eventstore.models import EventRecord
from index_admin.projections.models import Subscription
from index_admin.queries.access import Access
from index_admin.queries.filters import given
from index_admin.queries.scope import IndexScope

_NO_DATA = (m.SetOpened.TOPIC, StewardGranted.TOPIC, StewardRevoked.TOPIC, *submissions.TOPICS)


@dataclass(frozen=True)
class SetSummary:
    """`other_readers` counts the other indices that read it, among those that the reader may see."""

    last_recorded: datetime | None
    up_to: date | None
    disputed: bool
    other_readers: int


def summaries(access: Access, scope: IndexScope, streams: Collection[str]) -> dict[str, SetSummary]:
    records = _records(scope, streams)
    latest = dict(records.exclude(topic__in=_NO_DATA).values_list("stream").annotate(Max("recorded_at")))
    up_to = dict(records.filter(topic=m.BatchRecorded.TOPIC).values_list("stream").annotate(Max("effective")))
    disputed = set(records.filter(topic=m.SourcesDisagreed.TOPIC).values_list("stream", flat=True))
    others = access.indices().exclude(code=scope.code).values("code")
    read = list(Subscription.objects.filter(stream__in=streams, index__in=others).values_list("stream", flat=True))
    return {each: SetSummary(latest.get(each), up_to.get(each), each in disputed, read.count(each)) for each in streams}


def files_received(scope: IndexScope, streams: Collection[str]) -> QuerySet[EventRecord]:
    """The newest first."""
    return _records(scope, streams).filter(topic=m.FileReceived.TOPIC).order_by("-position")


def _records(scope: IndexScope, streams: Collection[str]) -> QuerySet[EventRecord]:
    return given(EventRecord.objects.filter(stream__in=streams), position__lte=scope.position)

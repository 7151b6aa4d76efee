"""An index's day, by itself: its dates are kept, its close is published at the cut-off, and its files are written.

An index is run when one of its streams has grown, at its cut-off, and at its midnight. Otherwise it costs nothing.
"""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import InterfaceError, OperationalError
from django.db.models import OuterRef, Subquery

from domain.errors import Conflict, Refusal
from domain.index.aggregate import Index
from domain.index.context import IndexContext
from domain.people import INSTALLATION
from index_admin import clock, database
from index_admin.eventstore.models import EventRecord
from index_admin.exports.client_files import missing_files, write_client_files
from index_admin.inbox import importing
from index_admin.projections import runner
from index_admin.projections.models import IndexRow, Subscription
from index_admin.queries import calendars
from index_admin.scheduling import cut_offs, last_runs
from index_admin.usecases import closing, daily_run
from index_admin.usecases.work import Work

_log = logging.getLogger(__name__)
_RETRY = timedelta(minutes=5)


def due() -> list[str]:
    """The indices that need a run now, the live ones first."""
    now, positions = clock.now(), _positions()
    runs = last_runs.index_runs(positions)
    return [code for code, position in positions.items() if _is_due(runs.get(code), position, now)]


def run_index(code: str) -> None:
    with database.exclusively(f"attend:{code}") as alone:
        # Read before the work, so that whatever is recorded meanwhile brings another run.
        now, position = clock.now(), _positions(code).get(code)
        if not alone or position is None or not _is_due(last_runs.index_runs([code]).get(code), position, now):
            return
        index = IndexContext.open(Work(), code).index
        if _waits_for_files(index, now):
            return
        steps = (_keep_dates, _close, _write_files, _look_at_calendars)
        errors = [error for step in steps if (error := _attempt(step, index, now))]
        until = cut_offs.next_due_time(index.rulebooks, now)
        last_runs.note_index_run(
            code, last_runs.IndexRun(position, min(until, now + _RETRY) if errors else until, "\n".join(errors))
        )
        # While it is cheap to do, and so that the health check need not.
        cut_offs.next_closes(IndexRow.objects.filter(code=code, status="live"))


def _keep_dates(index: Index, now: datetime) -> None:
    daily_run.run(index.code)


def _close(index: Index, now: datetime) -> None:
    through = cut_offs.last_day_due(index.rulebooks, now)
    if index.is_published(through) or not IndexRow.objects.filter(code=index.code, status="live").exists():
        return
    outcome = closing.close(INSTALLATION, index.code, through, "the daily close")
    for day in outcome.published:
        _log.info("%s: the close of %s is published", index.code, day, extra={"code": index.code, "day": day})
    if (held := outcome.held) and held != index.hold:
        _log.warning("%s: the close of %s is held", index.code, held.day, extra={"code": index.code, "day": held.day})


def _write_files(index: Index, now: datetime) -> None:
    if index.launched:
        runner.project(index.id)
        write_client_files(index.code)
        if missing := missing_files(index.code):
            raise Refusal(*missing)


def _look_at_calendars(index: Index, now: datetime) -> None:
    """So that Today and the health check find the answers ready."""
    for row in IndexRow.objects.filter(code=index.code).exclude(status="ceased"):
        calendars.calendar_ends([row])
        calendars.differences_of(row)


def _attempt(step: Callable[[Index, datetime], None], index: Index, now: datetime) -> str:
    try:
        step(index, now)
    except (OperationalError, InterfaceError, Conflict):
        # These pass. With no run noted, the next sweep tries again.
        raise
    except Exception as error:
        _log.exception("%s failed in its daily run", index.code, extra={"code": index.code})
        return str(error) or repr(error)
    return ""


def _is_due(run: last_runs.IndexRun | None, position: int, now: datetime) -> bool:
    return run is None or run.position != position or run.until <= now


def _waits_for_files(index: Index, now: datetime) -> bool:
    """A file that came before the cut-off counts for the close, though the watched folder has yet to take it."""
    day = cut_offs.last_day_due(index.rulebooks, now)
    if index.status != "live" or index.is_published(day):
        return False
    places = importing.waiting_since(cut_offs.cut_off(index.rulebooks, day))
    sets = Subscription.objects.filter(index__in={place.code for place in places}, stream__in=index.data.streams)
    return bool(places) and sets.exists()


def _positions(code: str | None = None) -> dict[str, int]:
    """The last event in each index's own stream or its data sets'."""
    rows, subscriptions = IndexRow.objects.order_by("-status", "code"), Subscription.objects.all()
    if code:
        rows, subscriptions = rows.filter(code=code), subscriptions.filter(index=code)
    positions = dict(rows.values_list("code", "position"))
    last = EventRecord.objects.filter(stream=OuterRef("stream")).order_by("-position").values("position")[:1]
    for reader, tip in subscriptions.annotate(tip=Subquery(last)).values_list("index", "tip"):
        if reader in positions:
            positions[reader] = max(positions[reader], tip or 0)
    return positions

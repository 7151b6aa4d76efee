"""Whether the read models hold what the log gives. Nothing here writes to the store.

The log is projected afresh into a scratch database, and every model of this app is compared with its twin there. So a
new projector, table or column is covered without being named here.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from django.db import DEFAULT_DB_ALIAS, models

from index_admin import database
from index_admin.eventstore.models import EventRecord
from index_admin.projections import runner, scratch
from index_admin.projections.models import Tracking
from index_admin.projections.tracking import release_digest

# The first of these that a row has says whose it is, and the first of those how to find it.
_OWNERS = ("code", "index", "stream")
_LABELS = {
    "date": "dated",
    "since": "dated",
    "number": "numbered",
    "person": "of the account",
    "position": "at position",
}
_MOST_NAMED, _MOST_OWNERS = 5, 50
_MEND = "`rebuild` mends it"


@dataclass
class Differences:
    """`notes` tell of wording that another release wrote otherwise."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Table:
    """One read model's rows in one database, without the ids that only tell the order of inserting."""

    def __init__(self, model: type[models.Model], alias: str, without: Collection[str] = ()) -> None:
        fields = [each for each in model._meta.concrete_fields if not each.auto_created and each.name not in without]
        self.columns = [each.attname for each in fields]
        self._rows = model._base_manager.using(alias).values_list(*self.columns)
        self._json = [at for at, each in enumerate(fields) if isinstance(each, models.JSONField)]
        self._owners = {name: self.columns.index(name) for name in _OWNERS if name in self.columns}

    def checksums(self) -> dict[str, int]:
        """For each owner, a sum that does not depend on the order of its rows. No table is held in memory."""
        sums: dict[str, int] = defaultdict(int)
        for row in self._read(self._rows):
            sums[self._owner(row)] += int.from_bytes(blake2b(repr(row).encode(), digest_size=32).digest())
        return sums

    def rows_of(self, owner: str) -> Counter[tuple[Any, ...]]:
        rows = self._rows.filter(models.Q.create([(name, owner) for name in self._owners], "OR"))
        return Counter(row for row in self._read(rows) if self._owner(row) == owner)

    def unreadable_owners(self) -> list[str]:
        """Those with a value that is not of its column's type, which SQLite allows."""
        found = []
        rows = self._rows.values_list(*self._owners).distinct() if self._owners else ()
        for owner in {next(filter(None, row), "") for row in rows}:
            try:
                self.rows_of(owner)
            except (ValueError, TypeError):
                found.append(owner)
        return found

    def _owner(self, row: tuple[Any, ...]) -> str:
        return next((str(row[at]) for at in self._owners.values() if row[at]), "")

    def _read(self, rows: Any) -> Iterator[tuple[Any, ...]]:
        for row in rows.iterator():
            if self._json:
                # PostgreSQL keeps an object's keys in an order of its own.
                row = tuple(json.dumps(v, sort_keys=True) if at in self._json else v for at, v in enumerate(row))
            yield row


def differences(progress: Callable[[str, int, int], None] = lambda *_: None) -> Differences:
    """Tables that lag are checked as far as they have come."""
    found = Differences()
    # A projection commits its position with its rows, so at any one moment they agree.
    with database.one_moment():
        tracking, streams = {row.stream: row for row in Tracking.objects.all()}, runner.streams()
        found.faults += _false_positions(tracking)
        if found.faults:
            return found
        with scratch.read_models():
            for done, stream in enumerate(streams):
                progress("Projecting", done, len(streams))
                try:
                    runner.project_from_start(stream, tracking[stream].position if stream in tracking else 0)
                except runner.Stalled as stalled:
                    return Differences([str(stalled)])
            known = {*streams, *(each.removeprefix("index:") for each in streams), ""}
            older = {row.stream.removeprefix("index:") for row in tracking.values() if row.made_by != release_digest()}
            tables = [model for model in scratch.every_model() if model is not Tracking]
            for done, model in enumerate(tables):
                progress("Comparing", done, len(tables))
                try:
                    _compare(model, known, older, found)
                except (ValueError, TypeError) as error:
                    owners = _Table(model, DEFAULT_DB_ALIAS).unreadable_owners()
                    found.faults.append(_fault(model, _listed(owners), f"a row cannot be read ({error})"))
    return found


def _false_positions(tracking: dict[str, Tracking]) -> Iterator[str]:
    held = EventRecord.objects.filter(position__in=Tracking.objects.values("position"))
    for stream, position in sorted(
        {(row.stream, row.position) for row in tracking.values() if row.position}
        - set(held.values_list("stream", "position"))
    ):
        yield (
            f"the tables of {stream.removeprefix('index:')} were made from an event {position} that its log does not "
            f"hold: events may have been removed. If `verify --head` shows that none was, {_MEND}"
        )


def _compare(model: type[models.Model], known: set[str], older: set[str], found: Differences) -> None:
    table, owners = model._meta.db_table, _differing(model)
    if owners & older and (worded := getattr(model, "WORDED", ())):
        reworded = (owners & older) - _differing(model, worded)
        if reworded:
            found.notes.append(
                f"in {table}, another release wrote the {' or '.join(worded)} of {_listed(reworded)} otherwise than "
                "this one would; `rebuild` brings that up to date, and only then can it be checked"
            )
        owners -= reworded
    for owner in sorted(owners)[:_MOST_OWNERS]:
        how = _difference(model, owner)
        if owner not in known and "removed" not in how and "changed" not in how:
            found.faults.append(f'{table} has rows for "{owner}", which is not in the log; {_MEND}')
        else:
            found.faults.append(_fault(model, owner, how))


def _fault(model: type[models.Model], owner: str, how: str) -> str:
    return f"{model._meta.db_table} is not what the log gives{f' for {owner}' * bool(owner)}: {how}; {_MEND}"


def _differing(model: type[models.Model], without: Collection[str] = ()) -> set[str]:
    stored, given = (_Table(model, alias, without).checksums() for alias in (DEFAULT_DB_ALIAS, scratch.ALIAS))
    return {owner for owner, _ in stored.items() ^ given.items()}


def _difference(model: type[models.Model], owner: str) -> str:
    tables = [_Table(model, alias) for alias in (DEFAULT_DB_ALIAS, scratch.ALIAS)]
    (stored, given), columns = (each.rows_of(owner) for each in tables), tables[0].columns
    label = next((name for name in _LABELS if name in columns and not model._meta.get_field(name).null), None)
    lacking, extra = (
        {str(row[columns.index(label)]) if label else "" for row in each} for each in (given - stored, stored - given)
    )
    kinds = {"changed": lacking & extra, "removed": lacking - extra, "added": extra - lacking}
    return "; ".join(
        f"rows {f'{_LABELS[label]} {_listed(which)} ' if label else ''}have been {kind}"
        for kind, which in kinds.items()
        if which
    )


def _listed(names: Collection[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(sorted(names)[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)

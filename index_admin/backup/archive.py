"""The form of a backup: a zip with a manifest and a member for each table, the same for every kind of database.

A row is a line of JSON. A binary column is given there by its length, and its bytes follow the line.
"""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, datetime, time
from typing import IO, Any, Literal

from django.apps import apps
from django.apps.registry import Apps
from django.db import connection, models
from django.db.migrations.recorder import MigrationRecorder
from pydantic import BaseModel

from index_admin.eventstore.chain import START
from index_admin.eventstore.models import EventRecord

MANIFEST = "manifest.json"
Model = type[models.Model]
Progress = Callable[[str, int, int], None]
# Projections and snapshots follow from the log, and a session is no use without the secret key.
# A job that came back from a backup would run again.
_LEFT_OUT = ("projections", "sessions", "jobs", "eventstore.snapshot")


class Table(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class Manifest(BaseModel):
    format: Literal["index-admin backup 1"] = "index-admin backup 1"
    release: str
    made_at: datetime
    events: int
    head: str
    migrations: list[str]
    tables: dict[str, Table]


def kept_models(registry: Apps = apps, also: Collection[str] = ()) -> dict[str, Model]:
    """By table. Found afresh each time, so that a table that a later release adds cannot be forgotten.

    `also` are the tables of a backup, whose release may have kept some that this one leaves out.
    """
    return {
        model._meta.db_table: model
        for model in registry.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
        if model._meta.db_table in also or {model._meta.app_label, model._meta.label_lower}.isdisjoint(_LEFT_OUT)
    }


def migrations() -> list[str]:
    labels = {model._meta.app_label for model in kept_models().values()}
    return sorted(f"{app}.{name}" for app, name in MigrationRecorder(connection).applied_migrations() if app in labels)


def chain_head() -> tuple[int, str]:
    return EventRecord.objects.order_by("-position").values_list("position", "chain").first() or (0, START)


def fields_of(model: Model) -> list["models.Field[Any, Any]"]:
    stored = (field for field in model._meta.local_concrete_fields if not isinstance(field, models.GeneratedField))
    return sorted(stored, key=lambda field: field.attname)


def member(table: str) -> str:
    return f"tables/{table}"


def encoded(row: Sequence[Any]) -> Iterator[bytes]:
    cells = [len(cell) if isinstance(cell, bytes | memoryview) else cell for cell in row]
    yield json.dumps(cells, separators=(",", ":"), default=_as_text).encode() + b"\n"
    yield from (bytes(cell) for cell in row if isinstance(cell, bytes | memoryview))


def decoded(stream: IO[bytes], model: Model) -> Iterator[list[Any]]:
    readers = [stream.read if isinstance(each, models.BinaryField) else each.to_python for each in fields_of(model)]
    while line := stream.readline():
        yield [None if cell is None else read(cell) for read, cell in zip(readers, json.loads(line), strict=True)]


def _as_text(value: object) -> str:
    # Django's own encoder would cut a time to milliseconds, and the hashes cover microseconds.
    return value.isoformat() if isinstance(value, date | time) else str(value)

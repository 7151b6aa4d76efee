"""Empty stores with real commits. Django's test databases are emptied with DELETE, which the log refuses."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import dj_database_url
import psycopg
import pytest
from django.core.cache import cache as django_cache
from django.db import connections
from django.test import override_settings

from index_admin import database

POSTGRES = os.environ.get("TEST_DATABASE_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Store:
    home: Path
    url: str = ""

    @property
    def env(self):
        """For a process of its own that uses this store."""
        own = {"INDEX_ADMIN_HOME": str(self.home), "DJANGO_SETTINGS_MODULE": "index_admin.settings"}
        return os.environ | own | ({"DATABASE_URL": self.url} if self.url else {})

    def command(self, *words):
        return [sys.executable, str(ROOT / "manage.py"), *map(str, words)]

    def spawn(self, *words):
        """Runs a command as a whole process. `tests.support.commands.run` is quicker."""
        return subprocess.run(self.command(*words), env=self.env, capture_output=True, text=True, timeout=600)


@contextmanager
def using(store):
    """Points this process at a store."""
    before = connections.settings["default"]
    own = {"NAME": store.home / "index-admin.sqlite3"}
    if store.url:
        own = {"OPTIONS": {}} | dj_database_url.parse(store.url, engine="index_admin.postgresql")
    _switch(before | own)
    try:
        with override_settings(HOME=store.home):
            yield store
    finally:
        _switch(before)


@contextmanager
def sqlite_store(home, template=None):
    """Empty, or a copy of the store in the folder `template`."""
    shutil.copytree(template or _migrated(), home)
    with using(Store(home)) as store:
        yield store


@contextmanager
def postgres_store(home):
    name = f"index_admin_test_{uuid4().hex}"
    try:
        server = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("no PostgreSQL server; name one in TEST_DATABASE_URL")
    with server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            home.mkdir()
            with using(Store(home, urlsplit(POSTGRES)._replace(path=f"/{name}").geturl())) as store:
                database.prepare()
                yield store
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@cache
def _migrated():
    home = Path(os.environ["INDEX_ADMIN_HOME"], "empty")
    home.mkdir()
    with using(Store(home)):
        database.prepare()
    return home


def _switch(settings):
    connections["default"].close()
    del connections["default"]
    connections.settings["default"] = settings
    django_cache.clear()

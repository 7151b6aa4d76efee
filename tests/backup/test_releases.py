"""A backup outlives the tables that it was made from."""

from datetime import timedelta
from uuid import uuid4

import pytest
from django.apps import apps
from django.db import DatabaseError, connection

from index_admin import database
from index_admin.accounts.models import User
from tests.backup.test_backup import contents, rewritten
from tests.integration.stored_log import FOLDER
from tests.support.commands import run, succeed
from tests.support.stores import postgres_store, sqlite_store


@pytest.fixture
def entries(any_store, settings):
    """The store of a later release, which has one more app."""
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "tests.backup.ledger"]
    database.prepare()
    return apps.get_model("ledger", "Entry").objects


def earlier_backup(folder, owner):
    """The first release's, with the ledger as its first migration made it."""

    def add_notes(members, manifest):
        members["tables/ledger_note"] = f'[7,"Minutes",true,{owner}]\n'.encode()
        manifest["tables"]["ledger_note"] = {"columns": ["id", "name", "obsolete", "owner_id"], "rows": 1}
        manifest["migrations"].append("ledger.0001_initial")

    (path := folder / "earlier.zip").write_bytes((FOLDER / "format-1.zip").read_bytes())
    path.write_bytes(rewritten(path, add_notes, checksums=True))
    return path


def test_an_earlier_backup_goes_through_the_migrations_that_came_after_it(entries, tmp_path):
    empty = contents()
    assert "is damaged" in run("restore", earlier_backup(tmp_path, owner=999)).err
    assert contents() == empty

    succeed("restore", earlier_backup(tmp_path, owner=1))
    assert list(entries.values_list("id", "title", "letters", "owner_id")) == [(7, "Minutes", len("Minutes"), 1)]
    assert entries.create(owner_id=1, title="Next").id == 8
    succeed("verify")
    with pytest.raises(DatabaseError, match="append-only"), connection.cursor() as cursor:
        cursor.execute("DELETE FROM log_event")


@pytest.mark.parametrize("any_store", ["store"], indirect=True)
def test_a_new_app_is_backed_up_without_being_listed(entries, tmp_path):
    owner = User.objects.create_user("operator")
    for number in range(25):
        details = {"text": "a\tb\\c", "list": [number, None]}
        entries.create(owner=owner, title="Minutes", details=details, key=uuid4(), took=timedelta(1, 2, 3))
    before = list(entries.order_by("id").values())
    succeed("backup", path := tmp_path / "backup.zip")
    with postgres_store(tmp_path / "moved"):
        succeed("restore", path)
        succeed("backup", second := tmp_path / "second.zip")
    with sqlite_store(tmp_path / "back"):
        succeed("restore", second)
        assert list(entries.order_by("id").values()) == before

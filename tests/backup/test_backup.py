import json
import random
import stat
from hashlib import sha256
from threading import Thread
from zipfile import ZipFile

import pytest
from django.contrib.auth import authenticate
from django.contrib.auth.models import Group, Permission
from django.db import connection, connections

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.backup import archive
from index_admin.backup.writing import back_up
from index_admin.delivery import recipients
from index_admin.eventstore.log import head
from index_admin.eventstore.models import Text
from index_admin.feed.models import RestorePoint
from index_admin.imports.options import ReadOptions
from index_admin.usecases import profiles, registers
from tests.promises.checks import projections
from tests.support.commands import run, succeed
from tests.support.office import PASSWORD
from tests.support.stores import postgres_store, sqlite_store


def contents():
    """But for the note that each restore adds of itself."""
    kept = {name: model for name, model in archive.kept_models().items() if model is not RestorePoint}
    return {name: list(model._base_manager.order_by("pk").values()) for name, model in kept.items()}


def rewritten(path, change, checksums=False):
    """A sound zip with other contents."""
    with ZipFile(path) as bundle:
        members = {name: bundle.read(name) for name in bundle.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    change(members, manifest)
    for name, table in manifest["tables"].items() if checksums else ():
        table["sha256"] = sha256(members[f"tables/{name}"]).hexdigest()
    with ZipFile(other := path.with_name("rewritten.zip"), "w") as bundle:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            bundle.writestr(name, content)
    return other.read_bytes()


@pytest.fixture
def backup(office, tmp_path):
    office.launch().close("2025-01-03", AAA="51")
    registers.receive_complaint(office.client, "TEST", "A client", "Zeile eins\nשורה שתיים")
    tokens.issue(INSTALLATION, office.users["operator"], "feed")
    profiles.save(INSTALLATION, "vendor", "prices", ReadOptions(columns={"close": "Last"}))
    recipients.add_recipient(office.operator, "TEST", "desk@example.com")
    office.users["auditor"].groups.add(group := Group.objects.create(name="readers"))
    group.permissions.add(Permission.objects.get(codename="view_user"))
    succeed("backup", path := tmp_path / "backup.zip")
    return path


def test_a_store_moves_to_postgresql_and_back_with_every_row_and_goes_on_working(office, backup, tmp_path):
    before, read_models = contents(), projections()
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    with postgres_store(tmp_path / "moved"):
        succeed("restore", backup)
        succeed("backup", second := tmp_path / "second.zip")
        assert (contents(), projections()) == (before, read_models)
        assert authenticate(username="auditor", password=PASSWORD).has_perm("accounts.view_user")
        office.hire("newcomer", "auditor")
        office.close("2025-01-06", AAA="52")
        assert office.levels()["2025-01-06"] == "1020.00"
        succeed("verify")
    with sqlite_store(tmp_path / "back"):
        succeed("restore", second)
        assert (contents(), projections()) == (before, read_models)


def test_only_what_can_be_made_again_is_left_out(store):
    left_out = set(connection.introspection.table_names()) - set(archive.kept_models())
    others = {name for name in left_out if not name.startswith("projections_")}
    jobs = {"jobs_job", "jobs_storedfile", "jobs_filepart"}
    assert others == {"django_migrations", "django_session", "log_snapshot", *jobs}


def test_a_backup_is_of_one_moment_and_holds_up_no_writer(any_store, office, tmp_path):
    def write():
        office.hire(f"hired-{len(writers)}")
        registers.receive_complaint(office.client, "TEST", "A client", "A complaint")
        connections.close_all()

    def between_tables(*_):
        writers.append(writer := Thread(target=write))
        writer.start()
        writer.join()

    office.launch()
    writers, before, position = [], contents(), head()
    back_up(path := tmp_path / "backup.zip", between_tables)
    assert head() == position + len(writers) > position
    with (postgres_store if any_store.url else sqlite_store)(tmp_path / "restored"):
        succeed("restore", path)
        assert contents() == before


def test_a_backup_replaces_no_file_and_a_restore_no_store(backup, tmp_path):
    before = backup.read_bytes(), contents()
    assert "exists already" in run("backup", backup).err
    assert "cannot be written" in run("backup", tmp_path / "no-folder" / "backup.zip").err
    assert "this store is not empty" in run("restore", backup).err
    assert (backup.read_bytes(), contents()) == before
    with sqlite_store(tmp_path / "with-a-login"):
        User.objects.create_user("administrator")
        assert "accounts_user" in run("restore", backup).err


@pytest.mark.parametrize("new_store", [sqlite_store, postgres_store])
def test_a_damaged_archive_is_refused_with_nothing_stored(new_store, backup, tmp_path):
    def edit(table, old, new):
        def change(members, manifest):
            assert old in members[f"tables/{table}"]
            members[f"tables/{table}"] = members[f"tables/{table}"].replace(old, new)

        return change

    def drop_accounts(members, manifest):
        members["tables/accounts_user"], manifest["tables"]["accounts_user"]["rows"] = b"", 0

    whole, chance = backup.read_bytes(), random.Random(8)
    with ZipFile(backup) as bundle:
        events = bundle.getinfo("tables/log_event")
    places = [events.header_offset + 100 + chance.randrange(events.compress_size - 100) for _ in range(10)]
    damaged = [
        b"",
        b"date,level\n",
        whole[: len(whole) // 2],
        *(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :] for at in places),
        rewritten(backup, lambda members, _: members.pop("tables/log_blob")),
        rewritten(backup, edit("log_text", b"Zeile", b"Ziele")),
        rewritten(backup, edit("log_event", b"TEST index", b"BEST index"), checksums=True),
        rewritten(backup, drop_accounts, checksums=True),
        rewritten(backup, lambda _, manifest: manifest.update(head="0" * 64)),
    ]
    with new_store(tmp_path / "empty"):
        empty, path = contents(), tmp_path / "damaged.zip"
        for content in damaged:
            path.write_bytes(content)
            result = run("restore", path)
            assert (result.status, "is damaged or is not a backup" in result.err) == (1, True), result.err
        path.write_bytes(rewritten(backup, lambda _, manifest: manifest["migrations"].append("eventstore.0099_later")))
        assert "restore it with that release" in run("restore", path).err
        assert contents() == empty
        succeed("restore", backup)
        assert Text.objects.count() == 2

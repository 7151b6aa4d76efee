"""What an earlier release stored opens whole, verifies, and still prints what it printed then."""

import csv
import json
import lzma
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest

from domain.events import FACTS
from index_admin.backup import archive
from tests.integration.stored_log import FOLDER
from tests.support.commands import succeed
from tests.support.stores import Store, using

RELEASES = sorted(file.stem for file in FOLDER.glob("*.json"))


def unpacked(release, folder):
    file = folder / "index-admin.sqlite3"
    file.write_bytes(lzma.decompress((FOLDER / f"{release}.sqlite3.xz").read_bytes()))
    return file


def assert_prints_what_it_did(release):
    for command, then in json.loads((FOLDER / f"{release}.json").read_text()).items():
        was, now = (csv.DictReader(each.splitlines()) for each in (then, succeed(*command.split()).out))
        # A later release may add columns.
        assert now.fieldnames[: len(was.fieldnames)] == was.fieldnames
        assert [{name: row[name] for name in was.fieldnames} for row in now] == list(was), command


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_log_opens_verifies_and_rebuilds(release, tmp_path, django_db_blocker):
    unpacked(release, tmp_path)

    with django_db_blocker.unblock(), using(Store(tmp_path)):
        for _ in ("as stored", "rebuilt"):
            assert_prints_what_it_did(release)
            succeed("rebuild")


@pytest.mark.parametrize("backup", sorted(FOLDER.glob("*.zip")), ids=lambda path: path.stem)
def test_a_released_backup_is_restored_whole(backup, any_store):
    with ZipFile(backup) as bundle:
        manifest = json.loads(bundle.read("manifest.json"))
    assert succeed("restore", backup).out.strip() == manifest["head"]
    assert_prints_what_it_did(backup.stem)
    tables = archive.kept_models()
    for name, then in manifest["tables"].items():
        assert tables[name]._base_manager.count() >= then["rows"], name


def test_the_stored_logs_hold_every_kind_of_event(tmp_path):
    topics = set()
    for release in RELEASES:
        with closing(sqlite3.connect(unpacked(release, tmp_path))) as database:
            topics.update(topic for (topic,) in database.execute("SELECT DISTINCT topic FROM log_event"))
    assert topics == set(FACTS)

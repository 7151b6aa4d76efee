"""Files that cannot be removed, files that keep failing, and large files."""

import os
from pathlib import Path

import pytest
from django.core.cache import cache
from django.db import OperationalError

from index_admin.eventstore.log import head
from index_admin.inbox import importing
from index_admin.inbox.models import ReceivedFile
from index_admin.inbox.records import refused_files
from index_admin.scheduling import tasks
from index_admin.usecases import loading
from tests.inbox.test_inbox import PRICES, set_aside
from tests.support.commands import succeed
from tests.support.stores import postgres_store

EOD = "vendor/TEST/prices/eod.csv"


class Killed(BaseException):
    """Nothing catches it, so it ends an attempt as the death of its process would."""


@pytest.fixture
def day(day, office):
    office.launch()
    return day.at("2025-01-03T18:00-05:00").run()


@pytest.fixture
def locked(monkeypatch):
    """The vendor's folder is another account's. Modes alone would not stop a test that runs as root."""

    def refusing(call):
        def refuse(path, *args, **kwargs):
            if "/inbox/vendor/" in str(path):
                raise PermissionError(13, "Permission denied")
            return call(path, *args, **kwargs)

        return refuse

    with monkeypatch.context() as patch:
        for name in ("rename", "unlink"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield patch


def sweep(day, times=1):
    """Each time in a process that remembers nothing."""
    for _ in range(times):
        cache.clear()
        day.later(30)
        tasks.run_periodic("inbox")


def failing(monkeypatch, name, error):
    real, attempts = loading.import_file, []

    def import_file(actor, code, kind, file, *args, **kwargs):
        if file == name:
            attempts.append(file)
            raise error
        return real(actor, code, kind, file, *args, **kwargs)

    monkeypatch.setattr(loading, "import_file", import_file)
    return attempts


def test_a_file_that_cannot_be_removed_is_copied_once_and_never_imported_again(any_store, office, day, locked):
    path = day.drop(EOD, PRICES)
    sweep(day)
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    corrected = head()
    sweep(day, 3)
    day.drop(EOD, PRICES)
    sweep(day, 2)
    rotated, stamp = day.drop("vendor/TEST/prices/eod.1.csv", PRICES), path.stat().st_mtime
    os.utime(rotated, (stamp, stamp))
    sweep(day, 2)
    assert head() == corrected
    assert [each.read_text() for each in (any_store.home / "received").rglob("*.csv")] == [PRICES]
    assert tasks.run_periodic("sweep")
    assert office.levels()["2025-01-03"] == "1020.00"

    locked.undo()
    assert tasks.run_periodic("inbox")
    assert not path.exists()
    assert len([*(any_store.home / "received").rglob("*.csv")]) == 1


def test_each_new_content_under_one_name_is_imported_even_if_it_goes_back(office, day, locked):
    for close in ("51", "52", "51"):
        before = head()
        day.drop(EOD, PRICES.replace("51", close))
        sweep(day)
        assert head() > before
    assert tasks.run_periodic("sweep")
    assert office.levels()["2025-01-03"] == "1010.00"


def test_a_file_that_was_removed_may_be_sent_again_to_undo_a_correction(office, day):
    day.drop(EOD, PRICES)
    sweep(day)
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    day.drop(EOD, PRICES)
    day.later(30).run()
    assert office.levels()["2025-01-03"] == "1010.00"


def test_a_restored_store_knows_what_was_taken(office, day, locked, store, settings, tmp_path):
    settings.INBOX = store.home / "inbox"
    day.drop(EOD, PRICES)
    sweep(day)
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    succeed("backup", tmp_path / "backup.zip")
    with postgres_store(tmp_path / "restored"):
        succeed("restore", tmp_path / "backup.zip")
        corrected = head()
        sweep(day)
        assert head() == corrected


def test_a_file_left_by_a_release_that_kept_no_records_is_known_from_the_log(office, day, locked):
    day.drop(EOD, PRICES)
    # The file system dates the file by the real clock.
    sweep(day.at("2099-01-01T00:00Z"))
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    ReceivedFile.objects.all().delete()
    corrected = head()
    sweep(day)
    assert head() == corrected


def test_a_crash_just_after_the_commit_does_not_bring_a_second_import(office, day, monkeypatch):
    def die_afterwards(*args, real=loading.import_file, **kwargs):
        real(*args, **kwargs)
        raise Killed

    path = day.drop(EOD, PRICES)
    with monkeypatch.context() as patch:
        patch.setattr(loading, "import_file", die_afterwards)
        with pytest.raises(Killed):
            sweep(day)
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    corrected = head()
    sweep(day)
    assert (head(), path.exists()) == (corrected, False)


def test_a_file_that_the_database_cannot_take_holds_up_no_other_and_is_given_up(any_store, day, monkeypatch):
    attempts = failing(monkeypatch, "bad.csv", OperationalError("invalid memory alloc request size"))
    day.drop("first/TEST/prices/bad.csv", PRICES)
    other = day.later(1).drop(EOD, PRICES)
    sweep(day)
    assert not other.exists()
    sweep(day, 10)
    assert len(attempts) == 5
    [(_, report)] = set_aside(any_store, "refused")
    assert "given up after 5 attempts" in report
    assert "invalid memory alloc" in report


def test_a_file_that_kills_its_process_is_given_up(day, store, monkeypatch):
    failing(monkeypatch, "bad.csv", Killed())
    day.drop("first/TEST/prices/bad.csv", PRICES)
    for _ in range(5):
        with pytest.raises(Killed):
            sweep(day)
    sweep(day)
    assert "for want of memory or time" in set_aside(store, "refused")[0][1]


def test_a_log_that_takes_no_writes_is_not_held_against_a_file(office, day, monkeypatch):
    def locked_out():
        raise OperationalError("canceling statement due to lock timeout")

    day.drop(EOD, PRICES)
    with monkeypatch.context() as patch:
        patch.setattr("index_admin.usecases.work.lock_log", locked_out)
        patch.setattr(importing, "lock_log", locked_out)
        sweep(day, 7)
    day.run()
    assert office.levels()["2025-01-03"] == "1010.00"


def test_only_its_own_corrections_wait_for_a_large_file(office, day, monkeypatch):
    monkeypatch.setattr(importing, "LARGE_BYTES", len(PRICES))
    large = day.drop("vendor/TEST/prices/history.csv", PRICES + "2025-01-03,DDD,25\n")
    correction = day.later(1).drop(EOD, PRICES.replace("51", "52"))
    other = day.drop("other/TEST/withholding/rates.csv", "country,rate\nFR,0.25\n")
    day.later(30).run()
    assert [each.exists() for each in (large, correction, other)] == [True, True, False]
    assert "2025-01-03" not in office.levels()
    assert tasks.run_periodic("large_files")
    day.run()
    assert office.levels()["2025-01-03"] == "1020.00"


def test_a_refused_file_is_reported_for_a_day_or_until_it_comes_again_mended(any_store, day):
    day.drop(EOD, PRICES.replace("30", "thirty"))
    day.drop(os.fsdecode(b"astray\xff.csv"), PRICES)
    sweep(day)
    assert {(Path(each.path).name, each.code) for each in refused_files()} == {
        ("eod.csv", "TEST"),
        ("astray\\xff.csv", ""),
    }
    day.drop(EOD, PRICES)
    sweep(day)
    assert ["SOURCE/INDEX/KIND" in each.cause for each in refused_files()] == [True]
    day.later(24 * 3600)
    assert refused_files() == []

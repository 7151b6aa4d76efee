import stat
from zipfile import ZipFile, is_zipfile

import pyrage
import pytest

from index_admin.backup import writing as backing_up
from tests.backup.test_backup import contents
from tests.support.commands import run, succeed
from tests.support.stores import postgres_store, sqlite_store


@pytest.fixture
def keys(office, tmp_path):
    """Each key's file, and its public key."""
    office.launch()
    return {path: succeed("backupkey", path).out.strip() for path in (tmp_path / "one.key", tmp_path / "two.key")}


def test_an_encrypted_backup_is_restored_with_any_of_its_keys(keys, tmp_path):
    before, path = contents(), tmp_path / "backup.zip.age"
    succeed("backup", path, *(word for public in keys.values() for word in ("--encrypt-to", public)))
    assert not is_zipfile(path)
    assert b"manifest.json" not in path.read_bytes()
    for key, new_store in zip(keys, (sqlite_store, postgres_store), strict=True):
        assert stat.S_IMODE(key.stat().st_mode) == 0o600
        with new_store(tmp_path / key.stem):
            succeed("restore", path, "--key", key)
            assert contents() == before

    pyrage.decrypt_file(
        str(path), str(tmp_path / "plain.zip"), [pyrage.x25519.Identity.from_str(key.read_text().split()[-1])]
    )
    with ZipFile(tmp_path / "plain.zip") as bundle:
        assert bundle.testzip() is None


def test_a_missing_or_wrong_key_and_a_damaged_file_are_refused_with_nothing_stored(keys, tmp_path):
    (key, public), (other, _) = keys.items()
    succeed("backup", path := tmp_path / "backup.zip.age", "--encrypt-to", public)
    succeed("backup", plain := tmp_path / "plain.zip")
    whole = path.read_bytes()
    with sqlite_store(tmp_path / "empty"):
        empty = contents()
        assert "is encrypted" in run("restore", path).err
        assert "is not encrypted" in run("restore", plain, "--key", key).err
        assert "was not encrypted for the key" in run("restore", path, "--key", other).err
        assert "is not a file of secret keys" in run("restore", path, "--key", plain).err
        for damaged in (whole[:-1], whole[:60], whole[:-500] + bytes([whole[-500] ^ 1]) + whole[-499:]):
            path.write_bytes(damaged)
            assert "is damaged" in run("restore", path, "--key", key).err
        assert contents() == empty


def test_a_backup_that_fails_leaves_no_file_and_repeats_no_secret(keys, tmp_path, monkeypatch):
    (folder := tmp_path / "backups").mkdir()
    (key, public), _ = keys.items()
    secret = key.read_text().split()[-1]
    refused = run("backup", folder / "a", "--encrypt-to", secret)
    assert (refused.status, secret in refused.err) == (1, False)
    assert "cannot be written" in run("backupkey", key).err

    def no_room(*_):
        raise OSError(28, "No space left on device")

    for module, name in ((pyrage, "encrypt_io"), (backing_up, "_write_table")):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, no_room)
            assert "No space left on device" in run("backup", folder / "a", "--encrypt-to", public).err
    assert [*folder.iterdir()] == []

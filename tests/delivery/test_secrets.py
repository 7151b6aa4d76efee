"""No secret is stored as it is: not in a table, a backup, or what an earlier release left."""

import hmac
import lzma
import sqlite3
from base64 import b64decode, b64encode
from contextlib import closing
from zipfile import ZipFile

from index_admin import database
from index_admin.api.models import Receipt
from index_admin.backup import schema
from index_admin.delivery import outbox
from index_admin.delivery.models import Delivery, Recipient
from tests.identity.people import Browser, bearer
from tests.integration.stored_log import FOLDER
from tests.support.commands import run, succeed
from tests.support.stores import Store, sqlite_store, using

SECRET = "whsec_" + b64encode(b"a secret of an earlier release..").decode()
ELSEWHERE = "the secret key of another installation"


def is_signed_with(secret, endpoint):
    ((headers, body),) = endpoint.received
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    return headers["webhook-signature"][3:] == b64encode(hmac.digest(b64decode(secret[6:]), signed, "sha256")).decode()


def test_a_backup_holds_no_secret_even_from_an_answer_kept_for_a_retry(office, endpoint, tmp_path):
    def add():
        address, key = {"address": endpoint.url + "/second"}, {"Idempotency-Key": "once"}
        return rest.post("/api/v1/indices/TEST/recipients/", address, "application/json", headers=key).json()["secret"]

    rest = bearer(succeed("token", "issue", "operator").out)
    assert add() == add() == Recipient.objects.latest("id").secret != endpoint.secret
    succeed("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as bundle:
        assert not any(b"whsec_" in bundle.read(name) for name in bundle.namelist())


def test_a_backup_restored_elsewhere_says_which_key_it_needs_and_works_with_it(
    office, announce, endpoint, tmp_path, settings, caplog
):
    app, first_key = Browser("operator").add_app().key, settings.SECRET_KEY
    announce()
    succeed("backup", tmp_path / "backup.zip")
    settings.SECRET_KEY = ELSEWHERE
    with sqlite_store(tmp_path / "elsewhere"):
        said = succeed("restore", tmp_path / "backup.zip").err
        assert f"the webhook {endpoint.url} of TEST, the second factor of operator cannot be used" in said
        assert "set INDEX_ADMIN_OLD_ENCRYPTION_KEY" in said
        assert first_key not in said
        outbox.deliver_due()
        waiting = Delivery.objects.get()
        assert (endpoint.received, waiting.status, waiting.attempts) == ([], "pending", 0)
        assert "needs the encryption key" in waiting.error
        assert "this server lacks a key" in Browser("operator", key=app).landed.html
        assert run("rekey").status == 1

        settings.OLD_ENCRYPTION_KEY = first_key
        assert succeed("rekey").err.endswith(": 3.\n")
        settings.OLD_ENCRYPTION_KEY = ""
        outbox.deliver_due()
        assert is_signed_with(endpoint.secret, endpoint)
        assert Browser("operator", key=app).is_logged_in


def test_with_a_key_of_its_own_the_secret_key_can_change(endpoint, settings):
    settings.ENCRYPTION_KEY = "a key that is only for stored secrets"
    succeed("rekey")
    settings.SECRET_KEY = ELSEWHERE
    assert Recipient.objects.get().secret == endpoint.secret


def _as_released(cursor):
    cursor.execute(
        'INSERT INTO delivery_recipient ("index", channel, address, secret, reached, added_by, added_at) '
        f"VALUES ('TEST', 'webhook', 'https://hooks.invalid/', '{SECRET}', 0, 'installation', '2025-01-01 00:00:00')"
    )
    cursor.execute(
        "INSERT INTO api_receipt (user_id, key, request, status, headers, body, created_at) "
        "SELECT MIN(id), 'once', '', "
        f"""201, '{{}}', '{{"secret":"{SECRET}"}}', '2025-01-01 00:00:00' FROM accounts_user"""
    )


def _assert_encrypted():
    recipient, receipt = Recipient.objects.get(address="https://hooks.invalid/"), Receipt.objects.get(key="once")
    assert (recipient.secret, receipt.body) == (SECRET, f'{{"secret":"{SECRET}"}}')
    assert "whsec_" not in recipient.encrypted_secret + receipt.stored_body


def test_a_released_store_has_its_secrets_encrypted_when_it_is_opened(tmp_path, django_db_blocker):
    file = tmp_path / "index-admin.sqlite3"
    file.write_bytes(lzma.decompress((FOLDER / "format-1.sqlite3.xz").read_bytes()))
    with closing(sqlite3.connect(file)) as released, released:
        _as_released(released)
    with django_db_blocker.unblock(), using(Store(tmp_path)):
        database.prepare()
        _assert_encrypted()
    assert SECRET.encode() not in file.read_bytes()


def test_a_released_backup_is_restored_with_working_secrets(any_store, monkeypatch):
    def with_a_webhook():
        """The rows are added at the point where the backup's own have been."""
        with database.connection.cursor() as cursor:
            _as_released(cursor)
        upgrade()

    upgrade = schema.upgrade
    monkeypatch.setattr(schema, "upgrade", with_a_webhook)
    assert "warning" not in succeed("restore", FOLDER / "format-1.zip").err
    _assert_encrypted()

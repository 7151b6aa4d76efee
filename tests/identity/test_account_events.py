"""Every change to a login is an event, whichever door it comes by, and shows beside the votes that follow."""

import logging
import subprocess

import pytest
from django.core.management import call_command
from django.test import Client

from domain.errors import Refusal
from index_admin.accounts.models import User
from index_admin.eventstore.log import head
from index_admin.eventstore.models import EventRecord
from index_admin.usecases import logins
from index_admin.usecases.work import Work
from tests.identity.people import NEW, Browser, bearer, changes
from tests.support.commands import succeed
from tests.support.office import PASSWORD


def test_a_password_set_by_another_shows_beside_the_vote_that_follows(office, proposal):
    administrator = Browser("administrator")
    administrator.set_password("approver")
    approver = Browser("approver", NEW)
    # Changing it again as its owner must not hide who set it.
    approver.page("password_change").press("Change", old=NEW, password=PASSWORD, again=PASSWORD)
    assert approver.vote(proposal).status_code == 200
    administrator.login_page("approver").press("Save", email="later@example.com")

    auditor = Browser("auditor")
    page = auditor.open("proposal", proposal).text
    assert "for approver 2025-01-02 17:00 UTC Password set by administrator Their own changes" in page
    assert "Mail address changed" not in page
    (vote,) = auditor.client.get(f"/api/v1/indices/TEST/proposals/{proposal}/").json()["approvals"][0]["votes"]
    assert [(each["change"], each["by"]) for each in vote["account_changes"]] == [
        ("password_set", "administrator"),
        ("password_set", "approver"),
    ]
    administrator.login_page("approver").press("Save", username="somebody.else")
    assert "Name changed by administrator" in auditor.open("proposal", proposal).text


def test_the_admin_records_each_change_and_no_name_or_password(office):
    administrator = Browser("administrator")
    page = administrator.make_login("analyst", email="analyst@example.com")
    page = page.press("Save")
    page = page.press("Save", username="renamed", email="", is_superuser="on", is_active=[])
    page.press("Save", is_superuser=[], is_active="on")

    made = "created password_set renamed mail_changed made_administrator switched_off no_longer_administrator"
    assert changes("renamed") == [f"{each} administrator" for each in [*made.split(), "switched_on"]]
    stored = b"".join(map(bytes, EventRecord.objects.values_list("state", flat=True)))
    assert not any(word.encode() in stored for word in ("analyst", NEW))
    assert "Switched off: renamed" in administrator.page("trail", kind="account.").text
    succeed("verify")


def test_commands_and_rest_record_their_changes(office, monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", NEW)
    call_command("createsuperuser", "--noinput", "--username", "deputy", "--email", "deputy@example.com")
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    call_command("changepassword", "deputy")
    first, second = (succeed("token", "issue", "deputy").out for _ in range(2))
    for _ in range(2):
        succeed("token", "revoke", first[:15])
    rest = bearer(second)
    assert rest.get("/api/v1/accounts/deputy/changes/").json()["results"][0]["change"] == "created"
    assert rest.delete(f"/api/v1/tokens/{second[:15]}/").status_code == 200

    by_command = "created made_administrator password_set password_set token_issued token_issued token_revoked"
    assert changes("deputy") == [*(f"{each} installation" for each in by_command.split()), "token_revoked deputy"]
    assert Browser("deputy").is_logged_in


def test_a_change_and_its_event_are_stored_together_or_not_at_all(office, any_store, monkeypatch):
    approver, before = office.users["approver"], head()
    with pytest.raises(Refusal, match="valid email"):
        logins.save(office.administrator, approver, logins.Details("approver", email="no address"), NEW)
    assert head() == before

    def fail(*_):
        raise OSError

    monkeypatch.setattr(Work, "commit", fail)
    with pytest.raises(OSError):  # noqa: PT011
        logins.save(office.administrator, approver, logins.Details("approver"), NEW)
    monkeypatch.setattr("getpass.getpass", lambda prompt: NEW)
    with pytest.raises(OSError):  # noqa: PT011
        call_command("changepassword", "approver")
    assert User.objects.get(pk=approver.pk).check_password(PASSWORD)


def test_a_lockout_names_the_account_and_the_address_on_one_line(office, caplog):
    with caplog.at_level(logging.WARNING):
        for name in ("approver", "two\nlines"):
            for _ in range(5):
                Client(REMOTE_ADDR="127.0.0.7").post("/admin/login/", {"username": name, "password": "a guess"})
    assert [each for each in caplog.messages if "Locking out" in each] == [
        "AXES: Locking out account 'approver' from 127.0.0.7 after repeated login failures.",
        "AXES: Locking out account 'two\\nlines' from 127.0.0.7 after repeated login failures.",
    ]


def test_a_command_that_changes_a_login_loads_no_heavy_library(store):
    User.objects.create_user("analyst")
    words, env = store.command("token", "issue", "analyst"), store.env | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run(words, env=env, capture_output=True, text=True, timeout=600, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded & {"django", "polars", "numpy", "requests", "cryptography", "fido2"} == {"django"}
    assert changes("analyst") == ["token_issued installation"]

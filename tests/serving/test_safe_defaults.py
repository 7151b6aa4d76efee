import json
import subprocess
import sys

import pytest
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from index_admin import environment
from index_admin.accounts.models import User
from index_admin.home import secret_key
from tests.support.commands import run
from tests.support.office import PASSWORD
from tests.support.stores import Store, using

# A page that fails, asked for through the product's own settings and middleware.
FAILING_PAGE = """
import django; django.setup()
from django.test import Client
from django.urls import path
from index_admin import urls
urls.urlpatterns.insert(0, path("failing", lambda request: 1 / 0))
print(Client(raise_request_exception=False, HTTP_HOST="localhost").get("/failing?key=hidden").text)
"""


def log_in(client, password, name="operator", address="192.0.2.1"):
    return client.post("/admin/login/", {"username": name, "password": password}, REMOTE_ADDR=address).status_code


def test_five_wrong_passwords_lock_that_name_out_from_that_address(office, client):
    office.launch()
    assert [log_in(client, "wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert log_in(client, PASSWORD) == 429
    assert log_in(client, PASSWORD, name="approver") == 302
    client.logout()
    assert log_in(client, PASSWORD, address="192.0.2.2") == 302


@pytest.mark.parametrize("password", ["short one", "123456789012345", "password1234", "the operator"])
def test_weak_passwords_are_refused(password):
    with pytest.raises(ValidationError):
        validate_password(password, User(username="operator"))


def test_loopback_works_over_plain_http_with_security_headers_and_other_names_do_not(store, client):
    answer = client.get("/admin/login/", HTTP_HOST="127.0.0.1:8000")
    assert answer.status_code == 200
    assert not answer.cookies["csrftoken"]["secure"]
    assert (answer["X-Frame-Options"], answer["X-Content-Type-Options"]) == ("DENY", "nosniff")
    assert answer["Content-Security-Policy"].startswith("default-src 'self';")
    assert client.get("/admin/login/", HTTP_HOST="elsewhere.example.com").status_code == 400


def test_each_installation_makes_a_secret_of_its_own(tmp_path):
    (other := tmp_path / "other").mkdir()
    assert secret_key(tmp_path) == secret_key(tmp_path) != secret_key(other)
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_the_deployment_check_is_clean_with_an_https_address(store):
    env = store.env | {"INDEX_ADMIN_URL": "https://indices.example.com"}
    words = store.command("check", "--deploy", "--fail-level", "WARNING")
    result = subprocess.run(words, env=env, capture_output=True, text=True)
    assert (result.returncode, result.stdout.strip()) == (0, "System check identified no issues (0 silenced)."), result


def test_a_server_error_is_logged_as_json_and_not_shown(store):
    env = store.env | {"LOG_FORMAT": "json", "LOG_LEVEL": "info"}
    result = subprocess.run([sys.executable, "-c", FAILING_PAGE], env=env, capture_output=True, text=True, check=True)
    error, request = map(json.loads, result.stderr.splitlines())
    assert (error["level"], "ZeroDivisionError" in error["traceback"]) == ("ERROR", True)
    assert (request["method"], request["path"], request["status"]) == ("GET", "/failing", 500)
    assert "ZeroDivisionError" not in result.stdout
    assert "hidden" not in result.stderr


def test_the_first_administrator_is_made_on_a_store_that_does_not_exist_yet(tmp_path, django_db_blocker, monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)
    with django_db_blocker.unblock(), using(Store(tmp_path)):
        assert run("createsuperuser", "--no-input", "--username", "administrator", "--email", "").status == 0
        assert User.objects.get(is_superuser=True).check_password(PASSWORD)
        monkeypatch.setattr("getpass.getpass", lambda prompt: "another long password")
        assert run("changepassword", "administrator").status == 0
        assert User.objects.get().check_password("another long password")


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("soon", lambda name: environment.number(name, 15)),
        ("0", lambda name: environment.number(name, 15)),
        ("no", lambda name: environment.choice(name, "on", "on", "off")),
        ("localhost:6379", lambda name: environment.address(name, "redis")),
        ("redis://:hidden@localhost:port", lambda name: environment.address(name, "redis")),
    ],
)
def test_a_setting_that_makes_no_sense_stops_the_program_by_name(text, read, monkeypatch):
    monkeypatch.setenv("A_SETTING", text)
    with pytest.raises(SystemExit, match="A_SETTING") as stop:
        read("A_SETTING")
    assert "hidden" not in str(stop.value)

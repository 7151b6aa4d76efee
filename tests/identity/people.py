"""People at their browsers, with an authenticator app worked out here from RFC 6238."""

import base64
import hmac
import re
import time

from django.core.cache import cache
from django.test import Client
from django.urls import reverse

from index_admin.accounts.models import User
from tests.admin.screens import Person, Screen
from tests.support.commands import succeed
from tests.support.office import PASSWORD

NEW = "another long phrase"


def app_code(key):
    digest = hmac.digest(base64.b32decode(key), (int(time.time()) // 30).to_bytes(8), "sha1")
    start = digest[-1] % 16
    return f"{int.from_bytes(digest[start : start + 4]) % 2**31 % 10**6:06}"


class Browser(Person):
    """`key` is what its user's authenticator app holds."""

    def __init__(self, name, password=PASSWORD, key=None):
        self.client, self.name, self.key = Client(), name, key
        self.landed = self.post("/admin/login/", username=name, password=password)
        if key:
            # A code counts once, and a test does not wait half a minute for the next.
            cache.clear()
            self.landed = self.post(reverse("mfa_authenticate"), code=app_code(key))

    def post(self, path, **fields):
        return Screen(self, self.client.post(path, fields, follow=True))

    @property
    def is_logged_in(self):
        return self.page("account").status == 200

    @property
    def confirmation_code(self):
        return re.search(r"Confirmation code (\d{4} \d{4})", self.page("account").text)[1]

    def add_app(self):
        form = self.page("account").follow("Add an authenticator app")
        self.key = re.search(r"type this (\w+)", form.text)[1]
        self.recovery_codes = re.findall(r"\b\d{8}\b", form.press("Add the app", code=app_code(self.key)).text)
        return self

    def confirmed_by_command(self):
        succeed("account", "confirm", self.name, "--code", self.add_app().confirmation_code)
        return self

    def login_page(self, name):
        return self.page("user", User.objects.get(username=name).pk)

    def set_password(self, name):
        assert "is saved" in self.login_page(name).press("Save", password=NEW, again=NEW).text

    def make_login(self, name, **more):
        page = self.page("new_user").press("Save", username=name, password=NEW, again=NEW, **more)
        assert "is saved" in page.text
        return page

    def token(self, **terms):
        made = self.page("new_token").press("Make the token", name="A script", **terms)
        return re.search(r"ia_\w+", made.text)[0]

    def vote(self, number):
        """Through REST, which shares the session and says why it refuses."""
        return vote(self.client, number)


def vote(client, number):
    path = f"/api/v1/indices/TEST/proposals/{number}/decisions/"
    return client.post(path, {"approve": True}, content_type="application/json")


def bearer(token):
    return Client(headers={"Authorization": f"Bearer {token.strip()}"})


def changes(name):
    """As the command lists them: what, by whom, and seconded by whom."""
    rows = (line.split(",") for line in succeed("account", "changes", name).out.splitlines()[1:])
    return [" ".join(filter(None, (row[2], *row[-3:-1]))) for row in rows]

"""Who a provider's identity is taken for. The way there and back is tried in Chromium, in test_browser.py."""

import html
import re

import pytest
import requests
from django.urls import reverse

from index_admin.accounts.models import User
from tests.identity.people import Browser, changes
from tests.support.commands import succeed

MAIL = {"email": "analyst@example.com", "email_verified": True}


def sign_on(subject, browser=None, start="sign_on"):
    """Returns the browser, with the page that it came back to."""
    browser = browser or Browser("")
    there = html.unescape(re.search(r'url=([^"]+)', browser.post(reverse(start)).html)[1])
    back = requests.post(there, {"subject": subject}, allow_redirects=False, timeout=60).headers["Location"]
    browser.back, browser.said = back, browser.client.get(back, follow=True).content.decode()
    return browser


@pytest.fixture
def analyst(office, provider):
    office.launch()
    form = Browser("administrator").page("new_user")
    assert "by its mail address" in form.press("Save", username="analyst", sign_on_only="on").text
    form.press("Save", username="analyst", email="Analyst@example.com", sign_on_only="on")
    succeed("grant", "TEST", "analyst", "approver")
    provider.claims["one"] = MAIL


def test_a_waiting_login_goes_to_the_first_with_its_verified_address(analyst, provider):
    provider.claims |= {"unverified": MAIL | {"email_verified": False}, "later": MAIL}
    assert "No login is linked" in sign_on("unverified").said
    assert sign_on("one").is_logged_in
    assert not sign_on("later").is_logged_in
    provider.claims["one"] = {"email": "moved@example.com"}
    assert sign_on("one").is_logged_in
    assert changes("analyst") == ["created administrator", "sign_on_linked analyst"]
    assert User.objects.count() == 10


def test_a_login_with_a_password_is_linked_only_from_inside(office, provider):
    office.launch()
    User.objects.filter(username="approver").update(email=MAIL["email"])
    provider.claims["one"] = MAIL
    assert not sign_on("one").is_logged_in

    approver = sign_on("one", Browser("approver"), "link_sign_on")
    assert "already linked to another login" in sign_on("one", Browser("auditor"), "link_sign_on").said
    assert sign_on("one").client.get("/api/v1/me/").json()["account"] == "approver"
    approver.page("account").follow("Unlink").press("Unlink")
    assert (sign_on("one").is_logged_in, Browser("approver").is_logged_in) == (False, True)


def test_an_identity_that_an_administrator_swaps_still_meets_the_second_factor(analyst, provider):
    owner = sign_on("one").add_app()
    page = Browser("administrator").login_page("analyst").follow("Unlink").press("Unlink")
    page.press("Save", email="administrator@example.com")
    provider.claims["two"] = MAIL | {"email": "administrator@example.com"}

    swapped = sign_on("two")
    assert "Code from your app" in swapped.said
    assert (swapped.is_logged_in, owner.is_logged_in) == (False, False)


def test_a_login_that_is_switched_off_or_has_no_role_stays_out(analyst):
    sign_on("one")
    succeed("grant", "TEST", "analyst", "approver", "--revoke")
    assert "no role on any index" in sign_on("one").said
    Browser("administrator").login_page("analyst").press("Save", is_active=[])
    assert "switched off" in sign_on("one").said


def test_a_wrong_answer_from_the_provider_logs_nobody_in(analyst, provider, settings, caplog):
    for provider.forged in ({"aud": "another"}, {"iss": "https://other.invalid"}, {"exp": 1}, {"sub": "two"}):
        browser = sign_on("one")
        assert ("did not complete" in browser.said, browser.is_logged_in) == (True, False), provider.forged
    provider.forged = {}
    assert "did not complete" in sign_on("").said
    assert "access_denied" in caplog.text

    # An answer counts only in the browser that asked for it.
    (other := Browser("")).client.get(sign_on("one").back)
    assert not other.is_logged_in
    settings.OIDC_ISSUER += "/no-provider"
    assert "did not complete" in other.post(reverse("sign_on")).html
    assert Browser("approver").is_logged_in

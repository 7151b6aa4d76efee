"""Single sign-on and passkeys in Chromium, with a provider on loopback and Chromium's virtual authenticator."""

import threading

import pytest
from django.core.wsgi import get_wsgi_application
from playwright.sync_api import expect
from waitress import create_server, wasyncore

from index_admin.usecases import logins
from tests.admin.test_browser import chromium, press  # noqa: F401
from tests.identity.people import app_code
from tests.support.commands import succeed
from tests.support.office import PASSWORD


@pytest.fixture
def page(chromium, office, provider):  # noqa: F811
    """At localhost, since a passkey cannot belong to a numeric address. It may load from nowhere else."""
    sockets, faults = {}, []
    server = create_server(get_wsgi_application(), map=sockets, host="127.0.0.1", port=0)
    site = f"http://localhost:{server.effective_port}"
    (thread := threading.Thread(target=server.run, daemon=True)).start()
    page = chromium.new_page(base_url=site, viewport={"width": 1280, "height": 900})
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.url.startswith((site, provider.issuer, "data:")) or faults.append(sent.url))
    page.on("response", lambda got: got.status < 400 or faults.append(got.url))
    yield page
    page.close()
    server.task_dispatcher.shutdown(timeout=1)
    server.trigger.pull_trigger(lambda: wasyncore.close_all(sockets))
    thread.join(10)
    assert faults == []


def follow(page, name):
    page.get_by_role("link", name=name).click()


def sign_on(page, subject):
    page.get_by_label("Subject").fill(subject)
    press(page, "Sign on")


def test_a_newcomer_signs_on_adds_a_passkey_and_decides_with_it(page, office, proposal, provider, settings):
    details = logins.Details("analyst", email="analyst@example.com")
    logins.save(office.administrator, None, details, password=None)
    succeed("grant", "TEST", "analyst", "approver")
    provider.claims["one"] = {"email": details.email, "email_verified": True}
    settings.DUAL_CONTROL = True
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    options = {"protocol": "ctap2", "transport": "usb", "hasUserVerification": True, "isUserVerified": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": options})

    page.goto("/admin/account/")
    press(page, "Continue with Company login")
    sign_on(page, "one")
    follow(page, "Add a passkey")
    page.get_by_label("Name").fill("<b>Desk key</b>")
    press(page, "Make the passkey")
    expect(page.get_by_text("they are not shown again")).to_be_visible()
    follow(page, "Done")
    expect(page.get_by_text("<b>Desk key</b>")).to_be_visible()
    code = page.get_by_label("Confirmation").locator("code").inner_text()
    succeed("account", "confirm", "analyst", "--code", code)

    page.context.clear_cookies()
    page.goto(f"/admin/indices/TEST/proposals/{proposal}/")
    press(page, "Continue with Company login")
    sign_on(page, "one")
    expect(page.get_by_text("Use a passkey")).to_be_visible()
    press(page, "Use a passkey")
    press(page, "Approve")
    expect(page.get_by_label("Approvals and notice")).to_contain_text("Second factor confirmed by the installation")
    assert office.proposal(proposal).status == "approved"

    page.goto("/admin/account/")
    follow(page, "Remove")
    press(page, "Remove")
    expect(page.get_by_text("Second factor no longer confirmed")).to_be_visible()


def test_a_login_with_a_password_adds_an_app_and_links_single_sign_on(page, office):
    page.goto("/admin/account/")
    page.get_by_label("Username").fill("administrator")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Log in")
    follow(page, "Add an authenticator app")
    expect(page.get_by_alt_text("QR code")).to_be_visible()
    key = page.locator("main code").inner_text()
    page.get_by_label("Authenticator code").fill(app_code(key))
    press(page, "Add the app")
    follow(page, "Done")
    press(page, "Link")
    sign_on(page, "two")
    expect(page.get_by_text("You can now log in with Company login")).to_be_visible()

    page.context.clear_cookies()
    page.goto("/admin/")
    press(page, "Continue with Company login")
    sign_on(page, "two")
    page.get_by_label("Code from your app").fill(app_code(key))
    press(page, "Log in")
    expect(page.get_by_role("heading", name="Today")).to_be_visible()

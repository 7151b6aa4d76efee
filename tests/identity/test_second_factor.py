from allauth.mfa.models import Authenticator
from django.urls import reverse

from index_admin.accounts import sessions
from tests.identity.people import Browser, app_code, bearer, changes
from tests.support.commands import succeed

ASKED = "/admin/login/second-factor/"


def test_once_an_app_is_added_a_password_is_not_enough_and_tokens_still_work(office):
    token, elsewhere = succeed("token", "issue", "administrator").out, Browser("administrator")
    owner = Browser("administrator").add_app()
    assert (owner.is_logged_in, elsewhere.is_logged_in) == (True, False)
    assert owner.key not in str(list(Authenticator.objects.values()))

    halfway = Browser("administrator")
    assert halfway.landed.path == ASKED
    assert (halfway.is_logged_in, halfway.client.get("/api/v1/me/").status_code) == (False, 401)
    assert halfway.get(reverse("mfa_add_webauthn")).status == 302
    assert "Incorrect code" in halfway.post(ASKED, code="no code").html
    assert "This field is required" in halfway.post(ASKED).html
    halfway.post(ASKED, code=(used := app_code(owner.key)))
    assert halfway.is_logged_in
    assert "Incorrect code" in Browser("administrator").post(ASKED, code=used).html
    assert bearer(token).get("/api/v1/me/").status_code == 200


def test_a_recovery_code_is_shown_once_and_works_once(office):
    owner = Browser("administrator").add_app()
    first, second, *others = owner.recovery_codes
    assert len(others) == 8
    assert first not in owner.get(reverse("mfa_view_recovery_codes")).html

    def works(code):
        (browser := Browser("administrator")).post(ASKED, code=code)
        return browser.is_logged_in

    assert (works(first), works(first)) == (True, False)
    assert "Keep them safe now" in owner.page("account").follow("Make new ones").press("Make new codes").text
    assert not works(second)


def test_wrong_codes_lock_out_as_wrong_passwords_do(office, caplog):
    key = Browser("administrator").add_app().key
    # Giving the right password again must not start the count afresh.
    guessers = [Browser("administrator") for _ in range(5)]
    assert [each.post(ASKED, code="wrong").status for each in guessers] == [200, 200, 200, 200, 429]
    assert "Locking out account 'administrator' from 127.0.0.1" in caplog.text
    assert guessers[0].post(ASKED, code=app_code(key)).status == 429
    assert not guessers[0].is_logged_in


def test_factors_are_changed_only_soon_after_logging_in(office, monkeypatch):
    owner = Browser("administrator").add_app()
    monkeypatch.setattr(sessions, "FRESH_MINUTES", 0)
    assert "Log in again" in owner.post(reverse("mfa_deactivate_totp")).html
    assert Authenticator.objects.count() == 2

    monkeypatch.undo()
    again = Browser("administrator", key=owner.key)
    assert "None has been added" in again.page("account").follow("Remove").press("Remove").text
    assert Browser("administrator").is_logged_in


def test_an_administrator_or_a_command_resets_a_lost_factor(office):
    office.launch()
    lost = Browser("approver").add_app()
    Browser("administrator").login_page("approver").follow("Reset").press("Reset", reason="A lost phone")
    assert not lost.is_logged_in
    Browser("approver").add_app()
    succeed("account", "reset", "approver")

    assert Browser("approver").is_logged_in
    assert [each for each in changes("approver") if "added" not in each] == [
        "second_factor_reset administrator",
        "second_factor_reset installation",
    ]


def test_nobody_signs_up_or_resets_a_password_by_mail(office):
    for path in ("/accounts/signup/", "/admin/signup/", "/accounts/password/reset/", "/admin/sign-on/callback/"):
        assert Browser("nobody").get(path).status == 404


def test_what_is_no_passkey_is_refused_in_words(office):
    owner = Browser("administrator").add_app()
    for credential in ("", "not json", "[1]", '{"id": "x"}', '"text"'):
        assert "was not accepted" in owner.post(reverse("mfa_add_webauthn"), credential=credential).text, credential
    for credential in ("not json", "[1]", '{"id": "x"}'):
        page = Browser("administrator").post(ASKED, credential=credential)
        assert (page.status, page.path, "wb-notice bad" in page.html) == (200, ASKED, True), credential
    assert Authenticator.objects.count() == 2

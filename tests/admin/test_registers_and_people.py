"""Registers, logins, tokens, recipients and public announcements."""

from xml.etree import ElementTree

from django.test import Client

from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.delivery.models import Recipient
from index_admin.projections.models import ComplaintRow
from index_admin.usecases import registers
from tests.admin.conftest import SCRIPT
from tests.admin.screens import Person
from tests.support.office import PASSWORD
from tests.support.rulebooks import rules

NEW = "another long password"


def logs_in(name, password):
    response = Client().post("/admin/login/", {"username": name, "password": password})
    return response.status_code == 302


def test_a_complaint_sent_twice_is_recorded_once_answered_and_erased(office, at):
    office.launch()
    form = at.client.open("registers").follow("Record a complaint")
    for _ in range(2):
        sent = form.press("Record", complainant="A fund", text="The close was late.")
    assert "recorded once" in sent.text
    assert ComplaintRow.objects.count() == 1

    at.compliance.page("index").follow("Resolve").press("Record", outcome="upheld", text="It was.")
    erasing = at.compliance.open("erase_text").press("Show the text", reason="Asked for")
    erasing.press("Erase for good")
    assert at.client.open("registers").rows[0][1:] == ["(erased) 2025-01-02", "The close was late.", "upheld It was."]


def test_licences_and_the_yearly_review_are_recorded(office, at):
    office.launch()
    form = at.management.open("licence")
    # As after going back in the browser: the same form, filled in anew, is no repeat.
    for product in ("A fund", "A note"):
        page = form.press("Record", product=product)
    assert office.index.registers.licences == {"A fund", "A note"}
    page.follow("End").press("Record")
    assert office.index.registers.licences == {"A note"}

    office.go_to("2025-12-15")
    assert "Hold the yearly review" in at.oversight.page("index").text
    at.oversight.open("yearly_review").press("Record", findings="It still serves.")
    assert "Hold the yearly review" not in at.oversight.page("index").text


def test_a_login_works_once_it_has_a_role_and_until_it_is_switched_off(office, at):
    office.launch()
    form = at.administrator.page("users").follow("New login")
    assert "too short" in form.press("Save", username="analyst", password="short", again="short").text
    assert "already a login" in form.press("Save", username="Client", password=NEW, again=NEW).text
    page = form.press("Save", username="analyst", password=NEW, again=NEW)
    assert not logs_in("analyst", NEW)

    page.follow("Grant a role").press("Grant", role="auditor")
    assert not User.objects.get(username="analyst").is_staff
    assert logs_in("analyst", NEW)
    browser = Person(User.objects.get(username="analyst"))
    at.administrator.get(page.path).follow("auditor ×").press("Revoke")
    assert browser.page("index").status == 302

    at.administrator.page("user", office.users["client"].pk).press("Save", is_active=[])
    assert not logs_in("client", PASSWORD)


def test_an_administrator_cannot_lock_themselves_out(office, at):
    own = at.administrator.page("user", office.users["administrator"].pk)
    assert "ask another administrator" in own.press("Save", is_superuser=[]).text
    assert User.objects.get(username="administrator").is_superuser


def test_a_person_changes_their_own_password(office, at):
    office.launch()
    form = at.client.page("account").follow("Change password")
    wrong = form.press("Change", old="a guess", password=NEW, again=NEW)
    assert "not your present password" in wrong.text
    assert NEW not in wrong.html
    assert "passwords differ" in form.press("Change", old=PASSWORD, password=NEW, again=NEW + "!").text
    assert "Your password is changed" in form.press("Change", old=PASSWORD, password=NEW, again=NEW).text
    assert (logs_in("client", NEW), logs_in("client", PASSWORD)) == (True, False)

    at.client.client.post("/admin/logout/", {"csrfmiddlewaretoken": form.fields["csrfmiddlewaretoken"]})
    assert at.client.page("index").status == 302


def test_a_token_is_shown_once_and_revoked_by_its_owner(office, at):
    office.launch()
    made = at.client.page("new_token").press("Make the token", name="Tracker", read_only="on")
    secret = next(word for word in made.text.split() if word.startswith("ia_"))
    assert tokens.recognised(secret).read_only
    account = made.follow("Done")
    assert secret not in account.html
    assert at.operator.page("revoke_token", tokens.recognised(secret).prefix).status == 404

    account.follow("Revoke").press("Revoke")
    assert tokens.recognised(secret) is None


def test_a_webhook_is_added_only_for_an_allowed_host(office, at):
    """Nothing is announced afterwards, so nothing is sent."""
    office.launch()
    form, hook = at.operator.open("files").follow("Add a recipient"), "https://hooks.invalid/index"
    assert "not among the hosts" in form.press("Add", address=hook).text
    hosts = at.administrator.page("hosts").press("Allow", host="hooks.invalid")
    added = form.press("Add", address=hook)
    assert Recipient.objects.get().secret in added.text

    files = added.follow("Done")
    assert Recipient.objects.get().secret not in files.html
    assert "Deliveries now due: 0" in files.follow("Retry").press("Retry").text
    files.follow("Remove").press("Remove")
    assert not Recipient.objects.exists()
    assert "no webhook is sent" in hosts.follow("Remove").press("Remove").text


def test_public_announcements_are_on_a_page_and_in_a_feed(office):
    office.launch("PRIVATE").launch(rules=rules("cap-weighted", "governance.public_announcements = true"))
    office.go_to("2025-01-03")
    registers.declare_disruption(office.operator, "TEST", office.today, f"A storm \x07{SCRIPT}")

    page = Person().get("/announcements/")
    assert SCRIPT in page.text
    assert SCRIPT not in page.html
    assert "PRIVATE" not in page.html
    assert "Market disruption from 2025-01-03" in page.follow("Link").text
    atom = "{http://www.w3.org/2005/Atom}"
    entries = ElementTree.fromstring(page.follow("Atom feed").response.content).findall(f"{atom}entry")
    assert [each.findtext(f"{atom}title") for each in entries] == [
        "TEST: Market disruption from 2025-01-03",
        "TEST: Launch",
    ]
    assert "&lt;script&gt;" in entries[0].findtext(f"{atom}summary")

"""With dual control, each way in which one administrator might come to vote as another ends in a refusal."""

from dataclasses import replace

import pytest
from django.urls import reverse

from domain.errors import NotAllowed
from domain.governance import records
from index_admin.accounts.models import User
from index_admin.projections.models import Grant
from index_admin.usecases import registers
from index_admin.usecases.work import on_index
from tests.identity.people import NEW, Browser, bearer, changes, vote
from tests.support.commands import run, succeed

NEEDS_FACTOR = "deciding needs a login with a confirmed second factor"


@pytest.fixture
def administrator(proposal, settings):
    settings.DUAL_CONTROL = True
    return Browser("administrator").confirmed_by_command()


@pytest.fixture
def compliance(administrator):
    return Browser("compliance").confirmed_by_command()


def refusal(response):
    assert response.status_code == 403
    return response.content.decode()


def ask_to_confirm(administrator, owner):
    form = administrator.login_page(owner.name).follow("Confirm")
    return form.press("Confirm", code=owner.confirmation_code)


def request(person):
    """The page of the latest."""
    page = person.page("requests")
    return page.follow(page.rows[-1][0])


def confirm(person, number, **more):
    body = {"numbers": [number], **more}
    return person.client.post("/api/v1/account-requests/confirmations/", body, content_type="application/json")


def grant(administrator, name, role="approver"):
    body = {"person": name, "role": role}
    headers = {"Idempotency-Key": f"{name}-{role}"}
    return administrator.client.post("/api/v1/indices/TEST/roles/", body, "application/json", headers=headers)


def roles(name):
    return set(Grant.objects.filter(person=User.objects.get(username=name).actor.id).values_list("role", flat=True))


def test_a_newcomer_votes_once_two_people_have_confirmed_their_role_and_factor(
    office, any_store, proposal, administrator, compliance
):
    page = administrator.make_login("newcomer").follow("Grant a role").press("Grant", role="approver")
    assert "waits for a second person" in page.text
    assert roles("newcomer") == set()
    waiting = compliance.page("index").follow("Open the requests")
    assert "Roles granted: 1" in waiting.press("Confirm those ticked", numbers=["1"]).text

    newcomer = Browser("newcomer", NEW).add_app()
    assert NEEDS_FACTOR in newcomer.open("proposal", proposal).text.lower()
    assert "You cannot decide yet" in newcomer.page("index").text
    ask_to_confirm(administrator, newcomer)
    assert NEEDS_FACTOR in refusal(newcomer.vote(proposal))
    assert "not the confirmation code" in request(compliance).press("Confirm", code="0000").text
    assert "carried out" in request(compliance).press("Confirm", code=newcomer.confirmation_code).text

    assert Browser("newcomer", NEW, newcomer.key).vote(proposal).json()["status"] == "approved"
    assert "Second factor confirmed by administrator and compliance" in compliance.open("proposal", proposal).text
    succeed("verify")


def test_setting_a_password_does_not_get_past_a_confirmed_factor(proposal, administrator):
    Browser("approver").confirmed_by_command()
    administrator.set_password("approver")
    assert Browser("approver", NEW).vote(proposal).status_code == 401

    # Nor does a browser in which the administrator has passed their own.
    administrator.post("/admin/login/", username="approver", password=NEW)
    assert administrator.vote(proposal).status_code == 401


def test_a_first_factor_added_for_somebody_else_cannot_be_confirmed_alone(office, proposal, administrator):
    administrator.set_password("approver")
    impostor = Browser("approver", NEW)
    assert NEEDS_FACTOR in refusal(impostor.vote(proposal))
    ask_to_confirm(administrator, impostor.add_app())
    code = impostor.confirmation_code

    assert "you asked for this" in refusal(confirm(administrator, 1, code=code))
    administrator.login_page("approver").press("Save", is_superuser="on")
    assert "about your own login" in refusal(confirm(impostor, 1, code=code))
    administrator.set_password("compliance")
    assert "takes two people" in refusal(confirm(Browser("compliance", NEW).add_app(), 1, code=code))
    assert NEEDS_FACTOR in refusal(impostor.vote(proposal))
    conflict = impostor.open("conflict").press("Record", reason="To void a vote")
    assert NEEDS_FACTOR in conflict.text.lower()


def test_a_second_administrator_made_by_the_first_is_no_second_person(administrator):
    administrator.make_login("double", is_superuser="on")
    double = Browser("double", NEW).add_app()

    assert "takes two people" in refusal(grant(double, "administrator"))
    assert grant(administrator, "auditor").json() == {"request": 1}
    assert "takes two people" in refusal(confirm(double, 1))
    assert "takes two people" in ask_to_confirm(double, double).text
    assert (roles("auditor"), roles("administrator")) == ({"auditor"}, set())
    assert grant(administrator, "double", "auditor").json() == {"request": None}


def test_a_reset_takes_a_second_person_and_the_next_factor_is_unconfirmed(proposal, administrator, compliance):
    approver = Browser("approver").confirmed_by_command()
    token = approver.token(may_decide="on", days=30)
    administrator.login_page("approver").follow("Reset").press("Reset", reason="A lost phone")
    assert "Confirm" not in request(administrator).buttons
    assert (approver.is_logged_in, Browser("approver").is_logged_in) == (True, False)

    request(compliance).press("Confirm")
    assert not approver.is_logged_in
    assert changes("approver")[-2] == "second_factor_reset administrator compliance"
    again = Browser("approver").add_app()
    assert NEEDS_FACTOR in refusal(again.vote(proposal))
    succeed("account", "confirm", "approver", "--code", again.confirmation_code)
    assert NEEDS_FACTOR in refusal(vote(bearer(token), proposal))


def test_only_a_token_made_for_it_behind_a_confirmed_factor_decides(proposal, administrator):
    approver = Browser("approver")
    earlier = approver.token()
    assert "may_decide" not in approver.add_app().page("new_token").fields
    succeed("account", "confirm", "approver", "--code", approver.confirmation_code)

    for token in (earlier, approver.token(), succeed("token", "issue", "approver").out):
        assert NEEDS_FACTOR in refusal(vote(bearer(token), proposal))
        assert bearer(token).get("/api/v1/indices/TEST/").status_code == 200
    assert "at most 90 days" in approver.page("new_token").press("Make the token", name="A", may_decide="on").text
    assert vote(bearer(approver.token(may_decide="on", days=90)), proposal).status_code == 200


def test_a_session_from_before_the_first_factor_does_not_gain_by_its_confirmation(proposal, administrator):
    administrator.set_password("approver")
    lurking = Browser("approver", NEW)
    Browser("approver", NEW).confirmed_by_command()
    assert lurking.vote(proposal).status_code == 401


def test_what_is_confirmed_is_the_factor_that_was_asked_about(administrator, compliance):
    approver = Browser("approver").add_app()
    ask_to_confirm(administrator, approver)
    told = approver.confirmation_code
    approver.get(reverse("mfa_deactivate_totp")).press("Remove")
    other = Browser("approver").add_app()

    assert "has changed since" in request(compliance).press("Confirm", code=other.confirmation_code).text
    assert "not the confirmation code" in run("account", "confirm", "approver", "--code", told).err


@pytest.mark.parametrize("steps", [[{"last_name": "Another"}], [{"is_active": []}, {"is_active": "on"}]])
def test_a_renamed_or_reactivated_login_must_be_confirmed_afresh(proposal, administrator, steps):
    key = Browser("approver").confirmed_by_command().key
    for step in steps:
        administrator.login_page("approver").press("Save", **step)
    assert NEEDS_FACTOR in refusal(Browser("approver", key=key).vote(proposal))


def test_an_administrator_does_not_approve_what_a_login_of_their_own_making_proposed(office, administrator):
    succeed("grant", "TEST", "administrator", "approver")
    administrator.make_login("double", is_superuser="on")
    Browser("double", NEW).make_login("third", is_superuser="on")
    honest = office.enter("BBB", "split", "2025-02-13", new=2, held=1).proposal
    office.operator = User.objects.get(username="third").actor
    own = office.enter("CCC", "split", "2025-02-13", new=2, held=1).proposal

    assert "counts as yours" in refusal(administrator.vote(own))
    assert administrator.vote(honest).status_code == 200


def test_a_request_ends_when_declined_expired_or_its_maker_is_no_longer_confirmed(office, administrator, compliance):
    numbers = [grant(administrator, name).json()["request"] for name in ("auditor", "client", "compliance", "operator")]
    assert "about your own login" in refusal(confirm(compliance, numbers[2]))
    assert Browser("committee").client.get("/api/v1/account-requests/").json()["results"] == []
    request(compliance).press("Decline")
    assert confirm(compliance, numbers[3]).status_code == 404

    administrator.login_page("administrator").press("Save", first_name="Another")
    assert confirm(compliance, numbers[0]).status_code == 409
    office.go_to("2025-01-09", hour=13)
    assert confirm(compliance, numbers[1]).status_code == 404
    assert Grant.objects.filter(role="approver").count() == 1


def test_the_rule_holds_in_the_domain_whichever_door_calls_it(office):
    office.launch()
    alone = replace(office.administrator, dual_control=True, verified=True)
    with pytest.raises(NotAllowed, match="takes a second person"):
        on_index(alone, "TEST", "", lambda context: records.set_role(context, alone.id, "committee", True))
    registers.set_role(alone, "TEST", office.approver.id, "approver", granted=False)
    assert roles("approver") == set()

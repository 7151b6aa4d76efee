"""Every address of the workbench, for every role. A new page fails here until it is given its audience."""

import re
from urllib.parse import urlencode

import pytest
from django.urls import URLPattern, reverse

from domain.people import ROLES
from index_admin.admin import urls
from index_admin.eventstore.log import head
from index_admin.projections.models import AnnouncementRow
from index_admin.queries.originals import originals
from tests.admin.conftest import FORMULA, SCRIPT
from tests.admin.screens import Person

EVERYONE = {*ROLES, "administrator"}
STAFF = EVERYONE - {"client"}
OPERATOR = {"operator", "administrator"}
DECIDERS = {"approver", "committee", "compliance", "oversight", "management"}
_AUDIENCES = [
    (
        EVERYONE,
        "index search indices announcements trail account password_change new_token revoke_token overview "
        "levels explanation intraday intraday_events constituents divisors actions reviews rulebook registers "
        "consultation announcement timeline replay files client_file factsheet export reconcile",
    ),
    (
        STAFF,
        "all_proposals event data data_set original find_security review dry_run what_if audit_pack proposals proposal "
        "jobs job job_progress job_file cancel_job",
    ),
    ({"administrator"}, "new_index users new_user user hosts remove_host system verify rebuild grant_role revoke_role"),
    (
        OPERATOR,
        "close backtest rank_sources upload profiles add_recipient remove_recipient retry_recipient launch "
        "composition settle_calendars standing_rule",
    ),
    (
        OPERATOR | {"committee"},
        "choose_action enter_action amend_action cancel_action decision choose_override override",
    ),
    (OPERATOR | {"committee", "compliance"}, "declare_disruption lift_disruption methodology reply"),
    (OPERATOR | {"committee", "compliance", "management"}, "cessation postpone"),
    (OPERATOR | {"committee", "compliance", "management", "approver"}, "withdraw"),
    (OPERATOR | {"committee", "approver"}, "waiver"),
    (OPERATOR | {"approver"}, "release announce"),
    (OPERATOR | {"compliance"}, "consult"),
    (OPERATOR | {"compliance", "client"}, "complaint comment"),
    (OPERATOR | DECIDERS, "meeting"),
    (DECIDERS, "decide stand_aside conflict lift_conflict"),
    ({"administrator"}, "confirm_factor reset_factor"),
    ({"administrator", "client"}, "unlink_sign_on"),
    (STAFF, "requests"),
    # No request waits in this office. Who may open one is tried in tests/identity.
    (set(), "request"),
    ({"approver"}, "bulk_approval"),
    ({"compliance", "oversight"}, "resolve_complaint"),
    ({"compliance", "management"}, "licence end_licence"),
    ({"oversight"}, "yearly_review"),
    (STAFF, "shared_data"),
    ({"administrator"}, "appoint_steward remove_steward upload_to_set"),
    # This office has no submission. Who may see one is in test_stewards.py.
    (set(), "submission submitted_file withdraw_submission"),
    ({"compliance"}, "erase_text"),
]
AUDIENCE = {name: roles for roles, names in _AUDIENCES for name in names.split()}
UNANNOUNCED = re.compile(r"[Ss]ecret|41\.77|: rights|,rights,|Review of 2025-03|OTHER|DRAFTED")


def _patterns(patterns, above=()):
    for each in patterns:
        names = (*above, *each.pattern.converters)
        if isinstance(each, URLPattern):
            yield each.name, names
        else:
            yield from _patterns(each.url_patterns, names)


def addresses(office, role="operator", code="TEST"):
    """One that exists for each page."""
    rights, change = office.numbers["rights"], office.numbers["methodology"]
    numbers = dict.fromkeys(("consultation", "comment", "reply", "consult"), change)
    numbers |= dict.fromkeys(("remove_recipient", "retry_recipient"), office.recipient.pk)
    numbers |= {"announcement": 1, "resolve_complaint": 1, "user": office.users["client"].pk}
    numbers |= dict.fromkeys(("confirm_factor", "reset_factor", "unlink_sign_on"), numbers["user"])
    kinds = {"client_file": "closing", "enter_action": "rights"}
    values = {"code": code, "day": "2025-03-07", "month": "2025-03", "comment": 1, "version": 1, "format": "csv"}
    values |= {
        "name": "constituents.csv",
        "target": "price",
        "job": office.jobs.get(role, office.jobs["operator"]).id,
        "position": head(),
    }
    values |= {"digest": originals("TEST")[0].digest, "prefix": office.tokens[role].prefix}
    reference = urlencode({"reference": office.proposal(rights).change.action.reference})
    found = {}
    for name, wanted in _patterns(urls.urlpatterns[0].url_patterns):
        own = values | {"number": numbers.get(name, rights), "kind": kinds.get(name, "prices")}
        query = {"amend_action": reference, "cancel_action": reference, "search": "s=t"}.get(name, "")
        found[name] = f"{reverse(f'admin:{name}', kwargs={key: own[key] for key in wanted})}?{query}"
    del found["login"], found["logout"]
    return found


def test_every_page_has_an_audience(busy):
    assert addresses(busy).keys() == AUDIENCE.keys()
    assert [each.name for each in urls.urlpatterns[1:]] == ["announcements", "announcement_feed", "announcement"]


def test_anonymous_callers_are_sent_to_the_login(busy):
    stranger = Person()
    stranger.client.handler.enforce_csrf_checks = False
    for address in addresses(busy).values():
        for response in (stranger.client.get(address), stranger.client.post(address)):
            assert response.status_code == 302, address
            assert response["Location"].startswith("/admin/login/?next=")


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_a_page_opens_for_its_audience_alone_and_text_stays_text(busy, role):
    before, wrong = head(), {}
    for name, address in addresses(busy, role).items():
        response = busy.at[role].client.get(address)
        if response.status_code not in ((200,) if role in AUDIENCE[name] else (403, 404)):
            wrong[name] = response.status_code
        html = response.content.decode() if response["Content-Type"].startswith("text/html") else ""
        assert SCRIPT not in html, name
        assert not re.search(r'(src|href|action)="(https?:)?//', html), name
    assert wrong == {}
    assert head() == before


def test_a_form_refuses_those_who_may_not_see_it(busy):
    before, client = head(), Person(busy.users["client"]).client
    client.handler.enforce_csrf_checks = False
    for name, address in addresses(busy, "client").items():
        if "client" not in AUDIENCE[name]:
            assert client.post(address, {"do": "record", "reason": "x"}).status_code in (403, 405), name
    assert busy.at.operator.client.post(addresses(busy)["close"], {"do": "record"}).status_code == 403
    assert head() == before


def test_a_client_sees_nothing_unannounced_at_any_moment(busy):
    pages = {name: address for name, address in addresses(busy, "client").items() if name != "intraday_events"}
    others = [f"/admin/indices/TEST/files/2025-03-12/{kind}/v1.csv?" for kind in ("opening", "proforma", "actions")]
    others += ["/admin/indices/TEST/replay/?against_as_of=2025-02-28", "/admin/indices/TEST/timeline/?all=1"]
    others += ["/announcements/?", "/announcements/feed.xml?", "/admin/search/?s=r"]
    for address in [
        *(address for name, address in pages.items() if name == "review" or "client" in AUDIENCE[name]),
        *others,
    ]:
        for moment in ("", f"&known_at={head() - 2}&as_of=2025-12-31"):
            said = busy.at.client.client.get(address + moment).content.decode()
            assert not (found := UNANNOUNCED.search(said)), (
                address,
                said[found.start() - 80 :][:200],
            )
    assert "BBB: dividend, 0.37 USD a share" in busy.at.client.open("actions").text
    assert UNANNOUNCED.search(busy.at.auditor.open("actions").text)


@pytest.mark.parametrize("code", ["OTHER", "DRAFTED"])
def test_to_a_client_another_index_or_a_draft_does_not_exist(busy, code):
    for address in addresses(busy, "client", code).values():
        if code in address:
            assert busy.at.client.client.get(address).status_code == 404, address


def test_a_client_cannot_look_back_before_the_launch(busy):
    for name in ("overview", "levels", "replay", "timeline", "files", "factsheet", "rulebook"):
        assert busy.at.client.open(name, known_at=busy.before_launch).status == 404
        assert busy.at.client.open(name, known_at=busy.after_launch).status == 200
    assert busy.at.client.open("replay", against_known_at=busy.before_launch).status == 404
    first = busy.at.client.open("client_file", "2025-02-28", "closing", 1, "csv")
    assert ",CCC,2000,10.5," in first.response.content.decode()
    assert "First published" not in busy.at.client.open("explanation", "2025-02-28").text
    assert "First published" in busy.at.auditor.open("explanation", "2025-02-28").text


def test_a_search_of_the_trail_tells_a_client_nothing_of_who_or_why(busy):
    assert busy.at.auditor.page("trail", q="Secret reason").rows
    assert not busy.at.client.page("trail", q="Secret reason").rows
    assert ">Who<" in busy.at.auditor.page("trail").html
    assert ">Who<" not in busy.at.client.page("trail").html


def test_a_client_sees_that_a_close_is_held_but_not_why(busy):
    for screen in (busy.at.client.page("index"), busy.at.client.open("overview")):
        assert "close of 2025-03-13 is held" in screen.text
        assert "proposal" not in screen.text
    assert f"It waits for proposal {busy.numbers['rights']}" in busy.at.operator.open("overview").text


def test_a_confidential_comment_is_for_its_author_and_staff(busy):
    def seen(role):
        text = busy.at[role].open("consultation", busy.numbers["methodology"]).text
        return [words in text for words in ("An open comment", "Secret comment", "Secret reply")]

    assert seen("client") == [True, False, False]
    assert seen("rival") == seen("compliance") == [True, True, True]


def test_names_that_look_like_code_are_shown_and_never_run(busy):
    screen = busy.at.client.open("constituents")
    assert (screen.row("AAA")[1], screen.row("BBB")[1]) == (SCRIPT, FORMULA)
    assert f",'{FORMULA}," in screen.follow("Download").response.content.decode()
    assert SCRIPT in busy.at.operator.open("find_security", q="aa").response.json()["securities"][0]["about"]


def test_anonymous_callers_get_no_announcement_that_is_not_public(busy):
    title = AnnouncementRow.objects.get(proposal=busy.numbers["dividend"]).title
    for path in ("/announcements/", "/announcements/feed.xml"):
        assert title not in Person().client.get(path).content.decode()
        assert title in busy.at.client.client.get(path).content.decode()
    assert Person().get("/announcements/TEST/1/").status == 404


def test_bad_addresses_get_an_answer_and_no_traceback(busy):
    asked = "as_of known_at page year q variant kind status index security person first against_as_of reference s after"
    pages = addresses(busy)
    for name in [
        "overview",
        "levels",
        "explanation",
        "divisors",
        "actions",
        "reviews",
        "proposals",
        "all_proposals",
        "trail",
        "replay",
        "indices",
        "announcements",
        "search",
        "amend_action",
        "intraday_events",
    ]:
        for text in ("\0", "9" * 30):
            everything = urlencode(dict.fromkeys(asked.split()[3:], text))
            assert busy.at.operator.client.get(f"{pages[name]}&{everything}").status_code < 500
    for key in asked.split()[:3]:
        for text in ("\0", "-1", "9" * 30, "0001-01-01", "9999-12-31", "31/01/2025"):
            assert busy.at.operator.open("levels", **{key: text}).status in (200, 400, 404)
    for name, args in {
        "proposal": [10**30],
        "explanation": ["x"],
        "review": ["2025-13"],
        "dry_run": ["0000-01"],
        "original": ["x"],
        "data_set": ["x"],
    }.items():
        assert busy.at.operator.open(name, *args).status in (400, 404)
    assert 'Known at "yesterday" is not a date' in busy.at.operator.open("overview", known_at="yesterday").text

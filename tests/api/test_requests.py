"""Bad requests, limits, tokens, and the cost of a list."""

from datetime import timedelta
from functools import partial

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from domain.errors import NotAllowed
from index_admin import clock
from index_admin.accounts import tokens
from index_admin.accounts.models import Token, User
from index_admin.eventstore.log import head
from tests.api.client import ROOT, TEST, Caller, column, refusal, succeeded
from tests.api.samples import samples
from tests.api.test_access import operations
from tests.support.commands import run, succeed

LEVELS, ACTIONS = f"{TEST}levels/", f"{TEST}actions/"
SPLIT = {"security": "AAA", "kind": "split", "ex_date": "2025-04-01", "new": 2, "held": 1}
BAD_ADDRESSES = {
    f"{LEVELS}?asof=2025-03-07": (400, 'asof: there is no such parameter; did you mean "as_of"?'),
    f"{LEVELS}?to=2025-03-07&to=2025-03-10": (400, "to: is given more than once"),
    f"{LEVELS}?from=07/03/2025": (400, "written as 2026-06-19"),
    f"{LEVELS}?as_of=1741305600": (400, "written as 2026-06-19"),
    f"{LEVELS}?known_at=": (400, "known_at"),
    f"{LEVELS}?known_at=2025-03-07T12:00:00+01:00": (400, "write + as %2B"),
    f"{LEVELS}?variant=pric": (400, 'did you mean "price"?'),
    f"{LEVELS}?variant=%00": (400, "not text"),
    f"{LEVELS}?limit=10001": (400, "10000"),
    f"{LEVELS}?cursor=WyJ4IiwwXQ": (400, "cursor: is not one that this list gave"),
    f"{LEVELS}?cursor=%C3%A9": (400, "cursor"),
    f"{TEST}constituents/?cursor=Wy0xXQ": (400, "cursor"),
    f"{TEST}reviews/March/": (404, "month"),
    f"{TEST}proposals/{10**30}/": (404, "number"),
    f"{TEST}level/": (404, "did you mean /api/v1/indices/<code>/levels/?"),
}
BAD_BODIES = [
    ('{"security": ', "body:1: is not JSON"),
    ("[1]", "must be a JSON object"),
    (b'{"security": "\xff"}', "not UTF-8"),
    ('{"new": 1, "new": 2}', "new: is given more than once"),
    ('{"new": NaN}', "not a usable number"),
    ('{"new": 1e999999999}', "not a usable number"),
    ('{"new": ' + "9" * 5000 + "}", "too long"),
    ('{"new": ' + "[" * 30 + "]" * 30 + "}", "nested more deeply"),
    ("[" * 100_000, "nested more deeply"),
    ('{"reason": "\\ud800"}', "not text"),
    (SPLIT | {"exdate": "2025-04-01"}, 'exdate: there is no such field; did you mean "ex_date"?'),
    (SPLIT | {"new": "1,5"}, 'new: "1,5" will not do'),
    (SPLIT | {"new": True}, "new: give a number"),
    (SPLIT | {"ex_date": "9999-12-31"}, "from 1900 to 2199"),
    ({}, "security: is missing\nkind: is missing"),
]


def test_a_bad_address_is_refused_with_its_cause(world, api):
    for address, (status, cause) in BAD_ADDRESSES.items():
        found = refusal(api("operator").get(address))
        assert found[0] == status, address
        assert cause in found[2], address


def test_an_address_outside_this_version_gets_the_same_form_of_error(api):
    assert refusal(api().get("/api/v2/indices/"))[:2] == (404, "not_found")


def test_no_route_passes_over_an_unknown_parameter(world, api):
    api("auditor")
    requests = samples(world)

    for operation in operations():
        response = requests[operation.name].send(api("administrator"), operation, unheard_of=1)
        assert refusal(response)[2].startswith("unheard_of: there is no such parameter"), operation.name


def test_a_bad_body_is_refused_with_its_cause_and_stores_nothing(world, api):
    for body, cause in BAD_BODIES:
        status, _, detail = refusal(api("operator").post(ACTIONS, body))
        assert status == 400, cause
        assert cause in detail

    assert head() == world.at["end"]


def test_a_composition_is_checked_as_a_file_of_one_is(world, api):
    def causes(*members):
        return refusal(
            api("operator").post(f"{TEST}proposals/composition/", {"date": "2025-04-30", "members": members})
        )[2]

    half = {"security": "AAA", "weight": "0.5"}
    assert causes(half) == "members: the weights add up to 0.5, not 1"
    assert causes(half, half) == "members.1.security: AAA is given twice"
    assert "every member" in causes(half, {"security": "BBB", "shares": 1})
    assert causes({"security": "AAA", "share": 1}).endswith('did you mean "shares"?')


def test_other_mistakes_have_the_same_form(world, api, settings):
    operator, prices = api("operator"), f"{TEST}data/prices/"

    assert refusal(operator.send("PUT", LEVELS))[:2] == (405, "method_not_allowed")
    assert refusal(operator.client.post(ROOT + ACTIONS, {"security": "AAA"}))[:2] == (415, "unsupported_media_type")
    assert refusal(operator.post(prices, {}))[0] == 415
    assert refusal(operator.client.post(ROOT + prices, {"source": "a"}))[2].startswith("file: send one file")
    assert refusal(operator.client.generic("POST", ROOT + prices, "x", "multipart/form-data"))[0] == 400
    assert 'did you mean "decimal"' in refusal(operator.upload(prices, "a.csv", b"x", decimals="comma"))[2]
    assert operator.client.get(f"{ROOT}indices/TEST").json()["code"] == "TEST"

    settings.API_BODY_MEGABYTES, settings.API_UPLOAD_MEGABYTES = 1, 2
    assert refusal(operator.post(ACTIONS, " " * (2**20 + 1))) == (
        413,
        "too_large",
        "the body is larger than the limit of 1 MB",
    )
    assert refusal(operator.upload(prices, "a.csv", b"x" * 2**21))[0] == 413
    assert refusal(operator.upload(f"{TEST}reconciliation/", "a.csv", b"x" * 2**20))[0] == 413


def test_an_unreadable_form_is_the_callers_mistake_with_a_login_too(world):
    browser = Client(enforce_csrf_checks=True, headers={"X-CSRFToken": "a" * 32})
    browser.cookies["csrftoken"] = "a" * 32
    browser.force_login(User.objects.get(username="operator"), "django.contrib.auth.backends.ModelBackend")

    response = browser.generic("POST", f"{ROOT}{TEST}data/prices/", "x", "multipart/form-data")

    assert refusal(response)[:2] == (400, "invalid")


def test_refused_calls_count_towards_the_limit(world, api, settings, monkeypatch):
    settings.API_RATE_LIMIT = 1
    monkeypatch.setattr("index_admin.api.throttling.time", lambda: 6045)

    assert [api("client").get(f"{TEST}roles/").status_code for _ in range(2)] == [403, 429]


def test_an_answer_that_cannot_be_rendered_fails_in_the_same_form(world, api, monkeypatch):
    monkeypatch.setattr("index_admin.api.renderers.Sheet", None)

    assert refusal(api("client").client.get(f"{ROOT}{LEVELS}?format=csv"))[:2] == (500, "server_error")


def test_a_fault_of_ours_tells_the_caller_nothing_of_itself(world, api, monkeypatch):
    monkeypatch.setattr("index_admin.api.pagination.QueryTable.page", lambda *_: {}["a secret"])

    response = api("client").client.get(ROOT + LEVELS)

    assert refusal(response) == (500, "server_error", "the server has failed; its log has the cause")


def test_calls_are_limited_by_account_and_failed_ones_by_address(world, api, settings, monkeypatch):
    settings.API_RATE_LIMIT, settings.API_ANONYMOUS_RATE_LIMIT = 2, 1
    monkeypatch.setattr("index_admin.api.throttling.time", lambda: 6045)

    assert [Caller("client").get("me/").status_code for _ in range(3)] == [200, 200, 429]
    assert api("client").get("me/")["Retry-After"] == "15"
    assert api("operator").get("me/").status_code == 200
    assert [api().send("GET", "me/", headers={"Authorization": "Bearer no"}).status_code for _ in range(2)] == [
        401,
        429,
    ]
    monkeypatch.setattr("index_admin.api.throttling.time", lambda: 6060)
    assert api("client").get("me/").status_code == 200


def test_a_token_is_stored_as_a_hash_and_works_until_it_is_revoked(world, api):
    secret = succeed("token", "issue", "client", "--name", "nightly").out.strip()
    (listed,) = run("token", "list", "client").rows

    def status():
        return api().send("GET", "me/", headers={"Authorization": f"Bearer {secret}"}).status_code

    assert secret[-64:] not in str(list(Token.objects.values_list()))
    assert (listed["name"], status()) == ("nightly", 200)
    succeed("token", "revoke", listed["prefix"])
    assert (run("token", "list").rows[0]["status"], status()) == ("revoked", 401)
    assert 'did you mean "client"' in run("token", "issue", "clint").err


def test_a_token_ends_with_its_days_or_its_account_and_may_be_for_reading_only(world):
    brief, reader = Caller("client", days=1), Caller("operator", read_only=True)

    assert refusal(reader.post(ACTIONS, SPLIT)) == (403, "forbidden", "this token can only read")
    assert column(brief.rows("tokens/"), "account") == ["client"]
    with clock.set_to(clock.now() + timedelta(days=1)):
        assert (brief.get(LEVELS).status_code, reader.get(LEVELS).status_code) == (401, 200)
    User.objects.filter(username="operator").update(is_active=False)
    assert reader.get(LEVELS)["WWW-Authenticate"].startswith("Bearer")


def test_an_administrator_cannot_get_a_token_to_vote_as_another(office):
    with pytest.raises(NotAllowed):
        tokens.issue(office.administrator, office.users["approver"], "mine")


def queries(send):
    send()
    with CaptureQueriesContext(connection) as captured:
        assert send().status_code == 200
    return len(captured)


def test_a_list_costs_the_same_queries_however_long_it_is(world, api):
    api("auditor")
    requests, by_name = samples(world), {each.name: each for each in operations()}

    def costs():
        lists = (each for each in operations() if each.table)
        return {each.name: queries(partial(requests[each.name].send, api("auditor"), each)) for each in lists}

    before = costs()
    api("administrator").write("indices/", requests["create_index"].body)
    api("administrator").write("indices/NEW/roles/", {"person": "auditor", "role": "auditor"})
    growing = (
        "comment complain record_meeting enter_action announce upload_file add_recipient propose_cessation set_role"
    )
    for name in growing.split():
        succeeded(requests[name].send(api("administrator"), by_name[name]))

    assert costs() == before


def test_levels_take_four_queries(world, api):
    assert queries(lambda: api("client").get(LEVELS, **{"from": "2025-01-01"})) <= 4

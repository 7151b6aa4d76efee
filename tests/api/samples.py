"""A sound request to every route of the world, and who the governance rules let make it."""

import re
from dataclasses import dataclass, field

from domain.people import ROLES
from index_admin.accounts.models import Token
from index_admin.projections.models import MeetingRow
from index_admin.queries import as_known
from index_admin.queries.originals import originals
from tests.api.world import KEYS

STAFF = {*ROLES, "administrator"} - {"client"}
READERS = STAFF | {"client"}
USERS = READERS | {"outsider"}
EVERYONE = USERS | {None}
ADMINISTRATOR = {"administrator"}
OPERATORS = {"operator", "administrator"}
DECIDERS = {"approver", "committee", "compliance", "oversight", "management"}
WHY = {"reason": "because"}
PRICES = {"file": ("prices.csv", b"date,security,close\n2025-03-14,AAA,52\n")}


@dataclass
class Sample:
    """`refused`: the world is in no state for it, so those who may make it get 422 rather than 403."""

    allowed: set
    body: dict | None = None
    parts: dict = field(default_factory=dict)
    query: dict = field(default_factory=dict)
    form: dict | None = None
    refused: bool = False

    def send(self, caller, operation, headers=None, **query):
        parts = {"code": "TEST"} | self.parts
        path = re.sub(r"<(?:int:)?(\w+)>", lambda found: str(parts[found[1]]), operation.path)
        return caller.send(operation.method, path, self.body, query=self.query | query, headers=headers, form=self.form)


def samples(world):
    return _reads(world) | _proposals(world) | _other_writes(world) | _stewards()


def _on(world, name, **more):
    return {"number": world.numbers[name], **more}


def _reads(world):
    plain = {
        "get_root get_schema get_me list_tokens list_indices list_shipped_rule_books search_events follow_feed": USERS,
        "list_all_proposals list_profiles list_data_sets list_submissions": USERS,
        "list_announcements": EVERYONE,
        "get_index list_rule_book_versions list_levels list_closes list_divisor_changes list_constituents": READERS,
        "explain_level list_securities list_actions list_coming_actions list_review_dates list_reviews": READERS,
        "get_factsheet get_intraday list_intraday_levels replay_index list_complaints": READERS,
        "list_originals list_proposals list_deadlines list_roles list_meetings list_licences list_recipients": STAFF,
        "list_calendar_differences": STAFF,
        "list_deliveries get_delivery_status list_webhook_hosts get_status list_launch_warnings": STAFF,
    }
    return {name: Sample(allowed) for names, allowed in plain.items() for name in names.split()} | {
        "get_announcement": Sample(READERS, parts={"index": "TEST", "number": 1}),
        "get_review": Sample(STAFF, parts={"month": "2025-03"}),
        "list_review_lines": Sample(STAFF, parts={"month": "2025-03"}),
        "list_client_files": Sample(READERS, query={"kind": "levels"}),
        "get_client_file": Sample(READERS, parts={"kind": "opening"}),
        "get_audit_pack": Sample(STAFF, query={"from": "2025-03-07", "to": "2025-03-07"}),
        "stream_intraday": Sample(READERS, query={"seconds": 0}),
        "list_comments": Sample(READERS, parts=_on(world, "methodology")),
        "get_event": Sample(STAFF, parts={"position": world.at["mistaken"]}),
        "compare_views": Sample(READERS, query={"against_as_of": "2025-03-06"}),
        "get_original": Sample(STAFF, parts={"digest": originals("TEST")[-1].digest}),
        "get_proposal": Sample(STAFF, parts=_on(world, "rights")),
        "get_evidence": Sample(STAFF, parts=_on(world, "override")),
        "compare_rule_books": Sample(STAFF, {"keys": KEYS}),
        "reconcile": Sample(READERS, form={"file": ("a.csv", b"date,level\n2025-03-06,999\n"), "variant": "price"}),
    }


def _proposals(world):
    committee, override = (
        OPERATORS | {"committee"},
        {"target": "price", "date": "2025-03-13", "security": "AAA", "value": "50"},
    )
    members = [{"security": "AAA", "weight": "0.5"}, {"security": "BBB", "weight": "0.5"}]
    return {
        "propose_launch": Sample(OPERATORS, {}, refused=True),
        "propose_cessation": Sample(committee | {"compliance", "management"}, {"last_day": "2025-12-31", **WHY}),
        "propose_composition": Sample(OPERATORS, {"date": "2025-04-30", "members": members}),
        "propose_committee_decision": Sample(
            committee, {"review": "2025-06", "security": "DDD", "kind": "exclude", **WHY}
        ),
        "propose_override": Sample(OPERATORS, override | {"evidence": "A call", **WHY}),
        "propose_standing_rule": Sample(OPERATORS, {"kinds": ["split"]}),
        "propose_methodology": Sample(
            committee | {"compliance"}, {"keys": KEYS | {"effective_from": "2025-07-01", "description": "New"}}
        ),
        "propose_waiver": Sample(committee | {"approver"}, WHY, _on(world, "own")),
        "decide": Sample({"approver"}, {"approve": True}, _on(world, "rights")),
        "announce": Sample(OPERATORS | {"approver"}, {}, _on(world, "approved")),
        "withdraw": Sample(committee, WHY, _on(world, "own")),
        "postpone": Sample(committee, {"effective": "2025-03-25", **WHY}, _on(world, "own")),
        "approve_routine_actions": Sample({"approver"}, {"proposals": [_on(world, "routine")]}),
        "open_consultation": Sample(OPERATORS | {"compliance"}, {}, _on(world, "methodology")),
        "comment": Sample(
            OPERATORS | {"compliance", "client"}, {"author": "A fund", "text": "No."}, _on(world, "methodology")
        ),
        "reply_to_comment": Sample(committee | {"compliance"}, {"text": "Yes."}, _on(world, "methodology", comment=1)),
        "enter_action": Sample(
            OPERATORS, {"security": "AAA", "kind": "split", "ex_date": "2025-04-01", "new": 2, "held": 1}
        ),
        "cancel_action": Sample(OPERATORS, {"reference": _reference(world), **WHY}),
    }


def _stewards():
    """The world has no submission, so nobody finds one. Who may see and decide one is in test_stewards.py."""
    first, own = {"number": 1}, {"set": "index/TEST"}
    return {
        "set_steward": Sample(ADMINISTRATOR, own | {"person": "auditor"}),
        "upload_to_set": Sample(ADMINISTRATOR, parts={"kind": "prices"}, form=PRICES | own),
        **{name: Sample(set(), parts=first) for name in ("get_submission", "preview_submission", "get_submitted_file")},
        "decide_submission": Sample(set(), {"confirm": True}, first),
        "withdraw_submission": Sample(set(), {}, first),
    }


def _reference(world):
    return as_known.proposal("TEST", world.numbers["routine"]).change.action.reference


def _other_writes(world):
    profile, address = {"source": "hush vendor", "kind": "prices", "index": "TEST"}, {"address": "hush@example.com"}
    meeting = {"body": "committee", "held_on": "2025-03-13", "attendees": ["committee"], "minutes": "Nothing."}
    watchers, prices = OPERATORS | {"committee", "compliance"}, {"kind": "prices"}
    return {
        "list_jobs": Sample(USERS),
        "get_job": Sample(OPERATORS, parts={"job": str(world.numbers["job done"])}),
        "get_job_result": Sample(OPERATORS, parts={"job": str(world.numbers["job done"])}),
        "cancel_job": Sample(OPERATORS, parts={"job": str(world.numbers["job cancelled"])}),
        "create_index": Sample(ADMINISTRATOR, {"keys": KEYS | {"code": "NEW"}}),
        "publish_closes": Sample(OPERATORS, {}),
        "release_close": Sample(OPERATORS | {"approver"}, WHY, {"day": "2025-03-13"}, refused=True),
        "run_backtest": Sample(OPERATORS, {}, refused=True),
        "record_ticks": Sample(OPERATORS, {"ticks": [{"security": "AAA", "last": "51"}]}),
        "upload_file": Sample(OPERATORS, parts=prices, form=PRICES),
        "record_rows": Sample(OPERATORS, {"rows": [{"date": "2025-03-14", "security": "AAA", "close": "52"}]}, prices),
        "settle_calendar_differences": Sample(OPERATORS, {"exchange": "XNYS"}, refused=True),
        "rank_sources": Sample(OPERATORS, {"sources": ["exchange"]}, prices),
        "save_profile": Sample(OPERATORS, profile | {"options": {"decimal": "point"}}),
        "remove_profile": Sample(OPERATORS, query=profile),
        "set_role": Sample(ADMINISTRATOR, {"person": "outsider", "role": "auditor"}),
        "declare_conflict": Sample(DECIDERS, WHY),
        "lift_conflict": Sample(STAFF, WHY),
        "record_meeting": Sample(watchers, meeting),
        "complain": Sample(OPERATORS | {"compliance", "client"}, {"complainant": "A fund", "text": "Late."}),
        "resolve_complaint": Sample(
            {"compliance", "oversight"}, {"outcome": "upheld", "answer": "Yes."}, {"number": 1}
        ),
        "record_licence": Sample({"compliance", "management"}, {"product": "A tracker"}),
        "record_methodology_review": Sample({"oversight"}, {"findings": "None."}),
        "erase_text": Sample({"compliance"}, {"digest": MeetingRow.objects.get().minutes_text, **WHY}),
        "declare_disruption": Sample(watchers, {"first": "2025-03-13", "cause": "A storm"}),
        "lift_disruption": Sample(watchers, {"last": "2025-03-13"}, refused=True),
        "add_recipient": Sample(OPERATORS, {"address": "desk@example.com"}),
        "remove_recipient": Sample(OPERATORS, query=address),
        "retry_deliveries": Sample(OPERATORS, address),
        "allow_webhook_host": Sample(ADMINISTRATOR, {"host": "http://127.0.0.1:10"}),
        "remove_webhook_host": Sample(ADMINISTRATOR, query={"host": "http://127.0.0.1:9"}),
        "list_account_changes": Sample({"auditor", "administrator"}, parts={"account": "auditor"}),
        "list_requests": Sample(USERS),
        # No request waits in this world. Who may confirm one is tried in tests/identity.
        "confirm_requests": Sample(set(), {"numbers": [1]}),
        "decline_request": Sample(set(), {}, {"number": 1}),
        "revoke_token": Sample(
            {"auditor", "administrator"}, parts={"prefix": Token.objects.get(user__username="auditor").prefix}
        ),
    }

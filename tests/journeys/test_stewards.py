"""What somebody else writes to a shared set reaches a live index only once it is confirmed."""

from datetime import date

import pytest
from django.db import connection

from domain.corporate_actions.terms import Action
from domain.errors import Conflict, NotAllowed, NotFound, Refusal
from domain.governance.changes import Cessation, Decision, Launch
from domain.market.events import SET_KINDS, DataFact
from domain.people import INSTALLATION
from domain.review.result import CommitteeDecision
from index_admin.eventstore.log import DatabaseLog, head
from index_admin.eventstore.models import Blob
from index_admin.imports.options import ReadOptions
from index_admin.intraday.ticks import record_ticks
from index_admin.queries import stewards as steward_queries
from index_admin.queries import submissions as queries
from index_admin.usecases import actions, closing, loading, profiles, proposals, registers, stewards, submissions
from index_admin.usecases.verification import verify
from tests.support.commands import succeed
from tests.support.office import write_folder
from tests.support.sharing import WRONG_PRICE, add_draft, send
from tests.support.stores import sqlite_store

SHARING = 'extends = "cap-weighted"\n[data]\n' + "".join(f'{kind} = "index/TEST"\n' for kind in SET_KINDS)
FILES = {
    "securities": "security,name,currency,exchange,country\nAAA,AAA Inc,USD,XNYS,IE\n",
    "calendars": "exchange,date,status\nXNYS,2025-01-03,closed\n",
    "prices": WRONG_PRICE,
    "fx": "date,currency,usd\n2025-01-02,EUR,1.04\n",
    "withholding": "country,rate\nUS,0.1\n",
    "universe": "date,security,shares\n2025-01-02,AAA,9000\n",
    "actions": "security,kind,ex_date,new,held\nAAA,split,2025-01-21,2,1\n",
}


@pytest.fixture
def outsider(office):
    office.launch()
    office.go_to("2025-01-03")
    return add_draft(office)


def data_since(office, position):
    events = (event for stream in office.index.data.streams for event in DatabaseLog().events(stream, after=position))
    return [event for event in events if isinstance(event.fact, DataFact) and event.actor != INSTALLATION.id]


def split(office, **terms):
    usual = {"reference": "s", "kind": "split", "ex_date": date(2025, 1, 21), "new": 2, "held": 1}
    return Action(security=office.security("AAA"), **usual | terms)


def level_on_the_third(office):
    closing.close(office.operator, "TEST")
    return office.levels()["2025-01-03"]


def test_a_file_for_any_set_waits_and_is_then_recorded_in_the_submitters_name(office, outsider):
    for number, (kind, text) in enumerate(FILES.items(), 1):
        start = head()
        report = send(outsider, kind, text)
        assert (report.outcome.submission, data_since(office, start), head()) == (number, [], start + 1), kind

        assert submissions.confirm(office.operator, number).status == "confirmed"
        recorded = {(event.originator_id, event.actor) for event in data_since(office, start)}
        assert recorded == {(f"{kind}:index/TEST", outsider.id)}


@pytest.mark.parametrize(("confirmed", "level"), [(False, "1000.00"), (True, "1050.00")])
def test_a_price_moves_the_live_index_only_if_it_is_confirmed(office, outsider, confirmed, level):
    office.quote("2025-01-03")
    send(outsider, "prices", WRONG_PRICE)
    if confirmed:
        submissions.confirm(office.operator, 1)
    # AAA is half of the index, and 55 is a tenth above 50.
    assert level_on_the_third(office) == level


def test_the_answer_says_who_it_waits_for_without_naming_an_index_that_is_not_the_submitters(office, outsider):
    stewards.set_steward(office.administrator, "index/TEST", office.auditor.id)
    start = head()
    assert "will wait" in send(outsider, "prices", WRONG_PRICE, commit=False).outcome.warnings[0]
    assert head() == start
    assert send(outsider, "prices", WRONG_PRICE).outcome.warnings == [
        'Nothing is recorded yet: this waits as submission 1, because the prices set "index/TEST" serves 1 live index, '
        "which you do not operate. It can be confirmed by a steward (auditor), an administrator, or an operator of "
        "1 live index."
    ]


def test_bad_input_is_refused_and_nothing_new_or_repeated_makes_a_submission(office, outsider):
    with pytest.raises(Refusal, match="NOPE"):
        send(outsider, "prices", "date,security,close\n2025-01-03,NOPE,55\n")
    assert send(outsider, "prices", "date,security,close\n2025-01-02,AAA,50\n").outcome.submission is None
    assert [send(outsider, "prices", WRONG_PRICE).outcome.submission for _ in range(2)] == [1, 1]


def test_entering_amending_and_cancelling_an_action_each_wait(office, outsider):
    def proposed():
        return [each.change.action.new for each in office.index.proposals.values()]

    steps = [
        (lambda: actions.enter(outsider, "TRIAL", split(office)), [2]),
        (lambda: actions.enter(outsider, "TRIAL", split(office, new=3)), [3]),
        (lambda: actions.cancel(outsider, "TRIAL", "s", "called off"), []),
    ]
    for write, then in steps:
        before, number = proposed(), write().outcome.submission
        assert proposed() == before
        submissions.confirm(office.operator, number)
        assert proposed() == then


def test_the_submitter_cannot_approve_what_their_submission_raises(office, outsider):
    office.close("2025-01-03")
    registers.set_role(INSTALLATION, "TEST", outsider.id, "approver")
    actions.enter(outsider, "TRIAL", split(office))
    send(outsider, "prices", WRONG_PRICE)
    previewed = submissions.preview(office.operator, 2)
    assert [each.change.kind for each in previewed.proposals["TEST"]] == ["restatement"]
    assert (previewed.rows, office.index.proposals) == ([("2", "2025-01-03", "AAA", "55")], {})

    for number in (1, 2):
        submissions.confirm(office.operator, number)
    assert [each.authors for each in office.index.proposals.values()] == [(outsider.id,)] * 2
    with pytest.raises(NotAllowed, match="their own proposal"):
        proposals.decide(outsider, "TEST", min(office.index.proposals), True)


def test_a_ranked_sources_name_cannot_be_claimed_nor_the_order_changed(office, outsider):
    registers.rank_sources(office.operator, "TEST", "prices", ["exchange"])
    office.quote("2025-01-03")
    send(outsider, "prices", WRONG_PRICE, source="Exchange")
    assert registers.rank_sources(outsider, "TRIAL", "prices", ["mine"]).submission == 2
    assert level_on_the_third(office) == "1000.00"
    assert "number 1 in the order" in submissions.preview(office.operator, 1).warnings[0]

    submissions.confirm(office.operator, 2)
    assert DatabaseLog().events("prices:index/TEST")[-1].fact.sources == ("mine",)


def test_it_is_checked_against_the_data_as_it_stands_when_confirmed(office, outsider):
    send(outsider, "securities", "security,name,currency,exchange,country\nEEE,Eagle Mining,USD,XNYS,US\n")
    office.upload("securities", "security,name,currency,exchange,country\nEEE,Quick Software,USD,XNYS,US\n")
    assert "is on record as Quick Software" in submissions.preview(office.operator, 1).faults[0]
    with pytest.raises(Refusal, match="is on record as Quick Software"):
        submissions.confirm(office.operator, 1)
    assert submissions.reject(office.operator, 1, "the ticker is taken").status == "rejected"
    with pytest.raises(Conflict):
        submissions.confirm(office.operator, 1)


def test_the_operator_of_one_live_index_waits_for_the_operator_of_another(any_store, office, outsider):
    send(outsider, "compositions", "date,security,shares\n2025-01-02,AAA,10\n")
    closing.close(outsider, "TRIAL")
    office.code = "TRIAL"
    for role in ("oversight", "management"):
        registers.set_role(INSTALLATION, "TRIAL", getattr(office, role).id, role)
    number = proposals.propose(outsider, "TRIAL", Launch()).number
    # A launch that is only proposed holds up no live index.
    assert send(office.operator, "fx", FILES["fx"], "TEST").outcome.submission is None
    assert "operator, who is no operator of TRIAL and no steward, has written to its fx" in "".join(
        steward_queries.launch_warnings("TRIAL")
    )
    office.approve(number)

    assert send(office.operator, "prices", WRONG_PRICE, "TEST").outcome.submission == 1
    third = add_draft(office, "THIRD", "third")
    assert send(third, "withholding", FILES["withholding"], "THIRD").outcome.submission == 2
    with pytest.raises(NotAllowed):
        submissions.confirm(office.operator, 1)
    assert submissions.confirm(outsider, 1).status == "confirmed"
    assert [submissions.confirm(each, 2).status for each in (outsider, office.operator)] == ["waiting", "confirmed"]


def test_nothing_of_an_outsiders_enters_while_a_launch_is_being_decided(office):
    outsider = add_draft(office.draft())
    assert send(outsider, "fx", FILES["fx"]).outcome.submission is None
    proposals.propose(office.operator, "TEST", Launch())
    assert send(outsider, "prices", WRONG_PRICE).outcome.submission == 1
    assert office.upload("withholding", FILES["withholding"]).outcome.submission is None


def test_a_ceased_index_is_still_guarded(office):
    office.launch(rules='extends = "cap-weighted"\ngovernance.cessation.notice.days = 1\n')
    outsider = add_draft(office)
    office.put_through(proposals.propose(office.operator, "TEST", Cessation(last_day=date(2025, 1, 6)), "end").number)
    office.close_until("2025-01-06")
    assert (office.index.status, send(outsider, "prices", WRONG_PRICE).outcome.submission) == ("ceased", 1)


def test_commands_administrators_and_an_operator_of_every_live_index_write_at_once(office, outsider):
    registers.set_role(INSTALLATION, "TRIAL", office.operator.id, "operator")
    for price, person in enumerate((INSTALLATION, office.administrator, office.operator), 51):
        start = head()
        report = send(person, "prices", f"date,security,close\n2025-01-03,AAA,{price}\n")
        assert (report.outcome.submission, len(DatabaseLog().events("prices:index/TEST", after=start))) == (None, 2)


def test_a_write_that_cannot_wait_is_refused(office, outsider, tmp_path):
    with pytest.raises(NotAllowed, match="which you do not operate"):
        loading.load(outsider, write_folder(tmp_path / "trial", "TRIAL", SHARING, fx=FILES["fx"]))
    for tick in ({"security": "AAA", "last": "60"}, {"currency": "EUR", "usd": "1.2"}):
        office.upload("fx", FILES["fx"])
        with pytest.raises(NotAllowed, match="which you do not operate"):
            record_ticks(outsider, "TRIAL", [tick])
    assert record_ticks(office.operator, "TEST", [{"security": "AAA", "last": "60"}])["recorded"] == 1


def test_a_steward_with_no_role_writes_and_confirms_in_their_sets_alone_until_removed(office, outsider):
    steward = office.hire("steward")
    with pytest.raises(NotAllowed):
        stewards.set_steward(office.operator, "index/TEST", steward.id)
    stewards.set_steward(office.administrator, "index/TEST", steward.id, ["prices", "actions"])
    send(outsider, "prices", WRONG_PRICE)
    send(outsider, "fx", FILES["fx"])
    assert [each.number for each in queries.to_decide(steward)] == [1]
    assert submissions.preview(steward, 1).proposals == {}
    assert submissions.confirm(steward, 1).status == "confirmed"
    with pytest.raises(NotFound):
        submissions.confirm(steward, 2)

    assert office.proposal(actions.enter(steward, "TEST", split(office)).proposal).authors == (steward.id,)
    for beyond in (
        lambda: send(steward, "fx", FILES["fx"], "TEST"),
        lambda: send(steward, "actions", "security,kind,ex_date\nBBB,deletion,2025-02-21\n", "TEST"),
        lambda: actions.enter(steward, "TEST", split(office, reference="", kind="deletion", new=None, held=None)),
    ):
        with pytest.raises(NotAllowed):
            beyond()
    stewards.set_steward(office.administrator, "index/TEST", steward.id, granted=False)
    with pytest.raises(NotAllowed):
        send(steward, "prices", WRONG_PRICE, "TEST")


def test_an_outsiders_profile_reads_nobody_elses_file(office, outsider):
    text, opens = "date,security,close,open\n2025-01-03,AAA,50,55\n", ReadOptions(columns={"close": "open"})
    office.quote("2025-01-03", AAA=None)
    profiles.save(outsider, "vendor", "prices", opens, "TRIAL")
    report = send(INSTALLATION, "prices", text, source="vendor")
    assert "was not used: outsider" in report.outcome.warnings[0]
    assert level_on_the_third(office) == "1000.00"

    # It reads their own, and a later profile does not change what was submitted.
    send(outsider, "prices", text, source="vendor")
    profiles.save(office.administrator, "vendor", "prices", ReadOptions(), "TRIAL")
    assert submissions.preview(office.operator, 1).file.examples == ["AAA on 2025-01-03: close 50 becomes 55"]
    with pytest.raises(NotAllowed):
        profiles.save(outsider, "vendor", "prices", opens, "TRIAL")
    with pytest.raises(NotAllowed):
        profiles.remove(outsider, "vendor", "prices", "TRIAL")


def test_a_draft_parent_cannot_move_its_live_child(office):
    subset = 'parent = "TRIAL"\nwhere = { figure = "listing_country", one_of = ["US"] }\n'
    office.launch(rules=f'extends = "cap-weighted"\n[review.subset]\n{subset}')
    outsider = add_draft(office, sets=["securities"])
    decision = CommitteeDecision(security=office.security("AAA"), kind="exclude", reason="none")
    with pytest.raises(NotAllowed, match="TRIAL is a draft"):
        proposals.propose(outsider, "TRIAL", Decision(review="2025-03", decision=decision), "none")
    assert send(outsider, "universe", FILES["universe"]).outcome.submission == 1
    assert submissions.confirm(office.operator, 1).status == "confirmed"


def test_submissions_and_stewards_survive_a_rebuild_a_backup_and_a_pack(office, outsider, tmp_path):
    def state():
        return queries.listed(office.administrator), steward_queries.shared_sets(office.administrator)

    stewards.set_steward(office.administrator, "index/TEST", office.auditor.id)
    send(outsider, "prices", WRONG_PRICE)
    send(outsider, "fx", FILES["fx"])
    submissions.reject(office.auditor, 2, "not ours")
    office.close("2025-01-03")
    before = state()
    succeed("rebuild")
    assert (state(), verify().faults) == (before, [])
    succeed("pack", "TEST", "--from", "2025-01-02", "--to", "2025-01-03", "--output", tmp_path / "pack.zip")
    succeed("verify", "--pack", tmp_path / "pack.zip")
    succeed("backup", tmp_path / "backup")
    with sqlite_store(tmp_path / "restored"):
        succeed("restore", tmp_path / "backup")
        assert state() == before
        assert submissions.confirm(office.auditor, 1).status == "confirmed"


def test_verify_finds_a_submitted_file_that_has_been_changed(office, outsider):
    send(outsider, "prices", WRONG_PRICE)
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'log_blob'")
        for (trigger,) in cursor.fetchall():
            cursor.execute(f"DROP TRIGGER {trigger}")
    Blob.objects.filter(digest=queries.submission(outsider, 1).terms.digest).update(content=b"other")
    assert "submission.made" in verify().faults[0]

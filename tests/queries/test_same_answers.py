"""The admin and REST show a reader the same things, since both ask the same query."""

from domain.governance.changes import Launch
from index_admin.usecases import actions, proposals, registers
from tests.admin.screens import Logins, Person
from tests.api.client import TEST, Caller, column
from tests.support.rulebooks import rules


def test_coming_actions_follow_their_amendments_and_cancellations(office):
    office.launch()
    kept = office.enter("AAA", "dividend", "2025-01-16", amount="0.25")
    dropped = office.enter("BBB", "dividend", "2025-01-15", amount="0.37")
    office.put_through(kept.proposal), office.put_through(dropped.proposal)
    office.enter("CCC", "dividend", "2025-01-14", amount="0.11")
    actions.cancel(office.operator, "TEST", dropped.reference, "The board withdrew it")

    for name, securities in (("operator", ["CCC", "AAA"]), ("client", ["AAA"])):
        over_rest = Caller(name).rows(f"{TEST}actions/coming/")
        in_the_admin = [row for row in Logins(office)[name].open("actions").rows if len(row) > 1]
        assert column(over_rest, "security") == securities
        assert [row[:2] for row in in_the_admin] == [[each["date"], each["text"]] for each in over_rest]


def test_a_draft_shows_the_public_nothing_but_its_launch(office):
    keys = ("governance.public_announcements = true", "governance.launch.consultation_days = 5")
    office.draft(rules=rules("cap-weighted", *keys))
    proposals.open_consultation(
        office.compliance, "TEST", proposals.propose(office.operator, "TEST", Launch(), "").number
    )

    assert column(Caller("operator").rows("announcements/"), "public") == [True]
    assert Caller().rows("announcements/") == []
    assert "TEST" not in Person().get("/announcements/").html


def test_a_complaint_is_open_as_of_a_day_before_its_resolution(office):
    office.launch().go_to("2025-01-03")
    registers.receive_complaint(office.client, "TEST", "A fund", "The file was late.")
    office.go_to("2025-01-06")
    registers.resolve_complaint(office.compliance, "TEST", 1, "upheld", "It was.")

    for day, outcome in (("2025-01-03", None), ("2025-01-06", "upheld")):
        assert column(Caller("client").rows(f"{TEST}complaints/", as_of=day), "outcome") == [outcome]
        assert Logins(office).client.open("registers", as_of=day).row("1")[3].startswith(outcome or "open")

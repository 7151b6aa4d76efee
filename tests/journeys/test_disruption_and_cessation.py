from datetime import date

import pytest

from domain.errors import Refusal
from domain.governance.changes import Cessation
from index_admin.projections.models import AnnouncementRow
from index_admin.usecases import daily_run, proposals, registers
from index_admin.usecases.verification import verify
from tests.support.rulebooks import rules

TEN = dict.fromkeys("ABCDEFGHIJ", "10")


def launch_total_market(office, base):
    office.go_to(base)
    office.launch(rules=rules("bigi-tim-2017"), prices=TEN, shares=dict.fromkeys(TEN, 1000), base=base)


def test_an_eight_day_disruption_goes_to_the_committee_and_its_days_are_calculated_afterwards(office):
    launch_total_market(office, date(2025, 6, 27))
    office.go_to("2025-06-30")
    registers.declare_disruption(office.operator, "TEST", date(2025, 6, 30), "The exchange's feed is down.")
    office.prices["A"] = "11"

    # 3 July closes early and does not count, and the 4th is a holiday.
    assert "market disruption" in office.close_until("2025-07-10").held.cause
    assert not office.index.proposals
    office.close_until("2025-07-11")
    (referral,) = office.index.proposals.values()
    assert (referral.awaiting, max(office.levels())) == ("committee", "2025-06-29")

    office.approve(referral.number)
    registers.lift_disruption(office.operator, "TEST", date(2025, 7, 11))

    assert {office.levels()[day] for day in ("2025-06-30", "2025-07-06", "2025-07-11")} == {"1010.00"}
    assert AnnouncementRow.objects.filter(kind="disruption").count() == 2
    assert verify().faults == []


def test_other_rule_books_publish_through_a_disruption(office):
    office.launch()
    office.go_to("2025-01-03")
    registers.declare_disruption(office.operator, "TEST", date(2025, 1, 3), "Trading is thin.")
    assert office.close("2025-01-03").published == [date(2025, 1, 3)]


def test_an_index_ceases_after_its_last_close_and_keeps_its_history(office):
    office.launch()
    pending = office.enter("AAA", "dividend", "2025-01-15", amount=1).proposal
    proposal = proposals.propose(office.management, "TEST", Cessation(last_day=date(2025, 1, 7)), "no fund tracks it")
    second = office.hire("second-manager", "management")
    proposals.decide(office.oversight, "TEST", proposal.number, True)
    proposals.decide(second, "TEST", proposal.number, True)
    proposals.announce(office.operator, "TEST", proposal.number)

    office.close_until("2025-01-06")
    assert office.index.status == "live"
    office.close_until("2025-01-07")
    office.go_to("2025-01-08")
    daily_run.run("TEST")

    assert (office.index.status, max(office.levels())) == ("ceased", "2025-01-07")
    assert office.proposal(pending).status == "withdrawn"
    with pytest.raises(Refusal, match="has ceased"):
        office.close("2025-01-08")
    assert verify().faults == []


def test_where_levels_go_on_a_disrupted_exchanges_missing_prices_hold_no_close(office):
    listed = {"AAA": "XNAS", "BBB": "XNYS", "CCC": "XNYS", "DDD": "XNYS"}
    rows = "".join(f"{ticker},{ticker} Inc,USD,{exchange},US\n" for ticker, exchange in listed.items())
    office.launch(securities="security,name,currency,exchange,country\n" + rows)
    office.go_to("2025-01-03")
    registers.declare_disruption(office.operator, "TEST", date(2025, 1, 3), "An outage.", "XNAS")

    office.close("2025-01-03", AAA=None, BBB="31")
    held = office.close("2025-01-06", BBB=None).held

    assert office.levels()["2025-01-03"] == "1010.00"
    assert [each.security for each in held.findings] == [office.security("BBB")]

"""A live index's review, from selection to its first close."""

from datetime import date
from decimal import Decimal

import pytest

from domain.errors import Refusal
from domain.governance.changes import Decision, StandingRule
from domain.review.result import CommitteeDecision
from index_admin.projections.models import AnnouncementRow, ReviewRow, TrailRow
from index_admin.usecases import closing, daily_run, proposals
from index_admin.usecases.verification import verify
from tests.support.commands import run
from tests.support.rulebooks import rules

# March 2025: selected on 28 February, weighted on the 12th, announced on the 14th, implemented on the 21st.
LARGEST_THREE = rules(
    "cap-weighted", 'review.selection = { rank_by = "market_value", count = 3 }', "governance.review.notice.days = 10"
)


@pytest.fixture
def review(office):
    """Drafted on its weighting date: DDD, worth 25,000, is to replace CCC, worth 20,000."""
    office.go_to("2025-02-27")
    office.launch(rules=LARGEST_THREE, base=date(2025, 2, 27))
    office.close_until("2025-03-11")
    assert not office.index.proposals
    office.close_until("2025-03-12")
    return office.index.proposal_about("review:2025-03")


def members(day):
    return {
        row["security"]: Decimal(row["shares"]) for row in run("export", "constituents", "TEST", "--date", day).rows
    }


def test_a_review_goes_from_selection_to_its_first_close(office, review):
    assert review.change.result.additions == (office.security("DDD"),)
    # DDD takes 25 of 105, and CCC's 20 of 100 and a little of the others go.
    assert review.effect.turnover == round(Decimal(25) / 105, 12)
    office.approve(review.number)
    office.close_until("2025-03-13")
    assert office.proposal(review.number).status == "approved"

    # Ten days' notice cannot be given, but a review on its schedule needs none.
    office.close_until("2025-03-14")
    assert "Additions: DDD.\nDeletions: CCC." in AnnouncementRow.objects.get(proposal=review.number).text
    office.close_until("2025-03-21")
    office.close("2025-03-24", DDD="27.1", CCC="8")

    assert members("2025-03-21").keys() == {"AAA", "BBB", "CCC"}
    assert members("2025-03-24") == {"AAA": 1000, "BBB": 1000, "DDD": 1000}
    assert office.levels()["2025-03-24"] == "1020.00"
    assert ReviewRow.objects.get().proposal == review.number
    assert verify().faults == []


def test_the_close_waits_for_a_review_that_nobody_has_approved(office, review):
    outcome = office.close_until("2025-03-24")

    assert outcome.held.proposals == (review.number,)
    assert max(office.levels()) == "2025-03-21"
    assert TrailRow.objects.get(topic="deadline.raised").effective == date(2025, 3, 14)


def test_a_postponed_rebalance_is_approved_again_and_keeps_its_notice(office, review):
    office.approve(review.number)
    office.close_until("2025-03-20")

    proposals.postpone(office.operator, "TEST", review.number, date(2025, 3, 31), "the exchange's systems change")
    assert AnnouncementRow.objects.latest("position").kind == "postponement"
    assert office.proposal(review.number).status == "proposed"
    office.put_through(review.number)
    office.put_through(office.enter("DDD", "split", "2025-03-25", new=2, held=1).proposal)
    office.close_until("2025-03-24")
    office.close("2025-03-25", DDD="12.5")
    office.close_until("2025-03-31")

    assert "CCC" in members("2025-03-28")
    assert members("2025-03-31") == {"AAA": 1000, "BBB": 1000, "DDD": 2000}
    assert set(office.levels().values()) == {"1000.00"}
    assert verify().faults == []


def test_a_newcomers_split_is_not_announced_before_the_review_is(office, review):
    office.approve(proposals.propose(office.operator, "TEST", StandingRule(kinds=("split",))).number)
    office.enter("DDD", "split", "2025-03-25", new=2, held=1)
    assert not AnnouncementRow.objects.filter(text__contains="DDD").exists()

    office.put_through(review.number)

    assert AnnouncementRow.objects.filter(title__startswith="DDD: split").exists()


@pytest.mark.parametrize("ex_date", ["2025-03-13", "2025-03-18"])
def test_a_newcomers_split_before_implementation_needs_approval(office, review, ex_date):
    office.approve(review.number)
    office.close_until("2025-03-14")
    number = office.enter("DDD", "split", ex_date, new=20, held=1).proposal

    held = office.close_until("2025-03-24").held
    assert held.proposals == (number,) or f"waits for proposal {number}" in held.cause
    proposals.decide(office.approver, "TEST", number, False, "the company knows of none")
    closing.close(office.operator, "TEST")

    assert members("2025-03-24") == {"AAA": 1000, "BBB": 1000, "DDD": 1000}
    assert verify().faults == []


def test_a_newcomers_split_needs_approval_when_the_daily_close_announces_the_review(office, review):
    office.enter("DDD", "split", "2025-03-18", new=20, held=1)
    office.approve(review.number)
    office.close("2025-03-13")
    office.close("2025-03-14")

    assert [each.title[:10] for each in office.index.proposals.values() if each.awaiting] == ["DDD: split"]


@pytest.mark.parametrize(("ticker", "price"), [("AAA", "40"), ("DDD", "20")])
def test_a_review_in_force_follows_a_late_split_from_before_its_implementation(office, review, ticker, price):
    office.approve(review.number)
    office.close_until("2025-03-17")
    office.prices[ticker] = price
    office.close_until("2025-03-25")

    office.put_through(office.enter(ticker, "split", "2025-03-18", new=5, held=4).proposal)
    office.approve(office.index.proposal_about("restatement").number)

    assert members("2025-03-25") == {"AAA": 1000, "BBB": 1000, "DDD": 1000} | {ticker: 1250}
    assert set(office.levels().values()) == {"1000.00"}
    assert verify().faults == []


def test_a_rejected_merger_takes_nobody_out_of_a_review(office, review):
    number = office.enter("BBB", "merger", "2025-03-13", amount=30).proposal
    proposals.decide(office.approver, "TEST", number, False, "the deal is off")
    office.put_through(review.number)
    office.close_until("2025-03-24")

    assert members("2025-03-24").keys() == {"AAA", "BBB", "DDD"}


def test_a_slip_in_a_newcomers_price_on_the_weighting_date_holds_the_next_close(office):
    office.go_to("2025-02-27")
    office.launch(rules=LARGEST_THREE, base=date(2025, 2, 27))
    office.close_until("2025-03-11")
    office.close("2025-03-12", DDD="2500")

    (finding,) = office.close("2025-03-13", DDD="25").held.findings
    assert finding.text.startswith("DDD comes in at its close of 2025-03-12, when it went from 25 to 2500")
    office.quote("2025-03-12")
    assert closing.close(office.operator, "TEST").published == [date(2025, 3, 13)]


def test_a_member_that_leaves_before_implementation_does_not_come_back(office, review):
    office.put_through(office.enter("BBB", "merger", "2025-03-13", amount=30).proposal)
    office.close_until("2025-03-13")
    office.put_through(review.number)
    assert "rebalanced to 2 constituents" in AnnouncementRow.objects.get(proposal=review.number).text

    postponed = proposals.postpone(office.operator, "TEST", review.number, date(2025, 3, 27), "a holiday")
    after = {each.security: each.after for each in postponed.effect.weights if each.after}
    office.put_through(review.number)
    office.close_until("2025-03-27")

    assert after == {
        office.security("AAA"): round(Decimal(2) / 3, 12),
        office.security("DDD"): round(Decimal(1) / 3, 12),
    }
    assert members("2025-03-27").keys() == {"AAA", "DDD"}


def test_corrected_research_runs_the_review_again_and_voids_its_approval(office, review):
    office.approve(review.number)

    office.upload("universe", "date,security,shares\n2025-02-27,DDD,100\n")

    proposal = office.proposal(review.number)
    assert (proposal.status, proposal.change.result.additions) == ("proposed", ())


def test_the_committee_can_exclude_a_security_with_a_reason(office, review):
    decision = CommitteeDecision(security=office.security("DDD"), kind="exclude", reason="a takeover is pending")
    office.approve(proposals.propose(office.operator, "TEST", Decision(review="2025-03", decision=decision)).number)

    rows = {row["security"]: row for row in run("review", "TEST", "2025-03").rows}
    assert (rows["DDD"]["selected"], rows["CCC"]["selected"]) == ("no", "yes")
    assert "a takeover is pending" in rows["DDD"]["reason"]


def test_a_scheduled_review_cannot_be_withdrawn(office, review):
    with pytest.raises(Refusal, match="postpone it"):
        proposals.withdraw(office.operator, "TEST", review.number, "no time")
    daily_run.run("TEST")
    assert list(office.index.proposals) == [review.number]

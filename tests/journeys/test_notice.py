"""Notice periods, as the guides give them."""

from datetime import date

import pytest

from domain.errors import Refusal
from domain.governance.notice import ShortNotice
from index_admin.projections.models import AnnouncementRow, TrailRow
from index_admin.usecases import daily_run, proposals
from tests.support.rulebooks import rules


# From Friday 17 January 2025. New York is shut on Monday the 20th, and Tel Aviv trades on it and on Sunday.
@pytest.mark.parametrize(("rulebook", "earliest"), [("biot-2019", 23), ("bigitech-2018", 21)])
def test_an_interim_change_needs_three_trading_days(office, rulebook, earliest):
    office.launch(rules=rules(rulebook))
    office.go_to("2025-01-17")

    with pytest.raises(ShortNotice, match=f"the earliest date allowed is 2025-01-{earliest}"):
        office.enter("CCC", "deletion", date(2025, 1, earliest - 1))
    assert office.put_through(office.enter("CCC", "deletion", date(2025, 1, earliest)).proposal).status == "announced"


def test_notice_counts_from_the_announcement_and_not_from_the_proposal(office):
    office.launch(rules=rules("biot-2019"))
    number = office.enter("CCC", "deletion", "2025-01-08").proposal
    office.approve(number)
    office.go_to("2025-01-06")

    daily_run.run("TEST")
    assert "Announce proposal" in TrailRow.objects.get(topic="deadline.raised").summary
    # New York was shut on the 9th.
    with pytest.raises(ShortNotice, match="earliest date allowed is 2025-01-10"):
        proposals.announce(office.operator, "TEST", number)


def test_a_corporate_action_needs_four_days_unless_a_waiver_is_approved(office):
    office.launch(rules=rules("bigitech-2024"))
    entered = office.enter("AAA", "dividend", "2025-01-03", amount=1)
    assert "earliest date allowed is 2025-01-06" in entered.outcome.warnings[0]
    office.approve(entered.proposal)
    with pytest.raises(ShortNotice):
        proposals.announce(office.operator, "TEST", entered.proposal)

    office.enter("AAA", "dividend", "2025-01-03", amount=1, waiver="the issuer gave one day")
    waiver = office.index.proposal_about(f"waiver:{entered.proposal}")
    assert waiver.awaiting == "compliance"
    office.approve(waiver.number)
    proposals.announce(office.operator, "TEST", entered.proposal)

    assert "waived" in AnnouncementRow.objects.latest("position").text


def test_a_waiver_needs_a_reason(office):
    office.launch(rules=rules("biot-2019"))
    with pytest.raises(Refusal, match="give a reason"):
        office.enter("CCC", "deletion", "2025-01-03", waiver=" ")


@pytest.mark.parametrize(
    ("today", "shares", "kind", "ex_date"),
    [
        ("2025-01-29", 1200, "large_share_change", "2025-02-03"),
        ("2025-01-30", 1200, "large_share_change", "2025-03-03"),
        ("2025-01-29", 1050, "corporate_action", "2025-03-22"),
    ],
)
def test_a_share_change_is_dated_by_its_size_and_its_notice(office, today, shares, kind, ex_date):
    office.launch(rules=rules("bigitech-2024"))
    office.go_to(today)

    change = office.proposal(office.enter("AAA", "share_change", None, announced=today, shares=shares).proposal).change

    assert (change.kind, str(change.effective)) == (kind, ex_date)


@pytest.mark.parametrize(
    ("rulebook", "price", "weight"), [("bigitech-2018", "12", "0.10"), ("bigi-tim-2017", "20", "0.20")]
)
def test_a_weight_over_the_trigger_raises_one_cut_that_may_be_declined(office, rulebook, price, weight):
    # Seven of 1/7 each: at 12 the first weighs 1/6, and at 20 a quarter.
    prices = dict.fromkeys("ABCDEFG", "10")
    office.launch(rules=rules(rulebook, "checks.jump = 2"), prices=prices, shares=dict.fromkeys(prices, 1000))
    office.close("2025-01-03")
    assert not office.index.proposals

    office.close("2025-01-06", A=price)
    (cut,) = office.index.proposals.values()
    assert (cut.change.kind, float(cut.change.action.weight)) == ("triggered_cut", float(weight))
    assert cut.procedure.notice.days == 3

    proposals.decide(office.committee, "TEST", cut.number, False, "the review is near")
    office.close("2025-01-07")
    assert not office.index.proposals

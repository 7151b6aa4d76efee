"""A rule book's versions."""

from datetime import date

import pytest

from domain.errors import NotAllowed, Refusal
from domain.governance.notice import ShortNotice
from index_admin.projections.models import AnnouncementRow, CommentRow, TrailRow
from index_admin.queries import history, replay
from index_admin.usecases import daily_run, proposals, registers
from index_admin.usecases.verification import verify
from tests.support.rulebooks import rules


def keys(extends, since, **more):
    own = {"name": "TEST index", "base_date": date(2025, 1, 2), "base_value": "1000", "checks": {"unchanged_days": 60}}
    return own | {"extends": extends, "effective_from": date.fromisoformat(since)} | more


def test_an_index_moves_from_the_2018_rules_to_those_of_2024_after_consultation_with_no_jump(office):
    office.launch(rules=rules("bigitech-2018"))
    office.put_through(office.enter("AAA", "dividend", "2025-01-06", amount=1).proposal)
    office.close("2025-01-03")
    office.close("2025-01-06", AAA="49")

    proposal = proposals.propose_methodology(office.operator, "TEST", keys("bigitech-2024", "2025-01-28"))
    number = proposal.number
    assert proposal.change.material
    assert any("calculation.dividends.reinvest" in line for line in proposal.change.differences)
    assert proposal.change.impact
    with pytest.raises(NotAllowed, match="waits for compliance"):
        proposals.decide(office.oversight, "TEST", number, True)
    proposals.decide(office.compliance, "TEST", number, True)
    with pytest.raises(Refusal, match="none has been opened"):
        proposals.decide(office.oversight, "TEST", number, True)

    proposals.open_consultation(office.compliance, "TEST", number)
    comment = proposals.comment(office.client, "TEST", number, "A fund", "Too soon.", confidential=True)
    with pytest.raises(Refusal, match="open until 2025-01-20"):
        proposals.decide(office.oversight, "TEST", number, True)
    office.close_until("2025-01-21")
    with pytest.raises(Refusal, match="no reply yet"):
        proposals.decide(office.oversight, "TEST", number, True)
    proposals.reply(office.compliance, "TEST", number, comment, "The date stands.")
    office.put_through(number)
    office.close_until("2025-01-28")

    assert CommentRow.objects.get().confidential
    assert AnnouncementRow.objects.filter(proposal=number).count() == 2
    # The dividend is 10 points, of which the net variant keeps 7.
    for variant, level in {"price": "990.00", "gross": "1000.00", "net": "997.00"}.items():
        assert [office.levels(variant)[day] for day in ("2025-01-27", "2025-01-28")] == [level, level]
    divisors = [history.levels("TEST").get(date=f"2025-01-{day}", variant="price").divisor for day in (27, 28)]
    assert divisors == ["100.00000000000000", "100.000000"]
    assert [replay.view("TEST", date(2025, 1, day)).rulebook.extends for day in (27, 28)] == [
        "bigitech-2018",
        "bigitech-2024",
    ]
    assert verify().faults == []


def test_a_material_change_needs_thirty_days_which_only_an_unlicensed_index_may_shorten(office):
    office.launch(rules=rules("bigitech-2024"))
    sooner = keys("bigitech-2024", "2025-01-31", review={"weighting": {"cap": "0.5"}})

    with pytest.raises(ShortNotice, match="earliest date allowed is 2025-02-01"):
        proposals.propose_methodology(office.operator, "TEST", sooner)
    assert proposals.propose_methodology(office.operator, "TEST", sooner, waiver="no user", commit=False)
    registers.record_licence(office.compliance, "TEST", "A tracker fund")
    with pytest.raises(Refusal, match="licensed to A tracker fund"):
        proposals.propose_methodology(office.operator, "TEST", sooner, waiver="no user")


def test_a_change_of_name_needs_compliance_alone(office):
    office.launch()
    proposal = proposals.propose_methodology(office.operator, "TEST", keys("cap-weighted", "2025-01-06", name="New"))

    assert [stage.role for stage in proposal.procedure.approvals] == ["compliance"]
    office.put_through(proposal.number)
    office.close_until("2025-01-06")
    assert office.index.rulebook.name == "New"


def test_rules_cannot_change_from_a_day_that_has_passed(office):
    office.launch()
    office.go_to("2025-01-08")
    with pytest.raises(Refusal, match="has passed"):
        proposals.propose_methodology(office.operator, "TEST", keys("equal-weighted", "2025-01-06"))


def test_the_yearly_review_is_recalled_a_month_ahead(office):
    office.launch()
    raised = TrailRow.objects.filter(topic="deadline.raised")
    for day, count in (("2025-12-02", 0), ("2025-12-03", 1), ("2025-12-04", 1)):
        office.go_to(day)
        daily_run.run("TEST")
        assert raised.count() == count

    registers.record_methodology_review(office.oversight, "TEST", "It still measures its market.")
    office.go_to("2026-01-05")
    daily_run.run("TEST")
    assert raised.count() == 1


def test_assigned_shares_are_not_taken_for_shares_outstanding_under_new_rules(office):
    # The index holds 1,000 of AAA's 2,000,000 shares, so the notice below tells of no change.
    office.launch(rules=rules("bigitech-2018"), universe="date,security,shares\n2025-01-02,AAA,2000000\n")
    number = proposals.propose_methodology(office.operator, "TEST", keys("bigitech-2024", "2025-01-28")).number
    proposals.decide(office.compliance, "TEST", number, True)
    proposals.open_consultation(office.compliance, "TEST", number)
    office.close_until("2025-01-21")
    office.put_through(number)
    office.close_until("2025-01-28")

    office.put_through(office.enter("AAA", "share_change", "2025-02-04", shares=2_000_000).proposal)
    office.put_through(office.enter("BBB", "split", "2025-02-04", new=6, held=5).proposal)
    office.close_until("2025-02-03")
    office.close("2025-02-04", BBB="25")

    assert [office.index.checkpoint.holdings[office.security(each)] for each in ("AAA", "BBB")] == [1000, 1200]
    assert verify().faults == []

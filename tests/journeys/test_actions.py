"""Corporate actions on a live index, from entry to the level."""

import pytest

from domain.errors import NotAllowed, Refusal
from domain.governance.changes import StandingRule
from domain.people import INSTALLATION
from index_admin.projections.models import AnnouncementRow
from index_admin.usecases import actions, closing, daily_run, proposals
from index_admin.usecases.verification import verify
from tests.support.rulebooks import rules


def test_a_rights_issue_goes_from_entry_through_approval_to_the_level(office, any_store):
    office.launch()
    entered = office.enter("AAA", "rights", "2025-01-06", new=1, held=4, amount=40)
    # 250 new shares at 40 bring 10,000 into an index worth 100,000.
    assert [(each.before, each.after) for each in entered.effect.divisors] == [(100, 110)] * 2
    office.close("2025-01-03")
    assert office.close("2025-01-06", AAA="48").held.proposals == (entered.proposal,)

    office.put_through(entered.proposal)
    office.close("2025-01-07", AAA="52.4")

    assert office.levels() == dict.fromkeys(("2025-01-02", "2025-01-03", "2025-01-06"), "1000.00") | {
        "2025-01-07": "1050.00"
    }
    assert verify().faults == []


def test_a_notice_entered_once_reaches_every_index_that_holds_the_security(office):
    shared = [f'data.{kind} = "market"' for kind in ("securities", "prices", "actions")]
    office.launch("KEEP", rules=rules("equal-weighted", *shared))
    office.launch("OTHER", rules=rules("cap-weighted", *shared), shares={"BBB": 100, "DDD": 100})
    office.launch("SUB", rules=rules("cap-weighted", *shared))

    office.enter("AAA", "rights", "2025-01-06", new=1, held=4, amount=40)

    def treatments(code):
        office.code = code
        return [each.effect.steps[0].treatment for each in office.index.proposals.values()]

    assert [treatments(code) for code in ("SUB", "KEEP", "OTHER")] == [["subscribe"], ["keep_weight"], []]


def test_a_newcomer_brings_the_actions_entered_before_it_was_proposed(office):
    office.launch()
    assert office.enter("DDD", "split", "2025-01-08", new=5, held=1).proposal is None

    office.put_through(office.enter("DDD", "addition", "2025-01-06", shares=1000).proposal)
    (split,) = (each for each in office.index.proposals.values() if each.change.action.kind == "split")
    office.put_through(split.number)
    office.close_until("2025-01-07")
    office.close("2025-01-08", DDD="5")

    assert office.levels()["2025-01-08"] == "1000.00"
    assert office.index.checkpoint.holdings[office.security("DDD")] == 5000


def test_an_amendment_voids_the_approval_and_tells_clients(office):
    office.launch()
    first = office.enter("AAA", "dividend", "2025-01-08", amount=1)
    office.put_through(first.proposal)

    office.enter("AAA", "dividend", "2025-01-08", amount=2, reference=first.reference)

    proposal = office.proposal(first.proposal)
    assert (proposal.status, proposal.votes, proposal.change.action.amount) == ("proposed", (), 2)
    assert AnnouncementRow.objects.latest("position").title.startswith("To be amended")


def test_a_cancelled_notice_never_takes_effect(office):
    office.launch()
    entered = office.enter("AAA", "special_dividend", "2025-01-06", amount=5)
    office.put_through(entered.proposal)

    actions.cancel(office.operator, "TEST", entered.reference, "the issuer has called it off")
    office.close_until("2025-01-06")

    assert office.proposal(entered.proposal).status == "withdrawn"
    assert office.levels()["2025-01-06"] == "1000.00"


def test_a_standing_rule_approves_small_dividends_only(office):
    office.launch()
    office.approve(proposals.propose(office.operator, "TEST", StandingRule(kinds=("dividend",))).number)

    entered = [
        office.enter("AAA", "dividend", "2025-01-08", amount=1),
        office.enter("BBB", "dividend", "2025-01-08", amount=3),
        office.enter("CCC", "split", "2025-01-08", new=2, held=1),
    ]

    assert [office.proposal(each.proposal).status for each in entered] == ["announced", "proposed", "proposed"]


def test_bulk_approval_is_for_routine_actions_and_is_all_or_none(office):
    office.launch()
    dividend = office.enter("AAA", "dividend", "2025-01-08", amount=1).proposal
    split = office.enter("BBB", "split", "2025-01-08", new=2, held=1).proposal
    rights = office.enter("CCC", "rights", "2025-01-08", new=1, held=2, amount=5).proposal

    with pytest.raises(Refusal, match="needs a decision of its own"):
        proposals.approve_routine(office.approver, "TEST", dict.fromkeys((dividend, rights)))
    assert office.proposal(dividend).status == "proposed"

    approved = proposals.approve_routine(office.approver, "TEST", dict.fromkeys((dividend, split)))
    assert [each.status for each in approved] == ["announced", "announced"]


def test_a_jump_holds_a_live_close_until_a_person_gives_a_reason(office):
    office.launch()
    held = office.close("2025-01-03", AAA="25").held
    assert "a missed split of 2 for 1" in held.findings[0].text
    assert "2025-01-03" not in office.levels()

    with pytest.raises(NotAllowed):
        closing.release(INSTALLATION, "TEST", held.day, "it is right")
    with pytest.raises(Refusal, match="give a reason"):
        closing.release(office.operator, "TEST", held.day, "")
    closing.release(office.operator, "TEST", held.day, "a profit warning")

    assert office.levels()["2025-01-03"] == "750.00"


def test_a_missing_close_holds_a_live_close_where_no_calendar_excuses_it(office):
    listings = "".join(f"{each},{each},USD,{'XNAI' if each == 'CCC' else 'XNYS'},US\n" for each in office.prices)
    office.launch(securities="security,name,currency,exchange,country\n" + listings)

    (finding,) = office.close("2025-01-03", CCC=None).held.findings

    assert "no calendar says that XNAI was shut" in finding.text


def test_the_weekly_digest_lists_only_what_is_announced(office):
    office.launch()
    office.put_through(office.enter("AAA", "dividend", "2025-01-10", amount=1).proposal)
    office.enter("BBB", "dividend", "2025-01-10", amount=1)

    daily_run.run("TEST")
    daily_run.run("TEST")

    (digest,) = AnnouncementRow.objects.filter(kind="digest")
    assert "AAA" in digest.text
    assert "BBB" not in digest.text


def test_a_rejected_action_that_is_entered_again_is_proposed_again(office):
    office.launch()
    first = office.enter("AAA", "dividend", "2025-01-06", amount=2)
    proposals.decide(office.approver, "TEST", first.proposal, False, "not confirmed yet")

    second = office.enter("AAA", "dividend", "2025-01-06", amount=2)
    assert (second.reference, second.proposal) == (first.reference, first.proposal + 1)
    office.put_through(second.proposal)
    office.close("2025-01-03")
    office.close("2025-01-06", AAA="48")

    assert office.levels("gross")["2025-01-06"] == "1000.00"


@pytest.mark.parametrize(
    ("eve", "kind", "words"),
    [(None, "missing_price", "close of 2025-01-02, though XNYS traded again"), ("2500", "jump", "100 times off")],
)
def test_a_doubtful_price_at_which_a_newcomer_joins_holds_the_close(office, eve, kind, words):
    office.launch()
    office.put_through(office.enter("DDD", "addition", "2025-01-06", weight="0.2").proposal)
    office.close("2025-01-03", DDD=eve)

    (finding,) = office.close("2025-01-06", DDD=eve or "25").held.findings

    assert (finding.kind, finding.security) == (kind, office.security("DDD"))
    assert words in finding.text

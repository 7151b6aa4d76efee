"""What a committee's refusal to restate does, and does not, leave standing."""

import pytest

from index_admin.projections.models import AnnouncementRow
from index_admin.usecases import actions, proposals
from index_admin.usecases.verification import verify
from tests.exports.reading import members
from tests.support.commands import succeed
from tests.support.office import BASE
from tests.support.rulebooks import rules

OLD, TODAY = "2025-01-06", "2025-01-31"


def shares(office):
    ticker = office.context.securities().ticker
    return {ticker(security, office.today): count for security, count in office.index.checkpoint.holdings.items()}


def decline(office):
    (proposal,) = office.index.proposals.values()
    proposals.decide(getattr(office, proposal.awaiting), "TEST", proposal.number, False, "funds have dealt")


@pytest.fixture
def two_errors(office):
    """One from weeks ago, which the committee may decline, and one of today, which must be restated."""
    office.launch(rules=rules("biot-2019"))
    office.close_until(TODAY)
    office.upload("prices", f"date,security,close\n{OLD},AAA,51\n{TODAY},BBB,33\n")
    return [office.index.proposal_about(kind).number for kind in ("late_restatement", "restatement")]


def test_declining_an_old_correction_leaves_a_recent_one_due(office, two_errors):
    late, timely = two_errors
    proposals.decide(office.committee, "TEST", late, False, "too small")
    assert office.proposal(timely).change.mandatory
    office.approve(timely)

    assert (office.levels()[OLD], office.levels()[TODAY]) == ("1000.00", "1030.00")
    assert not office.index.proposals
    assert verify().faults == []


def test_the_late_restatement_takes_the_recent_one_with_it(office, two_errors):
    office.approve(two_errors[0])

    assert (office.levels()[OLD], office.levels()[TODAY]) == ("1010.00", "1030.00")
    assert not office.index.proposals
    assert not AnnouncementRow.objects.filter(title__startswith="No restatement").exists()


def test_after_the_recent_one_the_late_one_lists_only_what_is_left(office, two_errors):
    late, timely = two_errors
    office.approve(timely)

    assert {str(each.date) for each in office.proposal(late).change.levels} == {OLD}
    office.approve(late)
    assert office.levels()[OLD] == "1010.00"
    assert verify().faults == []


def test_a_late_split_still_changes_the_shares_from_the_next_close(office):
    office.launch(rules=rules("biot-2019"))
    office.close("2025-01-03")
    office.close(OLD, AAA="40")
    office.close_until("2025-01-24")
    office.put_through(office.enter("AAA", "split", OLD, new=5, held=4).proposal)

    decline(office)
    office.close("2025-01-27", AAA="44")

    # 1,250 shares gain 5,000 on a value of 100,000, from a level that stays at 900.
    assert (office.levels()["2025-01-24"], office.levels()["2025-01-27"]) == ("900.00", "945.00")
    assert shares(office) == {"AAA": 1250, "BBB": 1000, "CCC": 2000}
    assert "AAA: 1000 index shares become 1250" in AnnouncementRow.objects.get(title__startswith="Holdings").text
    assert verify().faults == []


def test_a_late_delisting_takes_the_member_out_and_leaves_the_others_factors(office):
    members = f"date,security,shares,free_float\n{BASE},AAA,1000,1\n{BASE},BBB,2000,0.5\n{BASE},CCC,2000,1\n"
    office.launch(compositions=members)
    office.close_until("2025-01-10")
    office.put_through(office.enter("AAA", "delisting", OLD).proposal)

    decline(office)
    office.put_through(office.enter("BBB", "share_change", "2025-01-14", shares=3000).proposal)
    office.close("2025-01-13", AAA=None)
    office.close("2025-01-14")

    assert shares(office) == {"BBB": 1500, "CCC": 2000}
    assert set(office.levels().values()) == {"1000.00"}
    assert verify().faults == []


def test_holdings_set_by_weight_stay_clear_of_share_changes_while_the_count_is_unknown(office):
    weights = f"date,security,weight\n{BASE},AAA,0.5\n{BASE},BBB,0.3\n{BASE},CCC,0.2\n"
    office.launch(compositions=weights, universe=f"date,security,shares\n{BASE},AAA,1000\n")
    office.close_until("2025-01-10")
    before = shares(office)["BBB"]
    office.put_through(office.enter("AAA", "delisting", OLD).proposal)

    decline(office)
    office.put_through(office.enter("BBB", "share_change", "2025-01-14", shares=3).proposal)
    office.close_until("2025-01-14")

    assert (shares(office).keys(), shares(office)["BBB"]) == ({"BBB", "CCC"}, before)


@pytest.fixture
def split_declined(office):
    """AAA fell from 50 to 40 on a split of 5 for 4 that was entered late. Nor is BBB's fall explained."""
    office.launch()
    office.close("2025-01-03")
    office.close(OLD, AAA="40")
    office.close("2025-01-07", BBB="24")
    office.put_through((split := office.enter("AAA", "split", OLD, new=5, held=4)).proposal)
    decline(office)
    return split.reference


@pytest.mark.parametrize("closes_between", [False, True])
@pytest.mark.parametrize("approved", [False, True])
def test_a_second_late_split_is_not_undone_by_the_first(office, split_declined, closes_between, approved):
    if closes_between:
        office.close("2025-01-08")
    office.put_through(office.enter("BBB", "split", "2025-01-07", new=5, held=4).proposal)
    if approved:
        office.approve(office.index.proposal_about("restatement").number)
    else:
        decline(office)
    office.close_until("2025-01-10")

    assert shares(office) == {"AAA": 1250, "BBB": 1250, "CCC": 2000}
    assert set(list(office.levels().values())[-2:]) == {"900.00" if approved else "840.00"}
    assert verify().faults == []


def test_the_close_after_a_decline_can_be_opened_explained_and_replayed(office, split_declined):
    assert members("opening", "shares")["AAA"] == "1250"
    office.close("2025-01-08", AAA="44")

    # 5,000 on a value of 94,000, from a level of 840.
    assert "884.68" in succeed("explain", "TEST", "--date", "2025-01-08", "--variant", "price").out
    assert "884.68" in succeed("replay", "TEST").out


def test_cancelling_the_late_split_opens_a_restatement_of_what_followed(office, split_declined):
    office.close("2025-01-08", AAA="44")
    office.put_through(actions.cancel(office.operator, "TEST", split_declined, "there was none").proposal)
    office.approve(office.index.proposal_about("restatement").number)

    assert (shares(office)["AAA"], office.levels()["2025-01-08"]) == (1000, "880.00")
    assert verify().faults == []


def test_a_late_child_that_has_not_traded_is_carried_at_its_terms(office):
    listed = "".join(f"{each},{each} Inc,USD,XNYS,US\n" for each in ("AAA", "BBB", "CCC", "DDD", "KID"))
    office.launch(securities="security,name,currency,exchange,country\n" + listed)
    office.close("2025-01-03")
    office.close(OLD, AAA="40")
    terms = {"new": 1, "held": 1, "other": "KID", "amount": 10, "treatment": "add"}
    office.put_through(office.enter("AAA", "spin_off", OLD, **terms).proposal)

    decline(office)
    office.close("2025-01-07", AAA="42")

    # With the child's 10,000 the index is worth 100,000 at a level of 900, and gains 2,000.
    assert (shares(office)["KID"], office.levels()["2025-01-07"]) == (1000, "918.00")
    assert verify().faults == []


def test_a_late_suspension_excuses_the_next_missing_price(office):
    office.launch()
    office.close_until("2025-01-07")
    office.put_through(office.enter("AAA", "suspension", OLD).proposal)

    decline(office)

    assert office.close("2025-01-08", AAA=None).held is None

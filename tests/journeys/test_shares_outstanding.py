"""Shares outstanding are the company's, whatever part of them a live index holds and whenever the data arrives."""

from decimal import Decimal

import pytest

from index_admin.admin.frame.cells import url
from index_admin.usecases import proposals
from tests.support.commands import succeed

# AAA, BBB and CCC are held whole, with 1,000, 1,000 and 2,000 shares. DDD is an outsider.
UNIVERSE = "date,security,shares\n2025-01-02,AAA,1000\n2025-01-02,BBB,1000\n2025-01-02,CCC,2000\n2025-01-02,DDD,8000\n"
UPDATING = (
    'extends = "cap-weighted"\nchecks.unchanged_days = 60\nreview.schedule.months = { full = [6], update = [3] }\n'
)
TUE, WED, THU = "2025-01-07", "2025-01-08", "2025-01-10"


def holding(office, ticker):
    return office.index.checkpoint.holdings[office.security(ticker)].quantize(Decimal("0.000001"))


def count(office, ticker):
    return office.index.checkpoint.factors[office.security(ticker)].shares


def enact(office, *action, **terms):
    office.put_through(office.enter(*action, **terms).proposal)


@pytest.mark.parametrize(
    ("action", "terms", "held", "outstanding"),
    [
        (("BBB", "merger"), {"other": "DDD", "new": 1, "held": 1, "treatment": "replace"}, 1000, 9000),
        (("AAA", "spin_off"), {"other": "DDD", "new": 1, "held": 10, "treatment": "add"}, 100, 8000),
        (("DDD", "addition"), {"shares": 400}, 400, 8000),
        # A fifth of 125,000, at 25 a share.
        (("DDD", "addition"), {"weight": "0.2"}, 1000, 8000),
        # 30,000 at 25 a share.
        (("BBB", "replacement"), {"other": "DDD"}, 1200, 8000),
        (("BBB", "replacement"), {"other": "DDD", "shares": 400}, 400, 8000),
    ],
)
def test_a_newcomers_notice_is_measured_against_its_own_count(office, action, terms, held, outstanding):
    office.launch(universe=UNIVERSE)
    enact(office, *action, TUE, **terms)
    office.close_until("2025-01-06")
    office.close(TUE, AAA="47.5" if "spin_off" in action else "50")
    assert (holding(office, "DDD"), count(office, "DDD")) == (held, outstanding)

    enact(office, "DDD", "share_change", THU, shares=outstanding * Decimal("1.01"))
    office.close_until(THU)
    assert holding(office, "DDD") == held * Decimal("1.01")
    succeed("verify")


@pytest.mark.parametrize(
    "composition",
    ["date,security,weight\n2025-01-02,AAA,0.5\n2025-01-02,DDD,0.5\n", "date,security,shares\n2025-01-02,DDD,100\n"],
)
def test_a_holding_that_is_a_part_of_the_company_grows_in_step_with_it(office, composition):
    office.launch(universe=UNIVERSE, compositions=composition)
    before = holding(office, "DDD")
    enact(office, "DDD", "share_change", TUE, shares=10_000)
    office.close_until(TUE)
    assert holding(office, "DDD") / before == pytest.approx(Decimal("1.25"), rel=Decimal("1e-12"))


def test_an_acquirers_first_notice_moves_nothing_if_its_count_was_unknown(office):
    office.launch(universe=UNIVERSE.replace("2025-01-02,DDD,8000\n", ""))
    enact(office, "BBB", "merger", TUE, other="DDD", new=1, held=1, treatment="replace")
    enact(office, "DDD", "share_change", WED, shares=9000)
    enact(office, "DDD", "share_change", THU, shares=9900)
    office.close_until(WED)
    assert holding(office, "DDD") == 1000
    office.close_until(THU)
    assert holding(office, "DDD") == 1100


def test_a_member_that_buys_an_outsider_gains_the_shares_that_it_issues(office):
    office.launch(universe=UNIVERSE)
    enact(office, "DDD", "merger", WED, other="AAA", new=1, held=2)
    # The target's split is heard of after the merger was approved, and doubles what is issued for it.
    office.enter("DDD", "split", TUE, new=2, held=1)
    office.close_until(WED)
    assert holding(office, "AAA") == 1000 + 8000
    assert office.index.checkpoint.close.figures["price"].level == 1000


def test_a_corrected_count_restates_the_holding(office):
    office.launch(universe=UNIVERSE)
    enact(office, "DDD", "merger", TUE, other="AAA", new=1, held=2)
    office.close_until(WED)
    assert holding(office, "AAA") == 5000

    (restatement,) = office.upload("universe", "date,security,shares\n2025-01-03,DDD,6000\n").proposals
    office.put_through(restatement.number)
    assert holding(office, "AAA") == 4000
    succeed("verify")


@pytest.mark.parametrize(("approved", "held"), [(True, 500), (False, 100)])
def test_with_assigned_shares_the_committee_decides_on_a_purchase(office, approved, held):
    shares = {"AAA": 100, "BBB": 100}
    office.launch(rules='extends = "indxx-iot"\nchecks.unchanged_days = 60\n', universe=UNIVERSE, shares=shares)
    number = office.enter("DDD", "merger", TUE, other="AAA", new=1, held=2).proposal
    if approved:
        office.put_through(number)
    else:
        proposals.decide(getattr(office, office.proposal(number).awaiting), "TEST", number, False, "too small")
    office.close_until(WED)
    # AAA goes from 1,000 shares to 5,000, of which the index holds a tenth.
    assert holding(office, "AAA") == held


def test_a_waiting_notice_counts_the_shares_of_a_later_merger(office):
    office.launch(universe=UNIVERSE)
    enact(office, "AAA", "share_change", None, announced="2025-01-02", shares=1300)
    enact(office, "BBB", "merger", TUE, other="AAA", new=1, held=1)
    office.close_until(TUE)
    assert holding(office, "AAA") == 2000
    office.close_until("2025-02-03")
    assert holding(office, "AAA") == 2300


def test_a_live_update_leaves_a_large_change_to_its_notice_and_shows_the_committee_stale_data(office, client):
    office.go_to("2025-03-10")
    office.launch(rules=UPDATING + "review.stale_after.figure_days = 30\n", base="2025-03-10", universe=UNIVERSE)
    enact(office, "AAA", "share_change", None, announced="2025-03-10", shares=1300)
    enact(office, "BBB", "share_change", None, announced="2025-03-10", shares=1050)
    office.close_until("2025-03-12")
    number = office.index.proposal_about("review:2025-03").number
    client.force_login(office.users["committee"])
    page = client.get(url("proposal", "TEST", number)).content.decode()
    assert "the latest universe row is more than 30 days old for AAA (2025-01-02)" in page
    assert "the shares of AAA have changed too much" in page

    office.put_through(number)
    office.close_until("2025-03-24")
    assert (holding(office, "AAA"), holding(office, "BBB"), count(office, "BBB")) == (1000, 1000, 1050)
    office.close_until("2025-04-01")
    assert holding(office, "AAA") == 1300


def test_an_update_does_not_book_a_holding_as_the_count_that_nobody_knows(office):
    office.go_to("2025-03-10")
    office.launch(rules=UPDATING, base="2025-03-10", universe=UNIVERSE.replace("2025-01-02,DDD,8000\n", ""))
    enact(office, "BBB", "merger", "2025-03-11", other="DDD", new=1, held=1, treatment="replace")
    office.close_until("2025-03-12")
    office.put_through(office.index.proposal_about("review:2025-03").number)
    enact(office, "DDD", "share_change", "2025-03-25", shares=9000)
    office.close_until("2025-03-25")
    assert (holding(office, "DDD"), count(office, "DDD")) == (1000, 9000)


def test_the_proposal_of_a_replacement_says_that_its_figures_are_stale(office):
    universe = "date,security,shares,free_float,adtv_6m,spread_20d,segment\n" + "".join(
        f"2019-01-02,{ticker},100000000,1,100000000,0.001,edge\n" for ticker in ("AAA", "BBB", "CCC", "DDD")
    )
    office.launch(rules='extends = "biot-2019"\nchecks.unchanged_days = 60\n', universe=universe)
    enact(office, "CCC", "delisting", "2025-01-03")
    office.close("2025-01-03")
    reasons = [event.reason for event in office.context.work.events("index:TEST")]
    assert any(
        each.startswith("it replaces CCC; stale universe row: its figures are of 2019-01-02") for each in reasons
    )

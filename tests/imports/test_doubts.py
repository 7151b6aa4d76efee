"""Files that can be recorded and are probably not what was meant, on drafts and on a live index."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from domain.errors import Refusal
from domain.governance.changes import Override
from domain.people import INSTALLATION
from index_admin.exports.holdings import explanation
from index_admin.queries import history
from index_admin.queries.explanation import explanation_of
from index_admin.usecases import closing, loading, proposals
from index_admin.usecases.verification import verify
from tests.exports.reading import members
from tests.support.office import BASE, write_folder

SECURITIES = "security,name,currency,exchange,country,id,from\n"
IN_EUROS = SECURITIES + "AAA,A,EUR,XNYS,US,,\nBBB,B,USD,XNYS,US,,\nCCC,C,USD,XNYS,US,,\nDDD,D,USD,XNYS,US,,\n"


def said(report):
    return "\n".join(report.outcome.warnings)


def levels(office):
    return {str(close.date): str(close.figures["price"].level) for close in office.context.history.closes()}


def test_a_missed_session_holds_the_next_close_until_the_day_is_declared(office):
    office.launch().close("2025-01-03")
    office.go_to("2025-01-04")
    assert "calendar has XNYS shut" in said(office.quote("2025-01-04", AAA=51, BBB=31, CCC=11))
    assert [each.kind for each in office.close("2025-01-06", AAA=52).held.findings] == ["missed_session"]
    office.upload("calendars", "exchange,date,status\nXNYS,2025-01-04,open\n")
    assert closing.close(office.operator, office.code).held is None
    assert list(levels(office).items())[-2:] == [("2025-01-04", "1040.00"), ("2025-01-06", "1050.00")]


def own_calendar(tmp_path, *days):
    prices = "date,security,close\n" + "".join(f"{day},AAA,{50 + at}\n" for at, day in enumerate(days))
    files = {"prices": prices, "securities": SECURITIES + "AAA,A,USD,XOWN,US,,\n"}
    files["calendars"] = "exchange,date,status\n" + "".join(f"XOWN,{day},open\n" for day in days)
    folder = write_folder(tmp_path / "own", rules='calculation.days.exchanges = ["XOWN"]\n', shares={"AAA": 1})
    for stem, text in files.items():
        (folder / f"{stem}.csv").write_text(text)
    (folder / "universe.csv").unlink()
    return loading.load(INSTALLATION, folder)


def test_the_trading_days_alone_make_a_calendar(tmp_path, store):
    # Thursday, Sunday, Monday and Wednesday.
    days = [BASE + timedelta(days=count) for count in (0, 3, 4, 6)]
    report = own_calendar(tmp_path, *days)
    assert report.outcome.published == days
    assert 'leave out: "2025-01-03", "2025-01-07"' in said(report)


def test_a_month_that_the_trading_days_leave_out_is_not_taken_as_a_holiday(tmp_path, store):
    with pytest.raises(Refusal, match="no calendar of XOWN covers 2025-01-03"):
        own_calendar(tmp_path, BASE, date(2025, 2, 3))


@pytest.mark.parametrize(
    ("row", "owner"),
    [
        ("2025-01-06,AAA,delisting,,,,", "AAA"),
        ("2025-01-06,AAA,merger,,,,", "AAA"),
        ("2025-01-06,AAA,spin_off,1,1,5,AAA", "AAA"),
        ("2025-01-06,AAA,dividend,,,1,", "NEW"),
        ("2025-01-08,AAA,delisting,,,,", "NEW"),
    ],
)
def test_an_action_under_a_ticker_that_has_just_changed_hands_says_whose_it_is(office, row, owner):
    office.draft().upload("securities", SECURITIES + "AAA,Newcomer,USD,XNYS,US,NEW,2025-01-04\n")
    report = office.upload("actions", f"ex_date,security,action,new,held,amount,other\n{row}\n")
    name = {"AAA": "AAA Inc", "NEW": "Newcomer"}[owner]
    assert 'actions.csv:2: "AAA" passed from AAA Inc (id "AAA") to Newcomer (id "NEW")' in said(report)
    assert f"taken to be that of {name}," in said(report)
    keys = [office.context.securities().on(each.security, BASE).key for each in office.context.history.actions.values()]
    assert keys == ["AAA"] * (owner == "AAA")


def test_a_universe_row_that_loses_a_figure_says_which(office):
    office.draft(universe="date,security,shares,free_float,segment,adtv_3m\n2025-01-02,AAA,9,0.5,core,7\n")
    warnings = office.upload("universe", "date,security,shares\n2025-02-03,AAA,10\n").outcome.warnings
    assert sorted(each.split(", ")[1].split()[0] for each in warnings) == ["free_float", "segment"]
    assert not said(office.upload("universe", "date,security,shares\n2025-03-03,AAA,11\n"))


def test_an_empty_float_in_a_universe_is_told_only_among_filled_ones(office):
    office.draft()
    assert not said(office.upload("universe", "date,security,shares\n2025-02-03,AAA,10\n"))
    text = "date,security,shares,free_float\n2025-03-03,AAA,10,0.5\n2025-03-03,BBB,10,\n"
    assert 'for "BBB", free_float is not given' in said(office.upload("universe", text))


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("AAA,1000,0.5,0.8;BBB,1000,,1", ':3: no free float is given for "BBB"'),
        ("AAA,1000,0.5,;BBB,1000,1,1", ':2: no cap factor is given for "AAA"'),
        ("AAA,1010,,0.8;BBB,1000,,1", ':2: no free float is given for "AAA"'),
        ("AAA,400,,;BBB,1000,,", None),
        ("AAA,1000,0.5,0.8;BBB,1000,1,", None),
    ],
)
def test_a_composition_that_leaves_out_a_factor_says_so(office, rows, warning):
    header = "date,security,shares,free_float,cap_factor\n"
    office.draft(compositions=header + f"{BASE},AAA,1000,0.5,0.8\n{BASE},BBB,1000,1,1\n")
    report = office.upload("compositions", header + "".join(f"2025-02-03,{row}\n" for row in rows.split(";")))
    assert warning in said(report) if warning else not said(report)


def test_a_file_of_rates_is_held_against_their_ranges(office):
    report = office.draft().upload("fx", f"date,currency,usd\n{BASE},EUR,1.04\n{BASE},JPY,0.64\n")
    assert [each.split(" is ")[0] for each in report.outcome.warnings] == ["fx.csv:3: JPY"]


def test_a_close_says_when_its_rates_came_from_another_fixing(office):
    rules = 'extends = "cap-weighted"\nchecks.fx_fixing = "WM 16:00 London"\n'
    office.launch(rules=rules, securities=IN_EUROS, fx=f"date,currency,usd\n{BASE},EUR,1.04\n")
    outcomes = []
    for day, source in (("2025-01-03", "wm"), ("2025-01-06", "ecb"), ("2025-01-07", "wm")):
        office.upload("fx", f"date,currency,usd\n{day},EUR,1.05\n{day},GBP,1.25\n", source=source)
        outcomes.append(office.close(day))
    note = 'the rate of EUR came from "ecb", and the rule book\'s fixing is WM 16:00 London'
    assert [[each.text for each in outcome.findings] for outcome in outcomes] == [[], [note], []]
    assert len(levels(office)) == 4
    why = explanation_of(history.latest_close(office.code, date(2025, 1, 6), None))
    assert list(explanation(why).rows)[-1][:2] == ("note", note)


def test_a_rate_that_another_source_or_an_override_has_replaced_is_not_held_against_the_fixing(office):
    rules = 'extends = "cap-weighted"\nchecks.fx_fixing = "WM 16:00 London"\n'
    office.launch(rules=rules, securities=IN_EUROS, fx=f"date,currency,usd\n{BASE},EUR,1.04\n")
    office.upload("fx", "date,currency,usd\n2025-01-03,EUR,1.05\n2025-01-06,EUR,1.05\n", source="ecb")
    office.upload("fx", "date,currency,usd\n2025-01-03,EUR,1.05\n", source="wm")
    outcome = office.close("2025-01-03")
    assert (outcome.published, outcome.findings) == ([date(2025, 1, 3)], [])
    override = Override(target="fx", day=date(2025, 1, 6), item="EUR", value="1.051")
    office.approve(proposals.propose(office.operator, office.code, override, "no fixing", evidence="a quote").number)
    outcome = office.close("2025-01-06")
    assert (outcome.published, outcome.findings) == ([date(2025, 1, 6)], [])


def test_a_live_index_opens_and_closes_over_a_redenomination(office):
    listings = IN_EUROS.replace("AAA,A,EUR,XNYS,US,,", "AAA,A,TRL,XNYS,US,A,\nAAA,A,TRY,XNYS,US,A,2025-01-03")
    prices = {"AAA": "62500000", "BBB": "30", "CCC": "10", "DDD": "25"}
    office.launch(securities=listings, prices=prices, fx=f"date,currency,usd\n{BASE},TRL,0.0000008\n")
    # AAA is worth half of the index, before the new currency has any rate and after.
    assert Decimal(members("opening", "weight")["AAA"]) == Decimal("0.5")
    office.upload("fx", "date,currency,usd\n2025-01-03,TRY,0.8\n")
    assert office.close("2025-01-03", AAA="68.75").held is None
    assert levels(office)["2025-01-03"] == "1050.00"
    assert verify().faults == []

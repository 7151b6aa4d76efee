"""A security is the same through a change of ticker, name, exchange or currency; a ticker is not a security."""

from fractions import Fraction

import pytest

from tests.domain.calculation.world import MON, THU, TUE, WED, World, pair
from tests.support.commands import run, succeed
from tests.support.office import write_folder

HEADER = "id,from,security,name,currency,exchange,country\n"


def folder(tmp_path, securities, prices, **files):
    path = write_folder(tmp_path / "index", shares={"AAA": 1000, "BBB": 1000}, securities=HEADER + securities, **files)
    (path / "prices.csv").write_text("date,security,close\n" + prices)
    (path / "universe.csv").unlink()
    return path


def levels():
    return [row["level"] for row in succeed("export", "levels", "TEST").rows if row["variant"] == "price"]


def members(day):
    rows = succeed("export", "constituents", "TEST", "--date", day).rows
    return {row["security"]: (row["name"], Fraction(row["shares"]), Fraction(row["price"])) for row in rows}


def test_a_member_keeps_its_holding_through_a_new_ticker_name_exchange_and_currency(store, tmp_path):
    securities = "a,,AAA,Old,USD,XNYS,US\na,2025-01-06,ZZZ,New,GBp,XLON,US\nb,,BBB,Other,USD,XNYS,US\n"
    prices = "2025-01-02,AAA,60\n2025-01-02,BBB,40\n2025-01-03,AAA,70\n2025-01-06,ZZZ,5600\n2025-01-07,ZZZ,3200\n"
    actions = "ex_date,security,action,new,held\n2025-01-07,ZZZ,split,2,1\n"
    succeed(
        "load", folder(tmp_path, securities, prices, actions=actions, fx="date,currency,usd\n2025-01-02,GBP,1.25\n")
    )

    # 56 pounds are 70 dollars; then 2,000 shares at 40 dollars.
    assert levels() == ["1000.00", "1100.00", "1100.00", "1200.00"]
    assert members("2025-01-03")["AAA"] == ("Old", 1000, 70)
    assert members("2025-01-07")["ZZZ"] == ("New", 2000, 3200)


REUSED = "a,,AAA,First,USD,XNYS,US\nb,,BBB,Other,USD,XNYS,US\nc,2025-01-06,AAA,Second,USD,XNYS,US\n"


def test_a_reused_ticker_brings_neither_prices_nor_actions_to_its_former_owner(store, tmp_path):
    prices = "2025-01-02,AAA,60\n2025-01-02,BBB,40\n2025-01-06,AAA,7\n2025-01-07,AAA,3\n"
    actions = "ex_date,security,action,new,held\n2025-01-07,AAA,split,2,1\n"
    succeed("load", folder(tmp_path, REUSED, prices, actions=actions))

    assert levels() == ["1000.00"] * 4
    assert members("2025-01-07")["AAA"] == ("First", 1000, 60)


def test_a_tickers_new_owner_cannot_join_at_the_former_owners_price(store, tmp_path):
    prices = "2025-01-02,AAA,60\n2025-01-02,BBB,40\n2025-01-07,AAA,7\n"
    compositions = "date,security,shares\n2025-01-02,AAA,1\n2025-01-02,BBB,1\n2025-01-06,AAA,1\n2025-01-06,BBB,1\n"
    result = run("load", folder(tmp_path, REUSED, prices, compositions=compositions))

    assert result.status
    assert "AAA" in result.err
    assert "2025-01-06" in result.err


def test_another_company_under_a_known_ticker_and_no_id_is_not_taken_for_a_correction(store, tmp_path):
    path = folder(tmp_path, "", "2025-01-02,AAA,60\n2025-01-02,BBB,40\n")
    listed = "security,name,currency,exchange,country,isin\nAAA,{},USD,XNYS,US,{}\nBBB,Other,USD,XNYS,US,\n"
    (path / "securities.csv").write_text(listed.format("First", "US0378331005"))
    succeed("load", path)

    (path / "securities.csv").write_text(listed.format("Second", "US5949181045"))
    (path / "prices.csv").write_text("date,security,close\n2025-01-03,AAA,70\n2025-01-03,BBB,40\n")
    result = run("load", path)

    assert result.status, "another name and another ISIN were joined to the first company's history"
    assert "securities.csv:2" in result.err


def test_two_members_can_swap_tickers(store, tmp_path):
    securities = (
        "a,,AAA,A,USD,XNYS,US\nb,,BBB,B,USD,XNYS,US\na,2025-01-03,BBB,A,USD,XNYS,US\nb,2025-01-03,AAA,B,USD,XNYS,US\n"
    )
    prices = "2025-01-02,AAA,60\n2025-01-02,BBB,40\n2025-01-03,BBB,61\n2025-01-03,AAA,42\n"
    succeed("load", folder(tmp_path, securities, prices))
    assert members("2025-01-03") == {"BBB": ("A", 1000, 61), "AAA": ("B", 1000, 42)}


@pytest.mark.parametrize("kind", [None, "takeover_bid"])
def test_a_close_carried_or_frozen_over_a_change_of_currency_is_converted(kind):
    world = pair("bigi-tim-2017").list("A", "XLON", since=WED).fix(MON, GBP="1.25").fix(THU, GBP="1.5")
    if kind:
        world.act("A", kind, TUE)
    # 60 dollars become 48 pounds, which are then 72 dollars.
    assert world.run(THU).levels() == ["1000.00", "1000.00", "1000.00", "1120.00"]


def test_a_dividend_on_the_day_of_a_new_currency_is_in_that_currency():
    world = pair("indxx-iot").list("A", "XLON", since=TUE).fix(MON, GBP="1.25").act("A", "dividend", TUE, amount=400)
    run = world.quote(TUE, A=4400).run()
    assert (run.level(TUE), run.level(TUE, "gross")) == ("950.00", "1000.00")


def test_a_move_to_another_exchange_brings_its_days():
    world = World("biot-2019").hold(A=1000).quote(MON, A=60).list("A", "XLON", since=WED).fix(MON, GBP=1)
    assert list(world.shut("XNYS", TUE, THU).shut("XLON", WED).run(THU).closes) == [MON, THU]


def test_a_move_to_another_country_brings_its_tax():
    world = pair("bigitech-2024").list("A", country="IE", since=TUE).tax(IE="0.2").act("A", "dividend", TUE, amount=10)
    assert world.run(TUE).divisor(TUE, "net") == 92

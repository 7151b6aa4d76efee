"""A fund manager who has the opening file, and the day's prices and rates, gets our close."""

from datetime import date
from fractions import Fraction

import pytest

from index_admin.usecases import closing, daily_run, proposals
from tests.exports.reading import members, rows_of

RULES = """extends = "cap-weighted"
checks = { unchanged_days = 60, jump = 5 }
calculation.decimals.level = 8
calculation.dividends = { reinvest = "%s", corrected_in = ["US", "GB"] }
variants.net.enabled = true
variants.net-eur.currency = "EUR"
"""
SECURITIES = """security,name,currency,exchange,country
AAA,A Inc,USD,XNYS,US
BBB,B plc,GBp,XLON,GB
CCC,C Ltd,ILA,XTAE,IL
DDD,D Inc,USD,XNYS,US
"""
CURRENCIES = ("GBP", "ILS", "EUR")
# Each day's closes of AAA, BBB, CCC and DDD, then dollars for a pound, a shekel and a euro.
MARKET = {
    "2025-01-02": "50 3000 4000 25 1.25 0.27 1.04",
    "2025-01-03": "51.2 2950.5 4100 25.5 1.26 0.275 1.03",
    "2025-01-06": "49.1 2810 4080 25.1 1.24 0.272 1.05",
    "2025-01-07": "48.3 2790.25 3900 26 1.255 0.268 1.045",
    "2025-01-08": "47.9 2850 1990 26.4 1.27 0.27 1.06",
    "2025-01-10": "49 2860 2010 13.1 1.22 0.274 1.02",
    "2025-01-13": "49.5 2700 2000 13.6 1.23 0.271 1.025",
}


def levels_from(opening, prices, dollars):
    """The arithmetic of docs/client-files.md, in fractions."""

    def rate(currency):
        return {"GBp": dollars["GBP"] / 100, "ILA": dollars["ILS"] / 100, "USD": 1}.get(currency) or dollars[currency]

    def records(kind):
        return [row for row in opening if row["record"] == kind]

    value = sum(
        Fraction(row["shares"]) * prices[row["security"]] * rate(row["currency"]) for row in records("constituent")
    )
    levels, before = {}, {row["variant"]: Fraction(row["previous_level"]) for row in records("variant")}
    for row in records("variant"):
        name = row["variant"]
        own = (each for each in records("points") if each["variant"] == name)
        points = sum(Fraction(each["points"]) * rate(each["currency"]) / Fraction(each["fx"]) for each in own)
        if row["method"] == "divisor":
            levels[name] = value / Fraction(row["divisor"]) + points
        elif row["method"] == "points":
            levels[name] = before[name] * (levels["price"] + points) / before["price"]
        else:
            source = name.partition("-")[0]
            move = 1 / rate(row["currency"]) / Fraction(row["fx"])
            levels[name] = before[name] * levels[source] / before[source] * move
    return levels


def announce(office, *action, **terms):
    office.put_through(office.enter(*action, **terms).proposal)


@pytest.mark.parametrize("reinvest", ["divisor", "points"])
def test_the_next_close_follows_from_the_opening_file_and_prices_alone(office, reinvest):
    market = {day: line.split() for day, line in MARKET.items()}
    tickers = ("AAA", "BBB", "CCC", "DDD")

    def fx(day):
        return "date,currency,usd\n" + "".join(map(f"{day},{{}},{{}}\n".format, CURRENCIES, market[day][4:]))

    office.launch(
        rules=RULES % reinvest,
        prices=dict(zip(tickers, market["2025-01-02"], strict=False)),
        securities=SECURITIES,
        fx=fx("2025-01-02"),
        withholding="country,rate\nUS,0.3\nGB,0.1\nIL,0.25\n",
    )
    announce(office, "BBB", "rights", "2025-01-06", new=1, held=4, amount=2200)
    announce(office, "AAA", "dividend", "2025-01-07", amount="0.8")
    announce(office, "BBB", "dividend", "2025-01-07", amount="45.5")
    announce(office, "CCC", "special_dividend", "2025-01-07", amount="0.4", currency="EUR")
    announce(office, "CCC", "split", "2025-01-08", new=2, held=1)
    rebalance = "date,security,shares\n2025-01-08,AAA,700\n2025-01-08,BBB,900\n2025-01-08,DDD,1500\n"
    office.put_through(office.upload("compositions", rebalance).proposals[0].number)
    announce(office, "DDD", "split", "2025-01-10", new=2, held=1)
    seen = set()
    for day, figures in list(market.items())[1:]:
        if day == "2025-01-13":
            announce(office, "BBB", "dividend_cancellation", day, original_ex_date="2025-01-07")
        opening = rows_of("opening")
        office.go_to(day)
        office.upload("fx", fx(day))
        assert office.close(day, **dict(zip(tickers, figures, strict=False))).held is None

        exact = list(map(Fraction, figures))
        rebuilt = levels_from(
            opening, dict(zip(tickers, exact, strict=False)), dict(zip(CURRENCIES, exact[4:], strict=True))
        )
        assert {row["date"] for row in opening} == {day}
        assert list(rebuilt) == ["price", "gross", "net", "net-eur"]
        for variant, level in rebuilt.items():
            assert round(level, 8) == Fraction(office.levels(variant)[day]), (day, variant)
        seen |= {row["basis"] for row in opening if row["record"] == "points"}

    assert seen == {"dividend_cancellation"} | ({"dividend", "special_dividend"} if reinvest == "points" else set())
    assert members("closing", "shares") == {"AAA": "700", "BBB": "900", "DDD": "3000"}


def test_an_announced_review_opens_as_its_final_pro_forma_says(office):
    rules = 'extends = "cap-weighted"\nchecks = { unchanged_days = 60, jump = 5 }\n'
    office.go_to("2025-03-11")
    office.launch(rules=rules, base=date(2025, 2, 28), prices={"AAA": "50", "BBB": "30", "CCC": "10", "DDD": "25"})
    for day in ("03", "04", "05", "06", "07", "10", "11"):
        office.quote(f"2025-03-{day}")
    closing.close(office.operator, "TEST")
    office.close("2025-03-12")
    daily_run.run("TEST")
    (review,) = office.index.proposals
    assert rows_of("proforma") == []

    office.put_through(review)
    office.put_through(office.enter("DDD", "split", "2025-03-18", new=2, held=1).proposal)
    assert members("proforma", "change") == {"AAA": "stays", "BBB": "stays", "CCC": "stays", "DDD": "addition"}
    # 1,000 DDD at 25 join an index worth 100,000.
    assert members("proforma", "weight")["DDD"] == "0.200000000000"
    assert members("proforma", "shares")["DDD"] == "1000"
    assert "DDD" not in members("opening", "shares")

    office.close_until("2025-03-17")
    # Nobody has approved this one, so it is no part of what clients are shown.
    doubtful = office.enter("DDD", "stock_dividend", "2025-03-14", new=1, held=20).proposal
    office.close("2025-03-18", DDD="12.5")
    assert members("proforma", "shares")["DDD"] == "2000"
    proposals.decide(office.approver, "TEST", doubtful, False, "it was another company's")
    office.close_until("2025-03-21")
    final, opening = members("proforma", "shares"), members("opening", "shares")
    assert set(members("proforma", "status").values()) == {"final"}

    office.close("2025-03-24")
    assert (
        final == opening == members("closing", "shares") == {"AAA": "1000", "BBB": "1000", "CCC": "2000", "DDD": "2000"}
    )
    assert rows_of("proforma") == []


def test_a_member_about_to_be_frozen_is_told_apart_from_one_that_is(office):
    office.launch()
    announce(office, "CCC", "delisting", "2025-01-03", treatment="freeze")
    assert members("opening", "basis") == {"AAA": "close", "BBB": "close", "CCC": "freezing"}
    office.close("2025-01-03", CCC="11")
    assert (members("opening", "price")["CCC"], members("opening", "basis")["CCC"]) == ("11", "frozen")


def test_an_insolvent_member_opens_where_it_closed(office):
    office.launch()
    announce(office, "CCC", "bankruptcy", "2025-01-03", treatment="zero_if_unpriced")
    assert (members("opening", "price")["CCC"], members("opening", "basis")["CCC"]) == ("10", "zero_if_unpriced")
    assert members("opening", "weight")["CCC"] == "0.200000000000"

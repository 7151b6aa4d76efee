"""A currency that a file states is honoured or refused, and never passed over."""

import pytest

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.eventstore import data_sets
from index_admin.imports.options import ReadOptions
from index_admin.usecases import loading
from tests.imports.files import read

LISTINGS = """security,name,currency,exchange,country,id,from
AAA,A,JPY,XTKS,JP,a,
BBB,B,USD,XNYS,US,b,
CCC,C,USD,XNYS,US,c,
DDD,D,CAD,XTSE,CA,d,
PEN,P,GBp,XLON,GB,p,
POU,Q,GBP,XLON,GB,q,
MOV,M,USD,XNYS,US,m,
MOV,M,EUR,XETR,US,m,2025-01-06
"""


@pytest.fixture
def abroad(office):
    return office.draft(securities=LISTINGS, fx="date,currency,usd\n2025-01-02,JPY,0.01\n")


def refusal(office, kind, text):
    with pytest.raises(Refusal) as refused:
        office.upload(kind, text)
    return str(refused.value)


def test_a_dividend_under_a_dollar_header_is_paid_in_dollars(abroad):
    abroad.upload("actions", "ex_date,security,action,Amount (USD)\n2025-01-03,AAA,dividend,0.05\n")
    abroad.close("2025-01-03", AAA="45")
    # Five cents are the five yen by which the price fell. 1,000 shares lose $50 of the index's $50,500.
    assert abroad.levels("gross")["2025-01-03"] == "1000.00"
    assert abroad.levels()["2025-01-03"] == f"{1000 * 50_450 / 50_500:.2f}"


def test_a_sign_gives_an_action_its_currency_where_that_is_not_the_securitys(abroad):
    cells = {"AAA": "€1", "BBB": "US$1", "CCC": "HK$1", "DDD": "$1", "PEN": "£0.05", "POU": "5p"}
    rows = "".join(f"2025-02-03,{ticker},dividend,{cell}\n" for ticker, cell in cells.items())
    abroad.upload("actions", "ex_date,security,action,amount\n" + rows)
    recorded = data_sets.standing_actions(abroad.context.work, abroad.index.data.stream("actions"))
    assert [action.currency for action in recorded] == ["EUR", None, "HKD", None, "GBP", "GBp"]


def test_an_actions_currency_that_cannot_be_honoured_is_refused(abroad):
    abroad.upload("actions", "ex_date,security,action,amount,currency\n2025-02-03,BBB,dividend,1,EUR\n")
    for columns, row, cause in (
        ("Amount (USD),currency", "AAA,dividend,1,JPY", "in USD, but the row's currency is JPY"),
        ("amount", "AAA,dividend,$1", 'in "$", but "AAA" is quoted in JPY; give the row its currency'),
        ("Amount (USD),new,held,other", "BBB,spin_off,1,1,1,AAA", 'in USD, but "AAA" is quoted in JPY'),
        ("Amount (USD),original_ex_date", "BBB,dividend_correction,2,2025-02-03", "in USD, but the dividend was paid"),
    ):
        text = f"ex_date,security,action,{columns}\n2025-02-10,{row}\n"
        assert f"actions.csv:2: amount is written {cause}" in refusal(abroad, "actions", text)


def test_prices_in_another_currency_than_their_securitys_are_refused(abroad):
    for columns, row, cause in (
        ("Close (USD)", "AAA,1", 'USD, but "AAA" is quoted in JPY; give it in JPY'),
        ("Close €", "AAA,1", 'EUR ("€"), but'),
        ("Close (¥)", "BBB,1", '"¥", but "BBB" is quoted in USD'),
        ("close", "DDD,US$1", 'USD ("US$"), but'),
        ("close,currency", "PEN,1,GBP", 'GBP, but "PEN" is quoted in GBp, which differs a hundredfold'),
        ("close,Ccy", "POU,1,GBp", 'GBp, but "POU" is quoted in GBP, which differs a hundredfold'),
        ("close,currency", "BBB,$1,cad", 'CAD ("cad"), but'),
        ("close,currency", "BBB,1,QQQ", "QQQ, but"),
    ):
        text = f"date,security,{columns}\n2025-01-03,{row}\n"
        assert f"prices.csv:2: close is written in {cause}" in refusal(abroad, "prices", text)


def test_a_price_is_held_against_the_currency_of_its_own_day(abroad):
    text = "date,security,close,currency\n2025-01-03,MOV,1,USD\n2025-01-06,MOV,1,{}\n"
    assert "prices.csv:3: close is written in USD" in refusal(abroad, "prices", text.format("USD"))
    assert abroad.upload("prices", text.format("EUR")).files[0].new == 2


def test_prices_that_agree_with_their_securities_load(abroad):
    for text in (
        "close,currency\n2025-01-03,PEN,1,GBX\n2025-01-03,POU,1,gbp\n2025-01-03,DDD,$1,CAD\n2025-01-03,AAA,¥1,-\n",
        "Close (GBp),currency\n2025-01-06,PEN,1,GBP\n",
        "Close (EOD)\n2025-01-06,AAA,1\n",
    ):
        assert abroad.upload("prices", "date,security," + text).files[0].new == text.count("2025")
    content, options = b"date,security,close,currency\n2025-01-07,PEN,180,GBP\n", ReadOptions(columns={"currency": ""})
    assert loading.import_file(INSTALLATION, "TEST", "prices", "p.csv", content, options).files[0].new == 1


@pytest.mark.parametrize(
    ("currency", "rate", "inverted"),
    [
        ("JPY", "150.2", True),
        ("CAD", "1.37", True),
        ("GBP", "0.79", True),
        ("JPY", "0.0067", False),
        ("AUD", "1.1", False),
        ("KWD", "3.25", False),
        ("EUR", "0.85", False),
        ("QQQ", "150.2", False),
    ],
)
def test_a_rate_that_looks_inverted_is_warned_of_once(currency, rate, inverted):
    table = read("fx", f"date,currency,usd\n2025-01-02,{currency},{rate}\n2025-01-03,{currency},{rate}\n")
    said = f"fx.csv:2: usd makes one {currency} worth {rate} US dollars, which looks inverted"
    assert (table.faults, [str(each).partition(";")[0] for each in table.warnings]) == ([], [said] * inverted)

"""The `import` command: flags, profiles, previews, and getting the original back."""

from datetime import date

import pytest

from domain.errors import NotAllowed
from index_admin.eventstore import batches
from index_admin.eventstore.log import DatabaseLog, head
from index_admin.imports.options import ReadOptions
from index_admin.usecases import loading, profiles
from tests.support.commands import run, succeed

EXCHANGE = "SYMBOL,SERIES,CLOSE,TIMESTAMP\nAAA,EQ,51,03-JAN-2025\nAAA,N1,990,03-JAN-2025\n" + "".join(
    f"X{number},EQ,1,03-JAN-2025\n" for number in range(30)
)
HOLDINGS = """A fund
Fund Holdings as of,"Jan 02, 2025"

Ticker,Name,Asset Class,Weight (%),Shares,Price,Location,Exchange,Currency
"AAA","A INC","Equity","75.00","3,000.00","50.00","United States","NASDAQ","USD"
"USD","USD CASH","Cash","0.01","20.00","100.00","United States","-","USD"
"BBB","B INC","Equity","0.00","5,000.00","10.00","United States","New York Stock Exchange Inc.","USD"
"""


@pytest.fixture
def bring(office, tmp_path):
    def bring(kind, content, *flags):
        (file := tmp_path / "vendor.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return run("import", kind, file, *flags)

    return bring


def closes(office, day):
    rows = batches.table(DatabaseLog(), office.index.data.stream("prices"), "prices").filter(date=day)
    return {
        office.context.securities().ticker(each, day): close / 10**9 for each, close in rows["security", "close"].rows()
    }


def test_each_refusal_of_an_exchanges_file_names_the_flag_that_settles_it(office, bring):
    office.draft()
    before = head()
    series = bring("prices", EXCHANGE + "".join(f"X{number},N1,2,03-JAN-2025\n" for number in range(9))).err
    assert series.count('--where "SERIES=EQ"') == 3
    assert "and so do 7 more" in series
    refused = bring("prices", EXCHANGE, "--where", "SERIES=EQ")
    assert (refused.status, len(refused.err.splitlines()), head()) == (1, 1, before)
    assert "--unknown skip" in refused.err

    taken = bring("prices", EXCHANGE, "--where", "SERIES=EQ", "--unknown", "skip")
    assert "left out 30 rows" in taken.err
    assert closes(office, date(2025, 1, 3)) == {"AAA": 51}


def test_skipping_never_empties_a_file_or_thins_a_composition(office, bring):
    office.draft()
    assert (
        "only securities that are not on record"
        in bring("prices", "date,security,close\n2025-01-03,X,1\n", "--unknown", "skip").err
    )
    assert "has to be whole" in bring("compositions", "date,security,shares\n2025-01-03,X,1\n", "--unknown", "skip").err


def test_a_preview_says_how_the_file_was_read_and_stores_nothing(office, bring):
    office.draft()
    before, flags = head(), ("--security", "AAA", "--columns", "close=Last", "--date-order", "dmy")
    shown = bring(
        "prices", "Date,Close,Last\n02/01/2025,1,55\n", *flags, "--preview", "--source", "v", "--save-profile"
    )
    for text in ('close: column "Last"', "touches published days: 1", "Nothing is stored"):
        assert text in shown.err
    assert (head(), list(profiles.listed(office.administrator))) == (before, [])


def test_a_saved_profile_serves_the_sources_next_file_by_any_door(office, bring):
    office.draft()
    flags = ("--source", "Vendor", "--date-order", "dmy", "--security", "AAA", "--save-profile")
    assert (
        "Saved the profile for prices from vendor: --date-order dmy\n"
        in bring("prices", "Date,Close\n03/01/2025,51\n", *flags).err
    )
    assert "has no security column" in bring("prices", "Date,Close\n03/01/2025,31\n", "--source", "vendor").err
    assert "--date-order" in bring("prices", "Date,Close\n03/01/2025,31\n", "--security", "BBB").err

    loading.import_file(
        office.operator,
        "TEST",
        "prices",
        "b.csv",
        b"Date,Close\n03/01/2025,31\n",
        ReadOptions(security="BBB"),
        source="Vendor",
    )
    assert closes(office, date(2025, 1, 3)) == {"AAA": 51, "BBB": 31}
    bring("prices", "Date,Close\n03/01/2025,9\n", "--source", "Vendor", "--security", "CCC", "--date-order", "mdy")
    assert closes(office, date(2025, 3, 1)) == {"CCC": 9}

    assert [row["options"] for row in run("profiles", "list").rows] == ['{"date_order": "dmy"}']
    succeed("profiles", "remove", "Vendor", "prices")
    assert run("profiles", "list").rows == []


def test_an_operators_profile_serves_only_their_own_index(office):
    office.draft()
    profiles.save(office.administrator, "vendor", "prices", ReadOptions(date_order="dmy"))
    profiles.save(office.operator, "vendor", "prices", ReadOptions(date_order="mdy"), "TEST")
    orders = [profiles.options_for("vendor", "prices", ReadOptions(), code).date_order for code in ("TEST", "OTHER")]
    assert orders == ["mdy", "dmy"]
    for actor, code in ((office.operator, ""), (office.auditor, "TEST")):
        with pytest.raises(NotAllowed):
            profiles.save(actor, "vendor", "prices", ReadOptions(), code)
    assert list(profiles.listed(office.client)) == []


def test_the_index_must_be_named_when_there_are_several(office, bring):
    text = "date,security,free_float\n2025-01-03,AAA,45\n"
    assert "no index to import into" in bring("universe", text).err
    office.draft().draft("OTHER")
    assert "--index: OTHER, TEST" in bring("universe", text).err
    assert "--percent free_float" in bring("universe", text, "--index", "TEST").err
    assert bring("universe", text, "--index", "TEST", "--percent", "free_float").status == 0
    for flags, cause in {
        ("--columns", "close"): "--columns takes COLUMN=HEADER",
        ("--date", "3 Jan"): "--date:",
        ("--decimal", "dot"): "--decimal:",
        ("--save-profile",): "--source",
    }.items():
        assert cause in bring("universe", text, "--index", "TEST", *flags).err


def test_the_original_comes_back_to_the_byte_but_only_through_its_own_index(office, bring, tmp_path):
    office.draft("OTHER").draft()
    content = "date;security;close\r\n2025-01-03;AAA;51,5\r\n".encode("utf-16")
    bring("prices", content, "--index", "TEST", "--source", "vendor")
    newest = run("originals", "TEST").rows[0]
    assert (newest["name"], newest["source"]) == ("vendor.csv", "vendor")
    succeed("originals", "TEST", newest["digest"][:8], "--output", tmp_path / "back")
    assert (tmp_path / "back").read_bytes() == content
    assert "has no file" in run("originals", "OTHER", newest["digest"], "--output", tmp_path).err


def test_a_funds_holdings_give_securities_prices_and_a_composition(office, tmp_path):
    (folder := tmp_path / "fund").mkdir()
    (folder / "index.toml").write_text(
        'code = "FUND"\nname = "Fund"\nextends = "cap-weighted"\nbase_date = 2025-01-02\n'
    )
    for kind in ("securities", "prices", "compositions"):
        (folder / f"{kind}.csv").write_text(HOLDINGS)
    succeed("load", folder)
    rows = run("export", "constituents", "FUND").rows
    assert [(row["security"], row["exchange"], row["weight"]) for row in rows] == [
        ("AAA", "XNAS", "0.750000000000"),
        ("BBB", "XNYS", "0.250000000000"),
    ]


def test_pounds_are_not_taken_for_pence_nor_agorot_for_shekels(office, bring):
    office.draft()
    bring("securities", "security,name,currency,exchange,country\nLON,L,GBp,XLON,GB\nTLV,T,ILS,XTAE,IL\n")
    for kind, text, cause in (
        (
            "prices",
            "date,security,close\n2025-01-03,AAA,$51\n2025-01-03,LON,£1.80\n",
            ':3: close is written in GBP ("£")',
        ),
        ("prices", "date,AAA,LON\n2025-01-03,51,GBP 1.80\n", '"LON" is quoted in GBp'),
        ("prices", "date,security,Closing Price (0.01 NIS)\n2025-01-03,TLV,10150\n", '"TLV" is quoted in ILS'),
        ("actions", "ex_date,security,action,amount,currency\n2025-02-03,LON,dividend,£0.05,GBp\n", "hundredfold"),
    ):
        assert cause in bring(kind, text).err
    assert bring("prices", "date,security,close\n2025-01-03,LON,180p\n2025-01-03,TLV,₪101.5\n").status == 0
    assert bring("actions", "ex_date,security,action,amount,currency\n2025-02-03,LON,dividend,£0.05,GBP\n").status == 0

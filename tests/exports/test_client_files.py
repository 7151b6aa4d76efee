"""What client files hold, when they get a new version, and how they reach the disk."""

import io
import shutil
import subprocess
import sys
from datetime import date
from hashlib import sha256

import fastexcel
import pytest

from domain.errors import NotFound
from domain.governance.changes import Cessation, Launch
from index_admin.eventstore.data_sets import Memo
from index_admin.eventstore.log import head
from index_admin.exports import client_files
from index_admin.exports.client_files import FORMATS, KINDS, client_file, versions, write_client_files
from index_admin.usecases import actions, proposals
from tests.exports.reading import members, rows_of
from tests.support.commands import run, succeed

THIRD = date(2025, 1, 3)
REBALANCE = "date,security,shares\n2025-01-03,AAA,1000\n2025-01-03,DDD,2000\n"


def everything(**which):
    return {(kind, form): client_file("TEST", kind, format=form, **which).content for kind in KINDS for form in FORMATS}


def restate_third(office):
    """AAA closed at 55 on the third, not at 51."""
    return office.upload("prices", "date,security,close\n2025-01-03,AAA,55\n").proposals[0].number


def test_nothing_unannounced_shows_in_any_file(office):
    office.launch().close(THIRD)
    before = everything()
    office.enter("AAA", "split", "2025-01-06", new=2, held=1)
    office.approve(office.enter("BBB", "rights", "2025-01-06", new=1, held=4, amount=20).proposal)
    office.approve(office.upload("compositions", REBALANCE).proposals[0].number)
    office.upload("prices", "date,security,close\n2025-01-03,AAA,55\n2025-01-06,BBB,31\n")

    assert everything() == before
    assert [len(versions("TEST", kind)) for kind in KINDS] == [1] * 5


def test_an_action_does_not_give_away_an_unannounced_addition(office):
    office.launch().close(THIRD)
    rebalance = office.upload("compositions", REBALANCE.replace("01-03", "01-15")).proposals[0].number
    office.enter("DDD", "dividend", "2025-01-21", amount=1, reference="first")
    assert rows_of("actions") == []

    office.put_through(rebalance)
    office.put_through(office.index.proposal_about("action:first").number)
    assert members("actions", "amount") == {"DDD": "1"}


def test_what_a_draft_went_through_is_in_no_version_after_its_launch(office, tmp_path):
    office.draft().close(THIRD, AAA="51")
    office.close("2025-01-06")
    office.enter("BBB", "split", "2025-01-07", new=2, held=1, reference="trial")
    actions.cancel(office.operator, "TEST", "trial", "only a trial")
    office.put_through(restate_third(office))
    assert len(versions("TEST", "closing", THIRD)) == 2
    office.approve(proposals.propose(office.operator, "TEST", Launch()).number)

    assert [len(versions("TEST", kind)) for kind in KINDS] == [1] * 5
    assert [len(versions("TEST", kind, THIRD)) for kind in KINDS] == [1, 1, 0, 0, 1]
    assert members("closing", "price", day=THIRD, version=1)["AAA"] == "55"
    assert rows_of("actions", version=1) == []
    (tmp_path / "theirs.csv").write_text("date,variant,level\n2025-01-03,price,1\n")
    assert "1010.00" not in run("reconcile", "TEST", tmp_path / "theirs.csv").err


def test_an_announcement_makes_a_new_version_and_the_earlier_stays(office):
    office.launch().close(THIRD)
    first, then = client_file("TEST", "opening"), head()
    entered = office.enter("AAA", "rights", "2025-01-06", new=1, held=4, amount=40)
    office.put_through(entered.proposal)

    second = client_file("TEST", "opening")
    assert (first.name, second.name) == ("TEST_opening_2025-01-03_v1.csv", "TEST_opening_2025-01-03_v2.csv")
    # Four old shares at 50 and a new one at 40; 10,000 of new money in an index worth 100,000.
    assert (members("opening", "shares")["AAA"], members("opening", "price")["AAA"]) == ("1250", "48")
    assert {float(row["divisor"]) for row in rows_of("opening") if row["record"] == "variant"} == {110}
    (told,) = rows_of("actions")
    assert [told[name] for name in ("ex_date", "action", "new", "held", "amount", "currency", "treatment")] == [
        *("2025-01-06", "rights", "1", "4", "40", "USD", "subscribe")
    ]
    assert client_file("TEST", "closing").version == 1

    office.close("2025-01-06", AAA="48")
    assert client_file("TEST", "opening", THIRD).content == second.content
    assert client_file("TEST", "opening", THIRD).version == 2
    assert client_file("TEST", "opening", THIRD, version=1).content == first.content
    assert client_file("TEST", "opening", known_at=then).content == first.content
    assert rows_of("actions") == []


def test_a_cancelled_action_leaves_the_files_in_a_further_version(office):
    office.launch().close(THIRD)
    office.put_through(office.enter("AAA", "split", "2025-01-06", new=2, held=1, reference="split").proposal)
    actions.cancel(office.operator, "TEST", "split", "the issuer called it off")

    assert [file.sheet.rows == [] for file in versions("TEST", "actions")] == [True, False, True]
    assert members("opening", "shares")["AAA"] == "1000"


def test_a_rebalance_is_in_the_pro_forma_from_announcement_to_implementation(office):
    office.launch().close(THIRD)
    office.put_through(office.upload("compositions", REBALANCE.replace("01-03", "01-06")).proposals[0].number)
    assert members("proforma", "change") == {"AAA": "stays", "BBB": "deletion", "CCC": "deletion", "DDD": "addition"}
    assert {float(weight) for weight in members("proforma", "weight").values()} == {0, 0.5}

    office.close("2025-01-06", DDD="30")
    # 2,000 at 30 beside 1,000 at 50.
    assert members("proforma", "weight")["DDD"] == members("opening", "weight")["DDD"] == "0.545454545455"
    office.close("2025-01-07")
    assert rows_of("proforma") == []
    assert len(versions("TEST", "proforma", date(2025, 1, 6))) == 1


def test_a_restated_close_has_new_versions_once_approved(office, any_store):
    office.launch().close(THIRD, AAA="51")
    office.close("2025-01-06", AAA="52")
    before, number = everything(day=THIRD), restate_third(office)
    assert everything(day=THIRD) == before

    office.put_through(number)
    assert {kind: client_file("TEST", kind, THIRD).version for kind in KINDS} == {
        **dict.fromkeys(("closing", "opening", "levels"), 2),
        **dict.fromkeys(("proforma", "actions"), 1),
    }
    assert rows_of("levels", day=THIRD)[0]["level"] == "1050.00"
    assert members("opening", "price", day=THIRD)["AAA"] == "55"
    assert everything(day=THIRD, version=1) == before
    assert client_file("TEST", "levels").version == 1


def test_files_are_the_same_to_the_byte_after_a_rebuild(office, monkeypatch):
    office.launch().close(THIRD)
    office.put_through(office.enter("AAA", "dividend", "2025-01-06", amount=1).proposal)
    before = everything()
    office.close("2025-01-06")
    succeed("rebuild")
    monkeypatch.setattr(client_files, "_sheets", Memo(1))
    assert everything(day=THIRD) == before


def test_levels_carry_each_variants_symbol_and_identifiers(office):
    own = 'variants.gross = { symbol = "TR", isin = "US0378331005", vendor_codes = { ric = ".TR" } }\n'
    office.launch(rules=f'extends = "cap-weighted"\nvariants.net.enabled = true\n{own}')
    expected = [("TEST", "", ""), ("TR", "US0378331005", "ric: .TR"), ("TEST-NET", "", "")]
    for rows in (rows_of("levels"), run("export", "levels", "TEST").rows):
        assert [(row["symbol"], row["isin"], row["vendor_codes"]) for row in rows] == expected


def test_a_name_like_a_formula_stays_text(office):
    names = ["=1+1", "<r><t>x</t></r>", "https://example.com", "0802"]
    rows = "".join(f"{ticker * 3},{name},USD,XNYS,US\n" for ticker, name in zip("ABCD", names, strict=True))
    office.launch(securities="security,name,currency,exchange,country\n" + rows)

    assert members("closing", "name")["AAA"] == "'=1+1"
    book = fastexcel.read_excel(client_file("TEST", "closing", format="xlsx").content)
    table = book.load_sheet("closing").to_polars()
    assert table["name"].to_list() == names[:3]
    assert table["price"].to_list() == [50, 30, 10]
    assert book.sheet_names == ["closing"]


def test_a_workbook_repeats_as_text_the_digits_that_a_spreadsheet_would_lose(office):
    office.launch(prices={"AAA": "50", "BBB": "30"}, shares={"AAA": "1234567.123456789012", "BBB": 1})
    book = fastexcel.read_excel(client_file("TEST", "closing", format="xlsx").content)
    assert book.load_sheet("all digits").to_polars()["shares"][0] == "1234567.123456789012"


def test_nothing_opens_after_an_announced_last_day(office):
    office.launch(rules='extends = "cap-weighted"\n').close(THIRD)
    ending = proposals.propose(office.operator, "TEST", Cessation(last_day=date(2025, 1, 6)), "no users")
    office.put_through(ending.number)
    office.close("2025-01-06")
    with pytest.raises(NotFound, match="ceases with the close of 2025-01-06"):
        client_file("TEST", "opening")
    assert len(write_client_files("TEST")) == 18


def test_a_close_that_is_restated_after_the_index_has_ceased_keeps_its_opening(office):
    office.launch(rules='extends = "cap-weighted"\n').close(THIRD, AAA="51")
    ending = proposals.propose(office.operator, "TEST", Cessation(last_day=date(2025, 1, 6)), "no users")
    office.put_through(ending.number)
    office.close("2025-01-06")
    office.approve(restate_third(office))

    rows = client_file("TEST", "opening", THIRD).content.decode().splitlines()
    assert ",55," in next(row for row in rows if ",AAA," in row)
    with pytest.raises(NotFound, match="ceases with the close of 2025-01-06"):
        client_file("TEST", "opening")


def test_files_are_written_once_with_checksums_and_missed_days_are_made_up(office, store):
    office.launch()
    assert write_client_files("TEST") == []
    office.close(THIRD, AAA="51")
    assert len(write_client_files("TEST")) == 10
    assert write_client_files("TEST") == []

    office.put_through(office.enter("AAA", "dividend", "2025-01-08", amount=1).proposal)
    office.close("2025-01-06")
    office.close("2025-01-07")
    office.put_through(restate_third(office))
    names = {path.name for path in write_client_files("TEST")}
    expected = ("actions_2025-01-03_v2", "closing_2025-01-03_v2", "closing_2025-01-06_v1", "opening_2025-01-07_v1")
    assert names >= {f"TEST_{name}.csv" for name in expected}
    assert "TEST_closing_2025-01-03_v1.csv" not in names

    folder = store.home / "files" / "TEST"
    files = {path: path.read_bytes() for path in folder.glob("*/*")}
    for path in (each for each in files if each.suffix != ".sha256"):
        assert (
            files[path.with_name(path.name + ".sha256")] == f"{sha256(files[path]).hexdigest()}  {path.name}\n".encode()
        )
    shutil.rmtree(folder)
    write_client_files("TEST")
    assert {path: path.read_bytes() for path in folder.glob("*/*")} == files


def test_a_write_that_fails_leaves_no_part_of_a_file(office, store, monkeypatch):
    def full(descriptor):
        raise OSError("no space left")

    office.launch().close(THIRD)
    with monkeypatch.context() as patch:
        patch.setattr("index_admin.exports.disk.os.fsync", full)
        with pytest.raises(OSError, match="no space"):
            write_client_files("TEST")
    assert [path for path in (store.home / "files").rglob("*") if path.is_file()] == []
    assert len(write_client_files("TEST")) == 10


def test_the_command_writes_any_file_and_prints_its_checksum(office, tmp_path):
    office.launch().close(THIRD)
    checksum, path = succeed("export", "daily-levels", "TEST", "--format", "xlsx", "--output", tmp_path).out.split()
    content = (tmp_path / "TEST_levels_2025-01-03_v1.xlsx").read_bytes()
    assert (checksum, path) == (sha256(content).hexdigest(), str(tmp_path / "TEST_levels_2025-01-03_v1.xlsx"))
    shown = succeed("export", "opening", "TEST")
    assert shown.err.split()[0] == sha256(shown.out.encode()).hexdigest()
    succeed("export", "levels", "TEST", "--output", tmp_path / "history.xlsx")
    assert fastexcel.read_excel(tmp_path / "history.xlsx").load_sheet(0).to_polars()["level"].to_list() == [1000] * 4

    for words, cause in {
        ("closing", "--format", "xlsx"): "--output",
        ("closing", "--file-version", "2"): "has no version 2",
        ("closing", "--date", "2025-01-04"): "has no close on 2025-01-04",
        ("levels", "--file-version", "1"): "--known-at",
        ("closing", "--output", tmp_path / "no" / "file.csv"): "no such folder",
    }.items():
        refused = run("export", words[0], "TEST", *words[1:])
        assert (refused.status, refused.out) == (1, "")
        assert cause in refused.err


def test_exporting_levels_loads_no_numerical_library(office, store):
    office.launch()
    command = [sys.executable, "-X", "importtime", *store.command("export", "levels", "TEST")[1:]]
    done = subprocess.run(command, env=store.env, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in io.StringIO(done.stderr)}
    assert "django.db" in loaded
    assert not loaded & {"numpy", "polars", "xlsxwriter"}

"""What the reader takes, both databases can store."""

import random

import pytest

from index_admin.eventstore import blob_parts
from index_admin.eventstore.log import DatabaseLog
from index_admin.eventstore.models import Blob
from index_admin.projections import tracking
from index_admin.queries.originals import originals
from index_admin.usecases.intake import securities
from tests.support.commands import run, succeed
from tests.support.stores import postgres_store

PART = 1000


def scrambled(count, first=0x20000, last=0x2A000):
    """Text that no database can compress, of four bytes a character."""
    chance = random.Random(count)
    return "".join(chr(chance.randrange(first, last)) for _ in range(count))


def file_with_remarks():
    return f"date,security,close,remark\n2025-01-03,AAA,51,{scrambled(1000)}\n"


def longest_row():
    return max(map(len, Blob.objects.values_list("content", flat=True)))


def test_no_row_holds_more_than_a_part_of_a_file(any_store, office, monkeypatch):
    monkeypatch.setattr(blob_parts, "PART_BYTES", PART)
    office.launch().upload("prices", text := file_with_remarks())
    assert longest_row() == PART
    assert originals("TEST")[0].content == text.encode()
    succeed("verify")


@pytest.mark.parametrize("length", [0, PART - 1, PART, PART + 1, 3 * PART])
def test_a_blob_of_any_length_is_read_back(store, monkeypatch, length):
    monkeypatch.setattr(blob_parts, "PART_BYTES", PART)
    blob_parts.store("a" * 64, content := random.Random(1).randbytes(length))
    assert DatabaseLog().blob("a" * 64) == content


def test_a_large_row_of_an_earlier_release_is_read_whole_and_restored_in_parts(office, monkeypatch, tmp_path):
    office.launch().upload("prices", text := file_with_remarks())
    monkeypatch.setattr(blob_parts, "PART_BYTES", PART)
    assert longest_row() > 2 * PART
    succeed("verify")
    succeed("backup", tmp_path / "backup.zip")
    with postgres_store(tmp_path / "restored"):
        succeed("restore", tmp_path / "backup.zip")
        assert longest_row() == PART
        assert originals("TEST")[0].content == text.encode()


def test_a_long_list_of_securities_is_recorded_as_several_events(office, monkeypatch):
    monkeypatch.setattr(securities, "LISTINGS_IN_AN_EVENT", 3)
    office.launch().close("2025-01-03", AAA="51")
    recorded = DatabaseLog().events("securities:index/TEST", topics=["data.listings_recorded"])
    assert [len(each.fact.listings) for each in recorded] == [3, 1]
    assert office.levels()["2025-01-03"] == "1010.00"


@pytest.mark.parametrize("text", [scrambled(1000), "A\0B"], ids=["longest", "zero byte"])
def test_the_longest_cell_is_stored_and_a_zero_byte_refused_with_no_projection_stalled(
    any_store, office, text, tmp_path
):
    office.draft()
    # Beyond the start of the file, by which text is told from other forms.
    blank = "\n" * 5000
    files = [
        ("securities", f"security,name,currency,exchange,country\nEEE,E,USD,XNYS,US{blank}FFF,{text},USD,XNYS,US\n"),
        ("securities", f"security,name,currency,exchange,country\nEEE,E,USD,XNYS,US{blank}{text},G,USD,XNYS,US\n"),
        (
            "actions",
            f"security,kind,ex_date,new,held,reference\nBBB,split,2025-01-06,2,1,one{blank}AAA,split,2025-01-06,2,1,{text}\n",
        ),
    ]
    for kind, content in files:
        (path := tmp_path / f"{kind}.csv").write_text(content)
        result = run("import", kind, path)
        assert f"{kind}.csv:5002: " in result.err if "\0" in text else result.status == 0, result.err
    office.close("2025-01-03")
    office.close("2025-01-06", AAA="25", BBB="15")
    assert tracking.lagging() == {}
    succeed("verify")


def test_a_variant_may_have_a_long_name(postgres, office):
    name = "price-" + "long" * 20
    office.launch(
        rules=f'extends = "cap-weighted"\n[variants.{name}]\ncurrency = "EUR"\n',
        fx="date,currency,usd\n2025-01-02,EUR,1.25\n2025-01-03,EUR,1.25\n",
    ).close("2025-01-03", AAA="51")
    assert office.levels(name)["2025-01-03"] == "1010.00"

import shutil

import pytest
from django.db import OperationalError

from domain.people import INSTALLATION
from index_admin.eventstore.log import head
from index_admin.imports import limits
from index_admin.imports.options import ReadOptions
from index_admin.monitoring import health
from index_admin.scheduling import tasks
from index_admin.usecases import loading, profiles

PRICES = "date,security,close\n2025-01-03,AAA,51\n2025-01-03,BBB,30\n2025-01-03,CCC,10\n"


@pytest.fixture
def day(day, office):
    office.launch()
    return day.at("2025-01-03T18:00-05:00").run()


def set_aside(store, outcome):
    """Each file's content and report."""
    reports = sorted((store.home / "received" / outcome).rglob("*.report.txt"))
    return [(each.with_name(each.name.removesuffix(".report.txt")), each.read_text()) for each in reports]


def test_a_file_is_read_by_its_vendors_profile_and_moved_aside_with_a_report(office, day, store):
    profiles.save(INSTALLATION, "vendor", "prices", ReadOptions(date_order="dmy"))
    path = day.drop("vendor/TEST/prices/eod.csv", text := PRICES.replace("2025-01-03", "03/01/2025"))
    day.later(30).run()
    assert office.levels()["2025-01-03"] == "1010.00"
    assert not path.exists()
    [(moved, report)] = set_aside(store, "done")
    assert moved.read_text() == text
    assert "eod.csv: 3 rows, 3 new" in report


def test_a_file_that_is_still_being_written_is_left_alone(office, day):
    before = head()
    unfinished = [day.drop(f"vendor/TEST/prices/{name}", PRICES) for name in ("eod.csv.part", ".eod.csv.Xa1")]
    day.drop("vendor/TEST/prices/eod.csv", PRICES[:38])
    day.later(29).run().drop("vendor/TEST/prices/eod.csv", PRICES[:-2])
    day.later(119).run()
    assert head() == before

    day.drop("vendor/TEST/prices/eod.csv", PRICES)
    day.later(30).run()
    assert office.levels()["2025-01-03"] == "1010.00"
    assert all(path.exists() for path in unfinished)


def test_a_file_with_no_last_line_end_is_taken_in_the_end(office, day):
    day.drop("vendor/TEST/prices/eod.csv", PRICES.rstrip())
    day.later(120).run()
    assert office.levels()["2025-01-03"] == "1010.00"


def test_the_later_of_two_files_is_the_correction_whatever_their_names(office, day):
    day.drop("vendor/TEST/prices/z.csv", PRICES)
    day.later(1).drop("vendor/TEST/prices/a.csv", PRICES.replace("51", "52"))
    day.later(30).run()
    assert office.levels()["2025-01-03"] == "1020.00"


def test_a_correction_does_not_overtake_a_file_that_is_still_resting(office, day):
    day.drop("vendor/TEST/prices/first.csv", PRICES.rstrip())
    day.later(1).drop("vendor/TEST/prices/second.csv", PRICES.replace("51", "52"))
    day.later(30).run().later(90).run()
    assert office.levels()["2025-01-03"] == "1020.00"
    assert not office.index.proposals


def test_bad_files_are_refused_with_their_causes_and_nothing_is_stored(day, store, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    before = head()
    causes = {
        day.drop("vendor/TEST/prices/bad.csv", PRICES.replace("30", "thirty")): 'bad.csv:3: close "thirty"',
        day.drop("vendor/TEST/prices/big.csv", PRICES * 100): "larger than the limit",
        day.drop("vendor/TEST/price/kind.csv", PRICES): 'did you mean "prices"',
        day.drop("vendor/NONE/prices/index.csv", PRICES): 'there is no index "NONE"',
        day.drop("astray.csv", PRICES): "SOURCE/INDEX/KIND",
    }
    day.later(30).run()
    reports = {moved.name.split("-", 2)[2]: report for moved, report in set_aside(store, "refused")}
    assert [path.name for path, cause in causes.items() if path.exists() or cause not in reports[path.name]] == []
    assert head() == before


def test_a_link_is_not_followed(day, store, tmp_path):
    (tmp_path / "elsewhere.csv").write_text(PRICES)
    link = day.drop("vendor/TEST/prices/link.csv", "")
    link.unlink()
    link.symlink_to(tmp_path / "elsewhere.csv")
    before = head()
    day.at("2199-01-01T00:00Z")
    assert tasks.run_periodic("inbox")
    assert "a link is not followed" in set_aside(store, "refused")[0][1]
    assert head() == before


def test_a_file_keeps_its_turn_while_the_database_is_away(office, day, store, monkeypatch):
    def fail(*_, **__):
        raise OperationalError("the connection is closed")

    day.drop("vendor/TEST/prices/eod.csv", PRICES)
    day.later(30)
    with monkeypatch.context() as patch:
        patch.setattr(loading, "import_file", fail)
        assert not tasks.run_periodic("inbox")
    day.run()
    assert office.levels()["2025-01-03"] == "1010.00"
    assert not set_aside(store, "refused")


def test_a_file_that_cannot_be_moved_is_reported_and_not_imported_over_its_correction(office, day, monkeypatch):
    def fail(*_):
        raise PermissionError(13, "Permission denied")

    day.drop("vendor/TEST/prices/eod.csv", PRICES)
    day.later(30)
    monkeypatch.setattr(shutil, "move", fail)
    assert not tasks.run_periodic("inbox")
    office.upload("prices", PRICES.replace("51", "52"), source="vendor")
    assert not tasks.run_periodic("inbox")
    assert tasks.run_periodic("sweep")
    assert office.levels()["2025-01-03"] == "1020.00"
    assert "eod.csv cannot be moved aside: Permission denied" in health.status().failing[0].error

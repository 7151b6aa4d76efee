"""`verify` compares the figures that are served with the log."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from index_admin.projections import comparison, runner, tracking
from index_admin.projections.levels import Levels
from index_admin.projections.models import CloseRow, DivisorRow, HoldingRow, LevelRow, Tracking
from index_admin.usecases.verification import verify
from tests.support.commands import run, succeed

DAY = "2025-01-08"


@pytest.fixture
def restated(any_store, office):
    """A rights issue moves the divisor and a holding on DAY, which is then restated with the close before it."""
    office.launch()
    office.put_through(office.enter("AAA", "rights", "2025-01-08", new=1, held=4, amount="40").proposal)
    office.close_until("2025-01-07")
    office.close("2025-01-08", AAA="48")
    office.approve(office.quote("2025-01-07", AAA="51").proposals[0].number)
    office.prices["AAA"] = "48"
    return office


def assert_found_and_mended(*said):
    result = run("verify")
    assert result.status == 1
    assert [each for each in (*said, "`rebuild` mends it") if each not in result.err] == [], result.err
    succeed("rebuild")
    succeed("verify")


def test_a_row_changed_removed_or_added_is_named_and_a_rebuild_mends_it(restated):
    succeed("verify")
    for rows, change in (
        (LevelRow.objects.filter(date=DAY, superseded=None), {"level": "9999.00"}),
        (LevelRow.objects.filter(date=DAY).exclude(superseded=None), {"level": "9999.00"}),
        (LevelRow.objects.filter(date=DAY).exclude(superseded=None), {"superseded": None}),
        (LevelRow.objects.filter(date=DAY), {"divisor": "1"}),
        (CloseRow.objects.filter(date=DAY), {"inputs": 1}),
        (DivisorRow.objects.filter(date=DAY), {"after": "1"}),
        (HoldingRow.objects.filter(since=DAY), {"index_shares": "1"}),
    ):
        named = f"{rows.model._meta.db_table} is not what the log gives for TEST: rows dated {DAY} have been"
        assert rows.update(**change)
        assert_found_and_mended(f"{named} changed")
        rows.first().delete()
        assert_found_and_mended(f"{named} removed")
        twin = rows.first()
        twin.pk = None
        twin.save()
        assert_found_and_mended(f"{named} added")


def test_a_row_cannot_hide_beyond_the_end_of_the_log_or_under_another_code(restated):
    row = LevelRow.objects.first()
    row.pk, row.position, row.date = None, 10**9, "2025-02-03"
    row.save()
    assert_found_and_mended("rows dated 2025-02-03 have been added")
    LevelRow.objects.filter(date=DAY).update(index="GHOST")
    assert_found_and_mended(f"rows dated {DAY} have been removed", 'projections_levelrow has rows for "GHOST"')


def test_a_false_position_does_not_pass_for_lag(restated):
    Tracking.objects.filter(stream="index:TEST").delete()
    assert_found_and_mended("have been added")
    Tracking.objects.filter(stream="index:TEST").update(position=10**9)
    assert_found_and_mended("an event 1000000000 that its log does not hold")


@pytest.mark.parametrize("day", ["2025-02-31", "soon"])
def test_a_date_that_is_no_date_is_a_fault_and_no_crash(office, day):
    office.launch()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE projections_levelrow SET date = %s", [day])
    assert_found_and_mended("projections_levelrow is not what the log gives for TEST")


def test_verify_only_reads(restated):
    LevelRow.objects.update(level="9999.00")
    with CaptureQueriesContext(connection) as queries:
        assert verify().faults
    assert {each["sql"].split()[0] for each in queries} <= {"SELECT", "DECLARE", "BEGIN", "SET", "COMMIT", "ROLLBACK"}


def test_tables_that_lag_are_checked_as_far_as_they_go(restated, monkeypatch):
    with monkeypatch.context() as fault:
        fault.setattr(Levels, "apply", lambda self, event: 1 / 0)
        restated.approve(restated.quote(DAY, AAA="47").proposals[0].number)
    assert "index:TEST" in tracking.lagging()
    succeed("verify")
    LevelRow.objects.filter(date=DAY).update(level="9999.00")
    assert_found_and_mended(f"rows dated {DAY} have been changed")


@pytest.mark.parametrize("step", ["differences", "_compare"], ids=["before the tables are read", "while they are"])
def test_others_may_publish_restate_and_rebuild_meanwhile(restated, monkeypatch, step):
    original = getattr(comparison, step)

    def others():
        try:
            restated.approve(restated.quote(DAY, AAA="47").proposals[0].number)
            restated.close("2025-01-10")
            runner.rebuild()
        finally:
            connections.close_all()

    def interrupted(*args):
        monkeypatch.setattr(comparison, step, original)
        with ThreadPoolExecutor() as elsewhere:
            elsewhere.submit(others).result()
        return original(*args)

    monkeypatch.setattr(comparison, step, interrupted)
    assert verify().faults == []
    assert "2025-01-10" in restated.levels()

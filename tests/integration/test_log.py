"""The log cannot be changed, and shows it if it is."""

import pytest
from django.db import DatabaseError, connection

from domain.errors import Refusal
from domain.governance.events import LicenceRecorded
from index_admin.eventstore import batches, bundles, repository
from index_admin.eventstore.blobs import packed_batch, unpacked_batch
from index_admin.eventstore.chain import START, chain_hash, event_hash
from index_admin.eventstore.log import DatabaseLog, event_at, head, stored_rows
from index_admin.eventstore.models import Blob, EventRecord, Seal, Snapshot
from index_admin.projections import runner, tracking
from index_admin.projections.levels import Levels
from index_admin.projections.models import Tracking
from index_admin.usecases import registers
from index_admin.usecases.work import Overtaken, Work, on_index
from tests.support.commands import run, succeed


@pytest.fixture
def closed(office):
    """The second of three closes, with the database's own guards taken away."""
    office.launch()
    office.close("2025-01-03", AAA="51")
    office.close("2025-01-06", AAA="52")
    with connection.cursor() as cursor:
        for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            cursor.execute(f"DROP TRIGGER {name}")
    return EventRecord.objects.get(topic="index.close_published", effective="2025-01-03")


def faults(*words):
    result = run("verify", *words)
    assert result.status == 1
    return result.err


def rehash():
    tips, chain = {}, START
    for row in list(stored_rows(EventRecord.objects.all())):
        tips[row.stream] = event_hash(tips.get(row.stream, START), row)
        chain = chain_hash(chain, tips[row.stream])
        EventRecord.objects.filter(position=row.position).update(hash=tips[row.stream], chain=chain)
        Seal.objects.filter(position=row.position).update(chain=chain)


@pytest.mark.parametrize(
    "statement",
    ["UPDATE log_event SET topic = 'x'", "DELETE FROM log_event", "DELETE FROM log_seal", "DELETE FROM log_blob"],
)
def test_the_database_refuses_to_change_the_log(office, any_store, statement):
    office.draft()
    with pytest.raises(DatabaseError, match="append-only"), connection.cursor() as cursor:
        cursor.execute(statement)


def test_verify_names_an_event_that_was_changed(closed):
    closed.state = bytes(closed.state).replace(b'"1010.00"', b'"1011.00"')
    closed.save()
    assert (
        f"event {closed.position} (index.close_published, version {closed.version} of index:TEST) has been changed"
        in faults()
    )


def test_verify_names_an_event_that_was_removed(closed):
    position = closed.position
    closed.delete()
    assert f"event {position} (index.close_published" in faults()


def test_verify_notices_a_lost_tail(closed):
    last = head()
    EventRecord.objects.filter(position__gt=closed.position).delete()
    assert f"all up to event {last}" in faults()


def test_a_head_kept_elsewhere_shows_a_tail_that_was_removed_with_its_seals(closed):
    kept = succeed("verify").out.strip()
    for model in (EventRecord, Seal):
        model.objects.filter(position__gt=closed.position).delete()

    assert "events may have been removed" in faults()
    succeed("rebuild")
    succeed("verify")
    assert f"the head {kept} is not in this log" in faults("--head", kept)


def test_an_earlier_head_still_holds_when_the_log_has_grown(office):
    office.launch()
    kept = succeed("verify").out.strip()
    office.close("2025-01-03")
    assert succeed("verify", "--head", kept).out.strip() != kept


def test_a_level_changed_with_every_hash_made_again_does_not_follow_from_its_inputs(closed):
    closed.state = bytes(closed.state).replace(b'"1010.00"', b'"1011.00"')
    closed.save()
    rehash()
    assert "price is 1011.00, and they give 1010.00" in faults()
    assert "rebuild" not in faults()


def test_verify_notices_a_changed_price(closed):
    digest = DatabaseLog().events("prices:index/TEST", topics=["data.batch_recorded"])[-1].fact.digest
    rows = unpacked_batch(DatabaseLog().blob(digest))
    Blob.objects.filter(digest=digest).update(content=packed_batch(rows.with_columns(rows["close"] + 1)))
    assert "(data.batch_recorded" in faults()


def test_an_event_says_who_recorded_it_why_and_when(office):
    office.draft()
    office.go_to("2025-01-03")
    registers.record_licence(office.compliance, "TEST", "A fund", reason="signed")

    event = event_at(head())

    assert (event.actor, event.reason) == (office.compliance.id, "signed")
    assert event.recorded_at.isoformat() == "2025-01-03T17:00:00+00:00"


def test_an_older_shape_is_upcast_and_a_newer_one_refused(office, monkeypatch):
    office.draft()
    registers.record_licence(office.compliance, "TEST", "old")
    with monkeypatch.context() as later_release:
        later_release.setattr(LicenceRecorded, "UPCASTS", (lambda fields: fields | {"product": "upcast"},))
        registers.record_licence(office.compliance, "TEST", "new")
        assert [event_at(head() - back).fact.product for back in (1, 0)] == ["upcast", "new"]

    with pytest.raises(Refusal, match="written by a later release"):
        event_at(head())


def test_work_that_read_a_stream_is_overtaken_when_that_grows(office, any_store):
    office.draft()
    work = Work()
    work.tip("prices:index/TEST")
    work.append("index:TEST", LicenceRecorded(product="A fund", active=True))
    office.quote("2025-01-03")

    with pytest.raises(Overtaken):
        work.commit()
    assert not office.index.registers.licences


def test_work_that_is_overtaken_again_and_again_gets_through_in_the_end(office, any_store):
    office.draft()
    rivals = []

    def slow(context):
        if not connection.in_atomic_block:
            rivals.append(f"Rival {len(rivals)}")
            registers.record_licence(office.compliance, "TEST", rivals[-1])
        context.record(LicenceRecorded(product="Slow", active=True))

    on_index(office.compliance, "TEST", "", slow)

    assert len(rivals) > 1
    assert office.index.registers.licences == {"Slow", *rivals}


def test_a_snapshot_gives_the_same_index_as_its_events(office):
    office.launch()
    office.enter("AAA", "dividend", "2025-02-03", amount="0.123456789012")
    office.close_until("2025-01-10")
    assert repository.latest_snapshot("index:TEST").proposals
    from_snapshot = office.index

    Snapshot.objects.all().delete()

    assert office.index == from_snapshot


def test_bundled_batches_give_the_same_prices_corrections_included(office, any_store, monkeypatch):
    monkeypatch.setattr(bundles, "_EVERY", 4)
    monkeypatch.setattr(bundles, "_SHORTEST", 2)
    office.draft()
    expected = {}
    for number in range(24):
        expected[day := f"2025-02-{number % 10 + 1:02}"] = 100 + number
        office.upload("prices", f"date,security,close\n{day},DDD,{100 + number}\n")
    stream = "prices:index/TEST"

    for _ in ("as it came", "rebuilt"):
        assert Snapshot.objects.filter(stream=stream).exists()
        rows = batches.table(DatabaseLog(), stream, "prices").select("date", "close").rows()[4:]
        assert {str(day): close // 10**9 for day, close in rows} == expected
        succeed("rebuild")


def test_an_event_that_cannot_be_projected_stops_its_index_visibly_and_is_never_skipped(office, monkeypatch):
    office.launch()
    with monkeypatch.context() as fault:
        fault.setattr(Levels, "apply", lambda self, event: 1 / (str(event.fact.effective) != "2025-01-03"))
        office.close("2025-01-03")
        office.close("2025-01-06")
        assert "ZeroDivisionError" in Tracking.objects.get(stream="index:TEST").error
        assert (list(tracking.lagging()), list(office.levels())) == (["index:TEST"], ["2025-01-02"])

    runner.project("index:TEST")

    assert len(office.levels()) == 3
    assert not Tracking.objects.get(stream="index:TEST").error

"""A job's life, with the test's own process as its worker."""

import io
import threading
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import OperationalError, connection, connections

from domain.errors import Conflict, NotAllowed, NotFound
from index_admin import clock
from index_admin.eventstore.log import head
from index_admin.imports.options import ReadOptions
from index_admin.jobs import files, outcomes, progress, queue, service, specs
from index_admin.jobs.models import FilePart, Job, StoredFile
from index_admin.usecases import closing, profiles, registers, work
from tests.promises.runs import eventually
from tests.support.jobs import run_at_once

pytestmark = pytest.mark.usefixtures("no_worker")
PACK = specs.AuditPack(first=date(2025, 1, 2), last=date(2025, 1, 2))


class Killed(BaseException):
    """Nothing in the product catches it, so it leaves what a dead process would."""


def die(*_):
    raise Killed


@pytest.fixture
def job(office):
    """A waiting job that will publish a draft's close of 3 January at 1010."""
    office.draft().go_to("2025-01-03")
    office.quote("2025-01-03", AAA="51")
    return service.start(office.users["operator"], "TEST", specs.Close())


def run(job):
    run_at_once(job.lane)
    job.refresh_from_db()
    return job


def elsewhere(action):
    """On a connection of its own, as another process would."""

    def act():
        action()
        connections.close_all()

    (thread := threading.Thread(target=act)).start()
    thread.join()


def before_its_commit(monkeypatch, action):
    publish = closing.publish_due
    monkeypatch.setattr(closing, "publish_due", lambda context, through: (publish(context, through), action(context)))


def test_a_job_records_as_the_person_who_started_it(any_store, office, job):
    assert "2025-01-03" not in office.levels()
    assert run(job).status == "done"
    assert office.levels()["2025-01-03"] == "1010.00"
    assert outcomes.result_of(job).published == [date(2025, 1, 3)]
    assert (job.position, office.context.work.events("index:TEST")[-1].actor) == (head(), office.operator.id)


@pytest.mark.parametrize("loss", ["role", "every role", "account"])
def test_a_right_that_was_lost_while_it_waited_is_not_used(office, job, loss):
    if loss == "account":
        job.user.is_active = False
        job.user.save()
    else:
        if loss == "role":
            registers.set_role(office.administrator, "TEST", office.operator.id, "auditor")
        registers.set_role(office.administrator, "TEST", office.operator.id, "operator", False)
    before = head()
    assert run(job).status == "failed"
    assert isinstance(outcomes.error_of(job), NotFound if loss == "every role" else NotAllowed)
    assert head() == before


def test_only_staff_start_an_indexs_job_and_only_administrators_the_installations(office):
    office.launch()
    for name, code, spec in [("client", "TEST", PACK), ("operator", "", specs.Rebuild())]:
        with pytest.raises(NotAllowed):
            service.start(office.users[name], code, spec)
    assert not Job.objects.exists()


def test_a_job_is_seen_by_its_starter_while_they_are_staff_and_by_administrators(office, job):
    def seeing():
        return {name for name, user in office.users.items() if service.visible_to(user).exists()}

    assert seeing() == {"operator", "administrator"}
    registers.set_role(office.administrator, "TEST", office.operator.id, "client")
    registers.set_role(office.administrator, "TEST", office.operator.id, "operator", False)
    assert seeing() == {"administrator"}


def test_the_same_job_is_not_queued_twice_and_one_person_has_twenty_at_most(office, job):
    assert service.start(job.user, "TEST", specs.Close()) == job
    for number in range(19):
        service.start(job.user, "TEST", specs.Close(reason=str(number)))
    with pytest.raises(Conflict, match="you have 20 jobs"):
        service.start(job.user, "TEST", PACK)


def test_a_job_whose_process_died_before_its_commit_starts_afresh(any_store, office, job, monkeypatch):
    before = head()
    before_its_commit(monkeypatch, die)
    with pytest.raises(Killed):
        run(job)
    monkeypatch.undo()
    queue.sweep()
    job.refresh_from_db()
    assert (job.status, head()) == ("waiting", before)
    assert (run(job).status, job.attempts, office.levels()["2025-01-03"]) == ("done", 2, "1010.00")


def test_a_job_whose_process_died_after_its_commit_is_done_and_is_not_run_again(office, monkeypatch):
    user = office.launch().users["operator"]
    upload = files.store(user, "late.csv", io.BytesIO(b"date;security;close\n2025-01-03;AAA;51,5\n"))
    spec = specs.Upload(data_kind="prices", options=ReadOptions(decimal="comma"), source="vendor", save_profile=True)
    job = service.start(user, "TEST", spec, upload)
    monkeypatch.setattr(work, "wake", die)
    with pytest.raises(Killed):
        run(job)
    queue.sweep()
    job.refresh_from_db()
    assert (job.status, job.attempts, outcomes.result_of(job).files[0].new) == ("done", 1, 1)
    assert profiles.profile_of("vendor", "prices", "TEST").options == {"decimal": "comma"}
    assert not StoredFile.objects.exists()


def test_a_job_that_kills_three_processes_has_failed(job, monkeypatch):
    before_its_commit(monkeypatch, die)
    for _ in range(3):
        with pytest.raises(Killed):
            run(job)
    assert run(job).status == "failed"
    assert "started 3 times and never finished, since its process stopped" in str(outcomes.error_of(job))


def test_a_sweep_leaves_a_running_job_alone_and_its_lane_takes_no_second(any_store, job, monkeypatch):
    second = service.start(job.user, "TEST", PACK)
    Job.objects.filter(id=second.id).update(created_at=clock.now() + timedelta(seconds=1))
    before_its_commit(monkeypatch, lambda context: elsewhere(lambda: (queue.sweep(), run_at_once(job.lane))))
    assert (run(job).status, job.attempts) == ("done", 1)
    assert Job.objects.get(id=second.id).status == "waiting"


def test_a_process_that_was_given_up_for_dead_can_record_nothing(any_store, job, monkeypatch):
    before = head()
    before_its_commit(monkeypatch, lambda context: Job.objects.update(attempts=2))
    run(job)
    assert (head(), job.position) == (before, None)


def test_a_cancelled_job_records_nothing_even_if_it_had_all_but_finished(any_store, job, monkeypatch):
    before = head()
    before_its_commit(monkeypatch, lambda context: elsewhere(lambda: service.cancel(job.user, job.id)))
    assert (run(job).status, head()) == ("cancelled", before)


def test_a_cancelled_job_stops_when_it_next_reports(job, monkeypatch):
    def endless(context):
        elsewhere(lambda: service.cancel(job.user, job.id))
        try:
            eventually(lambda: context.progress("Calculating", 1, 2), "it is stopped", 60)
        except progress.Stopped:
            stopped.append(True)
            raise

    stopped = []
    before_its_commit(monkeypatch, endless)
    assert (run(job).status, stopped) == ("cancelled", [True])


def test_a_job_that_has_recorded_cannot_be_cancelled(job):
    with pytest.raises(Conflict, match="too late"):
        service.cancel(job.user, run(job).id)


def test_a_job_is_stopped_at_its_time_limit(job, monkeypatch):
    before = head()
    monkeypatch.setattr(progress, "TIME_LIMIT", timedelta(seconds=-1))
    assert (run(job).status, head()) == ("failed", before)
    assert "limit of 4 hours" in str(outcomes.error_of(job))


@pytest.mark.parametrize(
    ("error", "said"), [(MemoryError(), "more memory"), (KeyError("a secret"), "its log has the cause, under job")]
)
def test_a_fault_of_the_server_is_told_in_plain_words(job, monkeypatch, error, said):
    def fail(context):
        raise error

    before_its_commit(monkeypatch, fail)
    assert run(job).status == "failed"
    assert said in str(outcomes.error_of(job))
    assert "secret" not in job.error


def test_a_job_that_loses_the_database_is_tried_again(job, monkeypatch):
    def fail(context):
        raise OperationalError("the server closed the connection")

    before_its_commit(monkeypatch, fail)
    assert run(job).status == "waiting"
    monkeypatch.undo()
    assert run(job).status == "done"


@pytest.mark.parametrize(("slow", "status"), [(True, "waiting"), (False, "done")])
def test_slow_work_that_keeps_being_overtaken_never_holds_the_log(office, job, monkeypatch, slow, status):
    def overtake(context):
        locked.append(connection.in_atomic_block)
        if not locked[-1]:
            elsewhere(lambda: office.quote("2025-01-03", DDD=str(25 + len(locked))))

    locked = []
    monkeypatch.setattr(work, "_QUICK_SECONDS", -1 if slow else 10_000)
    before_its_commit(monkeypatch, overtake)
    assert (run(job).status, any(locked)) == (status, not slow)


def test_a_result_and_its_file_are_kept_for_seven_days(office):
    user = office.launch().users["auditor"]
    job = run(service.start(user, "TEST", PACK))
    with clock.set_to(job.finished_at + timedelta(days=7, seconds=-1)):
        queue.sweep()
        assert service.download_of(service.find(user, job.id)).content().startswith(b"PK")
    with clock.set_to(job.finished_at + timedelta(days=7)):
        with pytest.raises(NotFound, match="kept for 7 days"):
            service.find(user, job.id)
        queue.sweep()
    assert (Job.objects.count(), StoredFile.objects.count(), FilePart.objects.count()) == (0, 0, 0)


def test_an_upload_is_kept_in_parts_for_a_day_or_until_its_job_has_read_it(any_store, office, monkeypatch):
    user = office.launch().users["operator"]
    monkeypatch.setattr(files, "PART_BYTES", 4)
    left, queued = (files.store(user, "prices.csv", io.BytesIO(b"0123456789")) for _ in range(2))
    assert (left.parts.count(), left.content()) == (3, b"0123456789")
    service.start(user, "TEST", specs.Upload(data_kind="prices", options=ReadOptions()), queued)
    with clock.set_to(clock.now() + timedelta(days=1)):
        queue.sweep()
    assert list(StoredFile.objects.all()) == [queued]


def test_a_rule_books_numbers_reach_the_job_with_all_their_digits():
    keys = {"cap": Decimal("0.12345678901234567890123"), "count": 10**30, "name": "0.5", "day": date(2025, 1, 2)}
    read = specs.WhatIf.model_validate_json(specs.WhatIf(keys=keys).model_dump_json()).keys
    assert read == keys | {"day": "2025-01-02"}


def test_a_job_of_a_kind_that_this_release_lacks_fails_clearly(job):
    Job.objects.update(kind="forecast")
    assert run(job).status == "failed"
    assert "another release" in str(outcomes.error_of(job))

import psycopg
import pytest
from django.core.cache import cache
from django.db import transaction
from prometheus_client.parser import text_string_to_metric_families

from index_admin import database
from index_admin.eventstore.log import head
from index_admin.eventstore.recorder import lock_log
from index_admin.intraday import service as intraday
from index_admin.monitoring import health
from index_admin.projections.levels import Levels
from index_admin.scheduling import tasks
from index_admin.usecases import closing
from tests.promises.runs import eventually
from tests.support.commands import run


def asleep(streams):
    """Stands in for workers that never get the message."""


def ready(client):
    cache.delete("status")
    answer = client.get("/readyz")
    return answer.status_code, answer.json()["status"], [*(k for k, v in answer.json()["checks"].items() if v != "ok")]


@pytest.fixture
def unscheduled(settings):
    settings.SCHEDULE = False


def test_a_tended_installation_is_ok_and_one_whose_schedule_has_stopped_is_degraded(office, day, client):
    office.launch()
    day.at("2025-01-03T08:00-05:00").run()
    intraday.run_round()
    assert client.get("/healthz").json() == {"status": "ok"}
    assert ready(client) == (200, "ok", [])
    day.later(301)
    assert ready(client) == (200, "degraded", ["schedule", "intraday"])


def test_a_close_is_late_a_quarter_of_an_hour_after_its_cut_off(office, day, client, unscheduled):
    office.launch("SECRET")
    day.at("2025-01-03T17:45-05:00")
    assert ready(client) == (200, "ok", [])
    day.later(60)
    assert ready(client) == (200, "degraded", ["closes"])
    [late] = health.status().late
    assert (late.code, str(late.day), late.seconds) == ("SECRET", "2025-01-03", 960)
    assert "SECRET: the close of 2025-01-03 was due at 2025-01-03 22:30 UTC" in run("health").err
    assert (run("health").status, run("health", "projections").status) == (1, 0)

    assert b"SECRET" not in client.get("/readyz").content
    client.force_login(office.users["client"])
    assert b"SECRET" not in client.get("/readyz").content
    client.force_login(office.users["administrator"])
    assert client.get("/readyz").json()["details"]["late"][0]["code"] == "SECRET"


def test_no_close_is_late_over_a_weekend_or_a_holiday(office, day):
    office.launch().close_until("2025-01-08")
    day.at("2025-01-10T17:00-05:00")
    assert health.status().late == []
    day.later(3600)
    assert [str(each.day) for each in health.status().late] == ["2025-01-10"]


def test_projections_that_fall_behind_make_the_site_unready_until_a_sweep(office, day, client, settings, unscheduled):
    office.launch()
    settings.ON_COMMIT = f"{__name__}.asleep"
    day.at("2025-01-03T12:00-05:00")
    office.quote("2025-01-03")
    day.later(120)
    assert ready(client) == (200, "ok", [])
    day.later(1)
    assert ready(client) == (503, "unready", ["projections"])
    assert client.get("/healthz").status_code == 200
    day.run().run()
    assert ready(client) == (200, "ok", [])


def test_an_event_that_cannot_be_applied_shows_at_once_and_stops_no_other_index(office, client, monkeypatch):
    apply = Levels.apply
    office.launch("OTHER").quote("2025-01-03")
    office.launch()
    monkeypatch.setattr(Levels, "apply", lambda self, event: 1 / 0 if self.code == "TEST" else apply(self, event))
    office.close("2025-01-03")
    closing.close(office.operator, "OTHER")
    assert tasks.run_periodic("sweep")
    [stalled] = health.status().lagging
    assert (stalled.stream, "ZeroDivisionError" in stalled.error) == ("index:TEST", True)
    answer = client.get("/readyz")
    assert (answer.status_code, answer.json()["stalled_projections"]) == (503, 1)
    assert b"TEST" not in answer.content


def test_a_writer_that_keeps_the_log_locked_makes_the_site_unready(postgres, client, monkeypatch, unscheduled):
    monkeypatch.setattr(health, "BLOCKED_SECONDS", 0)
    assert ready(client) == (200, "ok", [])
    with transaction.atomic():
        lock_log()
        eventually(lambda: database.seconds_held("log"), "the lock is a second old")
        assert ready(client) == (503, "unready", ["log"])


def test_with_no_database_the_probes_answer_503(postgres, client):
    with psycopg.connect(postgres.url) as other:
        mine = "datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
        other.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {mine}")
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [503, 503]


def test_metrics_are_for_the_monitor_and_administrators_only(office, day, client, settings):
    office.launch()
    day.at("2025-01-03T18:30-05:00")
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.METRICS_TOKEN = "the monitor's token"
    assert client.get("/metrics", headers={"Authorization": "Bearer another"}).status_code == 401

    text = client.get("/metrics", headers={"Authorization": "Bearer the monitor's token"}).text
    samples = {
        (each.name, *each.labels.values()): each.value
        for f in text_string_to_metric_families(text)
        for each in f.samples
    }
    assert samples["index_admin_log_position",] == head()
    assert samples["index_admin_close_late_seconds", "TEST"] == 3600
    assert samples["index_admin_request_seconds_count", "GET", "metrics", "401"] >= 2

    for role, status in (("operator", 403), ("administrator", 200)):
        client.force_login(office.users[role])
        assert client.get("/metrics").status_code == status

"""The stream of ticks, several processes, and outages, on a real server."""

import json
import subprocess
import time
from datetime import UTC, datetime, timedelta

import pytest
from django.db import OperationalError

from index_admin import clock
from index_admin.intraday import feed, service
from tests.intraday.conftest import wait_for
from tests.intraday.test_levels import PLAIN
from tests.support.commands import run

STREAM = "index-admin:ticks"


def test_a_stream_entry_holds_one_tick_or_a_list(trading, with_redis):
    with_redis.client.xadd(STREAM, {"index": "TEST", "security": "AAA", "last": "51"})
    with_redis.client.xadd(STREAM, {"index": "TEST", "ticks": '[{"security": "BBB", "last": 32.0000000000000001}]'})
    assert service.read_stream() == {"entries": 2, "bad_entries": 0, "recorded": 2, "ignored": 0}
    assert service.read_stream() == {}
    assert trading.round()["price"] == "1030.00"


def test_bad_entries_are_counted_and_logged_and_stop_nothing(trading, with_redis, caplog):
    bad = [
        {"index": "TEST", "ticks": json.dumps([{"security": "ZZZ", "last": "1"}, {"security": "BBB", "last": "31"}])},
        {"security": "AAA", "last": "1"},
        {"index": "NONE", "security": "AAA", "last": "1"},
        {"index": b"\xff\0", b"\xfe": b"\x80"},
        {"index": "TEST", "security": "AAA", "last": "n/a"},
        {"index": "TEST", "ticks": "[]", "last": "1"},
        *(
            {"index": "TEST", "ticks": text}
            for text in ("{", "[" * 100_000, "7", "[NaN]", "[1e99999]", " " * 4_000_001)
        ),
    ]
    for fields in (*bad, {"index": "TEST", "security": "AAA", "last": "52"}):
        with_redis.client.xadd(STREAM, fields)
    while service.read_stream():
        pass
    assert service.health()["feed"] == {"entries": 13, "bad_entries": 12, "recorded": 2, "ignored": 0, "waiting": 0}
    assert 'tick 1: "ZZZ" is not the ticker' in caplog.text
    assert "2 more entries of the tick stream have faults" in caplog.text
    assert trading.round()["price"] == "1030.00"


def test_a_backlog_is_stored_in_small_batches_and_shows_in_health_until_it_is_gone(trading, with_redis):
    added = int(time.time() - 60) * 1000
    for number, price in enumerate(("51", "52", "53")):
        ticks = json.dumps([{"security": "AAA", "last": price}] * 10_000)
        with_redis.client.xadd(STREAM, {"index": "TEST", "ticks": ticks}, id=f"{added}-{number}")
    assert "3 entries wait in the tick stream" in run("health", "ticks").err
    assert service.health()["backlog_seconds"] >= 60
    assert [service.read_stream().get("recorded") for _ in range(4)] == [10_000, 10_000, 10_000, None]
    assert run("health", "ticks").status == 0
    assert trading.round()["price"] == "1030.00"


def test_small_entries_are_read_500_at_a_time(trading, with_redis):
    for _ in range(501):
        with_redis.client.xadd(STREAM, {"index": "TEST", "security": "AAA", "last": "51"})
    assert [service.read_stream()["entries"] for _ in range(2)] == [500, 1]


def test_an_entry_that_waited_since_yesterday_does_not_count_today(trading, with_redis):
    added = int((clock.now() - timedelta(hours=18)).timestamp() * 1000)
    with_redis.client.xadd(STREAM, {"index": "TEST", "security": "AAA", "last": "60"}, id=f"{added}-0")
    assert service.read_stream()["entries"] == 1
    assert trading.round()["price"] == "1000.00"


def test_entries_stay_in_the_stream_while_the_database_is_down(trading, with_redis, monkeypatch):
    def fail(*_):
        raise OperationalError

    with_redis.client.xadd(STREAM, {"index": "TEST", "security": "AAA", "last": "51"})
    with monkeypatch.context() as patch:
        patch.setattr(feed, "Reader", fail)
        with pytest.raises(OperationalError):
            service.read_stream()
    assert service.read_stream()["recorded"] == 1


def test_ticks_and_levels_expire_in_redis(trading, with_redis):
    trading.round(AAA="51")
    lives = [with_redis.client.ttl(key) for key in with_redis.client.keys("index-admin:intraday:*")]
    assert len(lives) == 3
    assert all(0 < each <= 24 * 3600 for each in lives)


def test_with_redis_down_ticks_are_refused_and_all_resumes_when_it_is_back_empty(trading, with_redis):
    trading.round(AAA="51")
    with_redis.stop()
    for call in (
        lambda: trading.send(AAA="52"),
        service.run_round,
        service.read_stream,
        lambda: service.series("TEST"),
    ):
        with pytest.raises(service.Unavailable):
            call()
    assert (trading.status["state"], trading.status["stale"]) == ("unavailable", True)
    assert '"state": "unavailable"' in "".join(service.events("TEST", seconds=0))
    assert not service.health()["reachable"]
    with_redis.start()
    assert trading.round(AAA="53")["price"] == "1030.00"


def test_two_intraday_processes_give_one_series_and_outlast_an_outage(office, store, with_redis):
    # Every day is a calculation day, in a zone where it is now about noon.
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
    base = datetime.now(UTC).date() - timedelta(days=2)
    rules = f'calculation.days.exchanges = []\noperations.time_zone = "{zone}"\n'
    office.go_to(base)
    office.launch(rules=PLAIN + rules, base=base, securities=without_calendar())
    office.stop_clock()
    env = store.env | {"REDIS_URL": with_redis.url}
    processes = [subprocess.Popen(store.command("intraday"), env=env, stderr=subprocess.PIPE) for _ in range(2)]
    try:
        for process in processes:
            assert b"Calculating" in process.stderr.readline()
        with_redis.stop()
        assert b"will be tried again" in processes[0].stderr.readline()
        with_redis.start()
        with_redis.client.xadd(STREAM, {"index": "TEST", "security": "AAA", "last": "51"})
        wait_for(lambda: [each for each in service.series("TEST") if each["levels"]["price"] == "1010.00"])
    finally:
        for process in processes:
            process.terminate()
        codes = [process.wait(30) for process in processes]
    assert codes == [0, 0]
    ids = [point["id"] for point in service.series("TEST")]
    assert len(ids) == len(set(ids))
    assert service.health()["feed"]["entries"] == 1


def without_calendar():
    """On an exchange with no calendar, so that the stocks are not shut at a weekend."""
    rows = (f"{name},{name},USD,XNAI,US\n" for name in ("AAA", "BBB", "CCC", "DDD"))
    return "security,name,currency,exchange,country\n" + "".join(rows)


def test_the_command_says_what_to_do_without_redis(store):
    done = store.spawn("intraday")
    assert (done.returncode, "needs REDIS_URL" in done.stderr) == (1, True)

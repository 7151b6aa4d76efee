"""A whole installation as plain processes, on a PostgreSQL and a Redis of its own, watched while it works."""

import time
from contextlib import ExitStack

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.projections import tracking
from index_admin.projections.models import IndexRow
from tests.promises import servers
from tests.promises.market import levels_of, trading_days
from tests.promises.processes import Process, Site
from tests.promises.runs import eventually
from tests.soak import gauges, load
from tests.support.office import Office

_DAYS, _SAMPLES, _LINES = 245, 360, 30
_WEB_THREADS = 8
_COUNTS = "index-admin:intraday:counts"


def soak(seconds, folder):
    """Prints as it goes, and returns what went wrong."""
    with ExitStack() as stack:
        postgres, redis = (stack.enter_context(servers.running(kind)) for kind in (servers.Postgres, servers.Redis))
        store = stack.enter_context(servers.store_on(postgres, folder / "home"))
        load.launch(office := Office(folder))
        site = Site(port := servers.free_port(), tokens.issue(INSTALLATION, office.users["operator"], "soak")[1])
        env = store.env | {
            "REDIS_URL": redis.url,
            "METRICS_TOKEN": load.TOKEN,
            "INDEX_ADMIN_THREADS": str(_WEB_THREADS),
            "INDEX_ADMIN_SWEEP_SECONDS": "3",
            "INDEX_ADMIN_SETTLE_SECONDS": "1",
        }
        processes = {}
        for name, *words in (("serve", "--port", port), ("worker",), ("beat",), ("intraday",)):
            process = Process(store.command(name, *words), env | {"PGAPPNAME": name}, folder / f"{name}.log")
            processes[name] = stack.enter_context(process)
        site.wait_for(processes["serve"])

        work = load.Load(site, redis, store.home / "inbox", trading_days(_DAYS, 1))
        with work.running(file_seconds=max(4, seconds / (_DAYS - 5))):
            samples = _watch(seconds, processes, postgres, redis)
        faults = [*work.faults[:10], *_unlevel(samples), *_undone(work, office, redis)]
        for name, process in processes.items():
            lines = process.log.read_text().splitlines()
            faults += [f"{name} logged {line[:500]}" for line in lines if '"level": "ERROR"' in line][:3]
        print("\nDone:", ", ".join(f"{count:,} {what}" for what, count in sorted(work.done.items())))
        return faults


def _watch(seconds, processes, postgres, redis):
    started, samples, lines = time.monotonic(), [], 0
    print("Each process: PostgreSQL connections / threads / open files / MB")
    print("second", *(f"{name:>16}" for name in processes), " Redis clients")
    while (passed := time.monotonic() - started) < seconds:
        for process in processes.values():
            process.require_running()
        samples.append(sample := gauges.read(processes, postgres, redis))
        if passed >= lines * max(10, seconds / _LINES):
            lines += 1
            cells = ("/".join(str(sample[name, unit]) for unit in gauges.SLACK).rjust(16) for name in processes)
            print(f"{passed:6.0f}", *cells, f"{sample['redis', 'connections']:14}", flush=True)
        time.sleep(max(2, seconds / _SAMPLES))
    return samples


def _unlevel(samples):
    print(f"\n{'Median of each third':<24}{'first':>8}{'middle':>8}{'last':>8}{'highest':>9}")
    for name, unit in samples[0]:
        series = [each[name, unit] for each in samples]
        print(f"{name + ' ' + unit:<24}", *(f"{each:8g}" for each in gauges.thirds(series)), f"{max(series):9}", sep="")
        if not gauges.is_level(series, unit):
            yield f"{name} {unit}: not level"
    # A leak that the garbage collector clears now and then would look level. Probes have two, and two may be closing.
    if (most := max(each["serve", "connections"] for each in samples)) > _WEB_THREADS + 4:
        yield f"serve held {most} connections, with {_WEB_THREADS} threads"


def _undone(work, office, redis):
    """An installation that did nothing would be level too."""
    closed = IndexRow.objects.filter(code__in=load.CLOSING, last_close=max(work.dropped))
    eventually(lambda: closed.count() == len(load.CLOSING) and not tracking.lagging(), "every day is closed")
    for office.code in load.CLOSING:
        work.done["closes"] += len(levels := office.levels()) - 1
        if levels != levels_of(work.dropped):
            yield f"the levels of {office.code} do not follow from the files"
    # One that waited in the stream while a later one came by REST is counted as ignored.
    sent = work.done["ticks by stream"]
    eventually(lambda: sum(map(int, redis.client.hmget(_COUNTS, "recorded", "ignored"))) == sent, "every tick is read")
    if not work.done["levels streamed"]:
        yield "no stream carried a level"

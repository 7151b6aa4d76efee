"""A thousand live indices over one market: closing them with Celery workers on PostgreSQL, and an intraday round."""

import subprocess
import time
from contextlib import contextmanager
from decimal import Decimal

import numpy as np
from celery import Celery
from django.db import connection
from django.test import override_settings

from domain.calculation.composition import Composition
from domain.governance.changes import CompositionChange
from domain.index.context import IndexContext, no_progress
from domain.index.proposing import submit
from domain.people import INSTALLATION
from index_admin.projections.models import LevelRow
from index_admin.usecases import closing, loading
from index_admin.usecases.intake.definition import definition_of, open_or_create
from index_admin.usecases.work import Work, perform
from tests.benchmarks import intraday, live
from tests.benchmarks.measuring import empty_store, report, require, seconds
from tests.benchmarks.workload import Workload
from tests.promises.servers import Redis, running

BASE, WARM_UP, NAMES = 25, 6, 500


def fleet(count=1000):
    workload = Workload(securities=10_000, length=BASE + 4)
    with empty_store(postgres=True) as store, running(Redis) as redis:
        members = set_up(workload, count + WARM_UP)
        codes, spare = list(members)[:count], list(members)[count:]
        took = {}
        for workers, row in ((1, BASE + 1), (2, BASE + 2)):
            record_prices(workload, row)
            with _workers(store, redis.url, workers) as broker:
                _close(broker, spare, workload.days[row])
                took[workers] = _close(broker, codes, workload.days[row])
        _check(workload, members, BASE + 2)
        report(f"Closing {count:,} indices, one worker", f"{took[1]:.1f} s")
        report("  two workers", f"{took[2]:.1f} s", "30 s", took[2] <= 30)
        report("  two against one", f"{took[1] / took[2]:.2f} times as fast", "1.5", took[1] >= 1.5 * took[2])
        with override_settings(REDIS_URL=redis.url):
            cold, warm = intraday.measure(codes)
        report("One intraday round", f"{warm:.2f} s (the day's first: {cold:.1f} s)", "1.5 s", warm <= 1.5)
        report(
            "A close's commit, under the log's lock",
            f"{np.median(list(_commits(workload, codes[:100]))) * 1000:.1f} ms",
        )


def _commits(workload, codes):
    """The seconds for which each close holds the log's one lock, or a little more."""
    record_prices(workload, BASE + 3)
    with override_settings(ON_COMMIT="builtins.len"):
        for code in codes:
            closing.publish_due(context := IndexContext.open(Work(), code))
            yield seconds(context.work.commit)


def keys_of(workload, code):
    shared = dict.fromkeys(("securities", "calendars", "prices", "fx", "withholding", "actions"), "market")
    variants = {name: {} for name in ("price", "gross", "net")}
    own = {"code": code, "name": code, "base_date": workload.days[BASE], "base_value": "1000", "variants": variants}
    return own | {"data": shared, "checks": live.CHECKS, "operations": {"intraday": {}}}


def set_up(workload, count):
    """Returns each index's members, as columns of the workload."""
    random = np.random.default_rng(3)
    members = {f"I{at:04}": np.sort(random.choice(workload.securities, NAMES, replace=False)) for at in range(count)}
    with live.evening_of(workload.days[BASE]):
        loading.create_index(INSTALLATION, keys_of(workload, "I0000"))
        listings = "".join(f"{ticker},{ticker},USD,XNYS,US\n" for ticker in workload.tickers)
        live.import_text("I0000", "securities", "security,name,currency,exchange,country\n" + listings)
        live.import_text("I0000", "prices", workload.prices_csv(0, BASE + 1))
        for code, columns in members.items():
            shares = dict(zip((columns + 1).tolist(), map(Decimal, workload.shares[0, columns].tolist()), strict=True))
            _launch(keys_of(workload, code), Composition(date=workload.days[BASE], shares=shares))
    return members


def record_prices(workload, row):
    """Nobody is woken, so each close also does its index's catching up."""
    with live.evening_of(workload.days[row]), override_settings(ON_COMMIT="builtins.len"):
        live.import_text("I0000", "prices", workload.prices_csv(row, row + 1))


def _launch(keys, composition):
    def use_case(work):
        context = open_or_create(work, definition_of(keys), no_progress)
        submit(context, CompositionChange(composition=composition))
        closing.publish_due(context)
        live.launch(context)

    perform(INSTALLATION, "", use_case)


@contextmanager
def _workers(store, url, count):
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    command, env = store.command("worker", "--concurrency", "1"), store.env | {"REDIS_URL": url, "LOG_LEVEL": "WARNING"}
    workers = [
        subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(count)
    ]
    try:
        # Time to start, so that every worker gets some of the warm-up.
        time.sleep(6)
        yield Celery(broker=url)
    finally:
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.wait(60)


def _close(broker, codes, day):
    """From the first message until every level can be read."""
    start, levels = time.perf_counter(), LevelRow.objects.filter(date=day, index__gte=codes[0], index__lte=codes[-1])
    for code in codes:
        broker.send_task("workers.tasks.close", kwargs={"code": code}, queue="indices")
    while levels.count() < 3 * len(codes):
        require(time.perf_counter() - start < 600, "the closes did not finish")
        time.sleep(0.2)
    return time.perf_counter() - start


def _check(workload, members, row):
    for code, level in LevelRow.objects.filter(date=workload.days[row]).values_list("index", "level"):
        base, last = workload.cents[[BASE, row]][:, members[code]] @ workload.shares[0, members[code]]
        require(abs(float(level) - 1000 * (last / base)) < 0.00501, f"the level of {code}")

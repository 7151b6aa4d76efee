import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from itertools import count, cycle, islice

from django.db import connection

from domain.index.events import ClosePublished
from domain.market.events import BatchRecorded
from domain.people import INSTALLATION
from index_admin.accounts import tokens
from index_admin.eventstore.log import DatabaseLog
from index_admin.exports.client_files import FORMATS, KINDS
from index_admin.projections import tracking
from index_admin.projections.models import IndexRow
from tests.promises.checks import assert_sound
from tests.promises.faults import Installation, installation
from tests.promises.market import EARLY_BASE, SHARED, levels_of, price_file, trading_days
from tests.promises.runs import FAULT_COUNT, LONG, SEED, eventually
from tests.support.office import Office

CODES = ("ONE", "TWO", "THREE")
FAULTS = list(islice(cycle(Installation.FAULTS), FAULT_COUNT or len(Installation.FAULTS) * (20 if LONG else 1)))


def upload(site, day, prices):
    """As a feed would: again under the same key until it is acknowledged. Returns how many attempts that took."""
    attempts = count(1)

    def acknowledged():
        attempt, answer = next(attempts), site.upload(CODES[0], "prices", price_file({day: prices}), f"upload-{day}")
        assert answer is None or answer.status < 300 or answer.status >= 500, answer.data
        return answer is not None and answer.status < 300 and attempt

    return eventually(acknowledged, f"the prices of {day} are acknowledged")


def closed_through(day):
    return all(last and last >= day for last in IndexRow.objects.values_list("last_close", flat=True))


def test_after_faults_each_close_is_published_once_and_the_projections_equal_a_rebuild(
    own_store, own_postgres, own_redis, tmp_path
):
    office, chance = Office(tmp_path), random.Random(SEED)
    try:
        office.go_to(EARLY_BASE)
        for code in CODES:
            office.launch(code, rules=SHARED, base=EARLY_BASE)
    finally:
        office.stop_clock()
    _, token = tokens.issue(INSTALLATION, office.users["operator"], "feed")
    days, faults = trading_days(len(FAULTS), SEED, EARLY_BASE), chance.sample(FAULTS, len(FAULTS))
    files = [own_store.home / "files" / code / str(day) for code in CODES for day in days]

    with (
        installation(own_store, own_postgres, own_redis, chance, token, tmp_path) as live,
        ThreadPoolExecutor() as feed,
    ):
        uploads = []
        for fault, (day, prices) in zip(faults, days.items(), strict=True):

            def write(day=day, prices=prices):
                uploads.append(feed.submit(upload, live.site, day, prices))
                return uploads[-1]

            getattr(live, fault)(write)
            uploads[-1].result()
            connection.close()
            # Half the time, the next fault strikes while the last is still being made good.
            if chance.random() < 0.5:
                eventually(lambda day=day: closed_through(day), f"{day} is closed after {fault}")
            for process in live.processes.values():
                process.require_running()

        eventually(lambda: closed_through(max(days)), "every day is closed")
        issued = len(KINDS) * len(FORMATS)
        eventually(lambda: all(len([*each.glob("*_v1.*.sha256")]) == issued for each in files), "the files are written")
        # Beat stops first, so that nothing is recorded between the last projection and the end.
        live.processes["beat"].kill()
        eventually(lambda: not own_redis.client.llen("indices") and not tracking.lagging(), "all is projected")

    print(f"{len(faults)} faults: {dict(live.hits)}; {sum(each.result() > 1 for each in uploads)} uploads repeated")
    assert {"workers caught mid-task", "connections cut", "messages doubled", "messages dropped"} <= set(+live.hits)
    log = DatabaseLog()
    batches = Counter(event.reason for event in log.events("prices:all", topics=[BatchRecorded.TOPIC]))
    assert [batches[f"upload-{day}"] for day in days] == [1] * len(days)
    for office.code in CODES:
        closes = log.events(f"index:{office.code}", topics=[ClosePublished.TOPIC])
        assert [event.fact.close.date for event in closes] == [EARLY_BASE, *days]
        assert office.levels() == levels_of(days, EARLY_BASE)
    for checksum in own_store.home.glob("files/*/*/*.sha256"):
        assert checksum.read_text().split()[0] == sha256(checksum.with_suffix("").read_bytes()).hexdigest()
    assert_sound()

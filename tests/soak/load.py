"""Streams, ticks, files, closes and probes, all at once and at a gentle pace."""

import json
import random
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Event, Lock, Thread

from tests.promises.market import RULES, SHARED, price_file
from tests.support.office import PRICES, SHARES

CLOSING, TICKING = ("ONE", "TWO", "THREE"), "LIVE"
TOKEN = "the soak's monitor"
_TICKS = 200
_STREAM_SECONDS = (1, 2, 3, *[55] * 10)


def launch(office):
    """Three indices that catch up on 2025 as its files come, and one that is within its hours now."""
    for code in CLOSING:
        office.launch(code, rules=SHARED)
    now = datetime.now(UTC)
    rules = f"""{RULES}calculation.days.exchanges = []
operations.time_zone = "Etc/GMT{now.hour - 12:+d}"
operations.intraday = {{ start = 00:00:00, end = 23:59:00 }}
"""
    securities = "security,name,currency,exchange,country\n" + "".join(f"{s},{s},USD,XNAI,US\n" for s in PRICES)
    office.go_to(base := now.date() - timedelta(days=2))
    office.launch(TICKING, rules=rules, base=base, securities=securities)
    office.stop_clock()


class Load:
    """`done` counts what has been done, `dropped` has the days whose prices were sent, and `faults` what went wrong."""

    def __init__(self, site, redis, inbox, days):
        self._site, self._redis, self._inbox, self._days = site, redis, inbox, iter(days.items())
        self._chance, self._counting = random.Random(1), Lock()
        self.done, self.dropped, self.faults = Counter(), {}, []

    @contextmanager
    def running(self, file_seconds):
        def repeat(pause, act, *arguments):
            while not stop.wait(pause):
                try:
                    act(*arguments)
                except Exception as error:
                    self.faults.append(f"{act.__name__}: {error!r}")

        stop = Event()
        acts = [(1, self._send_ticks), (2, self._post_ticks), (2, self._probe), (file_seconds, self._drop_file)]
        acts += [(0.1, self._stream, seconds, stop) for seconds in _STREAM_SECONDS]
        threads = [Thread(target=repeat, args=act, daemon=True) for act in acts]
        for thread in threads:
            thread.start()
        try:
            yield self
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    def _stream(self, seconds, stop):
        answer = self._site.get(f"/api/v1/indices/{TICKING}/intraday/stream/?seconds={seconds}", preload_content=False)
        assert answer.status == 200, answer.status
        self._count("streams")
        with answer:
            for chunk in answer.read_chunked():
                self._count("levels streamed", chunk.count(b"event: level"))
                if stop.is_set():
                    break

    def _send_ticks(self):
        self._redis.client.xadd("index-admin:ticks", {"index": TICKING, "ticks": json.dumps(self._ticks(_TICKS))})
        self._count("ticks by stream", _TICKS)

    def _post_ticks(self):
        answer = self._site.request("POST", f"/api/v1/indices/{TICKING}/ticks/", json={"ticks": self._ticks(10)})
        assert answer.status < 300, answer.data
        self._count("ticks by REST", 10)

    def _probe(self):
        for path in ("/healthz", "/readyz", "/metrics"):
            assert (status := self._site.get(path, headers={"Authorization": f"Bearer {TOKEN}"}).status) == 200, status
        assert (status := self._site.get(f"/api/v1/indices/{CLOSING[0]}/levels/").status) == 200, status
        self._count("probes and reads", 4)

    def _drop_file(self):
        day, prices = next(self._days)
        (folder := self._inbox / "vendor" / CLOSING[0] / "prices").mkdir(parents=True, exist_ok=True)
        (part := folder / f"{day}.csv.part").write_text(price_file({day: prices}))
        part.rename(part.with_suffix(""))
        self.dropped[day] = prices
        self._count("files")

    def _ticks(self, count):
        names = self._chance.choices(list(SHARES), k=count)
        return [{"security": name, "last": f"{PRICES[name]}.{self._chance.randrange(100):02}"} for name in names]

    def _count(self, what, count=1):
        with self._counting:
            self.done[what] += count

"""Ticks from the Redis stream. An entry is removed once it is read, whether it was sound or not."""

import json
import logging
from datetime import UTC, datetime
from decimal import Decimal

from django.db import DatabaseError, InterfaceError

from domain.errors import Refusal
from index_admin import clock
from index_admin.intraday import cache
from index_admin.intraday.ticks import Batch, Reader

MAX_CHARACTERS = 4_000_000
# A batch ends with the entry that reaches either. Redis serves nobody else while it stores one, so it must be small.
_ENTRIES, _BYTES = 500, 250_000
_LOGGED = 10
_log = logging.getLogger(__name__)


def read_stream(wait: float = 0) -> dict[str, int]:
    """Takes in the oldest entries, waiting up to `wait` seconds for one. Returns its counts: none without Redis."""
    from index_admin.intraday.redis_cache import RedisCache

    shared = cache.shared()
    if not isinstance(shared, RedisCache) or not (entries := shared.waiting(_ENTRIES, _BYTES, wait)):
        return {}
    now, batch, bad = clock.now(), Batch(), 0
    readers: dict[str, Reader] = {}
    for key, fields in entries:
        try:
            code, ticks = _unpacked(fields)
            if code not in readers:
                readers[code] = Reader(code, now)
            faults = list(map(str, readers[code].read(ticks, _added(key, now), batch)))
        except (DatabaseError, InterfaceError):
            raise
        except Exception as error:
            # Whatever is wrong with one entry, it must not stay at the head of the stream.
            faults = [str(error) if isinstance(error, Refusal) else repr(error)]
        if faults and (bad := bad + 1) <= _LOGGED:
            _log.warning("entry %s of the tick stream has %d fault(s): %.300r", key, len(faults), faults[0])
    if bad > _LOGGED:
        _log.warning("%d more entries of the tick stream have faults", bad - _LOGGED)
    stored = batch.store()
    counts = {"entries": len(entries), "bad_entries": bad, "recorded": stored["recorded"], "ignored": stored["ignored"]}
    shared.done([key for key, _ in entries], counts)
    return counts


def _unpacked(fields: dict[str, str]) -> tuple[str, object]:
    """An entry has `index`, and either one tick's fields or a JSON list in `ticks`."""
    if not (code := fields.pop("index", "")):
        raise Refusal('it has no "index"')
    if "ticks" not in fields:
        return code, [fields]
    if len(fields) > 1:
        raise Refusal('with "ticks", it takes no other field but "index"')
    if len(fields["ticks"]) > MAX_CHARACTERS:
        raise Refusal(f'"ticks" has {len(fields["ticks"]):,} characters; the limit is {MAX_CHARACTERS:,}')
    try:
        return code, json.loads(fields["ticks"], parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise Refusal(f'"ticks" is not JSON: {error}') from None


def _added(key: str, now: datetime) -> datetime:
    """When Redis took the entry. One that has waited since yesterday must not pass for today's."""
    return datetime.fromtimestamp(min(int(key.partition("-")[0]) / 1000, now.timestamp()), UTC)

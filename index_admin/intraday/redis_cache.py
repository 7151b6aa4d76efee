"""The cache in Redis. Each rule about order is kept by the server, so any number of processes may write."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from redis import ConnectionError as RedisConnectionError
from redis import Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from index_admin.intraday.cache import KEPT_SECONDS, Entry, Unavailable

PREFIX = "index-admin:intraday:"
FEED = "index-admin:ticks"
_REPORTS, _COUNTS = PREFIX + "reports", PREFIX + "counts"
_TIMEOUT = 5

# Entries travel as one text each way: the client is far slower over 10,000 short ones.
_PUT = """
local taken = 0
for entry, time, item in string.gmatch(ARGV[1], "((%d+) (%S+) [^\\n]+)") do
  local old = redis.call("HGET", KEYS[1], item)
  if not old or tonumber(string.match(old, "%d+")) <= tonumber(time) then
    redis.call("HSET", KEYS[1], item, entry)
    taken = taken + 1
  end
end
redis.call("EXPIRE", KEYS[1], ARGV[2])
return taken
"""
_GET = 'return table.concat(redis.call("HVALS", KEYS[1]), " ")'
# XREAD limits the number of entries, but not their size.
_OLDEST = """
local entries, size, from = {}, 0, "-"
while #entries < tonumber(ARGV[1]) and size < tonumber(ARGV[2]) do
  local entry = redis.call("XRANGE", KEYS[1], from, "+", "COUNT", 1)[1]
  if not entry then break end
  for _, part in ipairs(entry[2]) do size = size + #part end
  entries[#entries + 1], from = entry, "(" .. entry[1]
end
return entries
"""
# By Redis's clock, which gave the entry its id.
_WAITED = """
local entry = redis.call("XRANGE", KEYS[1], "-", "+", "COUNT", 1)[1]
return entry and math.max(0, redis.call("TIME")[1] - string.match(entry[1], "%d+") / 1000) or 0
"""


@contextmanager
def _reached() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise Unavailable("intraday data cannot be reached: Redis does not answer, or refuses") from error


class RedisCache:
    simulated = False

    def __init__(self, url: str) -> None:
        # One more try replaces a connection that died while idle. A server that is down must show at once.
        limits: dict[str, Any] = {"socket_timeout": _TIMEOUT, "socket_connect_timeout": 2, "protocol": 2}
        # Each event stream may be using a connection, and the client's own limit is 100.
        limits |= {"retry": Retry(NoBackoff(), 1, (RedisConnectionError,)), "max_connections": 100_000}
        self._redis: Any = Redis.from_url(url, decode_responses=True, encoding_errors="replace", **limits)

    @_reached()
    def put_ticks(self, books: Mapping[str, Sequence[Entry]]) -> int:
        # In one transaction, so that no round sees a batch's prices without its rates.
        pipe = self._redis.pipeline()
        for name, entries in books.items():
            pipe.eval(_PUT, 1, f"{PREFIX}ticks:{name}", "\n".join(map(str, entries)), KEPT_SECONDS)
        return sum(pipe.execute())

    @_reached()
    def ticks(self, books: Collection[str]) -> dict[str, str]:
        pipe = self._redis.pipeline()
        for name in books:
            pipe.eval(_GET, 1, f"{PREFIX}ticks:{name}")
        return dict(zip(books, pipe.execute(), strict=True))

    @_reached()
    def put_round(self, mark: int, points: Mapping[str, Mapping[str, str]], reports: Mapping[str, str]) -> int:
        pipe = self._redis.pipeline(transaction=False)
        for code, point in points.items():
            pipe.xadd(_series(code), point, id=f"{mark}-0", minid=mark - KEPT_SECONDS)
            pipe.expire(_series(code), KEPT_SECONDS)
        if reports:
            pipe.hset(_REPORTS, mapping=reports)
            pipe.expire(_REPORTS, KEPT_SECONDS)
        errors = [each for each in pipe.execute(raise_on_error=False) if isinstance(each, ResponseError)]
        # A stream takes no id at or before its last, which is what keeps a level from being restated.
        if other := [each for each in errors if "equal or smaller" not in str(each)]:
            raise other[0]
        return len(points) - len(errors)

    @_reached()
    def points(self, code: str, after: int) -> list[tuple[int, dict[str, str]]]:
        return [_point(*each) for each in self._redis.xrange(_series(code), min=after + 1)]

    @_reached()
    def last_point(self, code: str) -> tuple[int, dict[str, str]] | None:
        return next((_point(*each) for each in self._redis.xrevrange(_series(code), count=1)), None)

    @_reached()
    def report(self, code: str) -> str | None:
        found: str | None = self._redis.hget(_REPORTS, code)
        return found

    @_reached()
    def reports(self) -> dict[str, str]:
        return dict(self._redis.hgetall(_REPORTS))

    @_reached()
    def counts(self) -> dict[str, int]:
        counts = {name: int(count) for name, count in self._redis.hgetall(_COUNTS).items()}
        return counts | {"waiting": self._redis.xlen(FEED)}

    @_reached()
    def backlog_seconds(self) -> int:
        return int(self._redis.eval(_WAITED, 1, FEED))

    @_reached()
    def waiting(self, count: int, size: int, wait: float) -> list[tuple[str, dict[str, str]]]:
        """The feed's oldest entries, until there are `count` of them or `size` bytes.

        They stay there until `done`, so a reader that dies loses none.
        """
        if found := self._redis.eval(_OLDEST, 1, FEED, count, size):
            return [(key, dict(zip(parts[::2], parts[1::2], strict=True))) for key, parts in found]
        found = self._redis.xread({FEED: 0}, count=1, block=int(min(wait, _TIMEOUT - 1) * 1000) or None)
        return list(found[0][1]) if found else []

    @_reached()
    def done(self, entries: Sequence[str], counts: Mapping[str, int]) -> None:
        if self._redis.xdel(FEED, *entries):
            pipe = self._redis.pipeline()
            for name, count in counts.items():
                pipe.hincrby(_COUNTS, name, count)
            pipe.execute()


def _series(code: str) -> str:
    return f"{PREFIX}levels:{code}"


def _point(key: str, fields: dict[str, str]) -> tuple[int, dict[str, str]]:
    return int(key.partition("-")[0]), fields

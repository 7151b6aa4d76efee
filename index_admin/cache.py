"""Redis as the cache, with this process's own memory standing in while Redis is down."""

import logging
import time
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache, RedisCacheClient
from redis import ConnectionError as RedisConnectionError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

_T = TypeVar("_T")
_log = logging.getLogger(__name__)
# After a failure Redis is left alone for this long, so that each request does not wait for a timeout of its own.
_REST_SECONDS = 2
_failed_at: dict[str, float] = {}


def on_redis(url: str, attempt: Callable[[], _T], otherwise: Callable[[], _T]) -> _T:
    if url in _failed_at and time.monotonic() < _failed_at[url] + _REST_SECONDS:
        return otherwise()
    try:
        result = attempt()
    except (RedisError, OSError) as error:
        if url not in _failed_at:
            _log.warning("Redis cannot be used, and the workers wait for it: %s", error)
        _failed_at[url] = time.monotonic()
        return otherwise()
    if _failed_at.pop(url, None):
        _log.info("Redis is back")
    return result


@cache
def client(url: str) -> Redis:
    """One for the process. A retry replaces a connection that died while idle, and no time-out is waited for twice."""
    limits: dict[str, Any] = {"socket_connect_timeout": 1, "socket_timeout": 2, "max_connections": 10_000}
    return Redis.from_url(url, retry=Retry(NoBackoff(), 1, (RedisConnectionError,)), **limits)


def redis_is_up() -> bool:
    """By a write, since a Redis that is full or has become a replica still answers PING."""
    url = settings.REDIS_URL
    return on_redis(url, lambda: bool(client(url).set("index-admin:probe", "", ex=60)), lambda: False)


class _SharedClient(RedisCacheClient):
    """Django makes a cache for each thread, and each would leave a pool of connections behind when its thread ends."""

    def __init__(self, url: str) -> None:
        super().__init__([url])
        self._url = url

    def get_client(self, key: Any = None, *, write: bool = False) -> Redis:
        return client(self._url)


def _forgiving(name: str) -> Any:
    def method(self: "ForgivingRedisCache", *args: Any, **kwargs: Any) -> Any:
        return on_redis(
            self.url,
            lambda: getattr(RedisCache, name)(self, *args, **kwargs),
            lambda: getattr(self.stand_in, name)(*args, **kwargs),
        )

    return method


class ForgivingRedisCache(RedisCache):
    """Nothing in the cache is a record. Rate limits go on counting during an outage, in each process by itself."""

    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(server, params)
        self.url = server
        self.stand_in = LocMemCache(server, params | {"OPTIONS": {"MAX_ENTRIES": 100_000}})

    @cached_property
    def _cache(self) -> RedisCacheClient:
        return _SharedClient(self.url)

    add = _forgiving("add")
    get = _forgiving("get")
    set = _forgiving("set")
    touch = _forgiving("touch")
    delete = _forgiving("delete")
    get_many = _forgiving("get_many")
    has_key = _forgiving("has_key")
    incr = _forgiving("incr")
    set_many = _forgiving("set_many")
    delete_many = _forgiving("delete_many")
    clear = _forgiving("clear")

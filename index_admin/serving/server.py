"""Running the site."""

import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext
from threading import current_thread, main_thread
from typing import Any

from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from waitress.server import create_server

from domain.errors import Refusal
from index_admin.jobs import queue
from index_admin.scheduling import background
from index_admin.serving.threads import Dispatcher
from index_admin.serving.traffic import Traffic


def serve(port: int, say: Callable[[str], None], host: str = "127.0.0.1") -> None:
    """Until interrupted. Port 0 takes any free one. With no Redis, the scheduled work runs here too."""
    from index_admin.wsgi import application

    def resize(streams: int) -> None:
        threads.set_thread_count(settings.WEB_THREADS + streams)

    if not 0 <= port <= 65535:
        raise Refusal(f"there is no port {port}; choose one up to 65535")
    traffic, threads = Traffic(application, settings.WEB_STREAMS, resize), Dispatcher()
    try:
        server: Any = create_server(traffic, host=host, port=port, _dispatcher=threads, **_adjustments())
    except OSError as error:
        raise Refusal(f"port {port} of {host} cannot be used: {error.strerror}; choose another with --port") from None
    except ValueError:
        raise Refusal(f'"{host}" is not an address of this machine') from None
    threads.start(settings.WEB_THREADS)
    # Now, so that the first visitor does not wait for the views to be imported.
    get_resolver().url_patterns  # noqa: B018
    connections.close_all()
    if current_thread() is main_thread():
        # waitress then lets the requests in hand finish.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with (
        background.running(traffic.give_way) if settings.SCHEDULE and not settings.REDIS_URL else nullcontext(),
        nullcontext() if settings.REDIS_URL else queue.sweeping(),
    ):
        say(f"Serving on http://{host}:{getattr(server, 'effective_port', port)}/admin/ (Ctrl-C stops it)")
        server.run()


def _adjustments() -> dict[str, Any]:
    proxy = {"trusted_proxy": settings.TRUSTED_PROXY, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    return {
        "ident": "index-admin",
        "threads": settings.WEB_THREADS,
        "max_request_body_size": settings.REQUEST_MAX_BYTES,
        "connection_limit": settings.WEB_STREAMS + 300,
        "asyncore_use_poll": True,
        # It goes on reading during a response, and so notices that a stream's client has left.
        "channel_request_lookahead": 1,
    } | (proxy if settings.TRUSTED_PROXY else {})

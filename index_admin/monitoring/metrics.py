"""Prometheus metrics. Those of the store are the same from every web server; those of requests are its own."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from prometheus_client import REGISTRY, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector, CollectorRegistry

if TYPE_CHECKING:
    from index_admin.monitoring.health import Status

_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_requests = Histogram("index_admin_request_seconds", "Time to answer a request.", ("method", "route", "status"))


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    _requests.labels(method if method in _METHODS else "other", route, str(status)).observe(seconds)


def exposition(status: "Status") -> bytes:
    registry = CollectorRegistry()
    registry.register(_Store(status))
    return generate_latest(registry) + generate_latest(REGISTRY)


class _Store(Collector):
    def __init__(self, status: "Status") -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        exchanges = {each.exchange for each in status.calendar_ends}
        totals = {
            "ready": ("1 if the site serves current figures and takes writes.", status.ready),
            "log_position": ("Events in the log.", status.position),
            "log_blocked_seconds": ("How long one writer has held the log.", status.blocked_seconds),
            "projection_lag_events": ("Events not yet projected.", sum(each.events for each in status.lagging)),
            "projection_lag_seconds": ("Age of the oldest event not yet projected.", status.lag_seconds),
            "projections_stalled": ("Streams stopped at an event.", len(status.stalled)),
            "closes_late": ("Live indices whose close is overdue.", len(status.late)),
            "closes_held": ("Live indices whose close is held.", len(status.held)),
            "jobs_failing": ("Scheduled jobs whose last run failed.", len(status.failing)),
            "deliveries_pending": ("Announcements yet to reach a recipient.", status.deliveries.pending),
            "deliveries_failed": ("Deliveries that were given up.", status.deliveries.failed),
            "delivery_age_seconds": ("Age of the oldest undelivered announcement.", status.deliveries.oldest_seconds),
            "tick_backlog_entries": ("Entries waiting in the tick stream.", status.intraday["feed"].get("waiting")),
            "tick_backlog_seconds": ("How long the oldest of them has waited.", status.intraday["backlog_seconds"]),
            "files_refused": ("Files of the last day that were refused and not mended.", len(status.refused_files)),
            "calendars_ending": ("Calendars of live indices that end within 90 days.", len(exchanges)),
            "redis_up": ("1 if Redis answers.", status.redis),
            "sweep_age_seconds": ("Time since the last sweep.", status.sweep_seconds),
            "intraday_round_age_seconds": ("Time since the last round.", status.intraday["seconds_since_round"]),
        }
        for name, (text, value) in totals.items():
            if value is not None:
                yield GaugeMetricFamily(f"index_admin_{name}", text, value=value)
        late = GaugeMetricFamily("index_admin_close_late_seconds", "Time since the cut-off.", labels=["index"])
        for each in status.late:
            late.add_metric([each.code], each.seconds)
        yield late
        for name, text, label, counts in (
            ("check_ok", "1 if this check of /readyz passes.", "check", status.checks),
            ("intraday_indices", "Live indices by their last round.", "state", status.intraday["states"]),
            ("tick_stream", "What the readers of the tick stream have counted.", "count", status.intraday["feed"]),
        ):
            family = GaugeMetricFamily(f"index_admin_{name}", text, labels=[label])
            for key, count in counts.items():
                family.add_metric([key], count)
            yield family

"""The live chart."""

from decimal import Decimal

from django.http import StreamingHttpResponse
from django.utils.html import format_html

from index_admin.admin.frame.blocks import Alert, Chart, Tiles
from index_admin.admin.frame.cells import badge, shown, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page
from index_admin.intraday import service


def intraday(ctx: PageContext) -> Page:
    status = service.latest(ctx.code)
    if status["state"] in ("off", "unavailable"):
        return Page(
            "Intraday", [Alert("", "There are no intraday levels", [status["note"]])], tab="overview", has_history=False
        )
    points, closed = service.series(ctx.code), status["last_close_levels"]
    latest = points[-1]["levels"] if points else {}
    tiles = [
        (
            name,
            format_html(
                '<span data-live="{}">{}</span>', name, shown(Decimal(latest[name])) if name in latest else "–"
            ),
            together("closed at", Decimal(level), "on", status["last_close"]),
        )
        for name, level in closed.items()
    ]
    data = {
        "day": points[-1]["time"][:10] if points else None,
        "labels": [point["time"][11:19] for point in points],
        # Variants lie far apart beside a day's moves, so only the first is drawn until another is asked for.
        "series": [
            {"name": name, "levels": [point["levels"].get(name) for point in points], "hidden": at > 0}
            for at, name in enumerate(closed)
        ],
        "stale": [point["stale"] for point in points],
        "caption": f"{status['time_zone']} time. Dashes mark a stalled feed. Click a variant's name to draw it.",
    }
    note = together(
        badge(status["state"], "good" if status["state"] == "live" else "" if status["state"] == "closed" else "warn"),
        status["simulated"] and badge("simulated feed", "warn"),
        bool(points) and points[-1]["indicative"] and badge("indicative", "warn"),
        format_html("<span data-note>{}</span>", status["note"]),
    )
    source = url("intraday_events", ctx.code, after=points[-1]["id"] if points else None)
    title = f"Intraday levels of {data['day']}" if points else "Intraday levels"
    return Page("Intraday", [Tiles(tiles), Chart(title, data, source, note=note)], tab="overview", has_history=False)


def intraday_events(ctx: PageContext) -> StreamingHttpResponse:
    events = service.events(ctx.code, ctx.request.headers.get("Last-Event-ID") or ctx.param("after") or None)
    return StreamingHttpResponse(events, content_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

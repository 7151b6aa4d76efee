"""Today's warnings about data: calendars, refused files, and scheduled work that fails for an index."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.utils.text import capfirst

from index_admin import clock
from index_admin.admin.frame.blocks import Alert, Button
from index_admin.admin.frame.cells import together, url
from index_admin.admin.frame.context import PageContext
from index_admin.monitoring import health
from index_admin.projections.models import IndexRow
from index_admin.queries.calendars import known_differences

_MOST = 5


def data_alerts(ctx: PageContext, staffed: list[IndexRow], state: health.Status) -> Iterator[Alert]:
    """One alert for each cause, however many of the reader's indices it touches."""
    mine = {row.code for row in staffed}
    ending: dict[tuple[str, date], list[str]] = {}
    for end in state.calendar_ends:
        if end.code in mine:
            ending.setdefault((end.exchange, end.day), []).append(end.code)
    for (exchange, day), codes in ending.items():
        operated = [code for code in codes if ctx.access.holds(code, "operator")]
        yield Alert(
            "bad" if day <= clock.now().date() else "warn",
            f"The calendar of {exchange} is not known from {day}",
            [
                f"It is needed by {', '.join(_few(codes))}. Closes, opening files and review dates can stop there.",
                "Upload the exchange's trading days, or have the calendar library upgraded.",
            ],
            [Button("Upload trading days", url("upload", operated[0], kind="calendars")) if operated else None],
        )
    if differing := known_differences(row for row in staffed if row.status != "ceased"):
        exchanges = sorted({each.exchange for found in differing.values() for each in found})
        yield Alert(
            "warn",
            f"The calendar library differs from the recorded days of {', '.join(_few(exchanges))}",
            ["The recorded days stay in force until an operator adopts the library's."],
            [Button(f"Compare for {code}", url("data_set", code, "calendars")) for code in sorted(differing)[:_MOST]],
        )
    if refused := [each for each in state.refused_files if each.code in mine or ctx.actor.administrator]:
        yield Alert(
            "warn",
            f"The watched folder has refused {len(refused):,} file{'s' * (len(refused) > 1)}",
            [together(each.refused_at, f"{each.path}: {each.cause}") for each in refused[:_MOST]],
        )
    if failing := [f"{each.code}: {capfirst(each.error)}" for each in state.failing if each.code in mine]:
        yield Alert("bad", "Some of the daily work could not be done", _few(failing))


def _few(names: Sequence[str]) -> list[str]:
    return [*names[:_MOST], *[f"and {len(names) - _MOST:,} more"] * (len(names) > _MOST)]

"""Values as they are shown. Everything here escapes the text that it is given."""

from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString

from domain.arithmetic import plain, rounded, trimmed

_TONES = {
    "good": ("live", "in_force", "active", "for", "addition", "delivered", "upheld", "open"),
    "info": ("announced", "approved", "consultation", "public", "change"),
    "warn": ("proposed", "restated", "pending", "carried", "postponement", "confidential", "stale", "partly_upheld"),
    "bad": (
        "impossible",
        "rejected",
        "against",
        "deletion",
        "held",
        "late",
        "overdue",
        "failed",
        "incident",
        "disruption",
    ),
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words}


def url(name: str, *args: object, **query: object) -> str:
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return _path(name, args) + (f"?{urlencode(given)}" if given else "")


@lru_cache(maxsize=4096)
def _path(name: str, args: tuple[object, ...]) -> str:
    return reverse(f"admin:{name}", args=args)


def shown(value: Any) -> SafeString:
    if value is None or isinstance(value, bool):
        value = {None: "", True: "yes", False: "no"}[value]
    elif isinstance(value, datetime):
        moment = value.astimezone(UTC)
        return format_html('<time title="{}">{}</time>', moment.isoformat(), f"{moment:%Y-%m-%d %H:%M} UTC")
    elif isinstance(value, date):
        return format_html("<time>{}</time>", value.isoformat())
    elif isinstance(value, int):
        value = f"{value:,}"
    elif isinstance(value, Decimal):
        value = f"{value:,f}"
    return conditional_escape(value)


def words(name: str) -> str:
    return name.replace("spin_off", "spin-off").replace("_", " ")


def link(text: object, href: str) -> SafeString:
    return format_html('<a class="wb-link" href="{}">{}</a>', href, shown(text))


def badge(word: str, tone: str = "") -> SafeString:
    return format_html('<span class="wb-badge {}">{}</span>', tone or _TONE_OF.get(word, ""), words(word))


def stack(main: object, note: object) -> SafeString:
    return format_html('{}<small class="wb-note">{}</small>', shown(main), shown(note)) if note else shown(main)


def together(*parts: object) -> SafeString:
    return format_html_join(" ", "{}", ((shown(part),) for part in parts if part))


def lines(parts: Iterable[object]) -> SafeString:
    return format_html_join("", "<div>{}</div>", ((shown(part),) for part in parts if part))


def prose(text: str) -> SafeString:
    return format_html('<div class="wb-prose">{}</div>', text)


def code(text: object) -> SafeString:
    return format_html('<code class="wb-code">{}</code>', text)


def number(value: Decimal | str | None, decimals: int = 6, least: int = 0) -> SafeString:
    """To at most so many decimals, and `least` at least. The exact figure shows on pointing at it."""
    if value is None or value == "":
        return shown(None)
    exact = Decimal(value)
    short = trimmed(exact, decimals)
    if short == (padded := rounded(exact, least)):
        short = padded
    return format_html('<span title="{}">{}</span>', plain(exact), f"{short:,f}")


def percent(value: Decimal | str, decimals: int = 2) -> str:
    return f"{rounded(Decimal(value) * 100, decimals):,f}%"


def signed(value: Decimal, decimals: int = 2, unit: str = "") -> SafeString:
    figure = rounded(value, decimals)
    tone, sign = ("up", "+") if figure > 0 else ("down", "−") if figure < 0 else ("", "")
    return format_html('<span class="wb-move {}">{}{}{}</span>', tone, sign, f"{figure.copy_abs():,f}", unit)


def gap(before: Decimal, after: Decimal) -> SafeString:
    """To the decimals that the two figures have, up to six."""
    return signed(change := after - before, min(6, max(0, -int(change.as_tuple().exponent))))


def move(before: Decimal | str, after: Decimal | str, decimals: int = 2) -> SafeString:
    return signed((Decimal(after) / Decimal(before) - 1) * 100, decimals, "%") if Decimal(before) else shown(None)


def bar(weight: Decimal, largest: Decimal) -> SafeString:
    size = int(weight / largest * 100) if largest else 0
    return format_html(
        '<span class="wb-bar">{}<progress max="100" value="{}"></progress></span>', percent(weight), size
    )


def unbroken(text: object) -> SafeString:
    return format_html('<span class="wb-unbroken">{}</span>', shown(text))


def span(days: Collection[date]) -> str:
    return " to ".join(map(str, sorted({min(days), max(days)}))) if days else ""

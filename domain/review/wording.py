"""Figures and weights in the words of a review's reasons."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from domain.arithmetic import plain, rounded
from domain.review.money import MONEY_FIGURES
from domain.review.trading import TRADING_FIGURE, USUAL_MONTHS

_LABELS = {
    "free_float_value": "free-float market value",
    "market_segment": "exchange segment",
    "closely_held": "closely held part",
}
_TRADING_LABELS = {
    "adtv": "turnover",
    "monthly_volume": "lowest monthly volume",
    "traded_ratio": "share of days traded",
}
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_FRACTIONS = ("free_float", "spread_", "traded_ratio", "closely_held", "foreign_limit")
_MAGNITUDES = ((Decimal(10**9), Decimal(10**9), "bn"), (Decimal(10**5), Decimal(10**6), "m"))
_MOST_DECIMALS = 14
_MOST_NAMED = 10


def spelled(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def some(words: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    more = len(words) - _MOST_NAMED
    return listed([*words[:_MOST_NAMED], f"{more:,} more"] if more > 1 else words)


def percent(fraction: Decimal, decimals: int = 4) -> str:
    return f"{plain(rounded(fraction * 100, decimals))}%"


@lru_cache(maxsize=256)
def label(figure: str) -> str:
    if not (match := TRADING_FIGURE.fullmatch(figure)):
        return _LABELS.get(figure, figure.replace("_", " "))
    if match["days"]:
        return f"{match['days']}-day spread"
    name, months = _TRADING_LABELS[match["kind"]], spelled(int(match["months"] or USUAL_MONTHS[match["kind"]]))
    return f"{name} so far" if match["so_far"] else f"{months}-month {name}"


def amount(figure: str, value: Decimal, decimals: int = 2) -> str:
    if figure.startswith(MONEY_FIGURES):
        for least, size, suffix in _MAGNITUDES:
            if value >= least:
                digits = plain(rounded(value / size, decimals))
                return f"${digits}{'.0' if len(digits) == 1 else ''}{suffix}"
        return f"${Decimal(plain(rounded(value, decimals))):,f}"
    if figure.startswith(_FRACTIONS):
        return percent(value, decimals)
    return f"{Decimal(plain(rounded(value, decimals))):,f}"


def apart(figure: str, value: Decimal, bound: Decimal) -> tuple[str, str]:
    """Both in words, with enough digits to tell them apart."""
    for decimals in range(2, _MOST_DECIMALS):
        words = amount(figure, value, decimals), amount(figure, bound, decimals)
        if value == bound or words[0] != words[1]:
            break
    return words

"""Which source's rates count as the fixing that a rule book names."""

import re
from collections.abc import Iterable


def is_of_fixing(source: str, fixing: str, sources: Iterable[str]) -> bool:
    """True of one of `sources`, and of a source whose every word is in the fixing's name: wm, for WM 16:00 London."""
    if source.casefold() in (each.casefold() for each in sources):
        return True
    return _words(source) <= _words(fixing)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.casefold().replace(":", "")))

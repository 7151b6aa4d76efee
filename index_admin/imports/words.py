"""Cells that hold a code or a keyword. Each reader takes trimmed text, and gives its normal spelling."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from typing import get_args

from stdnum import isin as isins

from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Treatment
from domain.errors import nearest
from domain.market.currencies import DOLLAR, MINOR_UNITS
from domain.market.securities import SECURITY_TYPES
from index_admin.imports import units
from index_admin.imports.grid import word

SPREADSHEET_ERROR = r"^#(?:[A-Z/0_]+[!?]|N/A.*|#+)$"
PLACEHOLDERS = ("-", "--", "–", "—", "n/a", "na", "n.a.", "nan", "nat", "null", "none", "nil", "<na>", "\\n")


class BadCell(ValueError):
    """The rest of a sentence that begins with the column and the cell."""


class Unsettled(BadCell):
    """The cell can be read in two ways. That is said once for its column, since one option settles it."""


def code(text: str) -> str:
    # A spreadsheet is told to keep leading zeros by ="0802" or '0802.
    bare = guarded[1] if (guarded := re.fullmatch(r'="(.+)"', text) or re.fullmatch(r"'(\d+)", text)) else text
    if re.match(SPREADSHEET_ERROR, bare):
        raise BadCell("is a spreadsheet's error")
    bare = unicodedata.normalize("NFC", bare.replace("\xa0", " "))
    if not bare.isprintable():
        raise BadCell("holds a line break or a hidden character")
    return bare


def currency(text: str) -> str:
    if text in MINOR_UNITS:
        return text
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise BadCell("is not a currency code such as USD or GBp")
    upper = text.upper()
    minor = next((unit for unit, whole in MINOR_UNITS.items() if unit.upper() == upper == whole), None)
    if minor and text != upper:
        raise BadCell(f"could be {upper} or its hundredth, {minor}; write one of those")
    return upper


def stated_currency(text: str) -> str | None:
    """As written, since it is only held against the security's."""
    if text.lower() in PLACEHOLDERS:
        return None
    if not (units.meaning(text) or re.fullmatch("[A-Za-z]{3}", text)):
        raise BadCell("is not a currency code such as USD or GBp")
    return text


def quoted_currency(text: str) -> str:
    """A whole currency, or its pair with the dollar as six letters."""
    if text in MINOR_UNITS or text.upper() in MINOR_UNITS:
        raise BadCell("is a hundredth of a currency; give the rate of the whole one")
    match = re.fullmatch(r"([A-Z]{3})(?:[ /._-]?([A-Z]{3})(?:=X| CURNCY)?)?", text.upper())
    if not match or (match[2] and DOLLAR not in match.groups()):
        raise BadCell("is not a currency code such as EUR, or a dollar pair such as EURUSD")
    return match[1] + (match[2] or "")


# Names that mean one exchange each. "NYSE" has four letters, and is no MIC.
_EXCHANGES = {
    "XNYS": "nyse,new york stock exchange,new york stock exchange inc",
    "XNAS": "nasdaq,nasdaq stock market",
    "XASE": "amex,nyse american,nyse mkt llc",
    "ARCX": "nyse arca",
    "BATS": "cboe bzx,cboe bzx formerly known as bats",
    "XLON": "london stock exchange",
    "XTAE": "tase,tel aviv stock exchange",
    "XTSE": "toronto stock exchange",
    "XTKS": "tokyo stock exchange",
    "XETR": "xetra",
    "XSWX": "six swiss exchange",
}
_MICS = {word(name): mic for mic, names in _EXCHANGES.items() for name in names.split(",")}


def exchange(text: str) -> str:
    if mic := _MICS.get(word(text)):
        return mic
    if not re.fullmatch("[A-Za-z0-9]{4}", text):
        raise BadCell("is not a four-character MIC such as XNYS")
    return text.upper()


@cache
def _countries() -> dict[str, str]:
    """ISO 3166 codes, by themselves and by their names, from the time zone database."""
    table = files("tzdata").joinpath("zoneinfo", "iso3166.tab").read_text(encoding="utf-8")
    pairs = [line.split("\t") for line in table.splitlines() if not line.startswith("#")]
    usual = {"uk": "GB", "unitedkingdom": "GB", "usa": "US", "southkorea": "KR"}
    return {word(name): pair[0] for pair in pairs for name in pair} | usual


def country(text: str) -> str:
    if found := _countries().get(word(text)):
        return found
    raise BadCell("is not a two-letter ISO country code such as US")


def isin(text: str) -> str | None:
    if text.lower() in PLACEHOLDERS:
        return None
    if not text.isascii() or not isins.is_valid(text):
        raise BadCell("is not a valid ISIN: its form or check digit is wrong")
    return str(isins.compact(text))


def label(text: str) -> str:
    return code(" ".join(text.split())).lower()


def tags(text: str) -> str | None:
    return label(re.sub("[,;|]", " ", text)) or None


def _keyword(own: Iterable[str], **aliases: str) -> Callable[[str], str | None]:
    names = tuple(own)
    spellings = {word(alias): name for name, others in aliases.items() for alias in others.split(",")}
    spellings |= {word(name): name for name in names}

    def read(text: str) -> str | None:
        if text in ("-", "–", "—"):
            return None
        if word(text) not in spellings:
            raise BadCell(f"is not known{nearest(text.lower(), names)}")
        return spellings[word(text)]

    return read


security_type = _keyword(
    SECURITY_TYPES, common="common stock,common share,common shares,ordinary,ordinary share,ordinary shares", adr="ads"
)
action = _keyword(KINDS, **{name: ",".join(kind.spellings) for name, kind in KINDS.items() if kind.spellings})
treatment = _keyword(get_args(Treatment))
status = _keyword(("open", "closed", "early_close"), closed="holiday", early_close="half day,early closing")
yes_or_no = _keyword(("yes", "no"), yes="y,true,1,x,cancelled,canceled", no="n,false,0")

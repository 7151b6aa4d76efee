"""Currencies and the minor units in which some exchanges quote."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.arithmetic import ONE

DOLLAR = "USD"
_HUNDREDTH = Decimal("0.01")
MINOR_UNITS = {"GBp": "GBP", "GBX": "GBP", "ILA": "ILS", "ILs": "ILS", "ZAc": "ZAR", "ZAC": "ZAR"}
_REPLACED = {
    "AZN": {"AZM": "5000"},
    "BGN": {"BGL": "1000"},
    "BYN": {"BYR": "10000"},
    "EUR": {"ATS": "13.7603", "BEF": "40.3399", "BGN": "1.95583", "CYP": "0.585274", "DEM": "1.95583"}
    | {"EEK": "15.6466", "ESP": "166.386", "FIM": "5.94573", "FRF": "6.55957", "GRD": "340.75", "HRK": "7.5345"}
    | {"IEP": "0.787564", "ITL": "1936.27", "LTL": "3.4528", "LUF": "40.3399", "LVL": "0.702804", "MTL": "0.4293"}
    | {"NLG": "2.20371", "PTE": "200.482", "SIT": "239.64", "SKK": "30.126"},
    "GHS": {"GHC": "10000"},
    "MXN": {"MXP": "1000"},
    "PLN": {"PLZ": "10000"},
    "RON": {"ROL": "10000"},
    "RUB": {"RUR": "1000"},
    "TRY": {"TRL": "1000000"},
    "VEF": {"VEB": "1000"},
    "VES": {"VEF": "100000"},
    "ZMW": {"ZMK": "1000"},
}


class CurrencyChange(NamedTuple):
    """Some security is quoted in another currency from `start` on."""

    start: date
    old: str
    new: str


def whole(currency: str) -> str:
    """The currency that FX rates are quoted for: GBP for GBp."""
    return MINOR_UNITS.get(currency, currency)


def unit(currency: str) -> Decimal:
    """One unit as a part of its whole currency."""
    return _HUNDREDTH if currency in MINOR_UNITS else ONE


def legal_ratio(old: str, new: str) -> Decimal | None:
    """The units of `old` that became one of `new` when it was replaced."""
    ratio = _REPLACED.get(new, {}).get(old)
    return Decimal(ratio) if ratio else None

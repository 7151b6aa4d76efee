"""What each currency has been worth, by which a rate that is upside down or for 100 units can be told."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.arithmetic import exactly, plain

RateRange = tuple[Decimal, Decimal]

# The ranges say nothing of earlier years.
KNOWN_SINCE = date(1999, 1, 1)
# US dollars for one unit, lowest and highest, in round figures. A currency that keeps falling has no lowest.
_RANGES = """
    AED 0.27 0.28;      ARS 0 1.1;           AUD 0.47 1.11;       BDT 0.007 0.021;     BGN 0.42 0.82
    BHD 2.6 2.7;        BRL 0.15 0.83;       CAD 0.61 1.11;       CHF 0.54 1.4;        CLP 0.0009 0.0024
    CNH 0.13 0.17;      CNY 0.12 0.17;       COP 0.00019 0.00067; CZK 0.023 0.07;      DKK 0.11 0.22
    EGP 0.01 0.3;       EUR 0.82 1.61;       GBP 1.03 2.12;       HKD 0.127 0.131;     HRK 0.11 0.23
    HUF 0.0022 0.007;   IDR 0.00005 0.00016; ILS 0.19 0.36;       INR 0.01 0.026;      ISK 0.004 0.018
    JOD 1.4 1.42;       JPY 0.006 0.0133;    KES 0.006 0.017;     KRW 0.0006 0.0012;   KWD 3.2 3.8
    KZT 0.0017 0.012;   LKR 0.0026 0.015;    MAD 0.08 0.14;       MXN 0.039 0.112;     MYR 0.2 0.35
    NGN 0 0.012;        NOK 0.08 0.21;       NZD 0.39 0.89;       OMR 2.59 2.61;       PEN 0.24 0.4
    PHP 0.015 0.027;    PKR 0.003 0.022;     PLN 0.19 0.5;        QAR 0.27 0.28;       RON 0.19 0.45
    RUB 0.006 0.049;    SAR 0.26 0.27;       SEK 0.087 0.172;     SGD 0.53 0.84;       THB 0.021 0.036
    TRY 0 0.87;         TWD 0.028 0.037;     VND 0.000036 0.000073;                    ZAR 0.05 0.18
"""
_KNOWN: dict[str, RateRange] = {
    currency: (Decimal(low), Decimal(high))
    for currency, low, high in (entry.split() for entry in _RANGES.strip().replace("\n", ";").split(";"))
}
# A rate must be this far out of its range to be doubted: a little where a slip explains it, or else a lot.
_NEAR, _FAR = Decimal("1.2"), 2


@dataclass(frozen=True)
class OddRate:
    """`is_slip`: a known mistake in quoting would give this rate, so it is no move of the market."""

    text: str
    is_slip: bool


def range_of(currency: str, day: date, own: Mapping[str, RateRange]) -> RateRange | None:
    """A rule book's `own` ranges go first, and hold for all time."""
    return own.get(currency) or (_KNOWN.get(currency) if day >= KNOWN_SINCE else None)


@exactly
def odd_rate(currency: str, rate: Decimal, day: date, own: Mapping[str, RateRange]) -> OddRate | None:
    """What is wrong with so many dollars for one unit, if that lies far from the currency's range."""
    if not (known := range_of(currency, day, own)) or not rate:
        return None
    low, high = known
    if low / _NEAR <= rate <= high * _NEAR:
        return None
    slips = [f"upside down, in {currency} for one dollar"] if low <= 1 / rate <= high else []
    if not low / _FAR <= rate <= high * _FAR:
        scales = (count for count in (100, 1000, 10, 10_000) if low / _NEAR <= rate / count <= high * _NEAR)
        # Where turning it over mends it, only the commonest scale is worth naming too.
        if (count := next(scales, None)) and (count == 100 or not slips):
            slips.append(f"for {count:,} {currency}")
        elif low <= rate * 100 <= high:
            slips.append("for a hundredth of one, such as a penny")
    elif not slips:
        return None
    span = f"{plain(low)} to {plain(high)}" if low else f"up to {plain(high)}"
    cause = f"is the rate {', or '.join(slips)}?" if slips else "is it another currency's rate?"
    return OddRate(f"{currency} is at {plain(rate)} dollars, far from its known range of {span}: {cause}", bool(slips))

"""A step between two closes, in plain words."""

from datetime import date

from domain.arithmetic import plain, trimmed
from domain.calculation.close import Step
from domain.market.securities import SecurityMaster

_WHOLE_INDEX = {
    "base": "The base date: the divisor makes the level the base value",
    "rule_book": "A new version of the rule book takes over",
    "points": "Dividends are reinvested in points",
}
_LINKS = {"spin_off": "of", "share_change": "to pay for"}
_SHOWN_DECIMALS = 8


def described(step: Step, day: date, securities: SecurityMaster) -> str:
    if step.security is None:
        return _WHOLE_INDEX.get(step.cause) or f"The composition of {step.ex_date} takes over"
    what = (
        "removal after its spin-off" if step.cause == "spin_off_removal" else step.cause.replace("spin_off", "spin-off")
    )
    text = f"{securities.ticker(step.security, day)}: {what.replace('_', ' ')}"
    if step.other is not None:
        text += f" {_LINKS.get(step.cause, 'by')} {securities.ticker(step.other, day)}"
    if step.amount is not None:
        text += f" of {plain(trimmed(step.amount, _SHOWN_DECIMALS))} {step.currency}"
    if step.tax:
        text += f", taxed at {plain(step.tax * 100)}%"
    if step.treatment not in (None, "apply"):
        text += f" ({step.treatment})"
    for name, was, now in (
        ("price", step.price, step.adjusted_price),
        ("index shares", step.shares, step.adjusted_shares),
    ):
        if was is not None and now is not None:
            text += f"; {name} {plain(trimmed(was, _SHOWN_DECIMALS))} to {plain(trimmed(now, _SHOWN_DECIMALS))}"
    return text

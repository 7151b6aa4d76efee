"""An action's terms in plain words."""

from domain.arithmetic import plain
from domain.corporate_actions.kinds import CASH_DIVIDENDS
from domain.corporate_actions.terms import Action
from domain.market.securities import SecurityMaster

TREATMENTS = {
    "no_effect": "The index does not change.",
    "keep_weight": "The index shares grow so that the holding keeps its weight.",
    "subscribe": "The index takes up the new shares, and the divisor takes the new money.",
    "drop_value": "The index shares stay, and the divisor takes the fall in value.",
    "add": "The new company joins the index.",
    "add_then_remove": "The new company joins the index, and leaves after its second close.",
    "remove": "The security leaves the index.",
    "combine": "The security leaves the index; a constituent that pays in stock gains the shares.",
    "replace": "The acquirer takes the security's place.",
    "freeze": "The security stays at its last price until the next composition.",
    "zero_if_unpriced": "The security stays until the next composition, at zero while it has no price.",
}


def currency_of(action: Action, securities: SecurityMaster) -> str:
    """The currency of its amounts."""
    if action.child is not None:
        return securities.on(action.child, action.day).currency
    return action.currency or securities.on(action.security, action.day).currency


def terms_of(action: Action, securities: SecurityMaster) -> str:
    """Such as "ACME: rights, 5 new for 13 held, at 7.9 GBp"."""
    kind, listing = action.traits, securities.on(action.security, action.day)
    other = None if action.other is None else securities.on(action.other, action.day)
    parts = [f"{listing.ticker}: {action.label}"]
    if other:
        parts[0] += f" {'of' if kind.other == 'child' else 'by'} {other.ticker}"
    if action.original_ex_date:
        parts[0] += f" for the ex-date {action.original_ex_date}"
    if action.new is not None and action.held is not None:
        parts.append(f"{plain(action.new)}{'' if kind.new_replace_held else ' new'} for {plain(action.held)} held")
    if action.amount is not None:
        currency = currency_of(action, securities)
        amount = f"{plain(action.amount)} {currency}" if not action.original_ex_date else plain(action.amount)
        parts.append(f"{amount} a share" if kind.amount == "payment" else f"at {amount}")
    elif action.kind in CASH_DIVIDENDS:
        parts.append("amount not yet known")
    if action.shares is not None:
        parts.append(f"{action.shares.normalize():,f} shares")
    if action.weight is not None:
        parts.append(f"to a weight of {plain(action.weight * 100)}%")
    return ", ".join(parts)

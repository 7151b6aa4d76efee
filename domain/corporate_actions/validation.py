"""Terms that cannot be: found when an action is entered, or when it meets a price."""

from collections.abc import Iterator
from decimal import Decimal

from domain.arithmetic import MAX_PRICE, MAX_SHARES, ZERO, plain
from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Action
from domain.errors import Refusal, nearest
from domain.market.securities import SecurityMaster

_POSITIVE = {"new": 10**12, "held": 10**12, "shares": MAX_SHARES}
_NOT_NEGATIVE = {"amount": MAX_PRICE, "rights_price": MAX_PRICE, "franked": 1, "conduit": 1}
TERMS = (*_POSITIVE, *_NOT_NEGATIVE, "currency", "other", "weight", "original_ex_date")


class ImpossibleTerms(Refusal):
    def __init__(self, action: Action, securities: SecurityMaster, cause: str) -> None:
        self.action, self.cause = action, cause
        super().__init__(f"{named(action, securities)}: {cause}")


def named(action: Action, securities: SecurityMaster) -> str:
    return f"the {action.label} of {securities.ticker(action.security, action.day)} on {action.day}"


def faults_in(action: Action) -> Iterator[str]:
    if not (kind := KINDS.get(action.kind)):
        yield f'"{action.kind}" is no kind of action{nearest(action.kind, KINDS)}'
        return
    what = f"{'an' if kind.name[0] in 'AEIOU' else 'a'} {kind.name.lower()}"
    if action.ex_date is None and not (kind.may_be_undated and action.announced):
        yield f"{what} needs an ex_date" + " or the date it was announced" * kind.may_be_undated
    for term in TERMS:
        value = getattr(action, term)
        if value is None:
            if term in kind.needs:
                yield f'{what} needs "{term}"'
        elif term not in kind.needs and term not in kind.takes:
            # Files often carry the security's currency on every row.
            if term != "currency":
                yield f'{what} takes no "{term}"'
        elif isinstance(value, Decimal) and (cause := _out_of_range(term, value)):
            yield f"{term} is {plain(value)}; it must be {cause}"
    if action.treatment and action.treatment not in kind.treatments:
        yield f'"{action.treatment}" is no treatment of {what}; choose from {", ".join(kind.treatments)}'
    if action.dated_by_rule:
        yield "only an index dates a share change by its rule book"
    if action.counts:
        yield "only an index records the shares outstanding with an action"
    if action.other == action.security:
        yield '"other" is the security itself'
    if "new" in kind.takes and (action.new is None) != (action.held is None):
        yield 'stock terms need both "new" and "held"'
    if kind.other == "acquirer" and action.new is not None and action.other is None:
        yield f'{what} with stock terms needs "other", the acquirer'
    if kind.one_of and sum(getattr(action, term) is not None for term in kind.one_of) != 1:
        yield f"{what} needs either " + " or ".join(f'"{term}"' for term in kind.one_of)
    if (action.franked or ZERO) + (action.conduit or ZERO) > 1 and action.franked and action.conduit:
        yield "the franked and conduit parts add up to more than the dividend"
    if action.original_ex_date and action.ex_date and action.original_ex_date >= action.ex_date:
        yield f"original_ex_date {action.original_ex_date} must lie before the ex_date, on which it is applied"


def _out_of_range(term: str, value: Decimal) -> str | None:
    if term == "weight":
        return None if 0 < value < 1 else "a fraction above 0 and under 1"
    if term in _POSITIVE:
        return None if 0 < value <= _POSITIVE[term] else f"above 0 and at most {_POSITIVE[term]:,}"
    return None if 0 <= value <= _NOT_NEGATIVE[term] else f"from 0 to {_NOT_NEGATIVE[term]:,}"

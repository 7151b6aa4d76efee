"""Rows of an actions file become actions, each matched with the one on record that it repeats or amends."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from domain.corporate_actions.kinds import CASH_DIVIDENDS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.tickers import of_former_owner, ticker_doubt
from domain.corporate_actions.validation import faults_in
from domain.errors import Fault
from domain.index.actions import new_reference, terms
from domain.market.securities import SecurityId, SecurityMaster
from index_admin.imports.report import quoted
from index_admin.imports.table import Table
from index_admin.imports.units import Stated
from index_admin.usecases.intake.securities import with_ids

Known = Mapping[str, tuple[Action, bool]]
_Identity = tuple[SecurityId, str, date, SecurityId | None]


@dataclass(frozen=True)
class FiledAction:
    """Until it is matched, an action that the file gave no reference has an empty one."""

    action: Action
    cancelled: bool
    line: int
    doubt: str | None = None


def actions_from(table: Table, master: SecurityMaster, known: Known, faults: list[Fault]) -> list[FiledAction]:
    dated = pl.coalesce("ex_date", "announced")
    rows = with_ids(table, "other", dated, master, faults, with_ids(table, "security", dated, master, faults))
    names: dict[int, str] = dict(table.rows.select("line", "security").iter_rows())
    reused = {name for name in set(names.values()) if len(master.owners(name)) > 1}
    found: list[FiledAction] = []
    lines: dict[object, int] = {}
    stated: dict[int, list[Stated]] = {}
    for each in table.units:
        stated.setdefault(each.line, []).append(each)
    for row in rows.rename({"action": "kind"}).iter_rows(named=True):
        line, cancelled = row.pop("line"), bool(row.pop("cancelled"))
        action = Action(**{"reference": ""} | {name: value for name, value in row.items() if value is not None})
        doubt = None
        if reused and (action.ex_date or action.announced) and (name := names.get(line, "")) in reused:
            action = of_former_owner(action, name, master)
            doubt = ticker_doubt(action, name, master)
        action = _in_stated_currency(action, stated.get(line, ()), master)
        causes = list(faults_in(action))
        if not causes and (first := lines.setdefault(action.reference or terms(action), line)) != line:
            causes = [f"repeats line {first}; if both are meant, give each its own reference"]
        faults += [Fault(cause, table.name, line) for cause in causes]
        if not causes:
            found.append(FiledAction(action, cancelled, line, doubt))
    if stated:
        every = (*(action for action, _ in known.values()), *(each.action for each in found))
        paid = {(each.security, each.day): each for each in every if each.kind in CASH_DIVIDENDS}
        faults += [
            Fault(cause, table.name, each.line)
            for each in found
            for cause in _wrong_units(each.action, stated.get(each.line, ()), master, paid)
        ]
    return found


def _in_stated_currency(action: Action, stated: Iterable[Stated], master: SecurityMaster) -> Action:
    """A sign or a header gives an action its currency, where it has none and the security's is not the one meant."""
    if not action.currency and "currency" in action.traits.takes:
        for each in stated:
            if len(each.currencies) == 1 and not each.fits(master.on(action.security, action.day).currency):
                return action.model_copy(update={"currency": each.currencies[0]})
    return action


def _wrong_units(
    action: Action, stated: Iterable[Stated], master: SecurityMaster, paid: Mapping[tuple[SecurityId, date], Action]
) -> Iterator[str]:
    priced = action.child or action.security
    listing, free = master.on(priced, action.day), "currency" in action.traits.takes
    owner, currency = f"{quoted(listing.ticker)} is quoted in", listing.currency
    if free and action.currency:
        owner, currency = "the row's currency is", action.currency
    elif action.original_ex_date and (dividend := paid.get((action.security, action.original_ex_date))):
        owner, currency = "the dividend was paid in", dividend.currency or master.on(priced, dividend.day).currency
    way = "give the row its currency" if free and not action.currency else f"give it in {currency}"
    return (f"{each.against(owner, currency)}; {way}" for each in stated if not each.fits(currency))


def matched(filed: Iterable[FiledAction], known: Known, warnings: list[str], file: str) -> list[FiledAction]:
    """Gives each action its reference. A row is an action on record if its security, kind and date are the same."""
    filed = list(filed)
    given = {each.action.reference for each in filed}
    taken, free = {*known, *given}, known.keys() - given
    by_terms = {terms(known[reference][0]): reference for reference in sorted(free, reverse=True)}
    by_identity: dict[_Identity, list[str]] = {}
    for reference in sorted(free):
        by_identity.setdefault(_identity(known[reference][0]), []).append(reference)
    # Exact repeats go first, so that of two dividends on one day the unchanged one is not taken as amended.
    exact = {each.line: by_terms.get(terms(each.action)) for each in filed if by_terms and not each.action.reference}
    free -= set(exact.values())
    result = []
    for each in filed:
        action = each.action
        alike = (reference for reference in by_identity.get(_identity(action), ()) if reference in free)
        found = action.reference or exact.get(each.line) or next(alike, None)
        moved = found is None and new_reference(action, ()) in free
        cancelled = found is not None and found in known and known[found][1]
        if moved or (cancelled and not action.reference and not each.cancelled):
            what = "moved to another date" if moved else "cancelled"
            warnings.append(
                f"{file}:{each.line}: this action has since been {what}, and is passed over; "
                "give its reference to restore it"
            )
            continue
        reference = found or new_reference(action, taken)
        taken.add(reference)
        free.discard(reference)
        result.append(replace(each, action=action.model_copy(update={"reference": reference})))
    return result


def _identity(action: Action) -> _Identity:
    return action.security, action.kind, action.day, action.other

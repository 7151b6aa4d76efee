"""Rows of a securities file become listings. A row that could be either of two companies is refused."""

from datetime import date
from difflib import SequenceMatcher
from typing import Any

import polars as pl

from domain.errors import Fault, nearest
from domain.market.events import ListingsRecorded
from domain.market.securities import Listing, SecurityId, SecurityMaster
from index_admin.imports.table import Table
from index_admin.usecases.intake.changes import MOST_FAULTS, FileChanges, capped

_OPTIONAL = ("company", "share_class", "type", "isin", "market_segment")
_PRICED_BY = ("currency", "exchange", "country")
_ALIKE = 0.6
LISTINGS_IN_AN_EVENT = 10_000


class _Register:
    """The listings on record, and those of the file so far."""

    def __init__(self, master: SecurityMaster) -> None:
        self.listings: dict[tuple[SecurityId, date], Listing] = {}
        self.by: dict[tuple[str, str], dict[tuple[SecurityId, date], Listing]] = {}
        self.last = max(master, default=0)
        for security in master:
            for listing in master.history(security):
                self.put(listing)

    def put(self, listing: Listing) -> None:
        place = (listing.security, listing.start)
        if old := self.listings.get(place):
            for name in ("ticker", "key", "isin"):
                del self.by[name, getattr(old, name)][place]
        self.listings[place] = listing
        for name in ("ticker", "key", "isin"):
            self.by.setdefault((name, getattr(listing, name)), {})[place] = listing

    def having(self, name: str, value: str | None) -> list[Listing]:
        return sorted(self.by.get((name, value), {}).values(), key=lambda each: each.start) if value else []


def listings_from(
    table: Table, master: SecurityMaster, changes: FileChanges, faults: list[Fault]
) -> ListingsRecorded | None:
    register, recorded, corrects_from = _Register(master), [], None
    lines: dict[tuple[SecurityId, date], int] = {}
    # Ids follow the tickers' order, so that the order of the rows never matters.
    for row in table.rows.sort("from", "security", nulls_last=False).iter_rows(named=True):
        known = _known_as(row, register)
        if isinstance(known, str):
            faults.append(Fault(known, table.name, row["line"]))
            continue
        start = row["from"] or date.min
        old = register.listings.get((known.security, start)) if known else None
        inherited = {name: getattr(old or known, name) for name in _OPTIONAL} if known else {}
        listing = Listing(
            security=known.security if known else register.last + 1,
            key=row["id"] or (known.key if known else row["security"]),
            since=row["from"],
            ticker=row["security"],
            **{name: row[name] for name in ("name", *_PRICED_BY)},
            **inherited | {name: row[name] for name in _OPTIONAL if row[name] is not None},
        )
        if (line := lines.setdefault((listing.security, start), row["line"])) != row["line"]:
            faults.append(
                Fault(f"is the same security as line {line}: give the later one its from date", table.name, row["line"])
            )
        elif listing != old:
            register.put(listing)
            register.last = max(register.last, listing.security)
            recorded.append(listing)
            changes.note(row["from"], _correction(old, listing) if old else None)
            if (
                known
                and known.security in master
                and any(getattr(old or known, name) != getattr(listing, name) for name in _PRICED_BY)
            ):
                corrects_from = min(start, corrects_from or start)
    return ListingsRecorded(listings=tuple(recorded), corrects_from=corrects_from) if recorded else None


def in_parts(fact: ListingsRecorded) -> list[ListingsRecorded]:
    """An event is one row of the log, and a row can only be so large."""
    starts = range(0, len(fact.listings), LISTINGS_IN_AN_EVENT)
    return [fact.model_copy(update={"listings": fact.listings[at : at + LISTINGS_IN_AN_EVENT]}) for at in starts]


def _known_as(row: dict[str, Any], register: _Register) -> Listing | str | None:
    """A listing of the security that the row is about; None for a new security; or why that cannot be told."""
    ticker, start = row["security"], row["from"] or date.min
    holders = register.having("ticker", ticker)
    same_day = next((each for each in holders if each.start == start), None)
    if keyed := register.having("key", row["id"]):
        if same_day and same_day.security != keyed[-1].security:
            return f'"{ticker}" already names {same_day.name} from that date'
        return keyed[-1]
    if row["id"]:
        if same_day and same_day.key == ticker and _is_same_company(row, same_day):
            return same_day
        return (
            f'"{ticker}" already names {same_day.name}: give this row the from date of its ticker' if same_day else None
        )
    if same_day and _is_same_company(row, same_day):
        return same_day
    if holders:
        last = holders[-1]
        if not same_day and (row["isin"] == last.isin if row["isin"] and last.isin else row["name"] == last.name):
            return last
        other = same_day or last
        return (
            f'"{ticker}" is on record as {other.name}. '
            f'If this is the same security, give the row the id "{other.key}"; '
            "if another company has taken the ticker, give it an id of its own and a from date"
        )
    renamed = [
        each
        for each in register.having("isin", row["isin"])
        if each.exchange == row["exchange"] and each.currency == row["currency"]
    ]
    if renamed and not row["from"]:
        return f'has the ISIN, exchange and currency of "{renamed[-1].ticker}": ' + (
            "if that changed its ticker, give the from date; if not, an id"
        )
    return renamed[-1] if renamed else None


def _is_same_company(row: dict[str, Any], listing: Listing) -> bool:
    if row["isin"] and row["isin"] == listing.isin:
        return True
    if row["isin"] and listing.isin:
        return bool(row["name"] == listing.name)
    return (
        listing.name == listing.ticker
        or SequenceMatcher(None, row["name"].lower(), listing.name.lower()).ratio() >= _ALIKE
    )


def _correction(old: Listing, new: Listing) -> str:
    fields = (name for name in Listing.model_fields if getattr(old, name) != getattr(new, name))
    return f"{new.ticker}: " + ", ".join(
        f'{name} "{getattr(old, name)}" becomes "{getattr(new, name)}"' for name in fields
    )


def with_ids(
    table: Table,
    column: str,
    dated: pl.Expr,
    master: SecurityMaster,
    faults: list[Fault],
    rows: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """The rows, with permanent ids in place of the names in `column`. Those that name no security become faults."""
    rows = table.rows if rows is None else rows
    owners = {name: master.owners(name) for name in rows[column].unique().drop_nulls().to_list()}
    first = {name: each[0][1] for name, each in owners.items() if each}
    ids = pl.col(column).replace_strict(first, default=None, return_dtype=pl.Int32) if first else pl.lit(None, pl.Int32)
    for name, each in owners.items():
        for since, security in each[1:]:
            ids = pl.when(pl.col(column) == name, dated >= since).then(pl.lit(security, pl.Int32)).otherwise(ids)
    if unknown := [name for name, each in owners.items() if not each]:
        lost = (
            rows.filter(pl.col(column).is_in(unknown)).group_by(column).agg(pl.col("line").min(), pl.len()).sort("line")
        )
        found = [
            Fault(
                f'{column} "{name}" is unknown{_hint(name, master, at)}' + f" ({count:,} rows)" * (count > 1),
                table.name,
                line,
            )
            for at, (name, line, count) in enumerate(lost.head(MOST_FAULTS).iter_rows())
        ]
        faults += capped(found, table.name, lost.height)
        rows = rows.filter(~pl.col(column).is_in(unknown).fill_null(False))
    return rows.with_columns(ids.alias(column))


def _hint(name: str, master: SecurityMaster, place: int) -> str:
    if not len(master):
        return "; record the securities first"
    hint = nearest(name.upper(), master.tickers()) if place < 20 else ""
    return hint if "did you mean" in hint else ""

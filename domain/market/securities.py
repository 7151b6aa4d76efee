"""Securities: a permanent id each, and dated listings that carry the ticker and all else that can change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import pairwise

from domain.market.currencies import CurrencyChange, whole
from domain.values import SecurityId as SecurityId
from domain.values import Value

SECURITY_TYPES = ("common", "adr", "gdr", "lp", "reit", "cef", "etf", "etn")


class Listing(Value):
    """How a security is known from a date on. `key` is the user's own permanent name for it."""

    security: SecurityId
    key: str
    since: date | None = None
    ticker: str
    name: str
    currency: str
    exchange: str
    country: str
    company: str = ""
    share_class: str = ""
    type: str = "common"
    isin: str = ""
    market_segment: str = ""

    @property
    def start(self) -> date:
        return self.since or date.min

    @property
    def described(self) -> str:
        """Tells apart two securities that have had one ticker."""
        return f'{self.name} (id "{self.key}")'


class SecurityMaster:
    def __init__(self, listings: Iterable[Listing] = ()) -> None:
        """A later listing of the same security and date corrects an earlier one."""
        latest = {(listing.security, listing.start): listing for listing in listings}
        self._listings: dict[SecurityId, list[Listing]] = {}
        self._tickers: dict[str, list[Listing]] = defaultdict(list)
        self._others: dict[str, set[SecurityId]] = defaultdict(set)
        for listing in sorted(latest.values(), key=lambda listing: (listing.start, listing.security)):
            self._listings.setdefault(listing.security, []).append(listing)
            self._tickers[listing.ticker].append(listing)
            for name in filter(None, (listing.key, listing.isin)):
                self._others[name].add(listing.security)
        # Those with more than one listing.
        self.relisted = frozenset(security for security, each in self._listings.items() if len(each) > 1)

    @cached_property
    def moves(self) -> list[tuple[date, SecurityId]]:
        """Each change of a security's exchange or currency."""
        return [
            (new.start, new.security)
            for old, new in self._relistings()
            if (old.exchange, old.currency) != (new.exchange, new.currency)
        ]

    @cached_property
    def currency_changes(self) -> list[CurrencyChange]:
        changes = {
            CurrencyChange(new.start, whole(old.currency), whole(new.currency)) for old, new in self._relistings()
        }
        return sorted(each for each in changes if each.old != each.new)

    def _relistings(self) -> Iterator[tuple[Listing, Listing]]:
        return (pair for security in sorted(self.relisted) for pair in pairwise(self._listings[security]))

    def __iter__(self) -> Iterator[SecurityId]:
        return iter(sorted(self._listings))

    def __len__(self) -> int:
        return len(self._listings)

    def __contains__(self, security: object) -> bool:
        return security in self._listings

    def history(self, security: SecurityId) -> list[Listing]:
        return self._listings[security]

    def on(self, security: SecurityId, day: date) -> Listing:
        """The listing in force; before the first one, the first."""
        listings = self._listings[security]
        if len(listings) > 1:
            for listing in reversed(listings):
                if listing.start <= day:
                    return listing
        return listings[0]

    def ticker(self, security: SecurityId, day: date) -> str:
        return self.on(security, day).ticker

    def tickers(self) -> list[str]:
        return list(self._tickers)

    def owners(self, name: str) -> list[tuple[date, SecurityId]]:
        """Who a ticker, key or ISIN has meant, and from when. The first owner has it from the start of time."""
        if name not in self._tickers:
            holders = self._others.get(name, set())
            return [(date.min, min(holders))] if len(holders) == 1 else []
        owners: list[tuple[date, SecurityId]] = []
        for listing in self._tickers[name]:
            if not owners or owners[-1][1] != listing.security:
                owners.append((listing.start if owners else date.min, listing.security))
        return owners

    def find(self, name: str, day: date) -> SecurityId | None:
        return next((security for start, security in reversed(self.owners(name)) if start <= day), None)

    def former_owner(self, name: str, day: date) -> tuple[date, SecurityId] | None:
        """When the ticker passed to its owner of that day, and from whom."""
        handovers = [(start, former) for (_, former), (start, _) in pairwise(self.owners(name)) if start <= day]
        return handovers[-1] if handovers else None

"""Random histories as files, loaded piece by piece: what is stored and read back must lose nothing on the way."""

from fractions import Fraction

import pytest

from index_admin.usecases.verification import verify
from tests.domain.calculation.histories import BASE, History
from tests.domain.calculation.reference import BOOKS, DAY, Reference
from tests.domain.calculation.world import half_up
from tests.support.commands import succeed

TERMS = ("new", "held", "amount", "currency", "shares", "franked", "treatment", "rights_price")
HEADER = f'code = "TEST"\nname = "Test"\nbase_date = {BASE}\nbase_value = "1000"\n'
VARIANTS = '[variants]\nnet.enabled = true\nnet-hedged.hedged = true\nprice-eur.currency = "EUR"\n'


def write(path, world, through):
    """Prices and rates up to a day, and all else in advance."""
    tickers = {security: ticker for ticker, security in world.ids.items()}
    exchanges = sorted({listing.exchange for listing in world.listings})
    tables = {
        "securities security,name,currency,exchange,country": [
            (each.ticker, each.name, each.currency, each.exchange, each.country) for each in world.listings
        ],
        "prices date,security,close": [
            (day, tickers[security], close)
            for security, closes in world.closes.items()
            for day, close in closes.items()
            if day <= through
        ],
        "fx date,currency,usd,forward_1m": [
            (day, currency, *rates)
            for currency, history in world.rates.items()
            for day, rates in history.items()
            if day <= through
        ],
        "withholding from,country,rate": [(*key, rate) for key, rate in world.taxes.items()],
        "calendars exchange,date,status": [
            (exchange, day, "open" if world.trades(exchange, day) else "closed")
            for exchange in exchanges
            for day in (BASE + n * DAY for n in range(70))
        ],
        "compositions date,security,shares,weight,free_float,cap_factor": [
            (
                new.date,
                tickers[each],
                *(c.get(each) for c in (new.shares, new.weights, new.free_floats, new.cap_factors)),
            )
            for new in world.compositions
            for each in new.members
        ],
        "actions reference,ex_date,security,action,other," + ",".join(TERMS): [
            (a.reference, a.ex_date, tickers[a.security], a.kind, tickers.get(a.other), *(getattr(a, t) for t in TERMS))
            for a in world.actions
        ],
    }
    (path / "index.toml").write_text(f'{HEADER}extends = "{world.book}"\n{VARIANTS}')
    for heading, rows in tables.items():
        name, columns = heading.split()
        lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        (path / f"{name}.csv").write_text("\n".join((columns, *lines, "")))
    return path


@pytest.mark.parametrize("book", ["biot-2019", "bigitech-2024", "bigi-tim-2017"])
def test_a_history_loaded_piece_by_piece_is_published_as_the_rules_say(store, tmp_path, book):
    history = History(book, 0, days=25)
    (folder := tmp_path / "index").mkdir()
    for days in (7, 8, 16, 25):
        succeed("load", write(folder, history.world, BASE + days * DAY))

    reference = Reference(history.world)
    days = reference.run(history.last)
    series = {name: {day: days[day].levels[name] for day in days} for name in (*BOOKS[book].variants, "net")}
    series |= {"net-hedged": reference.hedged("net", "USD"), "price-eur": reference.converted("price", "EUR")}
    published = {(row["date"], row["variant"]): row["level"] for row in succeed("export", "levels", "TEST").rows}
    assert {key: Fraction(level) for key, level in published.items()} == {
        (str(day), name): half_up(level, 2) for name, levels in series.items() for day, level in levels.items()
    }
    assert verify().faults == []

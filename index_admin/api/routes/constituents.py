"""What a close was made of, why its level was what it was, and the securities."""

import datetime
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field

from domain.calculation import constituents
from domain.errors import NotFound
from index_admin import clock
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import Day, Exact, PointInTime, Shape
from index_admin.api.pagination import ListTable, Paging, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.exports.sheet import short, weight
from index_admin.projections.models import CloseRow
from index_admin.queries import history, levels
from index_admin.queries.constituents import constituents_of
from index_admin.queries.explanation import explanation_of

routes = Routes("Constituents")


class Constituent(Shape):
    date: datetime.date
    security: str
    shares: Exact = Field(description="Index shares. The level is the sum of shares × price × fx, over the divisor.")
    price: Exact
    fx: Exact
    weight: Exact
    currency: str
    price_date: datetime.date | None
    basis: str = Field(description="close, carried, or the kind of price that stands in for a close.")
    key: str = Field(description="The security's permanent name.")
    isin: str
    name: str
    exchange: str
    country: str
    shares_outstanding: Exact | None
    free_float: Exact
    cap_factor: Exact


class Contribution(Shape):
    security: str
    shares: Exact
    opening_price: Exact = Field(description="The price before, after the day's actions.")
    price: Exact
    opening_fx: Exact
    fx: Exact
    points: Exact


class DivisorStep(Shape):
    cause: str
    text: str
    before: Exact | None
    after: Exact
    points: Exact


class Explanation(Shape):
    """The previous level, the contributions and `other_points` add up to the unrounded level."""

    date: datetime.date
    variant: str
    level: Exact
    unrounded: Exact
    divisor: Exact
    value: Exact
    previous_date: datetime.date | None
    previous_level: Exact | None
    previous_divisor: Exact | None
    other_points: Exact = Field(description="Dividends, tax, exits, corrections and currency.")
    notes: list[str] = Field(description="Which rates came from another fixing than the rule book's.")
    steps: list[DivisorStep]
    contributions: list[Contribution]


class Security(Shape):
    key: str
    ticker: str
    isin: str
    name: str
    currency: str
    exchange: str
    country: str
    company: str
    share_class: str
    type: str
    market_segment: str
    since: datetime.date | None = Field(description="From when it has been known so.")


class OneClose(PointInTime):
    as_of: Day | None = Field(None, description="The last close on or before this day.")
    date: Day | None = Field(None, description="The close of this very day.")


class ConstituentQuery(OneClose, Paging):
    pass


class ExplanationQuery(OneClose):
    variant: str | None = Field(None, max_length=60, description="Without it, the first.")


class SecurityQuery(PointInTime, Paging):
    search: str | None = Field(None, max_length=200, description="Part of a ticker, key, ISIN or name.")
    listings: Literal["current", "all"] = Field("current", description="With all, a row for each name it has had.")


def rows_of(day: datetime.date, members: Iterable[constituents.Constituent]) -> list[Row]:
    rows: list[Row] = []
    for member in members:
        listing, factors = member.listing, member.factors
        whole = _text(factors.shares) if factors.shares and factors.shares != member.shares else None
        figures = _text(member.shares), _text(member.price), _text(member.fx), f"{weight(member.weight):f}"
        pricing = listing.currency, member.price_date, member.basis
        names = listing.key, listing.isin, listing.name, listing.exchange, listing.country
        rows.append(
            (
                day,
                listing.ticker,
                *figures,
                *pricing,
                *names,
                whole,
                _text(factors.free_float),
                _text(factors.cap_factor),
            )
        )
    return rows


def _text(number: Decimal) -> str:
    """As in the client files. Most figures are short already, and need no rounding."""
    text = str(number)
    if len(text) > 20 or "E" in text:
        return f"{short(number):f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def close_of(request: ApiRequest, query: OneClose) -> CloseRow:
    if query.date and query.as_of:
        raise ApiError("invalid", "give date or as_of, not both")
    position = request.projected(query.known_at)
    if query.as_of is None:
        return history.close_of(request.code, query.date, position)
    if (close := history.latest_close(request.code, query.as_of, position)) is None:
        raise NotFound(f"{request.code} has no close on or before {query.as_of}")
    return close


@routes.table("indices/<code>/constituents/", Constituent, limit_concurrency=True)
def list_constituents(request: ApiRequest, query: ConstituentQuery) -> ListTable:
    """The composition that a close was calculated with, at its prices. With no date, the last."""
    close = close_of(request, query)
    return ListTable(rows_of(close.date, constituents_of(close)))


@routes.get("indices/<code>/explanation/", Explanation)
def explain_level(request: ApiRequest, query: ExplanationQuery) -> dict[str, Any]:
    """Each constituent's part in a day's move, and each step of the divisor."""
    why = explanation_of(close_of(request, query), query.variant)
    steps = [
        {
            "cause": each.step.cause,
            "text": each.text,
            "before": each.before,
            "after": each.after,
            "points": short(each.points),
        }
        for each in why.steps
    ]
    contributions = [
        {
            "security": each.constituent.listing.ticker,
            "shares": short(each.constituent.shares),
            "opening_price": short(each.opening_price),
            "price": short(each.constituent.price),
            "opening_fx": short(each.opening_fx),
            "fx": short(each.constituent.fx),
            "points": short(each.points) + 0,
        }
        for each in why.contributions
    ]
    figures = {name: getattr(why, name) for name in Explanation.model_fields}
    return figures | {"other_points": short(why.other_points) + 0, "steps": steps, "contributions": contributions}


@routes.table("indices/<code>/securities/", Security)
def list_securities(request: ApiRequest, query: SecurityQuery) -> ListTable:
    """The set that the index reads. A client sees those that have been constituents, up to the last close."""
    position = request.projected(query.known_at)
    master, day = request.securities(position), query.as_of or clock.now().date()
    securities, latest = list(master), query.as_of or datetime.date.max
    if not request.staff:
        if (close := history.latest_close(request.code, query.as_of, position)) is None:
            return ListTable([])
        securities = levels.securities_held(request.scope(position), close.date)
        day = latest = close.date
    listings = [master.on(each, day) for each in securities]
    if query.listings == "all":
        listings = [listing for each in securities for listing in master.history(each) if listing.start <= latest]
    if words := (query.search or "").casefold():
        listings = [
            each for each in listings if words in f"{each.ticker}\0{each.key}\0{each.isin}\0{each.name}".casefold()
        ]
    fields = list(Security.model_fields)
    return ListTable([[getattr(each, field) for field in fields] for each in listings])

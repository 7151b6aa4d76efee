"""A request to the API: who makes it, about which index, and as known when."""

from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any

from django.urls import reverse
from rest_framework.request import Request

from domain.errors import Fault, NotAllowed, Refusal, nearest
from domain.market.events import DataSets
from domain.market.securities import SecurityId, SecurityMaster
from domain.people import Actor
from index_admin import clock
from index_admin.accounts.models import User
from index_admin.api.exceptions import ApiError
from index_admin.api.fields import PointInTime
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.projections.models import IndexRow
from index_admin.queries import lag
from index_admin.queries.access import Access
from index_admin.queries.knowledge import position_of
from index_admin.queries.scope import IndexScope


class ApiRequest(Request):
    """What every handler is given. `code` is that of the index in the path, if there is one."""

    # Set by the permission CanSeeIndex.
    index: IndexRow
    # The query string, once it is validated.
    query: Any
    # False in a preview.
    commit = True
    # The proposal's revision that If-Match names.
    revision: int | None = None

    def __init__(self, *args: Any, code: str = "") -> None:
        super().__init__(*args)
        self.code = code

    @property
    def stream(self) -> Any:
        """Never None, so that the parsers judge an empty body too."""
        return self._request

    @property
    def account(self) -> User:
        assert isinstance(self.user, User)
        return self.user

    @property
    def actor(self) -> Actor:
        return self.account.actor

    @cached_property
    def access(self) -> Access:
        return Access(self.actor)

    @property
    def staff(self) -> bool:
        return self.access.is_staff(self.code)

    def require_staff(self) -> None:
        if not self.staff:
            raise NotAllowed(f"a client sees only what is published or announced of {self.code}")

    def scope(self, position: int | None = None, as_of: date | None = None) -> IndexScope:
        """What the queries take: the index of the path, as this caller may see it."""
        return IndexScope(self.code, self.staff, self.actor.id, as_of, position)

    def known(self, known_at: str | None) -> int | None:
        """The log position. For a client, an index begins at its launch."""
        try:
            position = position_of(known_at)
        except Refusal as refusal:
            hint = "; in an address, write + as %2B" * (" " in (known_at or ""))
            raise ApiError("invalid", f"{refusal}{hint}") from None
        if self.code:
            self.scope().check_position(position)
        return position

    def projected(self, known_at: str | None) -> int | None:
        """The same, with the index's history brought that far: an answer about the past must never change."""
        lag.sync(self.code, position := self.known(known_at))
        return position

    def recorded_by(self, query: PointInTime) -> int | None:
        """For what takes effect when it is recorded, `as_of` is the end of that day."""
        positions = (self.known(query.known_at), position_of(str(query.as_of or "")))
        return min((each for each in positions if each is not None), default=None)

    @property
    def data_sets(self) -> DataSets:
        return DataSets(**self.index.data)

    def securities(self, position: int | None = None) -> SecurityMaster:
        return data_sets.securities(DatabaseLog(position), self.data_sets.stream("securities"))

    def security_finder(self, day: date | None = None) -> Callable[[str, str], SecurityId]:
        """Finds a security by the name that it had on a day. It suggests names, and so is for staff alone."""
        master, day = self.securities(), day or clock.now().date()

        def find(name: str, place: str) -> SecurityId:
            if (security := master.find(name, day)) is None:
                cause = f'"{name}" is not the ticker, ISIN or key of one security{nearest(name, master.tickers())}'
                raise Refusal(Fault(cause, place))
            return security

        return find

    def route_url(self, route: str, **parts: object) -> str:
        return reverse(f"api:{route}", kwargs={"code": self.code, **parts})

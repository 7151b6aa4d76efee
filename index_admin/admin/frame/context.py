"""What every admin page is given: who is looking, at which index, as of when and as known when."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest

from domain.errors import NotFound, Refusal
from domain.index.context import IndexContext
from domain.market.events import DataSets
from domain.market.securities import SecurityId, SecurityMaster
from domain.people import INSTALLATION
from index_admin.accounts.models import User
from index_admin.admin.frame.blocks import Pager
from index_admin.admin.frame.cells import url
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import DatabaseLog
from index_admin.projections.models import IndexRow
from index_admin.queries import actors, lag
from index_admin.queries.access import Access
from index_admin.queries.knowledge import position_of
from index_admin.queries.scope import IndexScope
from index_admin.usecases.work import Work

_T = TypeVar("_T")
PAGE_SIZE = 50
FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2199, 12, 31)


def day_in(text: str, what: str) -> date:
    try:
        if FIRST_DAY <= (day := date.fromisoformat(text)) <= LAST_DAY:
            return day
    except ValueError:
        pass
    raise Refusal(
        f'{what} "{text[:40]}" is not a date from {FIRST_DAY.year} to {LAST_DAY.year}; write it as 2026-06-19'
    )


class PageContext:
    index: IndexRow
    # What the queries take: the index, as this person may see it, at the moment that they ask for.
    scope: IndexScope

    def __init__(self, request: HttpRequest) -> None:
        assert isinstance(request.user, User)
        self.request, self.user, self.actor = request, request.user, request.user.actor
        self.access = Access(self.actor)
        self.code, self.staff = "", False
        self.as_of: date | None = None
        self.known_at: int | None = None
        # The two as they were typed, to be carried from page to page.
        self.moment: dict[str, str] = {}

    def select_index(self, code: str, *, staff: bool) -> None:
        self.index = self.access.index(code, staff=staff)
        self.code, self.staff = code, self.access.is_staff(code)
        self.scope = IndexScope(code, self.staff, self.actor.id)

    def select_moment(self) -> None:
        self.moment = {name: text for name in ("as_of", "known_at") if (text := self.param(name))}
        self.as_of = day_in(self.moment["as_of"], "as of") if "as_of" in self.moment else None
        self.known_at = self.position(self.moment.get("known_at"))
        self.scope = replace(self.scope, as_of=self.as_of, position=self.known_at)

    def param(self, name: str) -> str:
        text = self.request.GET.get(name, "").strip()
        if len(text) > 1000 or not text.isprintable():
            raise Refusal(f"{name} is too long, or holds a character that is not text")
        return text

    def position(self, known_at: str | None) -> int | None:
        """The log position that was typed, with the index's history brought that far."""
        try:
            position = position_of(known_at)
        except Refusal:
            takes = "a date, a time such as 2026-06-19 17:00, or the number of an event"
            raise Refusal(f'known at "{str(known_at)[:40]}" is not {takes}') from None
        if position is not None and position < self.scope.first_position:
            raise NotFound(f"{self.code} had not been {'created' if self.staff else 'launched'} at {known_at}")
        lag.sync(self.code, position)
        return position

    def settled_position(self) -> int:
        """For what must never change once it has been shown, even with no "known at": a client file, or a replay."""
        lag.sync(self.code, self.log.position)
        return self.log.position

    @cached_property
    def log(self) -> DatabaseLog:
        return DatabaseLog(None if self.known_at is None else min(self.known_at, DatabaseLog().position))

    @cached_property
    def index_context(self) -> IndexContext[Work]:
        """Only to be read: it is never committed."""
        return IndexContext.open(Work(self.actor, known_at=self.log.position), self.code)

    @cached_property
    def data(self) -> DataSets:
        return DataSets(**self.index.data)

    @cached_property
    def securities(self) -> SecurityMaster:
        return data_sets.securities(self.log, self.data.stream("securities"))

    def ticker(self, security: SecurityId | None, day: date | None = None) -> str:
        return "" if security is None else self.securities.ticker(security, day or self.as_of or date.max)

    def holds(self, *roles: str) -> bool:
        return self.access.holds(self.code, *roles)

    def url(self, name: str, *args: object, **query: object) -> str:
        """Of one of this index's pages, at the same moment."""
        return url(name, self.code, *args, **{**self.moment, **query})

    @cached_property
    def people(self) -> dict[str, str]:
        return {str(user.actor_id): user.get_full_name() or user.username for user in actors.all_accounts()}

    def person(self, actor: str) -> str:
        return "the installation" if actor == INSTALLATION.id else self.people.get(actor, "a removed account")

    def paged(
        self,
        rows: "QuerySet[_T] | Sequence[_T]",  # type: ignore[type-var]
        size: int = PAGE_SIZE,
        name: str = "page",
    ) -> tuple[list[_T], Pager | None]:
        """Nothing is counted, so the first page of a long table costs no more than that of a short one."""
        asked = self.param(name) or "1"
        if not (asked.isascii() and asked.isdigit() and len(asked) < 8 and int(asked)):
            raise Refusal(f'"{asked[:20]}" is not the number of a page')
        page = int(asked)
        start = (page - 1) * size
        found = list(rows[start : start + size + 1])
        if page == 1 and len(found) <= size:
            return found, None

        def to(number: int) -> str:
            query = self.request.GET.copy()
            query[name] = str(number)
            return f"?{query.urlencode()}"

        ends = (to(page - 1) if page > 1 else "", to(page + 1) if len(found) > size else "")
        return found[:size], Pager(start + 1, start + len(found[:size]), *ends)

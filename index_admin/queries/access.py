"""Who may read what. Who may write is the aggregate's to say."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q, QuerySet

from domain.errors import NotAllowed, NotFound
from domain.people import Actor
from index_admin.projections.models import Grant, IndexRow, Subscription, TrailRow


@dataclass
class Access:
    """Staff hold any role but client, and see all of an index. A client sees what is published or announced."""

    actor: Actor

    @cached_property
    def roles(self) -> dict[str, set[str]]:
        roles: dict[str, set[str]] = {}
        for code, role in Grant.objects.filter(person=self.actor.id).values_list("index", "role"):
            roles.setdefault(code, set()).add(role)
        return roles

    def is_staff(self, code: str) -> bool:
        return self.actor.administrator or bool(self.roles.get(code, set()) - {"client"})

    def holds(self, code: str, *roles: str) -> bool:
        return (self.actor.administrator and "operator" in roles) or not self.roles.get(code, set()).isdisjoint(roles)

    def staff_indices(self) -> QuerySet[IndexRow]:
        indices = IndexRow.objects.order_by("code")
        return (
            indices
            if self.actor.administrator
            else indices.filter(code__in=[each for each in self.roles if self.is_staff(each)])
        )

    def indices(self) -> QuerySet[IndexRow]:
        """A client does not see a draft: its launch has not been announced."""
        return self.staff_indices() | IndexRow.objects.filter(code__in=list(self.roles), launched__isnull=False)

    def codes(self) -> list[str]:
        return list(self.indices().values_list("code", flat=True))

    def staff_codes(self) -> list[str]:
        return list(self.staff_indices().values_list("code", flat=True))

    def is_staff_anywhere(self) -> bool:
        return self.actor.administrator or any(map(self.is_staff, self.roles))

    def streams(self, code: str | None = None) -> set[str] | None:
        """Those that hold events for the reader, of one index or of all: a client has no data set's. None is all."""
        if code is None and self.actor.administrator:
            return None
        codes = self.codes() if code is None else [self.index(code).code]
        return {*(f"index:{each}" for each in codes), *self._data_streams(filter(self.is_staff, codes))}

    def staff_streams(self) -> set[str]:
        """Those of the indices where the reader is staff, and of their data sets."""
        codes = self.staff_codes()
        return {*(f"index:{each}" for each in codes), *self._data_streams(codes)}

    def _data_streams(self, codes: Iterable[str]) -> Iterable[str]:
        return Subscription.objects.filter(index__in=list(codes)).values_list("stream", flat=True).distinct()

    def index(self, code: str, *, staff: bool = False) -> IndexRow:
        """An index that may not be seen is not told apart from one that does not exist."""
        row = next(iter(IndexRow.objects.filter(code=code)), None) if code.isprintable() else None
        if row is None or not (self.is_staff(code) or (code in self.roles and row.launched)):
            raise NotFound(f'there is no index "{code}"')
        if staff and not self.is_staff(code):
            raise NotAllowed(f"a client sees only what is published or announced of {code}")
        return row

    def trail(self) -> QuerySet[TrailRow]:
        """Where the reader is no staff of a row's index, show only its position, topic, times and summary."""
        if self.actor.administrator:
            return TrailRow.objects.all()
        staff = self.staff_indices().values("code")
        sets = Subscription.objects.filter(index__in=staff).values("stream")
        published = Q(index__in=self.indices().values("code"), for_clients=True)
        return TrailRow.objects.filter(Q(index__in=staff) | Q(stream__in=sets) | published)

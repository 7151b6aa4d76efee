"""Who acts. Events know a person only by an opaque id."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from domain.errors import NotAllowed

Role = Literal["operator", "approver", "committee", "compliance", "oversight", "management", "auditor", "client"]
ROLES: tuple[Role, ...] = get_args(Role)
DECIDING_ROLES: tuple[Role, ...] = ("approver", "committee", "compliance", "oversight", "management")


@dataclass(frozen=True, slots=True)
class Actor:
    """An administrator may do an operator's work on any index and grant roles, but decides only with a role."""

    id: str
    administrator: bool = False
    # Whether deciding needs a second factor, and granting a deciding role needs a second person.
    dual_control: bool = False
    # Whether they have come with a second factor that others have confirmed to be theirs.
    verified: bool = False
    # Under dual control, the other logins whose way in this person chose, and which no such factor guards.
    could_act_as: frozenset[str] = frozenset()

    @property
    def is_person(self) -> bool:
        return self.id != INSTALLATION.id

    def needs_second_person_for(self, role: Role) -> bool:
        return self.dual_control and role in DECIDING_ROLES

    def obstacle_to_deciding(self, authors: Iterable[str] = ()) -> NotAllowed | None:
        """What dual control has against this person's using a deciding role, on something that `authors` wrote."""
        if self.dual_control and not self.verified:
            return NotAllowed(
                "deciding needs a login with a confirmed second factor, or a token that may decide: see My account"
            )
        if not self.could_act_as.isdisjoint(authors):
            return NotAllowed(
                "you set up the login that proposed this, so it counts as yours until its second factor is confirmed"
            )
        return None


# Commands and scheduled tasks. It can load and propose, and never decide.
INSTALLATION = Actor("installation", administrator=True)

"""What is on record of logins, and the changes that take two people. No event holds a name, a password or a secret."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from domain.errors import NotAllowed
from domain.events import Event, Fact
from domain.people import Actor, Role

REQUESTS = "account-requests"
REQUEST_LASTS = timedelta(days=7)

Change = Literal[
    "created",
    "renamed",
    "mail_changed",
    "password_set",
    "password_removed",
    "made_administrator",
    "no_longer_administrator",
    "switched_off",
    "switched_on",
    "token_issued",
    "token_revoked",
    "second_factor_added",
    "second_factor_removed",
    "second_factor_reset",
    "second_factor_confirmed",
    "confirmation_lapsed",
    "sign_on_linked",
    "sign_on_unlinked",
]
RequestKind = Literal["grant_role", "confirm_second_factor", "reset_second_factor"]
_WORDS: dict[Change, str] = {
    "created": "Login created",
    "renamed": "Name changed",
    "mail_changed": "Mail address changed",
    "confirmation_lapsed": "Second factor no longer confirmed",
    "sign_on_linked": "Single sign-on linked",
    "sign_on_unlinked": "Single sign-on unlinked",
}


def stream_of(person: str) -> str:
    return f"account:{person}"


class AccountChanged(Fact):
    """`detail` is a token's prefix, a kind of factor or the like. `seconded_by` is the second person, if any."""

    TOPIC = "account.changed"
    person: str
    change: Change
    detail: str = ""
    seconded_by: str | None = None

    @property
    def summary(self) -> str:
        words = _WORDS.get(self.change) or self.change.replace("_", " ").capitalize()
        return words + f" ({self.detail})" * bool(self.detail)


class RequestMade(Fact):
    """`account_version` is how many changes the login had had, so that what is confirmed is what was looked at."""

    TOPIC = "account.request_made"
    request: int
    kind: RequestKind
    person: str
    account_version: int
    index: str = ""
    role: Role | None = None

    @property
    def summary(self) -> str:
        if self.kind == "grant_role":
            return f"Grant the role {self.role} on {self.index}"
        return f"{'Confirm' if self.kind == 'confirm_second_factor' else 'Reset'} the second factor"


class RequestClosed(Fact):
    TOPIC = "account.request_closed"
    request: int
    confirmed: bool


@dataclass(frozen=True)
class Request:
    """What one administrator has asked for, while it waits for a second person."""

    terms: RequestMade
    asked_by: str
    reason: str
    asked_at: datetime


def open_requests(events: Iterable[Event], now: datetime) -> dict[int, Request]:
    found = {}
    for event in events:
        if isinstance(fact := event.fact, RequestMade) and now < event.recorded_at + REQUEST_LASTS:
            found[fact.request] = Request(fact, event.actor, event.reason, event.recorded_at)
        elif isinstance(fact, RequestClosed):
            found.pop(fact.request, None)
    return found


def obstacle_to_asking(actor: Actor) -> NotAllowed | None:
    if not actor.administrator:
        return NotAllowed("only an administrator asks for this")
    return None if actor.verified else _unverified()


def obstacle_to_confirming(actor: Actor, request: Request) -> NotAllowed | None:
    """Both people need a confirmed second factor, since an administrator can make or enter any other login."""
    if actor.id == request.asked_by:
        return NotAllowed("you asked for this, so somebody else must confirm it")
    if actor.id == request.terms.person:
        return NotAllowed("this is about your own login, so somebody else must confirm it")
    return None if actor.verified else _unverified()


def changes_shown(events: Iterable[Event], before: int) -> list[Event]:
    """Beside a vote at that position: all that others did to the login, and the owner's latest change of each kind.

    A later change of name is shown too, since the vote is then displayed under the new one.
    """
    shown: dict[object, Event] = {}
    for event in events:
        if isinstance(fact := event.fact, AccountChanged) and (event.position < before or fact.change == "renamed"):
            shown[fact.change if event.actor == fact.person else event.position] = event
    return sorted(shown.values(), key=lambda event: event.position)


def _unverified() -> NotAllowed:
    return NotAllowed(
        "this takes two people, each logged in with a confirmed second factor; "
        "the first two are confirmed with the command `index-admin account confirm`"
    )

"""Confirming or resetting a second factor, and the requests that wait for a second person."""

from django.contrib import messages
from django.http.response import HttpResponseBase

from domain import accounts as rules
from domain.errors import NotFound
from domain.people import DECIDING_ROLES
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Facts, Submit, Table
from index_admin.admin.frame.cells import link, prose, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page, worded
from index_admin.admin.identity import cards
from index_admin.queries import accounts
from index_admin.usecases import dual_control

_CODE_HINT = "Have the login's owner read it to you from My account. Take it from nobody else."


def asked(number: int) -> Done:
    said = f"Nothing has changed yet: request {number} waits for a second person."
    return Done(said, url("requests"), level=messages.WARNING)


def waiting(ctx: PageContext) -> Alert | None:
    """For Today: the requests that this person can confirm, or why no proposal is shown as waiting for them."""
    obstacle = ctx.actor.obstacle_to_deciding()
    if obstacle and any(held.intersection(DECIDING_ROLES) for held in ctx.access.roles.values()):
        said = ["Add a second factor, and have two people confirm it. Until then no proposal waits for you here."]
        return Alert("warn", "You cannot decide yet", said, [Button("Set it up", url("account"))])
    if not ctx.actor.verified:
        return None
    found = accounts.requests_for(ctx.actor).values()
    if not (count := sum(not rules.obstacle_to_confirming(ctx.actor, each) for each in found)):
        return None
    title = f"{count:,} {'request waits' if count == 1 else 'requests wait'} for a second person"
    return Alert("info", title, buttons=[Button("Open the requests", url("requests"))])


class _OnLogin(FormPage):
    tab = "users"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        self.user = accounts.numbered(number)
        self.title = f"{self.title} of {self.user.username}"

    def back(self) -> str:
        return url("user", self.user.pk)


class ConfirmFactor(_OnLogin):
    offer = Offer("Confirm the second factor")
    intro = "You vouch that it is in its owner's hands, and that they have no other confirmed login."
    button = "Confirm"

    def context(self) -> Blocks:
        return [cards.changes(self.ctx, self.user)]

    def fields(self) -> Fields:
        return {"code": fields.text("Confirmation code", _CODE_HINT, most=20), "reason": fields.reason()}

    def record(self, data: Data) -> Done:
        number = dual_control.confirm_second_factor(self.actor, self.user, data["code"], data["reason"])
        assert number is not None
        return asked(number)


class ResetFactor(_OnLogin):
    offer = Offer("Reset the second factor")
    intro = "Their app, passkeys and recovery codes are removed, and their sessions end."
    button, tone = "Reset", "danger"

    def fields(self) -> Fields:
        return {"reason": fields.reason(required=True)}

    def record(self, data: Data) -> Done:
        number = dual_control.reset_second_factor(self.actor, self.user, data["reason"])
        return asked(number) if number else Done(f"{self.user.username} has no second factor now.")


class Requests(FormPage):
    """All that wait. Roles can be confirmed many at a time, since a person is given one on many indices."""

    offer = Offer("Confirm roles")
    tab = "requests"
    button = "Confirm those ticked"

    def __init__(self, ctx: PageContext) -> None:
        super().__init__(ctx)
        self.found, self.names = accounts.requests_for(self.actor), accounts.names()

    def context(self) -> Blocks:
        rows = [
            (
                link(f"Request {number}", url("request", number)),
                each.terms.summary,
                _whose(self.ctx, self.names, each),
                self.ctx.person(each.asked_by),
                each.asked_at,
            )
            for number, each in self.found.items()
        ]
        note = f"A request expires after {rules.REQUEST_LASTS.days} days."
        columns = ("Request", "What", "For", "Asked by", "When")
        return [Table("Waiting for a second person", columns, rows, "Nothing waits.", note=note)]

    def fields(self) -> Fields:
        roles = {
            str(number): f"{each.terms.role} on {each.terms.index} for {_whose(self.ctx, self.names, each)}"
            for number, each in self.found.items()
            if each.terms.kind == "grant_role" and not rules.obstacle_to_confirming(self.actor, each)
        }
        return {"numbers": fields.several("Roles", roles)}

    def answer(self) -> Page | HttpResponseBase:
        if self.ctx.request.method != "POST" and not self.fields()["numbers"].choices:  # type: ignore[attr-defined]
            return Page("Requests", self.context(), tab=self.tab)
        return super().answer()

    def record(self, data: Data) -> Done:
        dual_control.confirm(self.actor, map(int, data["numbers"]))
        return Done(f"Roles granted: {len(data['numbers']):,}.")


class OneRequest(FormPage):
    offer = Offer("Request")
    tab = "requests"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        if (request := accounts.requests_for(self.actor).get(number)) is None:
            raise NotFound(f"no request {number} waits for you")
        self.number, self.request, self.title = number, request, f"Request {number}"
        self.obstacle = rules.obstacle_to_confirming(self.actor, request)

    def context(self) -> Blocks:
        request = self.request
        facts = [
            ("For", _whose(self.ctx, accounts.names(), request)),
            ("Asked by", self.ctx.person(request.asked_by)),
            ("When", request.asked_at),
            ("Reason", request.reason and prose(request.reason)),
        ]
        return [
            Facts(request.terms.summary, facts),
            cards.changes(self.ctx, accounts.with_id(request.terms.person)),
            Alert("", "You cannot confirm this", [worded(self.obstacle.faults[0])]) if self.obstacle else None,
        ]

    def fields(self) -> Fields:
        if self.obstacle or self.request.terms.kind != "confirm_second_factor":
            return {}
        return {"code": fields.text("Confirmation code", f"Needed to confirm. {_CODE_HINT}", most=20, required=False)}

    def submits(self, previewed: bool) -> list[Submit]:
        return [*[Submit("Confirm", "confirm")] * (not self.obstacle), Submit("Decline", "decline", "danger")]

    def record(self, data: Data) -> Done:
        if self.pressed == "decline":
            dual_control.decline(self.actor, self.number)
            return Done(f"Request {self.number} is declined.")
        dual_control.confirm(self.actor, [self.number], data.get("code", ""))
        return Done(f"Request {self.number} is confirmed, and carried out.")


def _whose(ctx: PageContext, names: dict[str, str], request: rules.Request) -> str:
    """With the login's own name, since two people may share a full name."""
    login, person = names[request.terms.person], ctx.person(request.terms.person)
    return login if login == person else f"{login} ({person})"

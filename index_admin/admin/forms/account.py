"""A person's own login: its password, second factor, sign-on identity and tokens."""

from django import forms
from django.contrib.auth import update_session_auth_hash

from domain.errors import NotAllowed
from index_admin.accounts import sessions, tokens
from index_admin.accounts.models import User
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Button, Facts, Table
from index_admin.admin.frame.cells import badge, code, lines, link, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.admin.identity import cards
from index_admin.queries import accounts
from index_admin.usecases import credentials, logins


def account(ctx: PageContext) -> Page:
    user = ctx.user
    seen = set(ctx.access.codes())
    roles = lines(
        f"{index}: {', '.join(sorted(held))}" for index, held in sorted(ctx.access.roles.items()) if index in seen
    )
    facts = [
        ("Login", user.username),
        ("Name", user.get_full_name()),
        ("Mail", user.email),
        ("Administrator", user.is_superuser),
        ("Roles", roles),
    ]
    change = Button("Change password", url("password_change")) if user.has_usable_password() else None
    blocks = [
        Facts("You", facts, buttons=[change]),
        *cards.second_factor(ctx, user, own=True),
        cards.sign_on(user, own=True),
        tokens_table(ctx, user, [Button("New token", url("new_token"), "primary")]),
        cards.changes(ctx, user),
    ]
    return Page("My account", blocks)


def tokens_table(ctx: PageContext, owner: User, buttons: list[Button]) -> Table:
    found, pager = ctx.paged(tokens.visible_to(ctx.actor, owner))
    rows = [
        (
            stack(token.name, code(token.prefix)),
            together(
                badge(token.status), token.read_only and badge("read-only"), token.may_decide and badge("may decide")
            ),
            token.expires_at or "never",
            token.used_at or "never",
            link("Revoke", url("revoke_token", token.prefix)) if token.status == "active" else None,
        )
        for token in found
    ]
    note = "A token acts as its owner in the REST API, with the roles they hold at the time."
    return Table(
        "API tokens",
        ("Token", "Standing", "Expires", "Last used", ">"),
        rows,
        "None has been made.",
        pager,
        note=note,
        buttons=buttons,
    )


def new_password(data: Data) -> str:
    if data["password"] != data["again"]:
        raise Mistake("again", "the two passwords differ")
    return str(data["password"])


class ChangePassword(FormPage):
    offer = Offer("Change password")
    tab = "account"
    intro = "At least 12 characters. Your other sessions end."
    button = "Change"

    def fields(self) -> Fields:
        old = fields.password("Present password", "current-password")
        return {"old": old, "password": fields.password("New password"), "again": fields.password("The same again")}

    def record(self, data: Data) -> Done:
        logins.change_password(self.ctx.user, data["old"], new_password(data))
        update_session_auth_hash(self.ctx.request, self.ctx.user)
        return Done("Your password is changed.")


class NewToken(FormPage):
    offer = Offer("New token")
    tab = "account"
    button = "Make the token"

    def fields(self) -> Fields:
        hint = "Left empty, until it is revoked."
        deciding = f"It can vote and confirm requests as you, and lasts at most {tokens.MOST_DAYS_DECIDING} days."
        return {
            "name": fields.text("Name", "What it is for.", most=tokens.NAME_LIMIT),
            "days": forms.IntegerField(
                label="Days that it lasts", help_text=hint, required=False, min_value=1, max_value=tokens.MOST_DAYS
            ),
            "read_only": fields.tick("Read-only"),
            **({"may_decide": fields.tick("May decide", deciding)} if self.actor.verified else {}),
        }

    def record(self, data: Data) -> Page:
        if data.get("may_decide") and not sessions.is_fresh(self.ctx.request):
            raise Mistake("may_decide", f"log in again, and do this within {sessions.FRESH_MINUTES} minutes")
        _, secret = logins.issue_token(self.actor, self.ctx.user, **data)
        said = [
            code(secret),
            together("Send it in the header", code("Authorization: Bearer …"), "It is not shown again."),
        ]
        return Page(self.title, [Alert("good", "Copy the token now", said, [Button("Done", self.back())])])


class RevokeToken(FormPage):
    offer = Offer("Revoke a token")
    tab = "account"
    intro = "It stops working at once, and for good."
    button, tone = "Revoke", "danger"

    def __init__(self, ctx: PageContext, prefix: str) -> None:
        super().__init__(ctx)
        token = tokens.find(self.actor, prefix)
        self.token, self.title = token, f"Revoke {token.name} ({token.prefix})"

    def fields(self) -> Fields:
        return {}

    def back(self) -> str:
        return super().back() if self.token.user == self.ctx.user else url("user", self.token.user.pk)

    def record(self, data: Data) -> Done:
        logins.revoke_token(self.actor, self.token.prefix)
        return Done("The token is revoked.")


class UnlinkSignOn(FormPage):
    offer = Offer("Unlink single sign-on")
    tab = "account"
    intro = "That identity no longer opens this login."
    button, tone = "Unlink", "danger"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        if number != ctx.user.pk and not self.actor.administrator:
            raise NotAllowed("only an administrator unlinks another's identity")
        self.user = accounts.numbered(number)

    def fields(self) -> Fields:
        return {}

    def back(self) -> str:
        return super().back() if self.user == self.ctx.user else url("user", self.user.pk)

    def record(self, data: Data) -> Done:
        credentials.unlink_identity(self.actor, self.user)
        return Done(f"{self.user.username} is no longer linked to single sign-on.")

"""Logins, for administrators; and a person's own password and tokens."""

from collections import defaultdict
from dataclasses import fields as fields_of

from django import forms
from django.contrib.auth import update_session_auth_hash
from django.db.models import Q

from domain.errors import NotFound
from index_admin.accounts import tokens
from index_admin.accounts.models import User
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Facts, Filters, Table
from index_admin.admin.frame.cells import badge, code, lines, link, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.projections.models import Grant
from index_admin.usecases import logins

_DETAILS = [each.name for each in fields_of(logins.Details)]
_INDICES_NAMED = 4


def users(ctx: PageContext) -> Page:
    asked = ctx.param("q")
    names = (
        Q(username__icontains=asked)
        | Q(first_name__icontains=asked)
        | Q(last_name__icontains=asked)
        | Q(email__icontains=asked)
    )
    found, pager = ctx.paged(User.objects.filter(names).order_by("-is_active", "username"))
    held: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for grant in Grant.objects.filter(person__in=[user.actor.id for user in found]).order_by("role", "index"):
        held[grant.person][grant.role].append(grant.index)
    rows = [
        (
            stack(link(user.username, url("user", user.pk)), together(user.get_full_name(), user.email)),
            together(
                user.is_superuser and badge("administrator", "info"),
                not user.is_active and badge("switched off"),
                lines(
                    f"{role}: {', '.join(codes) if len(codes) <= _INDICES_NAMED else f'{len(codes)} indices'}"
                    for role, codes in held[user.actor.id].items()
                ),
            ),
            user.last_login or "never",
        )
        for user in found
    ]
    search = Filters(fields.form_of({"q": fields.text("Search", required=False)}, initial={"q": asked}))
    table = Table("Logins", ("Login", "Roles", "Last login"), rows, "Nobody is found.", pager)
    return Page("People", [search, table], buttons=(Button("New login", url("new_user"), "primary"),))


def account(ctx: PageContext) -> Page:
    user = ctx.user
    seen = set(ctx.access.indices().values_list("code", flat=True))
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
    about = Facts("You", facts, buttons=[Button("Change password", url("password_change"))])
    return Page("My account", [about, _tokens(ctx, user, [Button("New token", url("new_token"), "primary")])])


def _tokens(ctx: PageContext, owner: User, buttons: list[Button]) -> Table:
    found, pager = ctx.paged(tokens.visible_to(ctx.actor).filter(user=owner))
    rows = [
        (
            stack(token.name, code(token.prefix)),
            together(badge(token.status), token.read_only and badge("read-only")),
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


def _new_password(data: Data) -> str:
    if data["password"] != data["again"]:
        raise Mistake("again", "the two passwords differ")
    return str(data["password"])


class Login(FormPage):
    offer = Offer("New login")
    tab = "users"
    intro = "A person can log in once they have a role on an index, or are an administrator."
    button = "Save"

    def __init__(self, ctx: PageContext, number: int | None = None) -> None:
        super().__init__(ctx)
        self.user = None if number is None else User.objects.filter(pk=number).first()
        if number is not None and self.user is None:
            raise NotFound("there is no such login")
        self.title = self.user.username if self.user else self.title

    def context(self) -> Blocks:
        if self.user is None:
            return []
        person, held = self.user.actor.id, defaultdict[str, list[str]](list)
        for grant in Grant.objects.filter(person=person).order_by("role"):
            held[grant.index].append(grant.role)
        rows = [
            (
                row.code,
                row.name,
                together(
                    *(
                        link(f"{role} ×", url("revoke_role", row.code, person=person, role=role))
                        for role in held[row.code]
                    )
                ),
                link("Grant a role", url("grant_role", row.code, person=person)),
            )
            for row in self.ctx.access.indices()
        ]
        roles = Table(
            "Roles", ("Index", "Name", "Holds", ">"), rows, "There is no index yet.", searchable=len(rows) > 10
        )
        return [roles, _tokens(self.ctx, self.user, [])]

    def fields(self) -> Fields:
        passwords = {"password": fields.password("New password"), "again": fields.password("The same again")}
        for field in passwords.values():
            field.required = self.user is None
        return {
            "username": fields.text("Login", "Letters, digits and @ . + - _", most=150),
            "first_name": fields.text("First name", required=False, most=150),
            "last_name": fields.text("Last name", required=False, most=150),
            "email": forms.EmailField(label="Mail", required=False, max_length=254),
            **passwords,
            "is_superuser": fields.tick(
                "Administrator", "Creates indices and logins, grants roles, and may do an operator's work."
            ),
            "is_active": fields.tick("Active", "Switched off, neither the login nor its tokens work."),
        }

    def initial(self) -> Data:
        return {name: getattr(self.user or User(), name) for name in _DETAILS}

    def record(self, data: Data) -> Done:
        saved = logins.save(
            self.actor, self.user, logins.Details(**{name: data[name] for name in _DETAILS}), _new_password(data)
        )
        if saved.pk == self.ctx.user.pk:
            update_session_auth_hash(self.ctx.request, saved)
        return Done(f"{saved.username} is saved.", url("user", saved.pk))


class ChangePassword(FormPage):
    offer = Offer("Change password")
    tab = "account"
    intro = "At least 12 characters. Your other sessions end."
    button = "Change"

    def fields(self) -> Fields:
        old = fields.password("Present password", "current-password")
        return {"old": old, "password": fields.password("New password"), "again": fields.password("The same again")}

    def record(self, data: Data) -> Done:
        logins.change_password(self.ctx.user, data["old"], _new_password(data))
        update_session_auth_hash(self.ctx.request, self.ctx.user)
        return Done("Your password is changed.")


class NewToken(FormPage):
    offer = Offer("New token")
    tab = "account"
    button = "Make the token"

    def fields(self) -> Fields:
        hint = "Left empty, until it is revoked."
        return {
            "name": fields.text("Name", "What it is for.", most=tokens.NAME_LIMIT),
            "days": forms.IntegerField(
                label="Days that it lasts", help_text=hint, required=False, min_value=1, max_value=tokens.MOST_DAYS
            ),
            "read_only": fields.tick("Read-only"),
        }

    def record(self, data: Data) -> Page:
        _, secret = tokens.issue(
            self.actor, self.ctx.user, data["name"], days=data["days"], read_only=data["read_only"]
        )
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
        if not prefix.isprintable() or (token := tokens.visible_to(self.actor).filter(prefix=prefix).first()) is None:
            raise NotFound("there is no such token")
        self.token, self.title = token, f"Revoke {token.name} ({token.prefix})"

    def fields(self) -> Fields:
        return {}

    def back(self) -> str:
        return super().back() if self.token.user == self.ctx.user else url("user", self.token.user.pk)

    def record(self, data: Data) -> Done:
        tokens.revoke(self.actor, self.token.prefix)
        return Done("The token is revoked.")

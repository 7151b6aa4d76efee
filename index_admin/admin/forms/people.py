"""Logins, for administrators."""

from collections import defaultdict
from dataclasses import fields as fields_of

from django import forms
from django.conf import settings
from django.contrib.auth import update_session_auth_hash

from index_admin.accounts.models import User
from index_admin.admin.forms.account import new_password, tokens_table
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Blocks, Button, Filters, Table
from index_admin.admin.frame.cells import badge, lines, link, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.admin.identity import cards
from index_admin.queries import accounts
from index_admin.usecases import logins

_DETAILS = [each.name for each in fields_of(logins.Details)]
_INDICES_NAMED = 4


def users(ctx: PageContext) -> Page:
    asked = ctx.param("q")
    found, pager = ctx.paged(accounts.matching(asked))
    held: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for grant in accounts.grants_of(found):
        held[grant.person][grant.role].append(grant.index)
    rows = [
        (
            stack(link(user.username, url("user", user.pk)), together(user.get_full_name(), user.email)),
            together(
                user.is_superuser and badge("administrator", "info"),
                user.confirmed_at and badge("second factor confirmed", "good"),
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


class Login(FormPage):
    offer = Offer("New login")
    tab = "users"
    intro = "A person can log in once they have a role on an index, or are an administrator."
    button = "Save"

    def __init__(self, ctx: PageContext, number: int | None = None) -> None:
        super().__init__(ctx)
        self.user = None if number is None else accounts.numbered(number)
        self.title = self.user.username if self.user else self.title

    def context(self) -> Blocks:
        if self.user is None:
            return []
        person, held = self.user.actor.id, defaultdict[str, list[str]](list)
        for grant in accounts.grants_of([self.user]):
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
        return [
            roles,
            *cards.second_factor(self.ctx, self.user, own=False),
            cards.sign_on(self.user, own=False),
            tokens_table(self.ctx, self.user, []),
            cards.changes(self.ctx, self.user),
        ]

    def fields(self) -> Fields:
        passwords = {"password": fields.password("New password"), "again": fields.password("The same again")}
        for field in passwords.values():
            field.required = self.user is None and not settings.OIDC_ISSUER
        hint = "It has no password. The first to sign on with its mail address, verified, is linked to it."
        return {
            "username": fields.text("Login", "Letters, digits and @ . + - _", most=150),
            "first_name": fields.text("First name", required=False, most=150),
            "last_name": fields.text("Last name", required=False, most=150),
            "email": forms.EmailField(label="Mail", required=False, max_length=254),
            **passwords,
            **({"sign_on_only": fields.tick("Single sign-on only", hint)} if settings.OIDC_ISSUER else {}),
            "is_superuser": fields.tick(
                "Administrator", "Creates indices and logins, grants roles, and may do an operator's work."
            ),
            "is_active": fields.tick("Active", "Switched off, neither the login nor its tokens work."),
        }

    def initial(self) -> Data:
        sign_on_only = self.user is not None and not self.user.has_usable_password()
        return {name: getattr(self.user or User(), name) for name in _DETAILS} | {"sign_on_only": sign_on_only}

    def record(self, data: Data) -> Done:
        password: str | None = new_password(data)
        if data.get("sign_on_only"):
            if password:
                raise Mistake("sign_on_only", "a login for single sign-on only has no password")
            if not (data["email"] or (self.user and accounts.identities(self.user))):
                raise Mistake("email", "its first sign-on finds it by its mail address")
            password = None
        saved = logins.save(self.actor, self.user, logins.Details(**{name: data[name] for name in _DETAILS}), password)
        if saved.pk == self.ctx.user.pk:
            update_session_auth_hash(self.ctx.request, saved)
        return Done(f"{saved.username} is saved.", url("user", saved.pk))

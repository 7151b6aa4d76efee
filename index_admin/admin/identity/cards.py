"""What pages show of a login: its second factors, its sign-on identity and its changes."""

from collections.abc import Iterator, Sequence

from django import forms
from django.conf import settings
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from domain.accounts import AccountChanged
from domain.events import Event
from index_admin.accounts.models import User
from index_admin.admin.frame.blocks import Block, Button, Entry, Facts, Submit, Table
from index_admin.admin.frame.cells import badge, code, lines, link, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.queries import accounts


def second_factor(ctx: PageContext, user: User, *, own: bool) -> Iterator[Block]:
    """For its owner with `own`, and else for an administrator."""
    found = accounts.factors(user)
    rows = [
        (
            stack(accounts.FACTOR_NAMES[each.type].capitalize(), each.data.get("name")),
            each.created_at,
            each.last_used_at or "never",
            _own_step(each.type, each.pk) if own else None,
        )
        for each in found
    ]
    if own:
        has_app = any(each.type == "totp" for each in found)
        buttons = [
            None if has_app else Button("Add an authenticator app", reverse("mfa_activate_totp")),
            Button("Add a passkey", reverse("mfa_add_webauthn")),
        ]
    else:
        buttons = [
            Button("Confirm", url("confirm_factor", user.pk)) if found and not user.confirmed_at else None,
            Button("Reset", url("reset_factor", user.pk), "danger") if found and ctx.actor.administrator else None,
        ]
    note: object = "Deciding needs one that two other people have confirmed." if ctx.actor.dual_control else ""
    if user.confirmed_at:
        note = together(badge("confirmed", "good"), user.confirmed_at)
    elif found:
        note = together(badge("not confirmed", "warn" * ctx.actor.dual_control), note)
    columns = ("Factor", "Added", "Last used", ">")
    yield Table("Second factor", columns, rows, "None has been added.", note=note, buttons=buttons)
    if own and found and not user.confirmed_at:
        hint = "Tell it yourself, in person or by telephone, to those who confirm that this second factor is yours."
        yield Facts("Confirmation", [("Confirmation code", code(accounts.confirmation_code(user.actor.id)))], note=hint)


def sign_on(user: User, *, own: bool) -> Block | None:
    if linked := accounts.identities(user):
        unlink = Button("Unlink", url("unlink_sign_on", user.pk), "danger")
        return Facts("Single sign-on", [("Linked", linked[0].date_joined)], buttons=[unlink])
    if not (own and settings.OIDC_ISSUER):
        return None
    note, submit = f"Link your login, to log in with {settings.OIDC_NAME}.", Submit("Link", tone="")
    return Entry("Single sign-on", forms.Form(), [submit], action=reverse("link_sign_on"), note=note)


def changes(ctx: PageContext, user: User) -> Table:
    found, pager = ctx.paged(accounts.changes(user.actor.id)[::-1], 20, "changes")
    rows = [
        (each.recorded_at, stack(each.fact.summary, each.reason), _by(ctx, each, each.fact))
        for each in found
        if isinstance(each.fact, AccountChanged)
    ]
    return Table("Changes to this login", ("When", "What", "Who"), rows, "None is on record.", pager)


def beside_vote(ctx: PageContext, events: Sequence[Event]) -> SafeString | None:
    """Changes of name, and those that others made, are in plain sight. The rest are one click away."""
    by_others: list[object] = []
    own: list[object] = []
    for each in reversed(events):
        fact = each.fact
        assert isinstance(fact, AccountChanged)
        if each.actor == fact.person and fact.change != "renamed":
            own.append(together(each.recorded_at, fact.summary))
        else:
            tone = "" if fact.seconded_by or fact.change == "created" else "warn"
            by_others.append(together(each.recorded_at, _marked(fact.summary, tone), "by", _by(ctx, each, fact)))
    if own:
        by_others.append(format_html("<details><summary>Their own changes</summary>{}</details>", lines(own)))
    return format_html('<div class="wb-account-changes">{}</div>', lines(by_others)) if events else None


def _by(ctx: PageContext, event: Event, fact: AccountChanged) -> str:
    return " and ".join(ctx.person(each) for each in (event.actor, fact.seconded_by) if each)


def _own_step(kind: str, number: int) -> SafeString:
    if kind == "recovery_codes":
        return link("Make new ones", reverse("mfa_generate_recovery_codes"))
    return link(
        "Remove", reverse("mfa_deactivate_totp") if kind == "totp" else reverse("mfa_remove_webauthn", args=[number])
    )


def _marked(text: str, tone: str) -> SafeString:
    return format_html('<span class="wb-badge {}">{}</span>', tone, text)

"""Second factors and sign-on identities. django-allauth checks and stores them; this records what they change."""

from collections.abc import Iterator
from contextlib import contextmanager

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount

from domain.accounts import AccountChanged, stream_of
from domain.errors import NotAllowed, Refusal
from domain.people import INSTALLATION, Actor
from index_admin.accounts.models import User
from index_admin.queries import accounts
from index_admin.usecases.logins import changing_accounts, current, end_confirmation, record
from index_admin.usecases.work import Work


@contextmanager
def changing_factors(user: User) -> Iterator[None]:
    """Records whatever factors the owner adds or removes inside. `user` then has the login's new `session_epoch`."""
    with changing_accounts(user.actor) as work:
        stored = current(user)
        before = {each.pk: each.type for each in accounts.factors(user)}
        yield
        after = {each.pk: each.type for each in accounts.factors(user)}
        for number in sorted(before.keys() - after.keys()):
            record(work, user, "second_factor_removed", accounts.FACTOR_NAMES[before[number]])
        for number in sorted(after.keys() - before.keys()):
            record(work, user, "second_factor_added", accounts.FACTOR_NAMES[after[number]])
        if bool(before) != bool(after):
            end_confirmation(work, stored)
        # No session may outlive a first factor, which it never passed, or a factor that it may have come in by.
        if bool(before) != bool(after) or before.keys() - after.keys():
            stored.session_epoch += 1
            stored.save()
    user.session_epoch = stored.session_epoch


def reset_factors(work: Work, user: User, actor: Actor, seconded_by: str | None = None) -> None:
    """Removes every factor and ends every session. Whether the actor may is for `usecases.dual_control` to say."""
    require_factor(user)
    Authenticator.objects.filter(user=user).delete()
    fact = AccountChanged(person=user.actor.id, change="second_factor_reset", seconded_by=seconded_by)
    work.append(stream_of(fact.person), fact, actor)
    end_confirmation(work, user)
    user.session_epoch += 1
    user.save()


def confirm_factors(work: Work, user: User, actor: Actor, seconded_by: str | None = None) -> None:
    require_unconfirmed(user)
    user.confirmed_at = work.now
    user.save()
    fact = AccountChanged(person=user.actor.id, change="second_factor_confirmed", seconded_by=seconded_by)
    work.append(stream_of(fact.person), fact, actor)


def require_factor(user: User) -> None:
    if not accounts.factors(user):
        raise Refusal(f"{user.username} has no second factor")


def require_unconfirmed(user: User) -> None:
    require_factor(user)
    if not user.is_active:
        raise Refusal(f"the account {user.username} is switched off")
    if user.confirmed_at:
        raise Refusal(f"the second factor of {user.username} is already confirmed")


def link_identity(user: User, provider: str, subject: str) -> None:
    """The owner, logged in, has signed on at the provider."""
    with changing_accounts(user.actor) as work:
        current(user)
        if holder := SocialAccount.objects.filter(provider=provider, uid=subject).first():
            if holder.user_id == user.pk:
                return
            raise Refusal("that identity is already linked to another login")
        if SocialAccount.objects.filter(provider=provider, user=user).exists():
            raise Refusal("your login is already linked to another identity: unlink that first")
        SocialAccount.objects.create(user=user, provider=provider, uid=subject)
        record(work, user, "sign_on_linked")


def link_by_mail(provider: str, subject: str, addresses: list[str]) -> None:
    """At a first sign-on, finds the login that waits for one of these addresses, which the provider has verified.

    A login with a password is never taken so: its owner links it from inside.
    """
    with changing_accounts(INSTALLATION) as work:
        unlinked = User.objects.filter(is_active=True).exclude(email="").exclude(socialaccount__provider=provider)
        # Letters outside ASCII must match exactly, since some fold to the letters of somebody else's address.
        wanted = {each.encode().lower() for each in addresses}
        found = [each for each in unlinked if each.email.encode().lower() in wanted and not each.has_usable_password()]
        if len(found) > 1:
            raise Refusal("several logins have your mail address: ask an administrator to leave it on one")
        if not found or SocialAccount.objects.filter(provider=provider, uid=subject).exists():
            raise NotAllowed(
                "no login is linked to that identity. If you have a password, log in with it and link the identity "
                "under My account. If not, ask an administrator for a login with your verified mail address"
            )
        work.actor = found[0].actor
        SocialAccount.objects.create(user=found[0], provider=provider, uid=subject)
        record(work, found[0], "sign_on_linked", "by mail address")


def unlink_identity(actor: Actor, user: User) -> None:
    """An administrator's unlinking also ends the login's sessions."""
    own = actor.id == user.actor.id
    if not (own or actor.administrator):
        raise NotAllowed("only an administrator unlinks another's identity")
    with changing_accounts(actor) as work:
        user = User.objects.get(pk=user.pk)
        if own and not user.has_usable_password():
            raise Refusal("you have no password, so you could not log in again: ask an administrator")
        if not SocialAccount.objects.filter(user=user).delete()[0]:
            raise Refusal(f"{user.username} is linked to no identity")
        record(work, user, "sign_on_unlinked")
        user.session_epoch += not own
        user.save()

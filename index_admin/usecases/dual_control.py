"""Changes that take two people: one administrator asks, and a second person confirms. A command needs nobody else.

A function that may have to ask returns the request's number, or None when the change is made at once.
"""

from collections.abc import Iterable

from django.utils.crypto import constant_time_compare

from domain import accounts as rules
from domain.accounts import REQUESTS, Request, RequestClosed, RequestKind, RequestMade
from domain.errors import Conflict, NotAllowed, NotFound, Refusal
from domain.governance import records
from domain.index.context import IndexContext
from domain.people import Actor, Role
from index_admin.accounts.models import User
from index_admin.queries import accounts
from index_admin.usecases import credentials
from index_admin.usecases.logins import changing_accounts
from index_admin.usecases.work import Work, on_index


def ask_for_role(actor: Actor, code: str, person: str, role: Role, reason: str = "") -> int | None:
    def use_case(context: IndexContext[Work]) -> int | None:
        if actor.administrator and context.index.registers.holds(person, role):
            return None
        return _ask(context.work, "grant_role", person, code, role)

    return on_index(actor, code, reason, use_case)


def reset_second_factor(actor: Actor, user: User, reason: str = "") -> int | None:
    if not actor.administrator:
        raise NotAllowed("only an administrator resets a second factor")
    with changing_accounts(actor, reason) as work:
        user = User.objects.get(pk=user.pk)
        credentials.require_factor(user)
        if actor.dual_control:
            return _ask(work, "reset_second_factor", user.actor.id)
        credentials.reset_factors(work, user, actor)
        return None


def confirm_second_factor(actor: Actor, user: User, code: str, reason: str = "") -> int | None:
    """`code` is the one that its owner reads from My account. It takes two people even without dual control."""
    with changing_accounts(actor, reason) as work:
        if actor.is_person and (obstacle := rules.obstacle_to_asking(actor)):
            raise obstacle
        user = User.objects.get(pk=user.pk)
        credentials.require_unconfirmed(user)
        _check_code(work, user, code)
        if actor.is_person:
            return _ask(work, "confirm_second_factor", user.actor.id)
        credentials.confirm_factors(work, user, actor)
        return None


def confirm(actor: Actor, numbers: Iterable[int], code: str = "") -> None:
    """As the second person. All are carried out, or none."""
    with changing_accounts(actor) as work:
        waiting, opened = accounts.requests_for(actor), dict[str, IndexContext[Work]]()
        for number in dict.fromkeys(numbers):
            request = _find(waiting, number)
            if obstacle := rules.obstacle_to_confirming(actor, request):
                raise obstacle
            _carry_out(work, request, code, opened)
            work.append(REQUESTS, RequestClosed(request=number, confirmed=True))


def decline(actor: Actor, number: int, reason: str = "") -> None:
    """Whoever sees a request may end it, and that includes the one who asked."""
    with changing_accounts(actor, reason) as work:
        _find(accounts.requests_for(actor), number)
        work.append(REQUESTS, RequestClosed(request=number, confirmed=False))


def _ask(work: Work, kind: RequestKind, person: str, code: str = "", role: Role | None = None) -> int:
    if obstacle := rules.obstacle_to_asking(work.actor):
        raise obstacle
    number = (tip.version if (tip := work.tip(REQUESTS)) else 0) + 1
    version = accounts.version_of(accounts.with_id(person).actor.id, work)
    terms = RequestMade(request=number, kind=kind, person=person, account_version=version, index=code, role=role)
    for earlier in accounts.open_requests(work).values():
        if (earlier.asked_by, earlier.terms.model_copy(update={"request": number})) == (work.actor.id, terms):
            return earlier.terms.request
    work.append(REQUESTS, terms)
    return number


def _carry_out(work: Work, request: Request, code: str, opened: dict[str, IndexContext[Work]]) -> None:
    terms, user, asker = request.terms, accounts.with_id(request.terms.person), accounts.with_id(request.asked_by)
    if not (asker.is_active and asker.is_superuser and asker.confirmed_at):
        raise Conflict(f"{asker.username}, who made request {terms.request}, is no longer a confirmed administrator")
    # With the second person's word, the first acts as an administrator does without dual control.
    first = Actor(request.asked_by, administrator=True)
    if terms.kind == "grant_role":
        assert terms.role is not None
        if terms.index not in opened:
            opened[terms.index] = IndexContext.open(work, terms.index)
        context = opened[terms.index]
        context.actor = first
        context.reason = f"{request.reason} (request {terms.request}, confirmed by a second person)".lstrip()
        records.set_role(context, terms.person, terms.role, True)
    elif terms.kind == "reset_second_factor":
        credentials.reset_factors(work, user, first, work.actor.id)
    else:
        if accounts.version_of(terms.person, work) != terms.account_version:
            raise Conflict(f"the login {user.username} has changed since request {terms.request}: it must be made anew")
        _check_code(work, user, code)
        credentials.confirm_factors(work, user, first, work.actor.id)


def _check_code(work: Work, user: User, code: str) -> None:
    right = accounts.confirmation_code(user.actor.id, work)
    if not constant_time_compare("".join(code.split()), right.replace(" ", "")):
        raise Refusal(f"that is not the confirmation code that {user.username} now sees under My account")


def _find(waiting: dict[int, Request], number: int) -> Request:
    if number not in waiting:
        raise NotFound(f"no request {number} waits for you: it may have been confirmed or declined, or have expired")
    return waiting[number]

"""Saved ways of reading a source's files."""

from django.db.models import Q, QuerySet

from domain.errors import NotAllowed, NotFound, Refusal, nearest
from domain.index.aggregate import stream_of
from domain.market.events import SET_KINDS, DataSets
from domain.people import INSTALLATION, Actor
from index_admin import clock
from index_admin.imports.options import KINDS, ReadOptions
from index_admin.profiles.models import Profile
from index_admin.queries import stewards
from index_admin.queries.access import Access
from index_admin.queries.actors import names_of
from index_admin.queries.knowledge import index_row

_SOURCE_LIMIT = 60


def save(actor: Actor, source: str, kind: str, options: ReadOptions, code: str = "") -> Profile:
    """Replaces the source's profile for one index, or with no `code` for all, which is an administrator's to do."""
    _require(actor, code)
    if kind not in KINDS:
        raise Refusal(f'"{kind}" is no kind of file{nearest(kind, KINDS)}')
    if not (name := _name(source)):
        raise Refusal(f"a profile belongs to a source: name it, in up to {_SOURCE_LIMIT} printable characters")
    _require_say_over(actor, _own(source, kind, code))
    values = {"options": lasting(kind, options).model_dump(mode="json", exclude_none=True)}
    saved = {"saved_by": actor.id, "saved_at": clock.now()}
    return Profile.objects.update_or_create(source=name, kind=kind, index=code, defaults=values | saved)[0]


def remove(actor: Actor, source: str, kind: str, code: str = "") -> None:
    _require(actor, code)
    _require_say_over(actor, _own(source, kind, code))
    if kind not in KINDS or not Profile.objects.filter(source=_name(source), kind=kind, index=code).delete()[0]:
        raise NotFound(f'"{source}" has no profile for {kind}' + f" of {code}" * bool(code))


def listed(actor: Actor, code: str | None = None) -> QuerySet[Profile]:
    """Those that serve the indices where the actor is staff, or that one of them."""
    indices = Access(actor).staff_indices()
    indices = indices if code is None else indices.filter(code=code)
    profiles = Profile.objects.filter(Q(index="") | Q(index__in=indices.values("code")))
    return profiles.order_by("source", "kind", "index") if actor.administrator or indices.exists() else profiles.none()


def profile_of(source: str, kind: str, code: str = "", sender: Actor = INSTALLATION) -> Profile | None:
    """The one that reads this sender's file: the index's own if it may, and else that of every index."""
    own = _own(source, kind, code)
    return own if own and _serves(own, sender) else _own(source, kind, "")


def passed_over(source: str, kind: str, code: str, sender: Actor) -> list[str]:
    """A warning, if the index has a profile for this file that was not used."""
    if (own := _own(source, kind, code)) is None or _serves(own, sender):
        return []
    name = names_of([own.saved_by])[own.saved_by]
    return [
        f"the profile of {code} for {own} was not used: {name}, who saved it, cannot write to this set without "
        "confirmation; if it is right, save it yourself"
    ]


def options_for(
    source: str, kind: str, given: ReadOptions, code: str = "", sender: Actor = INSTALLATION
) -> ReadOptions:
    """The source's saved options, with each that is `given` in place of its own."""
    if (profile := profile_of(source, kind, code, sender)) is None:
        return given
    return ReadOptions.model_validate(profile.options | given.model_dump(exclude_none=True))


def lasting(kind: str, options: ReadOptions) -> ReadOptions:
    """Without what describes one file alone, which would put the next file's figures under the wrong name or day."""
    return options.model_copy(update=dict.fromkeys(("security", "date", *["currency"] * (kind == "fx"))))


def _own(source: str, kind: str, code: str) -> Profile | None:
    if kind not in KINDS or not code.isprintable() or not (name := _name(source)):
        return None
    return Profile.objects.filter(source=name, kind=kind, index=code).first()


def _may_write(person: Actor, profile: Profile) -> bool:
    """To where the files go that an index's profile reads."""
    if person.administrator or not profile.index:
        return True
    stream = stream_of(profile.index)
    if profile.kind in SET_KINDS:
        stream = DataSets(**index_row(profile.index).data).stream(profile.kind)
    return stewards.stewardship(stream).may_write(person)


def _serves(profile: Profile, sender: Actor) -> bool:
    """A profile decides what a file says, so one person's reads another's only if they could have sent it too."""
    return profile.saved_by == sender.id or _may_write(stewards.actor_with_id(profile.saved_by), profile)


def _require_say_over(actor: Actor, profile: Profile | None) -> None:
    if profile and not _may_write(actor, profile) and _may_write(stewards.actor_with_id(profile.saved_by), profile):
        raise NotAllowed(
            f"the profile for {profile} reads other people's files into a set that you cannot write to without "
            "confirmation, so it is for a steward or an administrator to change; give your options with the file"
        )


def _name(source: str) -> str:
    return source.strip().lower()[:_SOURCE_LIMIT] if len(source) <= _SOURCE_LIMIT and source.isprintable() else ""


def _require(actor: Actor, code: str) -> None:
    if code:
        (access := Access(actor)).index(code)
        if not access.holds(code, "operator"):
            raise NotAllowed(f"to change a profile of {code} you need the role operator")
    elif not actor.administrator:
        raise NotAllowed("only an administrator can change a profile that serves every index")

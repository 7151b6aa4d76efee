"""Who answers for each data set, and which sets a person may see."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import Count, Max

from domain.corporate_actions.notices import NoticeRecorded
from domain.errors import NotFound, nearest
from domain.governance.proposal import OPEN
from domain.market import events as m
from domain.market.stewards import Stewardship
from domain.people import INSTALLATION, Actor
from index_admin.accounts.models import User
from index_admin.projections.models import Grant, IndexRow, ProposalRow, RuleBookRow, StewardRow, Subscription, TrailRow
from index_admin.queries.access import Access
from index_admin.queries.actors import names_of

_MOST_NAMED = 5
_WRITES = (m.FileReceived.TOPIC, NoticeRecorded.TOPIC, m.SourcesRanked.TOPIC)


def stewardships(streams: Collection[str]) -> dict[str, Stewardship]:
    """A launched index depends on the sets that it reads, and on a draft parent's sets and own stream too.

    The tables that this reads are written in the transaction of their events, so they never lag.
    """
    dependants: dict[str, set[str]] = {stream: set() for stream in streams}
    drafts = set(IndexRow.objects.filter(status="draft").values_list("code", flat=True))
    readers = list(Subscription.objects.filter(stream__in=streams).values_list("stream", "index"))
    readers += [(f"index:{code}", code) for code in drafts if f"index:{code}" in dependants]
    children = _launched_children() if any(code in drafts for _, code in readers) else {}
    proposed = ProposalRow.objects.filter(kind="launch", status__in=OPEN).values_list("index", flat=True)
    launching = drafts.intersection(proposed) if drafts else set()
    for stream, code in readers:
        if code in launching and not stream.startswith("index:"):
            dependants[stream].add(code)
        dependants[stream].update(children.get(code, ()) if code in drafts else [code])
    operators, stewards = defaultdict(set), defaultdict(set)
    if codes := set().union(*dependants.values()):
        for code, person in Grant.objects.filter(role="operator", index__in=codes).values_list("index", "person"):
            operators[code].add(person)
    for stream, person in StewardRow.objects.filter(stream__in=streams).values_list("stream", "person"):
        stewards[stream].add(person)
    return {
        stream: Stewardship(
            stream,
            frozenset(stewards[stream]),
            {code: frozenset(operators[code]) for code in codes},
            frozenset(codes & launching),
        )
        for stream, codes in dependants.items()
    }


def stewardship(stream: str) -> Stewardship:
    return stewardships([stream])[stream]


def _launched_children() -> dict[str, set[str]]:
    """By a parent's code, the launched indices with a version of their rule book that follows its selection."""
    launched = IndexRow.objects.exclude(status="draft").values("code")
    naming = RuleBookRow.objects.filter(index__in=launched, rulebook__contains='"parent":"').values("index")
    parents: dict[str, set[str]] = defaultdict(set)
    for row in RuleBookRow.objects.filter(index__in=naming).order_by("position"):
        if row.since is None:
            # It replaces the first version, which a draft may have had many of.
            parents[row.index].clear()
        if parent := ((json.loads(row.rulebook).get("review") or {}).get("subset") or {}).get("parent"):
            parents[row.index].add(parent)
    children = defaultdict(set)
    for child, codes in parents.items():
        for code in codes:
            children[code].add(child)
    return children


def stewarded_by(actor: Actor) -> list[str]:
    return list(StewardRow.objects.filter(person=actor.id).order_by("stream").values_list("stream", flat=True))


def has_sets(access: Access) -> bool:
    """Whether a person is staff of any index, or a steward."""
    return access.is_staff_anywhere() or bool(stewarded_by(access.actor))


def writable_sets(actor: Actor) -> list[str]:
    """The streams that a person can upload to without going through an index."""
    return [each.stream for each in shared_sets(actor)] if actor.administrator else stewarded_by(actor)


def appointments() -> list[tuple[str, str]]:
    """Each steward's id, with each name of a set that they have."""
    return sorted({(row.person, row.stream.partition(":")[2]) for row in StewardRow.objects.all()})


def running_reader(stream: str) -> str | None:
    """The code of a live index that reads a set, or else that of a draft."""
    readers = IndexRow.objects.filter(code__in=Subscription.objects.filter(stream=stream).values("index"))
    return readers.exclude(status="ceased").order_by("-status", "code").values_list("code", flat=True).first()


def visible_sets(actor: Actor) -> set[str]:
    """The streams of the sets that a person is steward of, or that an index where they are staff depends on."""
    rows = Subscription.objects.all()
    if not actor.administrator:
        codes = set(Access(actor).staff_indices().values_list("code", flat=True))
        parents = [parent for parent, children in _launched_children().items() if children & codes]
        rows = rows.filter(
            index__in=[
                *codes,
                *IndexRow.objects.filter(code__in=parents, status="draft").values_list("code", flat=True),
            ]
        )
    return {*rows.values_list("stream", flat=True).distinct(), *stewarded_by(actor)}


def sets_named(actor: Actor, name: str, kinds: Collection[str] = ()) -> list[str]:
    """The streams of the sets with this name: of the given kinds, or else of every kind that has one."""
    if unknown := [kind for kind in kinds if kind not in m.SET_KINDS]:
        raise NotFound(f'"{unknown[0]}" is no kind of data set{nearest(unknown[0], m.SET_KINDS)}')
    visible = visible_sets(actor)
    if not (found := [kind for kind in m.SET_KINDS if f"{kind}:{name}" in visible]):
        names = sorted({stream.partition(":")[2] for stream in visible})
        raise NotFound(f'there is no data set "{name}"{nearest(name, names)}')
    if lacking := [kind for kind in kinds if kind not in found]:
        raise NotFound(f'there is no {lacking[0]} set "{name}"; that name has {", ".join(found)}')
    return [f"{kind}:{name}" for kind in found if not kinds or kind in kinds]


def actor_with_id(person: str) -> Actor:
    if person == INSTALLATION.id:
        return INSTALLATION
    user = User.objects.filter(actor_id=person).first()
    return user.actor if user else Actor(person)


def disclosed(actor: Actor, held: Stewardship, codes: Collection[str], access: Access | None = None) -> list[str]:
    """Those of a set's indices whose codes a person may be told. Its stewards may be told them all."""
    roles = (access or Access(actor)).roles
    return sorted(code for code in codes if held.is_steward(actor) or code in roles)


def indices_in_words(actor: Actor, held: Stewardship, codes: Collection[str]) -> str:
    named = disclosed(actor, held, codes)[:_MOST_NAMED]
    more = len(codes) - len(named)
    standing = "live" if held.launching.isdisjoint(codes) else "live or launching"
    others = f"{more:,} {'other ' * bool(named)}{standing} {'index' if more == 1 else 'indices'}"
    return " and ".join(filter(None, [", ".join(named), others * bool(more)]))


def deciders_in_words(actor: Actor, held: Stewardship, awaited: Collection[str]) -> str:
    """Who can put through a write that waits for these indices."""
    names = ", ".join(sorted(names_of(held.stewards).values()))
    people = f"a steward ({names}), an administrator" if names else "an administrator"
    return f"{people}, or an operator of {'each of ' * (len(awaited) > 1)}{indices_in_words(actor, held, awaited)}"


@dataclass(frozen=True)
class DataSet:
    """`indices` are the launched ones that depend on it and that the reader may be told of; `launched` counts all."""

    kind: str
    name: str
    stewards: list[str]
    indices: list[str]
    launched: int
    may_write: bool

    @property
    def stream(self) -> str:
        return f"{self.kind}:{self.name}"


def shared_sets(actor: Actor) -> list[DataSet]:
    """The sets that a person may see, without those that one index has to itself and nobody is steward of."""
    access, readers = Access(actor), dict(Subscription.objects.values_list("stream").annotate(Count("id")))
    held = stewardships(visible_sets(actor))
    names = names_of({person for each in held.values() for person in each.stewards})
    found = []
    for stream, each in held.items():
        kind, _, name = stream.partition(":")
        if (
            each.stewards
            or readers[stream] > 1
            or any(name != f"index/{code}" for code in each.operators)
            or not name.startswith("index/")
        ):
            stewards = sorted(names[person] for person in each.stewards)
            indices = disclosed(actor, each, each.launched, access)
            found.append(DataSet(kind, name, stewards, indices, len(each.launched), each.may_write(actor)))
    return sorted(found, key=lambda each: (each.name, m.SET_KINDS.index(each.kind)))


def launch_warnings(code: str) -> list[str]:
    """What those who approve a draft's launch should know about the other people who write to its sets."""
    if not IndexRow.objects.filter(code=code, status="draft").exists():
        return []
    streams = list(Subscription.objects.filter(index=code).values_list("stream", flat=True))
    held, own = (
        stewardships(streams),
        Grant.objects.filter(index=code, role="operator").values_list("person", flat=True),
    )
    trusted = {
        *own,
        INSTALLATION.id,
        *map(str, User.objects.filter(is_superuser=True).values_list("actor_id", flat=True)),
    }
    writes = TrailRow.objects.filter(stream__in=streams, topic__in=_WRITES).exclude(actor__in=trusted)
    kinds: dict[str, list[str]] = defaultdict(list)
    latest: dict[str, str] = {}
    for stream, person, moment in writes.values_list("stream", "actor").annotate(Max("recorded_at")).order_by("stream"):
        if person not in held[stream].stewards:
            kinds[person].append(stream.partition(":")[0])
            latest[person] = max(latest.get(person, ""), str(moment.date()))
    names = names_of(kinds)
    return sorted(
        f"{names[person]}, who is no operator of {code} and no steward, has written to its {', '.join(each)}, "
        f"last on {latest[person]}. The launch takes that data as it stands. After it, what they write to these sets "
        "waits to be confirmed, unless they are made a steward or an operator."
        for person, each in kinds.items()
    )

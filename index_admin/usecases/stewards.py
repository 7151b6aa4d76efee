"""Appointing and removing the stewards of data sets, and a steward's own upload."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from domain.errors import NotAllowed, Refusal
from domain.market.stewards import set_label
from domain.people import INSTALLATION, Actor
from index_admin.imports.options import ReadOptions
from index_admin.imports.reader import read_table
from index_admin.queries import stewards
from index_admin.usecases import loading, profiles
from index_admin.usecases.intake.changes import FileChanges
from index_admin.usecases.shared_writes import open_for_writing
from index_admin.usecases.work import Work, perform


@dataclass(frozen=True)
class SetReport:
    """It tells nothing of any index, since a steward need not be staff of one."""

    events: int
    file: FileChanges
    warnings: list[str]


def require_administrator(actor: Actor) -> None:
    if not actor.administrator:
        raise NotAllowed("only an administrator appoints or removes a steward")


def set_steward(
    actor: Actor, name: str, person: str, kinds: Collection[str] = (), granted: bool = True, reason: str = ""
) -> list[str]:
    """For the sets of that name: of the given kinds, or else all. `person` is an actor's id. Returns their streams."""
    require_administrator(actor)
    if person == INSTALLATION.id:
        raise Refusal("the installation's account already writes to every set, and cannot decide")
    streams = stewards.sets_named(actor, name, kinds)

    def use_case(work: Work) -> list[str]:
        for stream, held in stewards.stewardships(streams).items():
            # Read, so that the work runs again if somebody else changes the set's stewards meanwhile.
            work.tip(stream)
            if fact := held.appointment(person, granted):
                work.append(stream, fact)
        return streams

    return perform(actor, reason, use_case)


def import_to_set(
    actor: Actor,
    name: str,
    kind: str,
    file: str,
    content: bytes,
    options: ReadOptions,
    *,
    source: str = "",
    reason: str = "",
    commit: bool = True,
) -> SetReport:
    """Records a steward's file. It is checked through one index that reads the set, a live one if there is any."""
    (stream,) = stewards.sets_named(actor, name, [kind])
    if not stewards.stewardship(stream).is_steward(actor):
        raise NotAllowed(f"you are no steward of {set_label(stream)}; an operator uploads through their index")
    if (code := stewards.running_reader(stream)) is None:
        raise Refusal(f"every index that reads {set_label(stream)} has ceased")
    table = read_table(kind, file, content, profiles.options_for(source, kind, options))

    def use_case(work: Work) -> SetReport:
        context, work.as_steward = open_for_writing(work, code, kind), True
        report = loading.record_table(context, table, source)
        return SetReport(report.events, replace(report.files[0], published_days=[]), report.outcome.warnings)

    return perform(actor, reason or f"import of {file}", use_case, commit=commit)

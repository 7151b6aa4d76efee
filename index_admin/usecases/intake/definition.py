"""`index.toml`: creating an index from it, or telling what it changes."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from domain.errors import Fault, NotAllowed, Refusal
from domain.governance.changes import MethodologyChange
from domain.index.aggregate import stream_of
from domain.index.context import IndexContext, Progress
from domain.index.events import IndexCreated
from domain.market.events import KEYED_BY_SECURITY, SET_KINDS, DataSets, SetOpened
from domain.methodology.difference import differences, is_material
from domain.methodology.resolve import resolve, validated
from domain.methodology.rulebook import RuleBook
from domain.values import Value
from index_admin.usecases.backtesting import impact_of
from index_admin.usecases.work import Work

FILE = "index.toml"
CODE = r"[A-Za-z0-9][A-Za-z0-9._-]{0,31}"
_SetName = Annotated[str, Field(pattern=r"^(index/)?[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")]


class _Names(Value):
    securities: _SetName | None = None
    calendars: _SetName | None = None
    prices: _SetName | None = None
    fx: _SetName | None = None
    withholding: _SetName | None = None
    universe: _SetName | None = None
    actions: _SetName | None = None


class _Header(Value):
    """The keys that are not the rule book's."""

    model_config = ConfigDict(coerce_numbers_to_str=True)
    code: str
    data: _Names = _Names()
    effective_from: date | None = Field(None, ge=date(1900, 1, 1), le=date(2199, 12, 31))
    material: bool = False


@dataclass(frozen=True)
class Definition:
    code: str
    data: DataSets
    named: frozenset[str]
    rulebook: RuleBook
    keys: str
    effective_from: date | None
    material: bool


def definition_of(keys: Mapping[str, Any], file: str = FILE) -> Definition:
    own = {key: value for key, value in keys.items() if key not in _Header.model_fields and key != "files"}
    faults: list[Fault] = []
    try:
        header = validated(_Header, {key: keys[key] for key in _Header.model_fields if key in keys}, file)
        if not re.fullmatch(CODE, header.code):
            raise Refusal(
                Fault(f'code: "{header.code}" will not do: use up to 32 letters, digits, ".", "-" or "_"', file)
            )
    except Refusal as refusal:
        faults += refusal.faults
    try:
        rulebook = resolve(own, file)
    except Refusal as refusal:
        faults += refusal.faults
    if faults:
        raise Refusal(*faults)
    named = header.data.model_dump(exclude_none=True)
    data = DataSets(**dict.fromkeys(SET_KINDS, f"index/{header.code}") | named)
    written = json.dumps(own, default=str, ensure_ascii=False)
    return Definition(header.code, data, frozenset(named), rulebook, written, header.effective_from, header.material)


def open_or_create(work: Work, definition: Definition, progress: Progress) -> IndexContext[Work]:
    stream = stream_of(definition.code)
    if work.tip(stream) is None:
        if not work.actor.administrator:
            raise NotAllowed("only an administrator creates an index")
        _open_sets(work, definition.data)
        work.append(
            stream,
            IndexCreated(
                code=definition.code, rulebook=definition.rulebook, keys=definition.keys, data=definition.data
            ),
        )
    context = IndexContext.open(work, definition.code, progress)
    subset = definition.rulebook.review.subset if definition.rulebook.review else None
    if subset and subset.parent and not work.tip(stream_of(subset.parent)):
        cause = f'there is no index "{subset.parent}"; until there is, {definition.code} makes the selection itself'
        context.outcome.warnings.append(f"{FILE}: review.subset.parent: {cause}")
    for kind in sorted(definition.named):
        if (have := getattr(context.index.data, kind)) != getattr(definition.data, kind):
            raise Refusal(Fault(f'data.{kind}: {definition.code} reads the set "{have}", and that cannot change', FILE))
    return context


def methodology_change(context: IndexContext[Work], definition: Definition) -> MethodologyChange | None:
    """Compares the keys as written, so that a later release's defaults never count as the user's change."""
    index, rulebook = context.index, definition.rulebook
    if json.loads(definition.keys) == json.loads(index.keys) or rulebook == index.rulebooks.latest:
        return None
    since = definition.effective_from
    if since is None and index.status != "draft":
        raise Refusal(
            Fault(
                f"the rules differ from those of {index.code}, which is live: "
                "add effective_from, the first day of the new ones",
                FILE,
            )
        )
    old = index.rulebooks.latest if since else index.rulebooks.first
    change = MethodologyChange(
        rulebook=rulebook,
        keys=definition.keys,
        since=since,
        material=definition.material or is_material(old, rulebook),
        differences=differences(old, rulebook),
    )
    if since and change.material:
        try:
            change = change.model_copy(update={"impact": impact_of(context, rulebook)})
        except Refusal as refusal:
            context.outcome.warnings.append(f"the impact could not be back-tested: {refusal}")
    return change


def was_proposed(context: IndexContext[Work], definition: Definition) -> bool:
    """A folder that still holds a change, once decided, does not propose it again."""
    changes = (proposal.change for proposal in context.history.proposals.values()) if definition.effective_from else ()
    return any(
        isinstance(each, MethodologyChange)
        and each.keys == definition.keys
        and (each.since or date.min) >= (definition.effective_from or date.max)
        for each in changes
    )


def _open_sets(work: Work, data: DataSets) -> None:
    for kind in KEYED_BY_SECURITY:
        opened = work.events(data.stream(kind), topics=[SetOpened.TOPIC])
        if not opened:
            work.append(data.stream(kind), SetOpened(securities_set=data.securities))
        elif isinstance(fact := opened[0].fact, SetOpened) and fact.securities_set != data.securities:
            cause = f'data.{kind}: the set "{getattr(data, kind)}" goes with the securities "{fact.securities_set}"'
            raise Refusal(Fault(f"{cause}; name those as data.securities", FILE))

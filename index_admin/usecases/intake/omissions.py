"""Actions that a folder's file once brought and now lacks. They stay on record, which must not go unsaid."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from domain.corporate_actions.notices import NoticeRecorded
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import named
from domain.errors import Fault, Refusal
from domain.index.actions import new_reference
from domain.index.aggregate import stream_of
from domain.index.context import IndexContext
from domain.market.events import FileReceived
from index_admin.usecases.intake.actions import FiledAction, Known
from index_admin.usecases.intake.changes import MOST_EXAMPLES, capped
from index_admin.usecases.work import Work

_FOLDER, _OWN = "folder of", "own changes"
# Days. Monthly dividends lie further apart than the first, and quarterly ones than the second.
_SOON, _NEXT_QUARTER = 21, 60


def folder_marks(code: str, own: Sequence[str]) -> dict[str, str]:
    """For the file's record. The notices that it brings follow that; the index's `own` changes have to be named."""
    return {_FOLDER: code} | ({_OWN: json.dumps(own, ensure_ascii=False)} if own else {})


def check_omissions(
    context: IndexContext[Work], file: str, filed: Sequence[FiledAction], rows: Sequence[FiledAction], known: Known
) -> None:
    """`filed` are the file's actions as it gave them, and `rows` the same once they are matched."""
    found = {each.line: each.action.reference for each in rows}
    # A row that was passed over, as its action has since been moved, still stands for that.
    held = {found.get(each.line) or new_reference(each.action, ()) for each in filed}
    absent = {reference for reference, (_, cancelled) in known.items() if not cancelled} - held
    references = absent.intersection(_loaded(context)) if absent else ()
    lacking = sorted(
        (known[each][0] for each in references if _stands(context, known[each][0])), key=lambda one: one.order
    )
    days = [each.action.day for each in filed]
    first, last = min(days, default=date.min), max(days, default=date.max)
    rivals = defaultdict(list)
    for each in filed:
        if each.line in found and found[each.line] not in known and not each.cancelled:
            rivals[each.action.security, each.action.kind].append(each)
    faults, missed, past, master = [], list[Action](), list[Action](), context.securities()
    for old in lacking:
        covered, published = first <= old.day <= last, context.index.is_published(old.day)
        alike = (each for each in rivals[old.security, old.kind] if _may_be(old, each.action, covered, published))
        if new := min(alike, key=lambda each: abs(each.action.day - old.day), default=None):
            cause = (
                f"{named(new.action, master)} is new, and the file no longer has that of {old.day}, which is "
                f'ambiguous; if it is the same one, give this row the reference "{old.reference}"; if it is another, '
                "put the old row back, with yes under cancelled if that one is not to apply"
            )
            faults.append(Fault(cause, file, new.line))
        else:
            (past if published and not covered else missed).append(old)
    if faults:
        raise Refusal(*capped(sorted(faults, key=lambda fault: fault.line or 0), file))
    groups = [*([each] for each in missed[:MOST_EXAMPLES]), missed[MOST_EXAMPLES:], past]
    context.outcome.warnings += [f"{file}: {_warning(context, group)}" for group in groups if group]


def _may_be(old: Action, new: Action, covered: bool, published: bool) -> bool:
    """Whether a new row could be the old action on another day. `covered`: the file's dates span the old one."""
    gap = abs(new.day - old.day).days
    if new.reference:
        return not gap
    if covered:
        return True
    if published:
        return gap < _SOON and old.traits.count != "stated"
    return gap < _NEXT_QUARTER or old.traits.dividend != "ordinary"


def _warning(context: IndexContext[Work], actions: Sequence[Action]) -> str:
    latest = named(actions[-1], context.securities())
    if len(actions) == 1:
        what = f"{latest}, which an earlier load recorded and which still applies; to cancel it"
    else:
        what = f"{len(actions):,} actions of earlier loads, up to {latest}, which still apply; to cancel one"
    return f"no longer has {what}, put its row back with yes under cancelled"


def _stands(context: IndexContext[Work], action: Action) -> bool:
    """A change of the index's own may have been rejected or withdrawn."""
    if action.traits.by_issuer or action.reference in context.history.actions:
        return True
    return bool(context.index.proposal_about(f"action:{action.reference}"))


def _loaded(context: IndexContext[Work]) -> Iterator[str]:
    """The references that loads of this index's folder recorded."""
    code, load = context.index.code, None
    topics = [FileReceived.TOPIC, NoticeRecorded.TOPIC]
    for stream in (context.index.data.stream("actions"), stream_of(code)):
        for event in context.work.events(stream, topics=topics):
            fact, commit = event.fact, (event.recorded_at, event.actor, event.reason)
            if isinstance(fact, FileReceived):
                load = commit if fact.kind == "actions" and fact.reading.get(_FOLDER) == code else None
                yield from json.loads(fact.reading.get(_OWN, "[]")) if load else ()
            elif isinstance(fact, NoticeRecorded) and commit == load:
                yield fact.action.reference

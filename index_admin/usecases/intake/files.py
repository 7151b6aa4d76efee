"""Recording an index's files: all of them, or none with every fault listed."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import get_args

from domain.corporate_actions.notices import NoticeRecorded
from domain.corporate_actions.terms import Action
from domain.corporate_actions.validation import ImpossibleTerms
from domain.corporate_actions.wording import terms_of
from domain.errors import Fault, Refusal
from domain.events import Fact
from domain.governance.changes import ActionChange, CompositionChange
from domain.index.actions import known_actions
from domain.index.context import IndexContext
from domain.index.proposing import submit
from domain.market.events import FileReceived
from domain.market.tables import TableKind
from index_admin.eventstore.blobs import file_digest, packed_file
from index_admin.imports.known import against_securities
from index_admin.imports.table import Table
from index_admin.usecases.intake import doubts, tables
from index_admin.usecases.intake.actions import FiledAction, Known, actions_from, matched
from index_admin.usecases.intake.calendars import declared_from
from index_admin.usecases.intake.changes import FileChanges, capped
from index_admin.usecases.intake.completeness import unpriced
from index_admin.usecases.intake.compositions import FiledComposition, compositions_from
from index_admin.usecases.intake.omissions import check_omissions, folder_marks
from index_admin.usecases.intake.securities import in_parts, listings_from
from index_admin.usecases.shared_writes import require_own_say
from index_admin.usecases.work import Work


class Intake:
    def __init__(
        self, context: IndexContext[Work], files: Mapping[str, Table], source: str = "", folder: bool = False
    ) -> None:
        self.context, self.work, self.data = context, context.work, context.index.data
        self.files, self.source, self.folder = files, source, folder
        self.changes = {kind: FileChanges.of(table) for kind, table in files.items()}
        self._lines: dict[str, int] = {}
        self._digests: dict[str, str] = {}
        self._own: list[str] = []

    def record(self, faults: Sequence[Fault] = ()) -> None:
        """`faults` are those that reading found."""
        context, files, found = self.context, self.files, list(faults)
        context.require("record data", "operator")
        context.entering = True
        if table := files.get("securities"):
            listings = listings_from(table, context.securities(), self.changes["securities"], found)
            self._record("securities", self.data.stream("securities"), in_parts(listings) if listings else [])
            if table.faults and not len(context.securities()):
                raise Refusal(*found)
        files = self.files = {
            kind: against_securities(each, context.securities(), found, context.outcome.warnings)
            for kind, each in files.items()
        }
        self._calendars()
        for kind in (each for each in get_args(TableKind) if each in files):
            context.progress(f"Recording {kind}", 0, 1)
            self._table(kind, found)
        master = context.securities()
        compositions = compositions_from(files["compositions"], master, found) if "compositions" in files else []
        known = known_actions(context) if self.folder or "actions" in files else {}
        actions = actions_from(files["actions"], master, known, found) if "actions" in files else []
        fresh = [each for each in compositions if self._is_new(each)]
        unreadable = any(
            files[kind].faults and not files[kind].rows.height for kind in ("prices", "fx") if kind in files
        )
        if fresh and not unreadable:
            children = {each.action.child for each in actions if each.action.child}
            name = files["compositions"].name
            found += capped(list(unpriced(context, fresh, children | set(context.index.holdings), name)), name)
        if found:
            raise Refusal(*sorted(found, key=lambda fault: (fault.file, fault.line or 1 << 40)))
        self._compositions(fresh)
        self._actions(actions, known)
        context.require_running(
            concerning=min((day for each in self.changes.values() for day in each.days), default=date.min)
        )
        for changes in self.changes.values():
            if late := {day for day in changes.days if context.index.is_published(day)}:
                changes.published_days = [
                    close.date for close in context.history.closes(min(late)) if close.date in late
                ]

    def placed(self, refusal: ImpossibleTerms) -> Refusal:
        """The refusal, with the line of the action that caused it."""
        line = self._lines.get(refusal.action.reference)
        return Refusal(Fault(str(refusal), self.files["actions"].name, line)) if line else refusal

    def _digest(self, kind: str) -> str:
        if kind not in self._digests:
            self._digests[kind] = file_digest(self.files[kind].content)
        return self._digests[kind]

    def _received(self, kind: str) -> FileReceived:
        table = self.files[kind]
        marks = folder_marks(self.context.index.code, self._own) if self.folder and kind == "actions" else {}
        self.work.keep_blob(self._digest(kind), packed_file(table.content))
        return FileReceived(
            kind=kind, name=table.name, digest=self._digest(kind), source=self.source, reading=table.reading | marks
        )

    def _record(self, kind: str, stream: str, facts: Sequence[Fact]) -> None:
        for fact in (self._received(kind), *facts) if facts else ():
            self.work.append(stream, fact)

    def _table(self, kind: TableKind, faults: list[Fault]) -> None:
        master, stream = self.context.securities(), self.data.stream(kind)
        rows = tables.rows_from(self.files[kind], kind, master, faults)
        facts = tables.facts_from(
            self.work, stream, kind, rows, self.source, self._digest(kind), master, self.changes[kind]
        )
        self._record(kind, stream, facts)
        self.context.outcome.warnings += doubts.about_table(
            self.context, kind, self.files[kind], rows, self.changes[kind].days
        )

    def _calendars(self) -> None:
        if table := self.files.get("calendars"):
            stream, facts = self.data.stream("calendars"), declared_from(self.context, table, self.changes["calendars"])
            self._record("calendars", stream, facts)
            self.work.forget_calendars(stream)

    def _is_new(self, filed: FiledComposition) -> bool:
        history, composition = self.context.history, filed.composition
        offered = history.offered_compositions.get(composition.date, [])
        return composition != history.compositions.get(composition.date) and composition not in offered

    def _compositions(self, fresh: Sequence[FiledComposition]) -> None:
        context = self.context
        if fresh:
            context.record(self._received("compositions"))
            context.outcome.warnings += doubts.about_compositions(context, self.files["compositions"].name, fresh)
        for composition in (each.composition for each in fresh):
            replaces = composition.date in context.history.compositions
            self.changes["compositions"].note(
                composition.date, f"the composition of {composition.date}" if replaces else None
            )
            if context.index.rulebook.calculation.index_shares == "one" and set(composition.shares.values()) != {1}:
                context.outcome.warnings.append(
                    f"{composition.date}: the rule book holds one share of each member, whatever the file gives"
                )
            submit(context, CompositionChange(composition=composition))

    def _actions(self, filed: Sequence[FiledAction], known: Known) -> None:
        context, stream = self.context, self.data.stream("actions")
        name = self.files["actions"].name if "actions" in self.files else "actions.csv"
        rows = matched(filed, known, context.outcome.warnings, name)
        if self.folder:
            check_omissions(context, name, filed, rows, known)
        notices, own = [], []
        for each in rows:
            action, by_issuer = each.action, each.action.traits.by_issuer
            self._lines[action.reference] = each.line
            if action.treatment or not by_issuer:
                require_own_say(context)
            if by_issuer and action.treatment:
                context.treatments[action.reference] = action.treatment
                action = action.model_copy(update={"treatment": None})
            old = known.get(action.reference)
            if old == (action, each.cancelled) or (old is None and each.cancelled):
                continue
            context.outcome.warnings += [f"{name}:{each.line}: {each.doubt}"] if each.doubt else []
            if old and old[0].traits.by_issuer != by_issuer:
                raise Refusal(Fault(f'the reference "{action.reference}" is that of a {old[0].label}', name, each.line))
            self.changes["actions"].note(action.day, old and self._amendment(old[0], action, each.cancelled))
            if by_issuer:
                notices.append(NoticeRecorded(action=action, amends=old is not None, cancelled=each.cancelled))
            else:
                own.append(ActionChange(action=action, amends=old is not None, cancel=each.cancelled))
        self._own = [change.action.reference for change in own]
        self._record("actions", stream, notices)
        if own and not notices:
            context.record(self._received("actions"))
        for change in own:
            submit(context, change)

    def _amendment(self, old: Action, new: Action, cancelled: bool) -> str:
        master = self.context.securities()
        return f"{terms_of(old, master)} on {old.day} " + (
            "is cancelled" if cancelled else f"becomes {terms_of(new, master)} on {new.day}"
        )

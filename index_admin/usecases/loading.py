"""Loading an index folder, and importing one file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from domain.corporate_actions.validation import ImpossibleTerms
from domain.errors import Fault, Refusal, nearest
from domain.governance.proposal import Proposal
from domain.governance.submissions import FileTerms
from domain.index.aggregate import stream_of
from domain.index.closing import last_price, publish_due
from domain.index.context import IndexContext, Outcome, Progress, no_progress
from domain.index.proposing import submit
from domain.index.sync import sync
from domain.people import Actor
from index_admin.eventstore.blobs import file_digest
from index_admin.imports.folder import read_folder
from index_admin.imports.options import KINDS, ReadOptions
from index_admin.imports.reader import read_table
from index_admin.imports.table import Table
from index_admin.usecases import profiles
from index_admin.usecases.backtesting import record_backtest
from index_admin.usecases.intake.changes import FileChanges
from index_admin.usecases.intake.definition import FILE, definition_of, methodology_change, open_or_create, was_proposed
from index_admin.usecases.intake.files import Intake
from index_admin.usecases.shared_writes import Pending, open_for_writing, write_or_submit
from index_admin.usecases.work import Work, perform, wake

DATA_KINDS = tuple(kind for kind in KINDS if kind != "levels")
SOURCE_LIMIT = 60


@dataclass(frozen=True)
class Report:
    """`proposals` are those that the files raised or changed, a restatement among them."""

    code: str
    events: int
    files: list[FileChanges]
    outcome: Outcome
    proposals: list[Proposal]


def load(
    actor: Actor,
    path: Path,
    *,
    backtest: bool = False,
    source: str = "",
    reason: str = "",
    commit: bool = True,
    progress: Progress = no_progress,
) -> Report:
    """Records a folder and publishes up to its last price, in one commit."""
    progress("Reading", 0, 1)
    folder = read_folder(path)
    if not folder.definition:
        raise Refusal(*folder.faults or [Fault("is empty", FILE)])
    try:
        definition = definition_of(folder.definition)
    except Refusal as refusal:
        raise Refusal(*refusal.faults, *folder.faults) from None
    files = {kind: table for kind, table in folder.tables.items() if kind in DATA_KINDS}

    def use_case(work: Work) -> Report:
        context = open_or_create(work, definition, progress)
        context.outcome.warnings += map(str, folder.warnings)
        missing = [
            Fault(f"is missing from {path}", f"{kind}.csv")
            for kind, held in (
                ("securities", len(context.securities())),
                ("prices", context.index.last_close or last_price(context)),
            )
            if kind not in files
            and not held
            and not any(fault.file.lower().startswith(kind) for fault in folder.faults)
        ]
        if missing:
            raise Refusal(*missing, *folder.faults)
        intake = Intake(context, files, _source(source), folder=True)
        with _placing(intake):
            intake.record(folder.faults)
            if not was_proposed(context, definition) and (change := methodology_change(context, definition)):
                submit(context, change)
            if backtest:
                record_backtest(context)
            _require_a_start(context)
            publish_due(context)
        progress("Storing", 0, 1)
        return _report(context, intake)

    report = perform(actor, reason or f"load of {path.resolve().name}", use_case, commit=commit)
    if commit and not report.events:
        # An earlier load may have been stopped between its commit and its projections.
        wake([stream_of(report.code), *IndexContext.open(Work(), report.code).index.data.streams])
    return report


def import_file(
    actor: Actor,
    code: str,
    kind: str,
    name: str,
    content: bytes,
    options: ReadOptions,
    *,
    source: str = "",
    reason: str = "",
    commit: bool = True,
    progress: Progress = no_progress,
) -> Report:
    """Records one file in the sets that an index reads, or submits it to their stewards. It publishes nothing.

    Without `commit`, a preview.
    """
    if kind not in DATA_KINDS:
        raise Refusal(f'"{kind}" is no kind of file{nearest(kind, DATA_KINDS)}')
    open_for_writing(Work(actor, reason), code, kind).require("record data", "operator")
    progress("Reading and checking", 0, 1)
    options = profiles.options_for(source, kind, options, code, actor)
    table = read_table(kind, name, content, options)

    def use_case(context: IndexContext[Work]) -> Report:
        context.outcome.warnings += profiles.passed_over(source, kind, code, actor)
        return record_table(context, table, source)

    def pending(context: IndexContext[Work], report: Report) -> Pending[Report]:
        reading = options.model_dump(mode="json", exclude_none=True)
        terms = FileTerms(name=table.name, digest=file_digest(content), source=_source(source), options=reading)
        (changes,) = report.files
        count = changes.new + changes.corrected
        title = f"{table.name}, with {count:,} new or changed {'row' if count == 1 else 'rows'}"
        return Pending(title, terms, lambda outcome: Report(code, 1, report.files, outcome, []), content)

    reason = reason or f"import of {name}"
    return write_or_submit(actor, code, kind, reason, use_case, pending, commit=commit, progress=progress)


def record_table(context: IndexContext[Work], table: Table, source: str) -> Report:
    context.outcome.warnings += map(str, table.warnings)
    intake = Intake(context, {table.kind: table}, _source(source))
    with _placing(intake):
        intake.record(table.faults)
        sync(context)
    return _report(context, intake)


def create_index(actor: Actor, keys: Mapping[str, Any], reason: str = "", *, commit: bool = True) -> str:
    """An empty draft, from the keys of an `index.toml`."""
    definition = definition_of(keys)

    def use_case(work: Work) -> str:
        context = open_or_create(work, definition, no_progress)
        if not work.gathered and (context.index.keys != definition.keys or not actor.administrator):
            raise Refusal(f'there is already an index "{definition.code}"')
        return definition.code

    return perform(actor, reason, use_case, commit=commit)


def _source(name: str) -> str:
    if len(name) > SOURCE_LIMIT or not name.isprintable():
        raise Refusal(f"a source's name is up to {SOURCE_LIMIT} printable characters")
    return name.strip()


def _require_a_start(context: IndexContext[Work]) -> None:
    base = context.index.rulebooks.first.base_date
    if context.index.last_close is None:
        if not any(day <= base for day in context.index.compositions):
            cause = f"there is no composition on or before the base date, {base}: give one, or use --backtest"
            raise Refusal(Fault(cause, "compositions.csv"))
        if (last_price(context) or date.min) < base:
            raise Refusal(Fault(f"there is no price on or after the base date, {base}", "prices.csv"))


@contextmanager
def _placing(intake: Intake) -> Iterator[None]:
    try:
        yield
    except ImpossibleTerms as refusal:
        raise intake.placed(refusal) from None


def _report(context: IndexContext[Work], intake: Intake) -> Report:
    numbers = dict.fromkeys(context.outcome.proposals)
    proposals = [context.index.proposals[number] for number in numbers if number in context.index.proposals]
    return Report(
        context.index.code, len(context.work.gathered), list(intake.changes.values()), context.outcome, proposals
    )

"""Confirming, rejecting and withdrawing a submission, and seeing what confirming it would do."""

from dataclasses import dataclass, field, replace
from typing import assert_never, cast

from domain.arithmetic import FX_DECIMALS, PRICE_DECIMALS, plain, unscaled
from domain.errors import NotFound, Refusal
from domain.governance.proposal import Proposal
from domain.governance.submissions import TOPICS, ActionTerms, FileTerms, RankingTerms, Submission, submission_in
from domain.index.context import IndexContext
from domain.index.sync import sync
from domain.market.tables import TableKind
from domain.people import INSTALLATION, Actor
from index_admin.imports.options import ReadOptions
from index_admin.imports.reader import read_table
from index_admin.imports.table import Table
from index_admin.queries import stewards, submissions
from index_admin.queries.access import Access
from index_admin.usecases import actions, loading, registers
from index_admin.usecases.intake.changes import FileChanges
from index_admin.usecases.work import REASON_LIMIT, Work, perform

MOST_INDICES_PREVIEWED = 10
_ROWS_SHOWN = 50
_DECIMALS = {
    "prices": dict.fromkeys(("close", "bid", "ask"), PRICE_DECIMALS),
    "fx": dict.fromkeys(("usd", "forward_1m"), FX_DECIMALS),
}


@dataclass
class Preview:
    """`faults` say why it could not be recorded as the data now stands. `rows` are a file's first, as they are read.

    `proposals` are those that it would raise or change in each live index that was tried; `untried` counts the rest.
    """

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    file: FileChanges | None = None
    columns: list[str] = field(default_factory=list)
    rows: list[tuple[str, ...]] = field(default_factory=list)
    proposals: dict[str, list[Proposal]] = field(default_factory=dict)
    untried: int = 0


def confirm(actor: Actor, number: int, reason: str = "") -> Submission:
    """The last confirmation that is needed records the data, in the submitter's name, as if it were sent now.

    The submitter is thereby an author of the proposals that follow, and cannot approve them.
    """
    reason, found = Work.checked_reason(reason), submissions.submission(actor, number)
    found.confirm(actor, stewards.stewardship(found.stream))
    table = _table(found)

    def use_case(work: Work) -> Submission:
        submission = _current(work, found)
        fact = submission.confirm(actor, stewards.stewardship(found.stream))
        work.append(found.stream, fact, actor, reason)
        if fact.final:
            work.backers = [*submission.backers, actor]
            _record(work, submission, table)
        return _current(work, found)

    return perform(Actor(found.submitter), _reason_of(found), use_case)


def reject(actor: Actor, number: int, reason: str) -> Submission:
    found = submissions.submission(actor, number)

    def use_case(work: Work) -> Submission:
        work.append(found.stream, _current(work, found).reject(actor, stewards.stewardship(found.stream), reason))
        return _current(work, found)

    return perform(actor, reason, use_case)


def withdraw(actor: Actor, number: int, reason: str = "") -> Submission:
    found = submissions.submission(actor, number)

    def use_case(work: Work) -> Submission:
        work.append(found.stream, _current(work, found).withdraw(actor))
        return _current(work, found)

    return perform(actor, reason, use_case)


def preview(actor: Actor, number: int) -> Preview:
    """Records nothing. The effect is shown only on indices where the actor is staff."""
    submission, shown = submissions.submission(actor, number), Preview()
    if submission.status != "waiting":
        return shown
    work, access = Work(Actor(submission.submitter), _reason_of(submission)), Access(actor)
    live = [code for code in sorted(stewards.stewardship(submission.stream).operators) if access.is_staff(code)]
    shown.warnings += submissions.cautions(submission)
    try:
        if table := _table(submission):
            shown.columns, shown.rows = _first_rows(table)
        origin, shown.file = _record(work, submission, table)
    except Refusal as refusal:
        shown.faults = [str(fault) for fault in refusal.faults]
        return shown
    if access.is_staff(submission.index):
        shown.warnings += origin.outcome.warnings
    elif shown.file:
        shown.file = replace(shown.file, published_days=[])
    # Each index takes in its sets' news as the installation.
    work.actor, shown.untried = INSTALLATION, max(0, len(live) - MOST_INDICES_PREVIEWED)
    for code in live[:MOST_INDICES_PREVIEWED]:
        context = origin if code == submission.index else IndexContext.open(work, code)
        try:
            sync(context)
        except Refusal as refusal:
            shown.warnings.append(f"It would hold the next close of {code}: {refusal}")
        numbers = dict.fromkeys(context.outcome.proposals)
        shown.proposals[code] = [context.index.proposals[each] for each in numbers if each in context.index.proposals]
    return shown


def _current(work: Work, found: Submission) -> Submission:
    if (submission := submission_in(work.events(found.stream, topics=TOPICS), found.number)) is None:
        raise NotFound(f"there is no submission {found.number}")
    return submission


def _reason_of(submission: Submission) -> str:
    return f"submission {submission.number}: {submission.reason}".removesuffix(": ")[:REASON_LIMIT]


def _table(submission: Submission) -> Table | None:
    if not isinstance(terms := submission.terms, FileTerms):
        return None
    options = ReadOptions.model_validate(terms.options)
    return read_table(submission.kind, terms.name, submissions.content_of(terms), options)


def _first_rows(table: Table) -> tuple[list[str], list[tuple[str, ...]]]:
    rows, decimals = table.rows.head(_ROWS_SHOWN), _DECIMALS.get(table.kind, {})
    columns = sorted((each.name for each in rows if each.null_count() < rows.height), key=lambda name: name != "line")

    def text(name: str, value: object) -> str:
        if isinstance(value, int) and name in decimals:
            return plain(unscaled(value, decimals[name]))
        return "" if value is None else str(value)

    return columns, [tuple(text(name, row[name]) for name in columns) for row in rows.iter_rows(named=True)]


def _record(work: Work, submission: Submission, table: Table | None) -> tuple[IndexContext[Work], FileChanges | None]:
    context = IndexContext.open(work, submission.index)
    if context.index.status == "ceased" or not context.index.registers.holds(submission.submitter, "operator"):
        raise Refusal(
            f"submission {submission.number} was made through an index that has since ceased, or that the submitter "
            "no longer operates; reject it, and enter the data yourself if it is right"
        )
    match terms := submission.terms:
        case FileTerms():
            assert table is not None
            return context, loading.record_table(context, table, terms.source).files[0]
        case ActionTerms():
            actions.record_terms(context, terms)
        case RankingTerms():
            registers.record_ranking(context, cast(TableKind, submission.kind), terms.sources)
        case _:
            assert_never(terms)
    return context, None

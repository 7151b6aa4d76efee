"""What a load, an import or a close has done, as lines of text."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from domain.governance.changes import Restatement

if TYPE_CHECKING:
    from domain.index.context import Outcome
    from index_admin.usecases.loading import Report

_MOST = 15


def report_lines(report: "Report", preview: bool) -> Iterator[str]:
    for file in report.files:
        yield f"{file.name}: {file.rows:,} row{'s' * (file.rows != 1)}, {file.new:,} new, {file.corrected:,} corrected"
        if preview:
            yield from (f"  read: {what}: {how}" for what, how in file.reading.items())
        yield from (f"  corrects {example}" for example in file.examples)
        yield from (f"  sources disagree: {example}" for example in file.disagreements)
        if days := file.published_days:
            yield f"  touches published days: {len(days):,}, from {days[0]} to {days[-1]}"
    yield from outcome_lines(report.outcome)
    for proposal in report.proposals[:_MOST]:
        state = f"waits for {proposal.awaiting}" if proposal.awaiting else proposal.status
        yield f"Proposal {proposal.number} ({state}): {proposal.title}"
        if isinstance(change := proposal.change, Restatement):
            yield f"  {len(change.levels):,} levels would change; none does until this restatement is approved"
            yield from (
                f"  {each.date} {each.variant}: {each.published} to {each.restated}" for each in change.levels[:5]
            )
    yield from _more(len(report.proposals), "proposals")
    if not report.events:
        yield f"{report.code}: nothing new."
    else:
        yield f"{report.code}: {report.events:,} events " + (
            "would be recorded. Nothing is stored." if preview else "recorded."
        )


def outcome_lines(outcome: "Outcome") -> Iterator[str]:
    warnings = [*outcome.warnings, *(f"{finding.date}: {finding.text}" for finding in outcome.findings)]
    yield from (f"warning: {warning}" for warning in warnings[:_MOST])
    yield from _more(len(warnings), "warnings")
    yield from outcome.notes
    if days := outcome.published:
        yield f"Closes published: {len(days):,}, from {days[0]} to {days[-1]}."
    if held := outcome.held:
        yield f"The close of {held.day} is held:"
        causes = [
            *filter(None, [held.cause]),
            *(each.text for each in held.findings),
            *(f"it waits for proposal {each}" for each in held.proposals),
        ]
        yield from (f"  {cause}" for cause in causes[:_MOST])
        yield from _more(len(causes), "causes")


def _more(count: int, what: str) -> list[str]:
    return [f"and {count - _MOST:,} more {what}"] * (count > _MOST)

"""What each kind of job has to show, on its own page and on the form that started it."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages

from domain.governance.changes import Restatement
from domain.governance.proposal import Proposal
from domain.index.context import Outcome
from domain.market.withholding import ALWAYS
from domain.methodology.difference import differences
from index_admin.admin.frame.blocks import Alert, Block, Blocks, Facts, Table, Tiles
from index_admin.admin.frame.cells import code, lines, span, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.form_page import Done, unless_submitted, warnings_of
from index_admin.admin.pages.changes import differences_table, impact_table, previewed, restated_levels
from index_admin.admin.pages.proposals import standing
from index_admin.jobs import specs
from index_admin.usecases.intake.definition import definition_of
from index_admin.usecases.loading import Report
from index_admin.usecases.verification import Verdict

TAKEN_AS_READ = "A draft needs no approval for this"
_MOST_PROPOSALS = 20


def done(ctx: PageContext, spec: specs.JobSpec[Any], result: Any) -> Done | None:
    """What to say of work that records, and where to go next. Other work has `blocks`."""
    match spec:
        case specs.Backtest() | specs.Close():
            said = published(result)
            return Done(said.message, url("overview", ctx.code), said.outcome, said.level)
        case specs.Upload(commit=True):
            return _uploaded(ctx, spec.data_kind, result)
        case specs.Methodology(commit=True):
            return proposed(ctx, result)
        case specs.Rebuild():
            return Done(f"{result:,} streams are projected afresh.", url("system"))
    return None


def blocks(ctx: PageContext, spec: specs.JobSpec[Any], result: Any) -> Blocks:
    match spec:
        case specs.Upload():
            return list(_upload_preview(ctx, result))
        case specs.Methodology() if result:
            return previewed(ctx, result)
        case specs.Methodology():
            new = definition_of(spec.keys | {"code": ctx.code}).rulebook
            return [
                Alert("info", TAKEN_AS_READ, ["If it moves a published level, it opens a restatement."]),
                differences_table("What changes", differences(ctx.index_context.index.rulebooks.first, new)),
            ]
        case specs.WhatIf():
            return [impact_table(result)]
        case specs.Verify():
            return [_verdict(result)]
    return []


def published(outcome: Outcome, first: str = "") -> Done:
    if len(days := outcome.published) > 1:
        said = f"{len(days):,} closes are published, from {days[0]} to {days[-1]}."
    elif days:
        said = f"The close of {days[0]} is published."
    else:
        said = "No close is published: " + ("the next is held." if outcome.held else "none is due.")
    level = messages.WARNING if outcome.held else messages.SUCCESS if days or first else messages.INFO
    return Done(f"{first} {said}".strip(), outcome=outcome, level=level)


def proposed(ctx: PageContext, proposal: Proposal | None) -> Done:
    if proposal is None:
        return Done("Recorded.", url("timeline", ctx.code))
    return Done(f"Proposal {proposal.number} is recorded.", url("proposal", ctx.code, proposal.number))


def _verdict(verdict: Verdict) -> Alert:
    if verdict.faults:
        return Alert("bad", "The store does not verify", verdict.faults)
    said = [together("Keep this head elsewhere, to check later:", code(verdict.head)), *verdict.notes]
    return Alert("good", f"{verdict.events:,} events are intact, and give all {verdict.closes:,} closes", said)


def _upload_preview(ctx: PageContext, report: Report) -> Iterator[Block]:
    for file in report.files:
        # A tax rate with no date has always applied.
        days, changed = file.published_days, [day for day in file.days if day != ALWAYS]
        touched = ("Published days touched", len(days), span(days))
        yield Tiles([("Rows", file.rows, ""), ("New", file.new, ""), ("Corrected", file.corrected, ""), touched])
        if said := warnings_of(report.outcome):
            yield Alert("warn", "Take care", said)
        if file.disagreements:
            yield Alert("warn", "Sources disagree", file.disagreements)
        changes = [("dates changed", span(changed)), ("corrects", lines(file.examples))]
        yield Facts(f"How {file.name} was read", [*file.reading.items(), *changes])
    if rows := [(each.title, standing(each.status, each.awaiting)) for each in report.proposals[:_MOST_PROPOSALS]]:
        yield Table(f"Proposals that it raises or changes: {len(report.proposals):,}", ("Proposal", "Standing"), rows)
    for proposal in report.proposals:
        if isinstance(proposal.change, Restatement):
            yield restated_levels(ctx, proposal.change, whole=False)


def _uploaded(ctx: PageContext, kind: str, report: Report) -> Done:
    said = " ".join(f"{each.name}: {each.new:,} new, {each.corrected:,} corrected." for each in report.files)
    last = ctx.index.last_close
    if len(report.proposals) == 1:
        said, target = f"{said} It leads to this proposal.", url("proposal", ctx.code, report.proposals[0].number)
    elif report.proposals:
        said += f" It leads to {len(report.proposals):,} proposals."
        target = url("proposals", ctx.code, status="open")
    elif last and kind == "prices" and any(day > last for each in report.files for day in each.days):
        target = url("close", ctx.code)
    else:
        target = url("data" if last else "overview", ctx.code)
    return unless_submitted(Done(said, target, report.outcome))

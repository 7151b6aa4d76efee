"""The review calendar, and one review: who comes, who goes, and why."""

import re
from collections.abc import Sequence

from django.utils.text import capfirst

from domain.errors import NotAllowed, NotFound, Refusal
from domain.governance.changes import ReviewChange
from domain.governance.proposal import Proposal
from domain.review.result import ReviewLine, ReviewResult
from index_admin.admin.frame.blocks import Alert, Block, Button, Pager, Table, Tiles
from index_admin.admin.frame.cells import badge, link, percent, signed, stack, together, unbroken, words
from index_admin.admin.frame.context import FIRST_DAY, LAST_DAY, PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.changes import proposal_buttons, security_name
from index_admin.admin.pages.proposals import standing
from index_admin.queries import reviews as review_queries
from index_admin.usecases import backtesting

_DATES = ("selection", "weighting", "announcement", "implementation", "effective")
_LINES = 200


def reviews(ctx: PageContext) -> Page:
    held = list(review_queries.in_force(ctx.scope))
    found, pager = ctx.paged(held)
    rows = [
        (
            unbroken(link(row.review, ctx.url("review", row.review))),
            together(row.kind, not row.proposal and badge("back-tested")),
            row.implementation,
            row.members,
            row.additions,
            row.deletions,
            percent(row.turnover),
        )
        for row in found
    ]
    columns = ("Review", "Kind", "After the close of", ">Members", ">In", ">Out", ">Turnover")
    past = Table("Reviews held", columns, rows, "No review is on record.", pager)
    pending = _open_reviews(ctx)
    notices = [
        Alert(
            "info",
            f"{each.title}, in force from {each.change.effective}",
            [standing(each.status, each.awaiting)],
            [Button("Open the review", ctx.url("review", month))],
        )
        for month, each in pending.items()
    ]
    calendar = _calendar(ctx, {row.review: row.proposal for row in reversed(held)}, pending)
    return Page("Reviews", [*notices, calendar, past], tab="reviews")


def review(ctx: PageContext, month: str) -> Page:
    if not re.fullmatch(r"(19|2[01])\d\d-\d\d", month, re.ASCII):
        raise NotFound("a review is named by its month, such as 2026-06")
    found = review_queries.of_month(ctx.scope, month)
    buttons: list[Button | None] = []
    if found and found.pending:
        state = standing(found.pending.status, found.pending.awaiting)
        buttons.append(offered(ctx, "decision", review=month))
    elif found:
        state = badge("in_force" if found.number else "back-tested")
    elif ctx.staff and ctx.known_at is None:
        return dry_run(ctx, month)
    else:
        raise NotFound(f"{ctx.code} has no review of {month} that is " + ("on record" if ctx.staff else "announced"))
    if ctx.staff:
        buttons += [*proposal_buttons(ctx, filter(None, [found.number])), Button("Dry run", ctx.url("dry_run", month))]
    return _shown(ctx, found.result, state, buttons)


def dry_run(ctx: PageContext, month: str) -> Page:
    if ctx.known_at is not None:
        raise NotAllowed("a dry run uses all that is known now; go back to now to make one")
    result, _ = backtesting.dry_run(ctx.code, month)
    state = together(badge("dry run", "info"), "Run just now on the latest data. Nothing is recorded.")
    return _shown(ctx, result, state, [offered(ctx, "decision", review=month)])


def _open_reviews(ctx: PageContext) -> dict[str, Proposal]:
    return {
        month: each.pending for month, each in reversed(review_queries.under_way(ctx.scope).items()) if each.pending
    }


def _calendar(ctx: PageContext, held: dict[str, int | None], pending: dict[str, Proposal]) -> Table:
    asked = ctx.param("year") or str((ctx.as_of or ctx.index_context.today).year)
    if not (asked.isascii() and asked.isdigit() and len(asked) == 4 and FIRST_DAY.year < int(asked) < LAST_DAY.year):
        raise Refusal(f'"{asked[:20]}" is not a year from {FIRST_DAY.year + 1} to {LAST_DAY.year - 1}')
    year, rows = int(asked), list[tuple[object, ...]]()
    empty = "The rule book schedules no review in this year."
    try:
        schedule = backtesting.schedule_of(ctx.code, year, ctx.known_at)
    except Refusal as refusal:
        schedule, empty = [], str(capfirst(f"{refusal}."))
    for dates in schedule:
        name, proposal, page = dates.review, pending.get(dates.review), ctx.url("review", dates.review)
        state: object = None
        if proposal and isinstance(proposal.change, ReviewChange):
            dates, state = proposal.change.result.dates, standing(proposal.status, proposal.awaiting)
        elif name in held:
            state = badge("in_force" if held[name] else "back-tested")
        elif dates.effective <= ctx.index.base_date:
            state = badge("before the base date")
        elif ctx.staff and ctx.known_at is None:
            state = link("Dry run", ctx.url("dry_run", name))
        title = link(name, page) if proposal or name in held else name
        rows.append((unbroken(title), dates.kind, *(getattr(dates, each) for each in _DATES), state))
    years = [Button(str(each), ctx.url("reviews", year=each)) for each in (year - 1, year + 1)]
    note = "A live index's reviews are drafted by themselves on these dates, and wait for approval."
    columns = ("Review", "Kind", *map(str.capitalize, _DATES), "")
    return Table(f"Calendar of {year}", columns, rows, empty, note=note, buttons=years)


def _shown(ctx: PageContext, result: ReviewResult, state: object, buttons: Sequence[Button | None]) -> Page:
    dates, joining, leaving = result.dates, set(result.additions), set(result.deletions)
    ranked = sorted(result.lines, key=lambda line: (-line.weight, -line.weight_before))
    staying = [line for line in ranked if line.selected and line.security not in joining]
    when = (
        f"Selected on {dates.selection}, weighted on {dates.weighting}, made after the close of {dates.implementation}."
    )
    blocks: list[Block | None] = [
        Alert("", f"Review of {dates.review} ({words(dates.kind)})", [state, when], buttons),
        Alert("warn", "Warnings", result.warnings) if result.warnings and ctx.staff else None,
        Tiles(
            [
                ("Members", len(result.selected), f"from {dates.effective}"),
                ("Coming in", len(joining), ""),
                ("Going out", len(leaving), ""),
                ("Turnover", percent(result.turnover), "one way"),
            ]
        ),
        _lines(ctx, "Coming in", [line for line in ranked if line.security in joining], result) if joining else None,
        _lines(ctx, "Going out", [line for line in ranked if line.security in leaving], result) if leaving else None,
        _lines(ctx, "Staying", staying, result),
    ]
    if ctx.staff:
        others = [line for line in ranked if not line.selected and line.security not in leaving]
        found, pager = ctx.paged(sorted(others, key=_by_reason), _LINES)
        blocks.append(_lines(ctx, "Left out", found, result, pager, weights=False))
    return Page(f"Review of {dates.review}", blocks, tab="reviews")


def _by_reason(line: ReviewLine) -> tuple[bool, str]:
    """Like reasons together, in the order of their ranks."""
    return bool(line.failed), re.sub(r"\d+", lambda digits: digits[0].zfill(12), line.reason)


def _lines(
    ctx: PageContext,
    title: str,
    lines: Sequence[ReviewLine],
    result: ReviewResult,
    pager: Pager | None = None,
    weights: bool = True,
) -> Table:
    """Reasons rest on research and on the committee's grounds, which are not announced."""

    def row(line: ReviewLine) -> tuple[object, ...]:
        figures = percent(line.weight_before), percent(line.weight), signed((line.weight - line.weight_before) * 100)
        why = stack(line.reason, "; ".join(filter(None, (line.limit, *line.flags))))
        name = security_name(ctx, line.security, result.dates.selection)
        return (name, *(figures if weights else ()), *[why] * ctx.staff)

    columns = ("Security", *((">Before", ">After", ">Change") if weights else ()), *["Reason"] * ctx.staff)
    return Table(title, columns, [row(line) for line in lines], "None.", pager, searchable=len(lines) > 10, even=True)

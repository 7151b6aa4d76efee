"""Shared data sets with their stewards, and the submissions that wait to enter them."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.utils.text import capfirst

from domain.errors import NotAllowed
from domain.governance.changes import Restatement
from domain.governance.submissions import ActionTerms, FileTerms, Submission
from domain.market.stewards import set_label
from index_admin.admin.frame.blocks import Alert, Block, Button, Facts, Table, Tiles
from index_admin.admin.frame.cells import badge, lines, link, prose, stack, together, unbroken, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.page import Page, download
from index_admin.queries import stewards, submissions
from index_admin.usecases.submissions import Preview

_TONES = {"waiting": "warn", "confirmed": "good", "rejected": "bad", "withdrawn": ""}
_MOST_PROPOSALS = 10


def require_staff_or_steward(ctx: PageContext) -> None:
    if not stewards.has_sets(ctx.access):
        raise NotAllowed("a client sees only what is published or announced")


def shared_data(ctx: PageContext) -> Page:
    require_staff_or_steward(ctx)
    found, pager = ctx.paged(submissions.rows(ctx.actor))
    rows = [
        (
            link(str(each.submission.number), page := url("submission", each.submission.number)),
            stack(link(each.submission.title, page), _set_of(each.submission)),
            stack(each.names[each.submission.submitter], each.submission.made_at),
            _status(each.submission),
            link("Decide", page) if each.may_decide else None,
        )
        for each in submissions.views_of(ctx.actor, found)
    ]
    note = "What somebody writes to a set waits here if the set serves a live index that they do not operate."
    table = Table("Submissions", ("No.", "What", "From", "Standing", ">"), rows, "There is none.", pager, note=note)
    return Page("Shared data", [table, _sets(ctx)])


def _sets(ctx: PageContext) -> Table:
    found, rows = stewards.shared_sets(ctx.actor), []
    # Sets of one name mostly have the same people, and then take one line.
    groups: dict[object, list[stewards.DataSet]] = {}
    for each in found:
        groups.setdefault((each.name, str(each.stewards), str(each.indices), each.launched, each.may_write), []).append(
            each
        )
    for alike in groups.values():
        first = alike[0]
        named = first.indices[:5]
        more = first.launched - len(named)
        rows.append(
            (
                stack(first.name, ", ".join(each.kind for each in alike)),
                together(", ".join(named), more and f"and {more:,} more") if named else more or "none",
                ", ".join(first.stewards) or "none",
                "is recorded at once" if first.may_write else "waits to be confirmed",
            )
        )
    administrator = ctx.actor.administrator
    buttons = [
        Button("Upload to a set", url("upload_to_set")) if found and stewards.writable_sets(ctx.actor) else None,
        Button("Appoint a steward", url("appoint_steward"), "primary") if administrator and found else None,
        Button("Remove a steward", url("remove_steward"))
        if administrator and any(each.stewards for each in found)
        else None,
    ]
    columns = ("Set", "Live indices", "Stewards", "What you write")
    return Table("Shared sets", columns, rows, "Every index has its sets to itself.", buttons=buttons)


def waiting_rows(ctx: PageContext) -> list[tuple[object, ...]]:
    """For Today's table of what waits for the reader."""
    return [
        (
            unbroken(each.set_name),
            stack(
                link(each.title, page := url("submission", each.number)), f"Submission {each.number}, of {each.kind}"
            ),
            None,
            link("Confirm or reject", page),
        )
        for each in submissions.to_decide(ctx.actor)
    ]


def launch_alert(ctx: PageContext) -> Alert | None:
    said = stewards.launch_warnings(ctx.code)
    return Alert("warn", "Other people write to this index's data", said) if said else None


def submitted_file(ctx: PageContext, number: int) -> HttpResponse:
    return download(*submissions.file_of(ctx.actor, number))


def about(ctx: PageContext, view: submissions.SubmissionView) -> Facts:
    each, names = view.submission, view.names
    terms = each.terms
    steps = (
        together(badge(step.verdict, _TONES[step.verdict]), f"by {names[step.person]},", step.at, step.reason)
        for step in each.steps
    )
    facts = [
        ("Standing", _status(each)),
        ("Waits for", capfirst(submissions.waits_for(ctx.actor, each))),
        ("Set", _set_of(each)),
        ("From", together(names[each.submitter] + ",", view.index and f"through {view.index},", each.made_at)),
        ("Reason", each.reason and prose(each.reason)),
        ("Source", each.source),
        ("Reference", terms.action.reference if isinstance(terms, ActionTerms) else None),
        ("Decisions", lines(steps)),
    ]
    buttons = [
        Button("Download the file", url("submitted_file", each.number)) if isinstance(terms, FileTerms) else None,
        Button("Withdraw", url("withdraw_submission", each.number)) if view.may_withdraw else None,
    ]
    return Facts(f"Submission {each.number}: {each.title}", facts, buttons=buttons)


def consequences(shown: Preview) -> Iterator[Block]:
    if shown.faults:
        yield Alert("bad", "It cannot be recorded as the data now stands", shown.faults)
    if shown.warnings:
        yield Alert("warn", "Take care", [capfirst(each) for each in shown.warnings])
    if file := shown.file:
        yield Tiles([("Rows", file.rows, ""), ("New", file.new, ""), ("Corrected", file.corrected, "")])
        if file.disagreements:
            yield Alert("warn", "Sources disagree", file.disagreements)
        yield Facts(f"How {file.name} is read", [*file.reading.items(), ("corrects", lines(file.examples))])
    if shown.rows:
        whole = file is not None and file.rows <= len(shown.rows)
        note = "" if whole else "These are only its first rows. Download the file to check the rest."
        yield Table("Its rows", [words(each) for each in shown.columns], shown.rows, note=note)
    if shown.proposals:
        rows = [(unbroken(code), _raised(shown, code)) for code in shown.proposals]
        note = f"{shown.untried:,} more of your indices were not tried." * bool(shown.untried)
        yield Table(
            "What follows in your live indices", ("Index", "Proposals that it raises or changes"), rows, note=note
        )


def _raised(shown: Preview, code: str) -> object:
    proposals = shown.proposals[code]
    if not proposals:
        return "None. It is used from now on with no further approval."
    more = len(proposals) - _MOST_PROPOSALS
    said = [stack(each.title, _moves(each.change)) for each in proposals[:_MOST_PROPOSALS]]
    return lines([*said, more > 0 and f"And {more:,} more."])


def _moves(change: object) -> str:
    moved = change.levels if isinstance(change, Restatement) else ()
    if (first := next((each for each in moved if each.published and each.restated), None)) is None:
        return ""
    return f"On {first.date} the {first.variant} level goes from {first.published} to {first.restated}."


def _status(submission: Submission) -> object:
    return badge(submission.status, _TONES[submission.status])


def _set_of(submission: Submission) -> str:
    return str(capfirst(set_label(submission.stream)))

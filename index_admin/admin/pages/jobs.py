"""The list of jobs, and one job's progress, result and file."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponseRedirect, JsonResponse, StreamingHttpResponse
from django.template.defaultfilters import filesizeformat
from django.utils.http import content_disposition_header

from domain.errors import Refusal
from index_admin.admin.frame.blocks import Alert, Block, Button, Facts, ProgressBar, Table
from index_admin.admin.frame.cells import badge, code, link, stack, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.form_page import announce, warnings_of
from index_admin.admin.frame.page import Page, worded
from index_admin.admin.pages import job_results
from index_admin.jobs import limits, outcomes, service
from index_admin.jobs.models import Job

_TONES = {"waiting": "warn", "running": "info", "done": "good", "failed": "bad"}


def jobs(ctx: PageContext) -> Page:
    found, pager = ctx.paged(service.visible_to(ctx.user))
    rows = [
        (
            link(each.title, url("job", each.id)),
            link(each.index, url("overview", each.index)) if each.index else None,
            _starter(each) if ctx.actor.administrator else None,
            each.created_at,
            stack(_status(each), _doing(each) if each.status == "running" else ""),
            _took(each),
            link("Download", url("job_file", each.id)) if each.download else None,
        )
        for each in found
    ]
    columns = ("Job", "Index", "Started by", "Started", "Status", ">Took", ">File")
    note = f"Long work goes on when its page is closed. A result is kept for {limits.KEPT.days} days."
    empty = "None yet. Back-tests, what-ifs, audit packs and large uploads will be listed here."
    title = "Everybody's jobs" if ctx.actor.administrator else "Your jobs"
    return Page("Jobs", [Table(title, columns, rows, empty, pager, note=note)])


def job_page(ctx: PageContext, job: UUID) -> Page | HttpResponseRedirect:
    """With `follow`, as after its form is sent, a job that has ended leads on to where that form would have."""
    found = service.find(ctx.user, job)
    if found.index:
        ctx.select_index(found.index, staff=True)
    try:
        if ctx.param("follow") and (target := _next_page(ctx, found)):
            return HttpResponseRedirect(target)
        state = list(_state(ctx, found))
    except Refusal as refusal:
        state = [Alert("warn", worded(refusal.faults[0]))]
    facts = [
        ("Job", found.title),
        # While it is open, the progress bar alone is kept up to date.
        ("Status", None if found.is_open else _status(found)),
        ("Started by", _starter(found)),
        ("Started", found.created_at),
        ("Took", _took(found)),
        ("Attempts", found.attempts if found.attempts > 1 else None),
        ("Kept until", service.kept_until(found)),
    ]
    about = Facts("About this job", facts, buttons=[Button("All jobs", url("jobs"))])
    return Page(found.title, [*state, about], tab="jobs", has_history=False)


def job_progress(ctx: PageContext, job: UUID) -> JsonResponse:
    found = service.find(ctx.user, job)
    return JsonResponse({"open": found.is_open, "text": _doing(found), "percent": found.percent})


def job_file(ctx: PageContext, job: UUID) -> StreamingHttpResponse:
    file = service.download_of(service.find(ctx.user, job))
    headers = {"Content-Disposition": content_disposition_header(True, file.name), "Content-Length": str(file.size)}
    return StreamingHttpResponse(file.chunks(), content_type=file.media_type, headers=headers)


def _next_page(ctx: PageContext, job: Job) -> str:
    if job.status not in ("done", "failed") or job.download or not (form := _form_of(ctx, job)):
        return ""
    if job.status == "done" and (done := job_results.done(ctx, outcomes.spec_of(job), outcomes.result_of(job))):
        announce(ctx.request, done)
        return done.url
    return form


def _state(ctx: PageContext, job: Job) -> Iterator[Block]:
    again = Button("Back to the form", form) if (form := _form_of(ctx, job)) else None
    if job.is_open:
        note = "You can close this page. The job goes on, and you will find it under Jobs."
        buttons = [Button("Cancel", url("cancel_job", job.id), "danger")]
        yield ProgressBar(job.title, _doing(job), job.percent, url("job_progress", job.id), note=note, buttons=buttons)
    elif job.status == "cancelled":
        yield Alert("", "This job was cancelled, and recorded nothing", buttons=[again])
    elif job.status == "failed":
        causes = [worded(fault) for fault in outcomes.error_of(job).faults]
        yield Alert("bad", "This job failed, and recorded nothing", causes, [again])
    elif file := job.download:
        facts = [together(f"{filesizeformat(file.size)}, with the SHA-256", code(file.sha256))]
        yield Alert("good", f"{file.name} is ready", facts, [Button("Download", url("job_file", job.id), "primary")])
    else:
        yield from _result(ctx, job, outcomes.result_of(job), form)


def _result(ctx: PageContext, job: Job, result: Any, form: str) -> Iterator[Block]:
    if done := job_results.done(ctx, spec := outcomes.spec_of(job), result):
        said = [*done.outcome.notes, *warnings_of(done.outcome)] if done.outcome else []
        yield Alert(messages.DEFAULT_TAGS[done.level], done.message, said, [Button("Continue", done.url, "primary")])
        return
    if spec.is_preview:
        onward = Button("Go on to record it", form, "primary") if form else None
        yield Alert("info", "This is a preview, and nothing is recorded yet", buttons=[onward])
    yield from filter(None, job_results.blocks(ctx, spec, result))
    if form and not spec.is_preview:
        yield Alert("", "The form still has what you entered", buttons=[Button("Back to the form", form)])


def _form_of(ctx: PageContext, job: Job) -> str:
    """The address of the form that started a job, filled in again. It is for its starter alone."""
    return f"{job.form_path}?job={job.id}" if job.form_path and job.user == ctx.user else ""


def _doing(job: Job) -> str:
    if job.status != "waiting":
        return job.stage + f" {job.percent}%" * (job.percent is not None)
    ahead = service.jobs_ahead(job)
    waiting = f"Waiting behind {ahead:,} other job{'s' * (ahead > 1)}" if ahead else "Waiting for a worker"
    return f"{job.stage}. {waiting}" if job.stage else waiting


def _status(job: Job) -> object:
    return badge(job.status, _TONES.get(job.status, ""))


def _starter(job: Job) -> str:
    return job.user.get_full_name() or job.user.username


def _took(job: Job) -> str:
    if not (job.started_at and job.finished_at):
        return ""
    minutes, seconds = divmod(max(1, round((job.finished_at - job.started_at).total_seconds())), 60)
    return f"{minutes:,} min " * bool(minutes) + f"{seconds} s"

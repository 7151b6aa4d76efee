"""Forms whose work runs as a job, and cancelling one."""

from typing import Any
from uuid import UUID

from django.http import HttpResponseRedirect, QueryDict
from django.http.response import HttpResponseBase

from domain.errors import NotFound, Refusal
from index_admin.admin.frame.blocks import Blocks
from index_admin.admin.frame.cells import url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields, form_of
from index_admin.admin.frame.form_page import Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.admin.pages import job_results
from index_admin.jobs import outcomes, service
from index_admin.jobs.models import Job
from index_admin.jobs.specs import File, JobSpec, Run


class JobForm(FormPage):
    """Sending it leads to the job's page, which comes back here, as `?job=ID`, with a preview or a refusal."""

    def spec(self, data: Data, commit: bool) -> JobSpec[Any]:
        raise NotImplementedError

    def is_quick(self) -> bool:
        """Quick work is done in the request, so that it needs no worker and waits for no other job."""
        return False

    def preview(self, data: Data) -> Blocks | HttpResponseBase:
        spec = self.spec(data, commit=False)
        return job_results.blocks(self.ctx, spec, self._run(spec)) if self.is_quick() else self._start(spec)

    def record(self, data: Data) -> Done | HttpResponseBase:
        spec = self.spec(data, commit=True)
        done = job_results.done(self.ctx, spec, self._run(spec)) if self.is_quick() else None
        return done or self._start(spec)

    def answer(self) -> Page | HttpResponseBase:
        if self.ctx.request.method != "POST" and (job_id := self.ctx.param("job")):
            return self._refilled(self._own_job(job_id))
        return super().answer()

    def _run(self, spec: JobSpec[Any]) -> Any:
        upload = File(self.upload.name, self.upload.content()) if self.upload else None
        return spec.run_now(Run(self.actor, self.code, upload=upload))

    def _start(self, spec: JobSpec[Any]) -> HttpResponseRedirect:
        request, typed = self.ctx.request, QueryDict(mutable=True)
        for name in {*self.fields(), "do"} & request.POST.keys():
            typed.setlist(name, request.POST.getlist(name))
        job = service.start(self.ctx.user, self.code, spec, self.upload, request.path, typed.urlencode())
        return HttpResponseRedirect(url("job", job.id, follow=1))

    def _own_job(self, job_id: str) -> Job:
        try:
            job = service.find(self.ctx.user, UUID(job_id))
        except ValueError:
            raise NotFound("there is no such job") from None
        if job.user != self.ctx.user or job.form_path != self.ctx.request.path:
            raise NotFound("you did not start that job from this form")
        return job

    def _refilled(self, job: Job) -> Page:
        typed = QueryDict(job.form_values)
        form, self.upload, self.pressed = form_of(self.fields(), typed), job.upload, typed.get("do", "")
        if "file" in form.fields and self.upload is None:
            form.add_error("file", "The file is no longer kept. Choose it again.")
        try:
            if job.status == "failed":
                raise outcomes.error_of(job)
            spec = outcomes.spec_of(job)
            if form.is_valid() and job.status == "done" and (spec.is_preview or not self.button):
                return self.preview_page(form, job_results.blocks(self.ctx, spec, outcomes.result_of(job)))
            return self.page(form)
        except Refusal as refusal:
            return self.refused(form, refusal)


class CancelJob(FormPage):
    offer = Offer("Cancel the job")
    tab = "jobs"
    button, tone = "Cancel the job", "danger"

    def __init__(self, ctx: PageContext, job: UUID) -> None:
        super().__init__(ctx)
        self.job = service.find(ctx.user, job)
        self.intro = f"{self.job.title}. It stops, and records nothing."

    def fields(self) -> Fields:
        return {}

    def idle(self) -> str:
        return "" if self.job.is_open else "This job has ended."

    def back(self) -> str:
        return url("job", self.job.id)

    def record(self, data: Data) -> Done:
        service.cancel(self.ctx.user, self.job.id)
        return Done("The job is cancelled.")

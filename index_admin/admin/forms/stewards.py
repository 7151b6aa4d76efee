"""Deciding on a submission, appointing stewards, and a steward's own upload."""

from django import forms
from django.contrib import messages

from domain.errors import NotAllowed, Refusal
from domain.index.context import Outcome
from domain.market.events import SET_KINDS
from domain.market.stewards import set_label
from index_admin.admin.forms.uploading import option_fields, options_in
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Submit
from index_admin.admin.frame.cells import url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.admin.pages import submissions as pages
from index_admin.queries import stewards as sets
from index_admin.queries import submissions as queries
from index_admin.usecases import loading, stewards, submissions


class DecideSubmission(FormPage):
    """A submission's page. Those who may decide have the form at its foot."""

    offer = Offer("Your decision")
    tab = "shared_data"
    intro = "Confirm it only if you have checked it as you would your own. A rejection needs a reason."

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        pages.require_staff_or_steward(ctx)
        self.number, self.view = number, queries.view_of(self.actor, number)
        self.recordable = True

    def fields(self) -> Fields:
        return {"reason": fields.reason()}

    def submits(self, previewed: bool) -> list[Submit]:
        return [*[Submit("Confirm", "confirm")] * self.recordable, Submit("Reject", "reject", "danger")]

    def back(self) -> str:
        return url("submission", self.number)

    def page(self, form: forms.Form | None, preview: Blocks | None = None, status: int = 200) -> Page:
        shown = submissions.preview(self.actor, self.number)
        self.recordable = not shown.faults
        blocks = [pages.about(self.ctx, self.view), *pages.consequences(shown)]
        if self.view.may_decide:
            blocks.append(self.entry(form))
        elif form is not None:
            blocks.insert(0, Alert("bad", "Nothing is recorded", list(form.non_field_errors())))
        return Page(f"Submission {self.number}", blocks, tab=self.tab, has_history=False, status=status)

    def record(self, data: Data) -> Done:
        if self.pressed == "reject":
            submissions.reject(self.actor, self.number, data["reason"])
            return Done(f"Submission {self.number} is rejected.")
        if self.pressed != "confirm":
            raise Refusal("press Confirm or Reject")
        if submissions.confirm(self.actor, self.number, data["reason"]).status == "waiting":
            return Done("Your confirmation is recorded. It still waits for another index.", level=messages.INFO)
        return Done(f"Submission {self.number} is confirmed, and its data is recorded.")


class WithdrawSubmission(FormPage):
    offer = Offer("Withdraw")
    tab = "shared_data"
    button, tone = "Withdraw", "danger"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        pages.require_staff_or_steward(ctx)
        self.number, self.title = number, f"Withdraw submission {number}"
        self.intro = queries.submission(self.actor, number).title

    def fields(self) -> Fields:
        return {"reason": fields.reason()}

    def back(self) -> str:
        return url("submission", self.number)

    def record(self, data: Data) -> Done:
        submissions.withdraw(self.actor, self.number, data["reason"])
        return Done(f"Submission {self.number} is withdrawn.")


class AppointSteward(FormPage):
    offer = Offer("Appoint a steward")
    tab = "shared_data"
    intro = "A steward writes to a set with no confirmation, and confirms or rejects what other people send to it."
    nothing = "Every index has its sets to itself."
    button = "Appoint"

    def fields(self) -> Fields:
        names = {each.name: each.name for each in sets.shared_sets(self.actor)}
        people = dict(sorted(self.ctx.people.items(), key=lambda each: each[1]))
        return {
            "set": fields.choice("Set", names),
            "person": fields.choice("Person", people),
            "kinds": fields.several("Kinds", SET_KINDS, "With none ticked, every set of that name.", required=False),
            "reason": fields.reason(),
        }

    def record(self, data: Data) -> Done:
        streams = stewards.set_steward(self.actor, data["set"], data["person"], data["kinds"], True, data["reason"])
        kinds = ", ".join(stream.partition(":")[0] for stream in streams)
        return Done(f"{self.ctx.person(data['person'])} is a steward of {data['set']}: {kinds}.")


class RemoveSteward(FormPage):
    offer = Offer("Remove a steward")
    tab = "shared_data"
    intro = "What they have written or confirmed stays on record."
    nothing = "No set has a steward."
    button, tone = "Remove", "danger"

    def fields(self) -> Fields:
        held = {f"{person} {name}": f"{self.ctx.person(person)}, of {name}" for person, name in sets.appointments()}
        return {
            "steward": fields.choice("Steward", held),
            "kinds": fields.several("Kinds", SET_KINDS, "With none ticked, every set of that name.", required=False),
            "reason": fields.reason(),
        }

    def record(self, data: Data) -> Done:
        person, name = data["steward"].split(" ", 1)
        streams = stewards.set_steward(self.actor, name, person, data["kinds"], False, data["reason"])
        kinds = ", ".join(stream.partition(":")[0] for stream in streams)
        return Done(f"{self.ctx.person(person)} is no steward of {name}: {kinds}.")


class UploadToSet(FormPage):
    offer = Offer("Upload to a set")
    tab = "shared_data"
    intro = "It reaches every index that reads the set. Only what is new or differs is recorded."
    nothing = "Every index has its sets to itself."
    preview_button = "Preview"

    def __init__(self, ctx: PageContext) -> None:
        super().__init__(ctx)
        self.streams = sets.writable_sets(self.actor)
        if not (self.streams or self.actor.administrator):
            raise NotAllowed("this page is for the stewards of a data set")

    def fields(self) -> Fields:
        return {
            "set": fields.choice("Set", {each: set_label(each).removeprefix("the ") for each in self.streams}),
            "file": fields.file(),
            "source": fields.text("Source", "Who it comes from.", required=False, most=loading.SOURCE_LIMIT),
            "reason": fields.reason(),
            **option_fields(),
        }

    def _import(self, data: Data, commit: bool) -> stewards.SetReport:
        assert self.upload is not None
        kind, _, name = data["set"].partition(":")
        file = self.upload.name, self.upload.content(), options_in(data)
        return stewards.import_to_set(
            self.actor, name, kind, *file, source=data["source"], reason=data["reason"], commit=commit
        )

    def preview(self, data: Data) -> Blocks:
        report = self._import(data, commit=False)
        return list(pages.consequences(submissions.Preview(warnings=report.warnings, file=report.file)))

    def record(self, data: Data) -> Done:
        report = self._import(data, commit=True)
        said = f"{report.file.name}: {report.file.new:,} new, {report.file.corrected:,} corrected."
        return Done(said, outcome=Outcome(warnings=report.warnings))

"""Reconciling with another calculator, and audit packs."""

from datetime import timedelta

from index_admin.admin.forms.jobs import JobForm
from index_admin.admin.forms.uploading import option_fields, options_in
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Facts, Table
from index_admin.admin.frame.cells import number, url
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.jobs import specs
from index_admin.queries import history, reconciliation

_DIFFERENCES = 200


class Reconcile(FormPage):
    offer = Offer("Reconcile")
    tab = "files"
    intro = "Another calculator's levels (date, level) or weights (date, security, weight), against ours."
    button, preview_button = "", "Compare"

    def fields(self) -> Fields:
        hint = "In points, or as a fraction of weight. Left empty, half the last decimal."
        return {
            "file": fields.file(),
            "kind": fields.choice("It holds", reconciliation.KINDS, blank="As the file shows"),
            "variant": fields.choice(
                "Variant",
                dict.fromkeys(self.ctx.index_context.index.rulebook.published_variants).keys(),
                blank="As the file shows",
            ),
            "tolerance": fields.figure("Tolerance", hint, required=False, min_value=0),
            **option_fields(),
        }

    def preview(self, data: Data) -> Blocks:
        assert self.upload is not None
        more = {"kind": data["kind"] or None, "variant": data["variant"] or None, "tolerance": data["tolerance"]}
        found = reconciliation.reconcile(self.code, self.upload.name, self.upload.content(), options_in(data), **more)
        reading = Facts(f"How {self.upload.name} was read", list(found.reading.items()))
        if not (first := found.first):
            return [Alert("good", found.summary, found.notes), reading]
        closed = (close := history.latest_close(self.code, first.date)) is not None and close.date == first.date
        variant = first.item if found.kind == "levels" else None
        explain = [
            Button("Explain that day", url("explanation", self.code, first.date, variant=variant)) if closed else None
        ]
        rows = [
            (each.date, each.item, each.ours, each.theirs, number(each.gap, 12))
            for each in found.differences[:_DIFFERENCES]
        ]
        note = f"The first {_DIFFERENCES}." * (len(found.differences) > _DIFFERENCES)
        return [
            Alert("warn", found.summary, found.notes),
            Table(
                f"What happened on {first.date}",
                ("Event",),
                [(each,) for each in found.happened],
                "Nothing but prices moved.",
                buttons=explain,
            ),
            Table("Differences", ("Date", "Item", ">Ours", ">Theirs", ">Gap"), rows, note=note),
            reading,
        ]


class AuditPack(JobForm):
    offer = Offer("Audit pack")
    tab = "files"
    intro = (
        "One archive of the events and data behind a period, which the verify command checks on an empty installation."
    )
    button = "Make the pack"

    def fields(self) -> Fields:
        return {"first": fields.day("From"), "last": fields.day("To")}

    def initial(self) -> Data:
        index = self.ctx.index
        last = index.last_close or index.base_date
        return {"first": max(index.base_date, last - timedelta(days=365)), "last": last}

    def spec(self, data: Data, commit: bool) -> specs.AuditPack:
        return specs.AuditPack(first=data["first"], last=data["last"])

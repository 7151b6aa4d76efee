"""Creating an index, changing its rule book, and trying another."""

import json
from typing import Any

from django.core.validators import RegexValidator

from domain.errors import Refusal
from domain.governance.changes import MethodologyChange
from domain.methodology.resolve import shipped
from index_admin.admin.forms.jobs import JobForm
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Facts, Source
from index_admin.admin.frame.cells import lines, url
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.pages.changes import proposal_buttons
from index_admin.admin.pages.rulebook import as_toml
from index_admin.imports import limits
from index_admin.imports.definition import read_toml
from index_admin.jobs import specs
from index_admin.usecases import loading
from index_admin.usecases.intake.definition import CODE, definition_of

_FILE = "the rule book"


def _keys(text: str) -> dict[str, Any]:
    try:
        return read_toml(_FILE, text.encode())
    except Refusal as refusal:
        fault = refusal.faults[0]
        raise Mistake("rules", f"line {fault.line} {fault.cause}" if fault.line else str(fault)) from None


def _editor(label: str, hint: str, *, required: bool = True, rows: int = 18) -> Any:
    return fields.area(label, hint, required=required, most=limits.TOML_BYTES, rows=rows, source=True)


class NewIndex(FormPage):
    offer = Offer("New index")
    tab = "indices"
    intro = "It starts as a draft, which clients do not see. Its data comes next."
    button, preview_button = "Create the draft", "Preview"

    def fields(self) -> Fields:
        code = fields.text("Code", "It can never change.", most=32)
        code.validators.append(RegexValidator(rf"^{CODE}\Z", 'Use letters, digits, ".", "-" and "_".'))
        others = self.ctx.access.codes()
        shared = "It then reads that index's securities, prices, rates and notices."
        return {
            "code": code,
            "name": fields.text("Name"),
            "extends": fields.choice("Rule book", {name: name for name in shipped()}),
            "base_date": fields.day("Base date"),
            "base_value": fields.figure("Base value"),
            "shares_with": fields.choice("Share the data of", {each: each for each in others}, shared, blank="Nobody"),
            "rules": _editor(
                "Your own rules",
                'Keys as in index.toml, such as currency = "EUR" or review.weighting.cap = 0.1.',
                required=False,
                rows=6,
            ),
            "reason": fields.reason(),
        }

    def initial(self) -> Data:
        return {"extends": "cap-weighted", "base_value": "1000"}

    def _all_keys(self, data: Data) -> dict[str, Any]:
        keys = {name: data[name] for name in ("code", "name", "extends", "base_date", "base_value")}
        if data["shares_with"]:
            keys["data"] = self.ctx.access.index(data["shares_with"]).data
        own = _keys(data["rules"])
        if twice := [name for name in keys if name in own and str(own[name]) != str(keys[name])]:
            raise Mistake("rules", f'"{twice[0]}" is set here, and otherwise in the form above')
        return keys | own

    def preview(self, data: Data) -> Blocks:
        keys = self._all_keys(data)
        loading.create_index(self.actor, keys, data["reason"], commit=False)
        definition = definition_of(keys)
        book, operations = definition.rulebook, definition.rulebook.operations
        facts = [
            ("Description", book.description),
            ("Currency", book.currency),
            ("Variants", ", ".join(book.published_variants)),
            ("Reviews", "on the rule book's schedule" if book.review else "none: compositions are uploaded"),
            ("Cut-off", f"{operations.cut_off:%H:%M} {operations.time_zone}"),
            ("Data sets", lines(f"{kind}: {name}" for kind, name in definition.data)),
        ]
        whole = as_toml(book.model_dump(mode="json", by_alias=True))
        return [
            Facts(f"{definition.code}: {book.name}", facts),
            Source("Every key of its rule book", whole, folded=True),
        ]

    def record(self, data: Data) -> Done:
        code = loading.create_index(self.actor, self._all_keys(data), data["reason"])
        return Done(f"{code} is created as a draft.", url("overview", code))


class Methodology(JobForm):
    offer = Offer("Change the rule book", ("operator", "committee", "compliance"), RUNNING)
    tab = "rulebook"
    intro = "A change to the calculation, the reviews or the governance is material, and is back-tested."
    button, preview_button = "Propose", "Preview"

    def context(self) -> Blocks:
        if (proposal := self.ctx.index_context.index.proposal_about("methodology")) is None:
            return []
        said = ["Only one change can be open at a time. An amendment voids the approvals given so far."]
        buttons = proposal_buttons(self.ctx, [proposal.number])
        return [Alert("info", f"This amends proposal {proposal.number}: {proposal.title}", said, buttons)]

    def fields(self) -> Fields:
        draft = self.ctx.index.status == "draft"
        hint = "Left empty, the draft's first rule book is corrected." if draft else ""
        return {
            "rules": _editor("The new rule book", f"Keys as in index.toml. It can extend {', '.join(shipped())}."),
            "effective_from": fields.day("In force from", hint, required=not draft),
            "material": fields.tick("Treat it as material, whatever it changes"),
            "reason": fields.reason(),
            "waiver": fields.waiver(),
        }

    def initial(self) -> Data:
        index = self.ctx.index_context.index
        if (proposal := index.proposal_about("methodology")) and isinstance(
            change := proposal.change, MethodologyChange
        ):
            return {
                "rules": as_toml(json.loads(change.keys)),
                "effective_from": change.since,
                "material": change.material,
            }
        return {"rules": as_toml(json.loads(index.keys))}

    def _all_keys(self, data: Data) -> dict[str, Any]:
        return _keys(data["rules"]) | {name: data[name] for name in ("effective_from", "material") if data[name]}

    def spec(self, data: Data, commit: bool) -> specs.Methodology:
        return specs.Methodology(keys=self._all_keys(data), reason=data["reason"], waiver=data["waiver"], commit=commit)


class WhatIf(JobForm):
    offer = Offer("What if")
    tab = "rulebook"
    intro = "Back-tests other rules over this index's data, beside its own."
    button, preview_button = "", "Compare"

    def fields(self) -> Fields:
        return {
            "rules": _editor("The other rule book", f"Keys as in index.toml. It can extend {', '.join(shipped())}.")
        }

    def initial(self) -> Data:
        return {"rules": as_toml(json.loads(self.ctx.index_context.index.keys))}

    def spec(self, data: Data, commit: bool) -> specs.WhatIf:
        return specs.WhatIf(keys=_keys(data["rules"]))

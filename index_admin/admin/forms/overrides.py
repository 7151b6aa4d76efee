"""Setting a price, rate, figure or treatment aside, with the evidence."""

from datetime import date
from decimal import Decimal
from typing import get_args

from domain.corporate_actions.terms import Treatment
from domain.corporate_actions.wording import terms_of
from domain.errors import NotFound
from domain.governance import changes as c
from index_admin.admin.forms.proposing import Proposing
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Links
from index_admin.admin.frame.cells import url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page

_TARGETS = {
    "price": ("A closing price", "In this index alone, on one day"),
    "fx": ("An exchange rate", "In this index alone, on one day"),
    "figure": ("A figure of the universe", "Such as a free float, for the reviews that follow"),
    "treatment": ("The treatment of an action", "Where the committee departs from the rule book"),
}
OVERRIDING = Offer("Override a value", ("operator", "committee"))


def choose_override(ctx: PageContext) -> Page:
    mine = (each for each in _TARGETS.items() if ctx.holds("operator") or each[0] == "treatment")
    links = [(label, url("override", ctx.code, target), about) for target, (label, about) in mine]
    note = "The value set aside, the evidence and the sign-off are all kept."
    return Page(OVERRIDING.label, [Links("What is to be overridden?", links, note=note)], tab="data", has_history=False)


class Override(Proposing):
    offer = OVERRIDING
    intro = "On a published day it opens a restatement once it is approved."
    nothing = "No action of this index can be treated in more than one way."
    tab = "data"

    def __init__(self, ctx: PageContext, target: str) -> None:
        super().__init__(ctx)
        if target not in _TARGETS:
            raise NotFound(f"an override is of one of these: {', '.join(_TARGETS)}")
        self.target, self.title = target, f"Override {_TARGETS[target][0].lower()}"

    def fields(self) -> Fields:
        dated: Fields = {"day": fields.day("Date")}
        security: Fields = {"security": fields.security(self.ctx)}
        match self.target:
            case "price":
                own = security | dated | {"value": fields.figure("Price", "In the security's own currency.")}
            case "fx":
                own = (
                    {"item": fields.text("Currency", most=3)}
                    | dated
                    | {"value": fields.figure("US dollars for one unit")}
                )
            case "figure":
                item = fields.text("Figure", "A column of the universe, such as free_float or shares.")
                own = (
                    security
                    | dated
                    | {"item": item, "value": fields.text("Value", "A free float is a fraction: 0.45.")}
                )
            case _:
                own = {
                    "item": fields.wide(fields.choice("Action", self._treatable())),
                    "value": fields.choice("Treatment", get_args(Treatment)),
                }
        evidence = fields.area("Evidence", "Such as the exchange's notice. It can be erased later.", rows=3)
        return own | {"evidence": evidence, "reason": fields.reason(required=True), "waiver": fields.waiver()}

    def _treatable(self) -> dict[str, str]:
        work = self.ctx.index_context
        actions = [
            *work.history.actions.values(),
            *(each.action for each in work.index.open_changes(c.ActionChange)),
        ]
        return {
            each.reference: f"{each.day}  {terms_of(each, self.ctx.securities)}"
            for each in sorted(actions, key=lambda each: each.order, reverse=True)
            if len(each.traits.treatments) > 1
            and (each.traits.dividend != "ordinary" or not work.index.is_published(each.day))
        }

    def change(self, data: Data) -> c.Override:
        # A treatment takes its date and security from its action.
        day = data.get("day", date.min)
        security = self.security("security", data["security"], day) if "security" in data else None
        value = f"{data['value']:f}" if isinstance(data["value"], Decimal) else data["value"]
        item = data["item"].upper() if self.target == "fx" else data.get("item", "")
        return c.Override.model_validate(
            {"target": self.target, "day": day, "security": security, "item": item, "value": value}
        )

"""Publishing closes, and what interrupts them."""

from zlib import crc32

from domain.errors import Conflict
from domain.index.closing import last_price
from index_admin.admin.forms.jobs import JobForm
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Blocks, Facts, Table
from index_admin.admin.frame.cells import words
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer, offered
from index_admin.admin.pages.job_results import published
from index_admin.jobs import specs
from index_admin.usecases import closing, registers

_DISRUPTING = ("operator", "committee", "compliance")


class Close(JobForm):
    offer = Offer("Publish closes", ("operator",), RUNNING)
    intro = (
        "Every close that has its prices is calculated, checked and published. A live index also does this by itself."
    )
    button = "Publish"

    def context(self) -> Blocks:
        work = self.ctx.index_context
        facts = [("Last close", work.index.last_close or "none"), ("Prices up to", last_price(work) or "none")]
        return [Facts("Where it stands", facts, buttons=[offered(self.ctx, "upload", kind="prices")])]

    def fields(self) -> Fields:
        return {
            "through": fields.day("Up to", "Left empty, the last price.", required=False),
            "reason": fields.reason(),
        }

    def is_quick(self) -> bool:
        # A draft may have decades to calculate. A live index's close must never wait behind a job.
        return self.ctx.index.status != "draft"

    def spec(self, data: Data, commit: bool) -> specs.Close:
        return specs.Close(through=data["through"], reason=data["reason"])


class Backtest(JobForm):
    offer = Offer("Back-test the draft", ("operator",), ("draft",))
    intro = (
        "Runs every review after the last composition, or from the base date, and publishes up to the last price. "
        "It needs securities, prices and a universe. The levels are marked as back-tested for good."
    )
    button = "Back-test"

    def fields(self) -> Fields:
        return {"reason": fields.reason()}

    def spec(self, data: Data, commit: bool) -> specs.Backtest:
        return specs.Backtest(reason=data["reason"])


class Release(FormPage):
    offer = Offer("Check and release", ("operator", "approver"), RUNNING)
    intro = "Release it only if the data is right. If it is wrong, upload a correction or enter the missing action."
    button = "Release and publish"

    def context(self) -> Blocks:
        held = self.ctx.index_context.index.hold
        rows = [(words(each.kind), each.text) for each in held.findings] if held else []
        title = f"What holds the close of {held.day}" if held else "No close is held"
        buttons = [offered(self.ctx, "upload", kind="prices"), offered(self.ctx, "choose_action")]
        return [Table(title, ("Check", "Finding"), rows, "No check holds a close.", buttons=buttons)]

    def fields(self) -> Fields:
        return {"seen": fields.revision(), "reason": fields.reason("Why the data is right", required=True)}

    def initial(self) -> Data:
        return {"seen": self._fingerprint()}

    def idle(self) -> str:
        held = self.ctx.index_context.index.hold
        return "" if held and held.findings else "No close is held by a check."

    def _fingerprint(self) -> int:
        held = self.ctx.index_context.index.hold
        return crc32(held.model_dump_json().encode()) if held else 0

    def record(self, data: Data) -> Done:
        if (held := self.ctx.index_context.index.hold) is None:
            raise Conflict("no close is held any longer")
        if data["seen"] != self._fingerprint():
            raise Conflict("the findings have changed since you read them: open this page again")
        return published(closing.release(self.actor, self.code, held.day, data["reason"]))


class DeclareDisruption(FormPage):
    offer = Offer("Declare a disruption", _DISRUPTING, ("live",))
    intro = "Clients are told at once."
    button, tone = "Declare and announce", "danger"

    def fields(self) -> Fields:
        return {
            "first": fields.day("First day"),
            "exchange": fields.choice("Exchange", sorted(self.ctx.index_context.exchanges), blank="All"),
            "cause": fields.reason("What has happened", "This is announced.", required=True),
        }

    def initial(self) -> Data:
        return {"first": self.ctx.index_context.today}

    def record(self, data: Data) -> Done:
        registers.declare_disruption(self.actor, self.code, data["first"], data["cause"], data["exchange"] or None)
        return Done("The disruption is declared and announced.")


class LiftDisruption(FormPage):
    offer = Offer("Lift the disruption", _DISRUPTING, ("live",))
    intro = "Clients are told, and the days that were missed are calculated."
    button = "Lift and announce"

    def fields(self) -> Fields:
        return {"last": fields.day("Its last day"), "reason": fields.reason()}

    def initial(self) -> Data:
        return {"last": self.ctx.index_context.today}

    def record(self, data: Data) -> Done:
        outcome = registers.lift_disruption(self.actor, self.code, data["last"], data["reason"])
        return published(outcome, "The disruption is lifted.")

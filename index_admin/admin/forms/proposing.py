"""Forms that end in a proposal."""

import csv
import io
from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, plain
from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance.proposal import Proposal
from domain.review.result import CommitteeDecision, DecisionKind
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.pages.changes import previewed
from index_admin.admin.pages.job_results import TAKEN_AS_READ, proposed
from index_admin.admin.pages.submissions import launch_alert
from index_admin.imports.options import ReadOptions
from index_admin.imports.reader import read_table
from index_admin.usecases import backtesting, proposals
from index_admin.usecases.intake.compositions import compositions_from

_DECISIONS: dict[DecisionKind, str] = {
    "include": "Include it",
    "exclude": "Exclude it",
    "postpone": "Leave it in or out, as it is",
    "prefer": "Prefer it among its company's listings",
    "cap": "Cap its weight",
}


class Proposing(FormPage):
    tab = "proposals"
    button = "Propose"
    preview_button = "Preview"

    def change(self, data: Data) -> c.Proposable:
        raise NotImplementedError

    def propose(self, data: Data, commit: bool) -> Proposal | None:
        more = {name: data[name] for name in ("waiver", "evidence") if name in data}
        return proposals.propose(self.actor, self.code, self.change(data), data["reason"], commit=commit, **more)

    def preview(self, data: Data) -> Blocks:
        proposal = self.propose(data, commit=False)
        return (
            previewed(self.ctx, proposal) if proposal else [Alert("info", TAKEN_AS_READ, ["It is recorded at once."])]
        )

    def record(self, data: Data) -> Done:
        return proposed(self.ctx, self.propose(data, commit=True))


class Launch(Proposing):
    offer = Offer("Propose the launch", ("operator",), ("draft",))
    intro = "Once it is approved the index is live: clients see it, and every change needs approval."
    preview_button = ""

    def fields(self) -> Fields:
        return {"reason": fields.reason()}

    def context(self) -> Blocks:
        return [launch_alert(self.ctx)]

    def change(self, data: Data) -> c.Launch:
        return c.Launch()


class Cessation(Proposing):
    offer = Offer("Cease the index", ("operator", "committee", "compliance", "management"), RUNNING)
    intro = "No close follows the last day. Past levels stay available."

    def fields(self) -> Fields:
        return {"last_day": fields.day("Last close"), "reason": fields.reason(required=True), "waiver": fields.waiver()}

    def change(self, data: Data) -> c.Cessation:
        return c.Cessation(last_day=data["last_day"])


class Decision(Proposing):
    offer = Offer("Committee decision", ("operator", "committee"), RUNNING)
    intro = "The committee's say on one security at one review. A review already drafted is run again with it."
    nothing = "The rule book schedules no review in this year or the next."
    tab = "reviews"

    def fields(self) -> Fields:
        return {
            "review": fields.choice("Review", self._coming()),
            "security": fields.security(self.ctx),
            "kind": fields.choice("Decision", {str(kind): label for kind, label in _DECISIONS.items()}),
            "weight": fields.only_if(
                fields.figure("Cap, in per cent", required=False, min_value=0, max_value=100), "kind", "cap"
            ),
            "reason": fields.reason("Grounds", required=True),
        }

    def _coming(self) -> dict[str, str]:
        index, found = self.ctx.index_context.index, dict[str, date]()
        year = (index.last_close or index.rulebook.base_date).year
        for each in (year, year + 1):
            try:
                found |= {dates.review: dates.effective for dates in backtesting.schedule_of(self.code, each)}
            except Refusal:
                break
        for proposal in index.proposals.values():
            if isinstance(change := proposal.change, c.ReviewChange):
                found[change.result.dates.review] = change.effective
        last = index.last_close or index.rulebook.base_date
        return {name: f"{name}, in force from {day}" for name, day in sorted(found.items()) if day > last}

    def change(self, data: Data) -> c.Decision:
        security = self.security("security", data["security"], self.ctx.index_context.today)
        if data["kind"] == "cap" and not data["weight"]:
            raise Mistake("weight", "give the weight that it is held to")
        weight = None if data["weight"] is None else data["weight"] / 100
        decision = CommitteeDecision(security=security, kind=data["kind"], reason=data["reason"], weight=weight)
        return c.Decision(review=data["review"], decision=decision)


class Composition(Proposing):
    offer = Offer("Give a composition", ("operator",))
    intro = (
        "The whole membership after one day's close. It starts from the present one. A file can be uploaded instead."
    )
    tab = "reviews"

    def fields(self) -> Fields:
        hint = "CSV, or cells pasted from a spreadsheet: security and shares (with free_float, cap_factor), or weight."
        return {
            "date": fields.day("After the close of"),
            "members": fields.area("Members", hint, most=2_000_000, rows=14, source=True),
            "reason": fields.reason(),
            "waiver": fields.waiver(),
        }

    def initial(self) -> Data:
        checkpoint = self.ctx.index_context.index.checkpoint
        rows = [("security", "shares", "free_float", "cap_factor")]
        for security, shares in checkpoint.holdings.items() if checkpoint else ():
            own = checkpoint and checkpoint.factors.get(security)
            parts = (own.shares, own.free_float, own.cap_factor) if own and own.shares else (shares, ONE, ONE)
            rows.append((self.ctx.ticker(security), plain(parts[0]), plain(parts[1]), plain(parts[2])))
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows([rows[0], *sorted(rows[1:])])
        return {"members": text.getvalue(), "date": None if checkpoint else self.ctx.index.base_date}

    def change(self, data: Data) -> c.CompositionChange:
        table = read_table(
            "compositions", "members", data["members"].encode(), ReadOptions(date=data["date"], decimal="point")
        )
        faults = list(table.faults)
        filed = [] if faults else compositions_from(table, self.ctx.securities, faults)
        if faults:
            raise Refusal(*faults)
        if not filed:
            raise Mistake("members", "name at least one member")
        return c.CompositionChange(composition=filed[0].composition)


class StandingRule(Proposing):
    offer = Offer("Set a standing rule", ("operator",), RUNNING)
    intro = "Coming actions of these kinds are then approved and announced by themselves. Tick none to end the rule."
    tab = "registers"

    def fields(self) -> Fields:
        return {
            "kinds": fields.several("Approve every", c.ROUTINE_KINDS, required=False),
            "max_yield": fields.figure("Largest dividend, in per cent of the price", min_value=0, max_value=100),
            "reason": fields.reason(),
        }

    def initial(self) -> Data:
        adopted = self.ctx.index_context.index.registers.standing_rule
        rule = adopted.rule if adopted else c.StandingRule(kinds=())
        return {"kinds": list(rule.kinds), "max_yield": plain(rule.max_yield * 100)}

    def change(self, data: Data) -> c.StandingRule:
        return c.StandingRule(kinds=tuple(data["kinds"]), max_yield=data["max_yield"] / Decimal(100))


class Waiver(Proposing):
    offer = Offer("Ask for a waiver", ("operator", "committee", "approver"))
    intro = "It lets a change be announced at short notice, and needs an approval of its own."
    preview_button = ""

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        self.number, self.title = (
            number,
            f"Waive notice of proposal {number}: {ctx.index_context.index.proposal(number).title}",
        )

    def fields(self) -> Fields:
        return {"reason": fields.reason("Why notice cannot be given", required=True)}

    def change(self, data: Data) -> c.Waiver:
        return c.Waiver(proposal=self.number)

"""The steps of a proposal. Each says which revision the person saw."""

from domain.errors import Refusal
from domain.governance import announcements, workflow
from domain.governance.proposal import Proposal
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Blocks, Button, Facts, Submit
from index_admin.admin.frame.cells import prose, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.pages.proposals import standing
from index_admin.eventstore.texts import texts
from index_admin.queries import as_known, registers
from index_admin.queries.announcements import consultation
from index_admin.usecases import proposals

DECIDERS = ("approver", "committee", "compliance", "oversight", "management")
_PROPOSERS = ("operator", "approver", "committee", "compliance", "management")


class Step(FormPage):
    tab = "proposals"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        self.number, self.proposal = number, as_known.proposal(ctx.code, number)

    def initial(self) -> Data:
        return {"revision": self.proposal.revision}

    def context(self) -> Blocks:
        proposal, read = self.proposal, Button("Open the proposal", self.back())
        return [
            Alert(
                "", f"Proposal {self.number}: {proposal.title}", [standing(proposal.status, proposal.awaiting)], [read]
            )
        ]

    def back(self) -> str:
        return url("proposal", self.code, self.number)

    def now(self, did: str, proposal: Proposal) -> Done:
        state = f"waits for {proposal.awaiting}" if proposal.awaiting else f"is {words(proposal.status)}"
        return Done(f"{did} Proposal {self.number} {state}.".strip())


class Decide(Step):
    offer = Offer("Your decision", DECIDERS)
    intro = "It counts only for the proposal as you see it here. A rejection needs a reason."
    sides = [True, False]

    def fields(self) -> Fields:
        attended = {
            str(number): f"Meeting {number}, of {meeting.held_on}"
            for number, meeting in reversed(self.ctx.index_context.index.registers.meetings.items())
            if self.actor.id in meeting.attendees and (meeting.body == self.proposal.awaiting or self.pressed)
        }
        meeting: Fields = {"meeting": fields.choice("Decided at", attended, blank="No meeting")} if attended else {}
        return {"revision": fields.revision(), **meeting, "reason": fields.reason()}

    def submits(self, previewed: bool) -> list[Submit]:
        return [Submit("Approve", "approve") if side else Submit("Reject", "reject", "danger") for side in self.sides]

    def record(self, data: Data) -> Done:
        if self.pressed not in ("approve", "reject"):
            raise Refusal("press Approve or Reject")
        approve, meeting = self.pressed == "approve", int(data["meeting"]) if data.get("meeting") else None
        decided = proposals.decide(
            self.actor, self.code, self.number, approve, data["reason"], revision=data["revision"], meeting=meeting
        )
        return self.now("Your vote is recorded.", decided)


class Announce(Step):
    offer = Offer("Announce", ("operator", "approver"))
    button = "Announce"

    def fields(self) -> Fields:
        return {
            "revision": fields.revision(),
            "reason": fields.reason("Note", "For the audit trail. Clients do not see it."),
        }

    def wording(self) -> Facts:
        told = announcements.text_of(self.ctx.index_context, self.proposal)
        return Facts("What clients will be told", [("Title", self.proposal.title), ("Text", prose("\n".join(told)))])

    def context(self) -> Blocks:
        return [*super().context(), self.wording()]

    def record(self, data: Data) -> Done:
        return self.now(
            "", proposals.announce(self.actor, self.code, self.number, data["reason"], revision=data["revision"])
        )


class Withdraw(Step):
    offer = Offer("Withdraw", _PROPOSERS)
    intro = "If clients have been told of it, they are told that it is withdrawn."
    button, tone = "Withdraw", "danger"

    def fields(self) -> Fields:
        return {"revision": fields.revision(), "reason": fields.reason(required=True)}

    def record(self, data: Data) -> Done:
        return self.now(
            "", proposals.withdraw(self.actor, self.code, self.number, data["reason"], revision=data["revision"])
        )


class Postpone(Step):
    offer = Offer("Postpone", ("operator", "committee", "compliance", "management"), RUNNING)
    intro = "The new date needs approving and announcing again. Notice already given still counts."
    button = "Postpone"

    def fields(self) -> Fields:
        hint = f"It is now {self.proposal.change.effective}." if self.proposal.change.effective else ""
        return {
            "revision": fields.revision(),
            "effective": fields.day("First day in force", hint),
            "reason": fields.reason(required=True),
        }

    def record(self, data: Data) -> Done:
        moved = proposals.postpone(
            self.actor, self.code, self.number, data["effective"], data["reason"], revision=data["revision"]
        )
        return self.now("Postponed.", moved)


class StandAside(Step):
    offer = Offer("Stand aside", DECIDERS)
    intro = "You declare a conflict of interest in this proposal. A vote that you have cast on it no longer counts."
    button = "Stand aside"

    def fields(self) -> Fields:
        return {"reason": fields.reason("The conflict", required=True)}

    def record(self, data: Data) -> Done:
        proposals.declare_conflict(self.actor, self.code, self.number, data["reason"])
        return Done("You stand aside from this proposal.")


class Consult(Step):
    offer = Offer("Open the consultation", ("operator", "compliance"), RUNNING)
    intro = "Clients are sent the difference and the back-tested impact, and are invited to comment."
    button = "Open the consultation"

    def fields(self) -> Fields:
        hint = f"Left empty, the earliest allowed: in {self.proposal.procedure.consultation_days} days."
        return {"closes": fields.day("Closes on", hint, required=False), "reason": fields.reason()}

    def record(self, data: Data) -> Done:
        opened = proposals.open_consultation(self.actor, self.code, self.number, data["closes"], data["reason"])
        return Done(f"The consultation is open until {opened.consultation_closes}.")


class Reply(Step):
    offer = Offer("Reply", ("operator", "compliance", "committee"), RUNNING)
    intro = "It is published with the comment, unless that is confidential."
    button = "Reply"

    def __init__(self, ctx: PageContext, number: int, comment: int) -> None:
        super().__init__(ctx, number)
        self.comment = registers.comment(ctx.scope, number, comment)

    def context(self) -> Blocks:
        row = self.comment
        said = texts([row.author_text, row.comment_text])
        facts = [
            ("From", said[row.author_text]),
            ("Confidential", row.confidential),
            ("Comment", prose(said[row.comment_text])),
        ]
        return [*super().context(), Facts(f"Comment {row.number}", facts)]

    def fields(self) -> Fields:
        return {"text": fields.area("Reply")}

    def record(self, data: Data) -> Done:
        proposals.reply(self.actor, self.code, self.number, self.comment.number, data["text"])
        return Done("The reply is recorded.")


class Comment(FormPage):
    """Open to clients, so it shows nothing of the proposal itself."""

    offer = Offer("Comment", ("client", "operator", "compliance"), RUNNING)
    intro = "Your comment and our reply are shown to the index's other users, unless you ask for confidence."
    tab = "registers"
    button = "Send"

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        self.number, self.title = number, consultation(ctx.scope, number).title

    def fields(self) -> Fields:
        return {
            "author": fields.text("Name or firm"),
            "text": fields.area("Comment"),
            "confidential": fields.tick("Confidential", "Only you and the index's staff will see it."),
        }

    def back(self) -> str:
        return url("consultation", self.code, self.number)

    def record(self, data: Data) -> Done:
        proposals.comment(
            self.actor, self.code, self.number, data["author"], data["text"], confidential=data["confidential"]
        )
        return Done("The comment is recorded.")


class BulkApproval(FormPage):
    offer = Offer("Approve in bulk", ("approver",), ("live",))
    intro = "Ordinary dividends and splits: approved all or none, and announced if they have their notice."
    tab = "proposals"
    button = "Approve those ticked"
    nothing = "No ordinary dividend or split waits for you."

    def _routine(self) -> dict[str, str]:
        context, found = self.ctx.index_context, {}
        for each in sorted(context.index.proposals.values(), key=lambda each: str(each.change.effective)):
            if each.change.routine and not workflow.obstacle_to_voting(context, each):
                step = next(iter(each.effect.steps), None) if each.effect else None
                fall = (
                    f" ({step.adjusted_price / step.price - 1:+.2%} on the price)"
                    if step and step.price and step.adjusted_price
                    else ""
                )
                found[f"{each.number}:{each.revision}"] = f"{each.change.effective}  {each.title}{fall}"
        return found

    def fields(self) -> Fields:
        ticked = fields.several("Proposals", self._routine())
        ticked.error_messages["invalid_choice"] = "One of them has changed since you read it. Check this list again."
        return {"ticked": ticked, "reason": fields.reason()}

    def initial(self) -> Data:
        return {"ticked": list(self._routine())}

    def record(self, data: Data) -> Done:
        seen = {int(number): int(revision) for number, _, revision in (each.partition(":") for each in data["ticked"])}
        approved = proposals.approve_routine(self.actor, self.code, seen, data["reason"])
        announced = sum(each.status in ("announced", "in_force") for each in approved)
        return Done(f"Approved: {len(approved)}. Announced: {announced}.")

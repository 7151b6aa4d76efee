"""Entries in an index's registers."""

from typing import get_args

from domain.governance import records
from domain.governance.changes import Override
from domain.governance.events import ProposalAmended, ProposalMade
from domain.index.aggregate import stream_of
from domain.people import ROLES
from index_admin.admin.forms import dual_control
from index_admin.admin.forms.decisions import DECIDERS
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Blocks, Facts
from index_admin.admin.frame.cells import prose
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import RUNNING, Data, Done, FormPage
from index_admin.admin.frame.navigation import Offer
from index_admin.eventstore.texts import texts
from index_admin.queries import actors
from index_admin.queries import registers as register_queries
from index_admin.usecases import proposals, registers


class _Entry(FormPage):
    tab = "registers"


class GrantRole(_Entry):
    offer = Offer("Grant a role", ("administrator",))
    intro = (
        "A role holds on this index alone. An administrator may do an operator's work, but decides only with a role."
    )
    button = "Grant"

    def people(self) -> dict[str, str]:
        users = (each for each in actors.all_accounts() if each.is_active)
        return {
            str(each.actor_id): f"{each.username} ({name})" if (name := each.get_full_name()) else each.username
            for each in users
        }

    def fields(self) -> Fields:
        return {
            "person": fields.choice("Person", self.people()),
            "role": fields.choice("Role", ROLES),
            "reason": fields.reason(),
        }

    def record(self, data: Data) -> Done:
        if request := registers.set_role(self.actor, self.code, data["person"], data["role"], True, data["reason"]):
            return dual_control.asked(request)
        return Done(f"{self.ctx.person(data['person'])} has the role {data['role']}.")


class RevokeRole(GrantRole):
    offer = Offer("Revoke a role", ("administrator",))
    intro = ""
    nothing = "Nobody has a role on this index."
    button, tone = "Revoke", "danger"

    def people(self) -> dict[str, str]:
        return {
            each: self.ctx.person(each) for each, roles in self.ctx.index_context.index.registers.roles.items() if roles
        }

    def record(self, data: Data) -> Done:
        registers.set_role(self.actor, self.code, data["person"], data["role"], False, data["reason"])
        return Done(f"{self.ctx.person(data['person'])} no longer has the role {data['role']}.")


class DeclareConflict(_Entry):
    offer = Offer("Declare a conflict", DECIDERS)
    intro = "You stand aside from every proposal of this index until you lift it. Your open votes no longer count."

    def fields(self) -> Fields:
        return {"reason": fields.reason("The conflict", required=True)}

    def record(self, data: Data) -> Done:
        proposals.declare_conflict(self.actor, self.code, None, data["reason"])
        return Done("You stand aside from every proposal.")


class LiftConflict(_Entry):
    offer = Offer("Lift my conflict", DECIDERS)

    def fields(self) -> Fields:
        return {"reason": fields.reason("Why it has ended", required=True)}

    def record(self, data: Data) -> Done:
        registers.lift_conflict(self.actor, self.code, data["reason"])
        return Done("You no longer stand aside.")


class Meeting(_Entry):
    offer = Offer("Record a meeting", ("operator", *DECIDERS))
    intro = "Each member then casts their own vote, and names the meeting."
    nothing = "Nobody who could attend has a role on this index yet."

    def fields(self) -> Fields:
        roles = self.ctx.index_context.index.registers.roles
        staff = {
            each: f"{self.ctx.person(each)} ({', '.join(sorted(held))})"
            for each, held in roles.items()
            if held - {"client"}
        }
        return {
            "body": fields.choice("Body", DECIDERS),
            "held_on": fields.day("Held on"),
            "attendees": fields.several("Present", staff),
            "minutes": fields.area("Minutes", rows=8),
        }

    def initial(self) -> Data:
        return {"body": "committee", "held_on": self.ctx.index_context.today}

    def record(self, data: Data) -> Done:
        number = registers.record_meeting(
            self.actor, self.code, data["body"], data["held_on"], data["attendees"], data["minutes"]
        )
        return Done(f"Meeting {number} is recorded.")


class Complaint(_Entry):
    offer = Offer("Record a complaint", ("client", "operator", "compliance"))
    intro = "Compliance answers it. No other client sees it."

    def fields(self) -> Fields:
        received: Fields = {"received_on": fields.day("Received on")} if self.ctx.staff else {}
        return {
            "complainant": fields.text("From", "A name, and how to reach them."),
            **received,
            "text": fields.area("Complaint"),
        }

    def initial(self) -> Data:
        return {"received_on": self.ctx.index_context.today}

    def record(self, data: Data) -> Done:
        number = registers.receive_complaint(
            self.actor, self.code, data["complainant"], data["text"], data.get("received_on")
        )
        return Done(f"Complaint {number} is recorded.")


class ResolveComplaint(_Entry):
    offer = Offer("Resolve a complaint", ("compliance", "oversight"))

    def __init__(self, ctx: PageContext, number: int) -> None:
        super().__init__(ctx)
        self.row = register_queries.complaint(ctx.scope, number)

    def context(self) -> Blocks:
        row = self.row
        said = texts([row.complainant_text, row.complaint_text])
        facts = [
            ("From", said[row.complainant_text]),
            ("Received", row.received_on),
            ("Complaint", prose(said[row.complaint_text])),
        ]
        return [Facts(f"Complaint {row.number}", facts)]

    def fields(self) -> Fields:
        answer = fields.area("Answer", "A client who made the complaint here sees this.")
        return {"outcome": fields.choice("Outcome", get_args(records.Outcome)), "text": answer}

    def record(self, data: Data) -> Done:
        registers.resolve_complaint(self.actor, self.code, self.row.number, data["outcome"], data["text"])
        return Done(f"Complaint {self.row.number} is resolved.")


class Licence(_Entry):
    offer = Offer("Record a licence", ("compliance", "management"))
    intro = "While a product is licensed, some rule books do not let notice be shortened."

    def fields(self) -> Fields:
        return {"product": fields.text("Product"), "reason": fields.reason()}

    def record(self, data: Data) -> Done:
        registers.record_licence(self.actor, self.code, data["product"], True, data["reason"])
        return Done("The licence is recorded.")


class EndLicence(_Entry):
    offer = Offer("End a licence", ("compliance", "management"))
    nothing = "No product is licensed."

    def fields(self) -> Fields:
        products = {each: each for each in sorted(self.ctx.index_context.index.registers.licences)}
        return {"product": fields.choice("Product", products), "reason": fields.reason()}

    def record(self, data: Data) -> Done:
        registers.record_licence(self.actor, self.code, data["product"], False, data["reason"])
        return Done("The licence is ended.")


class YearlyReview(_Entry):
    offer = Offer("Record the yearly review", ("oversight",), RUNNING)
    intro = "The review of the methodology, held today. The next falls due in a year."

    def fields(self) -> Fields:
        return {"findings": fields.reason("What it found", required=True)}

    def record(self, data: Data) -> Done:
        registers.record_methodology_review(self.actor, self.code, data["findings"])
        return Done("The yearly review is recorded.")


class EraseText(_Entry):
    offer = Offer("Erase a text", ("compliance",))
    intro = "A name or a confidential text is deleted for good. Its event stays, and the log still verifies."
    nothing = "This index holds no text that can be erased."
    button, preview_button, tone = "Erase for good", "Show the text", "danger"

    def _places(self) -> dict[str, str]:
        places: dict[str, str] = {}
        for complaint in register_queries.complaints(self.ctx.scope):
            parts = {
                "name": complaint.complainant_text,
                "text": complaint.complaint_text,
                "answer": complaint.outcome_text,
            }
            places |= {digest: f"Complaint {complaint.number}, {part}" for part, digest in parts.items()}
        for comment in reversed(register_queries.comments(self.ctx.scope)):
            parts = {"name": comment.author_text, "text": comment.comment_text, "reply": comment.reply_text}
            places |= {
                digest: f"Comment {comment.number} on proposal {comment.proposal}, {part}"
                for part, digest in parts.items()
            }
        for meeting in register_queries.meetings(self.ctx.scope):
            places[meeting.minutes_text] = f"Meeting {meeting.number}, minutes"
        # From the events, since an amendment leaves the earlier evidence on record.
        for event in self.ctx.log.events(stream_of(self.code), topics=[ProposalMade.TOPIC, ProposalAmended.TOPIC]):
            if isinstance(fact := event.fact, ProposalMade | ProposalAmended) and isinstance(fact.change, Override):
                places[fact.change.evidence or ""] = f"Proposal {fact.proposal}, evidence"
        return places

    def fields(self) -> Fields:
        places = self._places()
        kept = register_queries.unerased_texts(places)
        choices = {digest: f"{place}: {kept[digest][:40]}" for digest, place in places.items() if digest in kept}
        hint = "Do not repeat here what is to be erased: this is kept for good."
        return {
            "digest": fields.wide(fields.choice("Text", choices)),
            "reason": fields.reason(hint=hint, required=True),
        }

    def preview(self, data: Data) -> Blocks:
        return [Facts(self._places()[data["digest"]], [("", prose(texts([data["digest"]])[data["digest"]]))])]

    def record(self, data: Data) -> Done:
        registers.erase_text(self.actor, self.code, data["digest"], data["reason"])
        return Done("The text is erased.")

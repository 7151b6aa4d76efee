"""Consulting users on a material change. Texts are given by their hashes."""

from datetime import date, timedelta

from domain.errors import Refusal
from domain.governance import announcements
from domain.governance import events as e
from domain.governance.context import GovernanceContext
from domain.governance.proposal import Proposal


def open_consultation(context: GovernanceContext, proposal: Proposal, closes: date | None = None) -> None:
    context.require("open a consultation", "operator", "compliance")
    days = proposal.procedure.consultation_days
    if not days:
        raise Refusal(f"proposal {proposal.number} needs no consultation")
    earliest = context.today + timedelta(days=days)
    if proposal.consultation_closes:
        if closes in (None, proposal.consultation_closes):
            return
        raise Refusal(f"the consultation has been opened, and closes on {proposal.consultation_closes}")
    if (closes := closes or earliest) < earliest:
        raise Refusal(f"a consultation lasts at least {days} days; the earliest closing date is {earliest}")
    context.record(e.ConsultationOpened(proposal=proposal.number, closes=closes))
    lines = [f"We propose this change, and invite comments until {closes}: {proposal.title}."]
    lines += proposal.change.consultation_paper()
    lines.append("Comments and our replies are published, unless their author asks for confidence.")
    announcements.announce(context, "consultation", f"Consultation: {proposal.title}", lines, proposal)


def comment(
    context: GovernanceContext, proposal: Proposal, author_text: str, comment_text: str, confidential: bool
) -> int:
    context.require("comment", "client", "operator", "compliance")
    if proposal.consultation_closes is None:
        raise Refusal(f"no consultation is open on proposal {proposal.number}")
    if context.today > proposal.consultation_closes:
        raise Refusal(f"the consultation closed on {proposal.consultation_closes}")
    number = proposal.comments + 1
    context.record(
        e.CommentReceived(
            proposal=proposal.number,
            comment=number,
            author_text=author_text,
            comment_text=comment_text,
            confidential=confidential,
        )
    )
    return number


def reply(context: GovernanceContext, proposal: Proposal, number: int, reply_text: str) -> None:
    context.require("reply to a comment", "operator", "compliance", "committee")
    if number not in proposal.unanswered:
        raise Refusal(f"proposal {proposal.number} has no comment {number} that waits for a reply")
    context.record(e.CommentAnswered(proposal=proposal.number, comment=number, reply_text=reply_text))

"""A consultation, as its users see it."""

from domain.governance.proposal import OPEN, Proposal
from index_admin.admin.frame.blocks import Facts, Table
from index_admin.admin.frame.cells import badge, link, prose, stack, together
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.eventstore.texts import texts
from index_admin.projections.models import CommentRow
from index_admin.queries import announcements, as_known, registers


def consultation(ctx: PageContext, number: int) -> Page:
    """It shows what was announced, since the proposal may have been amended and not yet announced again."""
    opened = announcements.consultation(ctx.scope, number)
    about = Facts(opened.title, [("Opened", opened.made_at), ("Text", prose(opened.text))])
    comments = comments_table(ctx, as_known.proposal(ctx.code, number, ctx.known_at))
    return Page("Consultation", [about, comments], tab="registers")


def comments_table(ctx: PageContext, proposal: Proposal) -> Table:
    found = list(registers.comments(ctx.scope, proposal.number))
    words = texts(digest for row in found for digest in (row.author_text, row.comment_text, row.reply_text))
    acting = proposal.status in OPEN and ctx.known_at is None

    def reply(row: CommentRow) -> object:
        if row.reply_text and row.number not in proposal.unanswered:
            return prose(words[row.reply_text])
        button = offered(ctx, "reply", proposal.number, row.number) if acting else None
        return link(button.label, button.href) if button else badge("no reply yet", "warn")

    rows = [
        (
            stack(words[row.author_text], together(row.received_at, row.confidential and badge("confidential"))),
            prose(words[row.comment_text]),
            reply(row),
        )
        for row in found
    ]
    closes = proposal.consultation_closes
    is_open = acting and closes is not None and ctx.index_context.today <= closes
    return Table(
        "Comments and replies",
        ("From", "Comment", "Reply"),
        rows,
        "No comment is published.",
        note=f"Open until {closes}." if is_open else "",
        buttons=[offered(ctx, "comment", proposal.number, tone="primary") if is_open else None],
    )

"""One proposal: its effect, its approvals so far, the notice that it needs, and what I can do about it."""

from collections.abc import Iterator
from datetime import date

from django.utils.text import capfirst

from domain.errors import Refusal
from domain.governance import changes as c
from domain.governance import notice, workflow
from domain.governance.proposal import OPEN, Proposal
from index_admin.admin.forms.decisions import Announce, Decide
from index_admin.admin.frame.blocks import Alert, Block, Button, Facts, Row, Steps, Table
from index_admin.admin.frame.cells import badge, lines, link, prose, together, url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.admin.identity import cards
from index_admin.admin.pages import changes
from index_admin.admin.pages.consultation import comments_table
from index_admin.admin.pages.proposals import standing
from index_admin.admin.pages.submissions import launch_alert
from index_admin.projections.models import TrailRow
from index_admin.queries import accounts, as_known, trail


def proposal_page(ctx: PageContext, number: int) -> Page:
    proposal = as_known.proposal(ctx.code, number, ctx.known_at)
    acting = proposal.status in OPEN and ctx.known_at is None
    events = trail.of_proposal(ctx.scope, number)
    about = [
        ("Standing", standing(proposal.status, proposal.awaiting)),
        ("Kind", words(proposal.change.kind)),
        *changes.details(ctx, proposal.change),
        ("Proposed by", ", ".join(map(ctx.person, proposal.authors)) or "the rule book"),
        ("Reason", next((row.reason and prose(row.reason) for row in events), None)),
    ]
    blocks = [
        Alert("", f"Proposal {number}: {proposal.title}", buttons=list(_other_steps(ctx, proposal)) if acting else ()),
        _steps(proposal),
        _obstacle(proposal) or (_short_notice(ctx, proposal) if acting else None),
        launch_alert(ctx) if acting and isinstance(proposal.change, c.Launch) else None,
        Row(
            [
                Facts("The change", about),
                Facts("Approvals and notice", [*_votes(ctx, proposal), *_notice(ctx, proposal)]),
            ]
        ),
        *changes.consequences(ctx, proposal),
        comments_table(ctx, proposal) if proposal.consultation_closes else None,
        *(_my_part(ctx, proposal) if acting else ()),
        _history(ctx, events),
    ]
    return Page(f"Proposal {number}", blocks, tab="proposals")


def _steps(proposal: Proposal) -> Steps:
    ended, stage = proposal.status in ("rejected", "withdrawn"), proposal.stage
    steps: list[tuple[str, object, bool]] = [("Proposed", proposal.made_on, True)]
    for at, each in enumerate(proposal.procedure.approvals):
        count = "by standing rule" if proposal.standing_rule else f"{proposal.count(at, True)} of {each.quorum}"
        steps.append((str(capfirst(each.role)), count, bool(proposal.standing_rule) or stage is None or at < stage))
    if proposal.procedure.announce != "never":
        announced = proposal.status in ("announced", "in_force")
        steps.append(("Announced", proposal.notice_given if announced else "not yet", announced))
    steps.append(("In force", proposal.change.effective or "", proposal.status == "in_force"))
    first = next((at for at, step in enumerate(steps) if not step[2]), None)
    shown = [
        (label, str(below), "done" if done else "now" * (at == first)) for at, (label, below, done) in enumerate(steps)
    ]
    if ended and first is not None:
        shown[first:] = [(str(capfirst(proposal.status)), "", "stopped")]
    return Steps(shown)


def _votes(ctx: PageContext, proposal: Proposal) -> Iterator[tuple[str, object]]:
    changed = accounts.changes_before_votes(ctx.code, proposal)
    for at, stage in enumerate(proposal.procedure.approvals):
        cast = [
            together(
                badge("for" if vote.approve else "against"),
                ctx.person(vote.person),
                vote.meeting and f"at meeting {vote.meeting}",
                cards.beside_vote(ctx, changed.get(vote.person, ())),
            )
            for vote in proposal.votes
            if vote.stage == at
        ]
        holders = [
            ctx.person(each) for each, roles in ctx.index_context.index.registers.roles.items() if stage.role in roles
        ]
        open_to = f"No vote yet. The role is held by {', '.join(sorted(holders)) or 'nobody'}."
        yield str(capfirst(stage.role)), lines(cast) or (open_to if proposal.status == "proposed" else "No vote.")
    if proposal.standing_rule:
        yield "Standing rule", link(f"Proposal {proposal.standing_rule}", ctx.url("proposal", proposal.standing_rule))
    yield "Standing aside", ", ".join(map(ctx.person, proposal.aside))
    if proposal.procedure.consultation_days:
        closes, days = proposal.consultation_closes, proposal.procedure.consultation_days
        yield "Consultation", f"until {closes}" if closes else f"at least {days} days; not yet opened"


def _notice(ctx: PageContext, proposal: Proposal) -> Iterator[tuple[str, object]]:
    yield "Notice needed", str(proposal.procedure.notice or "none")
    yield "Notice given on", proposal.notice_given
    if proposal.waiver:
        yield "Notice waived by", link(f"Proposal {proposal.waiver}", ctx.url("proposal", proposal.waiver))
    if proposal.status not in OPEN or proposal.ready or ctx.known_at is not None:
        return
    context = ctx.index_context
    try:
        if context.today <= (proposal.change.scheduled_announcement or date.min):
            yield "On its schedule", "Once approved, it is announced by itself on its date, which is notice enough."
        elif earliest := notice.earliest(context, proposal.procedure, proposal.notice_given or context.today):
            yield "Earliest date allowed", together(earliest, not proposal.notice_given and "if announced today")
        yield (
            "Decide by" if proposal.procedure.announce == "never" else "Announce by",
            notice.last_day_to_announce(context, proposal),
        )
    except Refusal as refusal:
        yield "Earliest date allowed", f"unknown: {refusal}"


def _obstacle(proposal: Proposal) -> Alert | None:
    if proposal.status != "impossible":
        return None
    way_on = "Mend the data or the action at fault, and it is worked out again by itself."
    if isinstance(proposal.change, c.ReviewChange):
        way_on += " Or give a composition for its date, or reject it, which keeps the present composition."
    return Alert("bad", "This cannot be worked out", [*map(capfirst, proposal.obstacle.splitlines()), way_on])


def _short_notice(ctx: PageContext, proposal: Proposal) -> Alert | None:
    context, number = ctx.index_context, proposal.number
    if proposal.ready or not (short := notice.lacking(context, proposal)):
        return None
    asked = context.index.proposal_about(c.Waiver(proposal=number).subject)
    buttons = changes.proposal_buttons(ctx, [asked.number]) if asked else [offered(ctx, "waiver", number)]
    said = [capfirst(f"{short}."), *["A waiver has been asked for."] * bool(asked)]
    return Alert("warn", "Too little notice", said, buttons)


def _my_part(ctx: PageContext, proposal: Proposal) -> Iterator[Block]:
    context, number = ctx.index_context, proposal.number
    seen = {"revision": proposal.revision}
    if proposal.awaiting:
        against, in_favour = (workflow.obstacle_to_voting(context, proposal, side) for side in (False, True))
        if obstacle := in_favour or against:
            what = "decide on" if against and in_favour else "approve" if in_favour else "reject"
            yield Alert("", f"You cannot {what} this", [capfirst(f"{obstacle}.")])
        if not (against and in_favour):
            page = Decide(ctx, number)
            page.sides = [side for side, barred in ((True, in_favour), (False, against)) if not barred]
            yield page.entry(action=url("decide", ctx.code, number), cancel="", initial=seen)
    elif proposal.ready:
        yield Alert(
            "good", "Nothing more is needed", [f"It comes into force with the close of {proposal.change.effective}."]
        )
    elif not Announce.offer.admits(ctx):
        yield Alert("", "You cannot announce this", ["That is for an operator or an approver."])
    elif not notice.lacking(context, proposal):
        announcing = Announce(ctx, number)
        yield announcing.wording()
        yield announcing.entry(action=url("announce", ctx.code, number), cancel="", initial=seen)


def _other_steps(ctx: PageContext, proposal: Proposal) -> Iterator[Button | None]:
    change, number, seen = proposal.change, proposal.number, proposal.revision
    if isinstance(change, c.ActionChange) and not change.cancel:
        yield offered(ctx, "amend_action", label="Amend", reference=change.action.reference)
        if change.notice is not None:
            yield offered(ctx, "cancel_action", label="Cancel the notice", reference=change.action.reference)
    if isinstance(change, c.MethodologyChange):
        yield offered(ctx, "methodology", label="Amend")
    if proposal.procedure.consultation_days and not proposal.consultation_closes:
        yield offered(ctx, "consult", number)
    if not change.obstacle_to_postponing:
        yield offered(ctx, "postpone", number, revision=seen)
    if not change.obstacle_to_withdrawing:
        yield offered(ctx, "withdraw", number, revision=seen)
    if ctx.actor.id not in proposal.aside and ctx.holds(*(each.role for each in proposal.procedure.approvals)):
        yield offered(ctx, "stand_aside", number)


def _history(ctx: PageContext, events: list[TrailRow]) -> Table:
    rows = [
        (
            link(row.recorded_at, url("event", row.position)),
            row.summary,
            ctx.person(row.actor),
            row.reason and prose(row.reason),
        )
        for row in events
    ]
    return Table("History", ("When", "What", "Who", "Why"), rows)

"""Brings an index up to date with its data sets, and puts in force what waits for no date."""

from datetime import date

from domain.governance import changes as c
from domain.governance import workflow
from domain.governance.proposal import Proposal
from domain.index import commands, news, restatements, reviews
from domain.index.context import IndexContext
from domain.index.effects import refresh_effects
from domain.index.events import CaughtUp
from domain.index.notices import apply_notices
from domain.index.review_corrections import run_reviews_again
from domain.index.share_counts import recount, recount_after_news

# A ceased index has no closes to mark how far it has read, so it makes a mark after so many batches of prices.
_MOST_UNMARKED = 100


def sync(context: IndexContext) -> None:
    """Afterwards the index and its open proposals agree with all that is in the log."""
    while True:
        _take_in(context)
        ready = (each for each in context.index.proposals.values() if each.ready and _waits_for_no_close(context, each))
        if (proposal := next(ready, None)) is None:
            return
        put_in_force(context, proposal)


def put_in_force(context: IndexContext, proposal: Proposal) -> None:
    match change := proposal.change:
        case c.Restatement():
            restatements.restate(context, proposal)
        case c.ReviewChange():
            reviews.implement(context, proposal)
        case c.ActionChange(cancel=False):
            commands.enact(context, proposal)
            recount(context, [change.action])
        case c.Override(target="treatment"):
            commands.enact(context, proposal)
            recount(context, filter(None, [context.history.actions.get(change.item)]))
        case _:
            commands.enact(context, proposal)


def put_due_in_force(context: IndexContext, day: date) -> bool:
    """What is ready for the close of `day`. Returns whether there was anything."""
    proposals = context.index.proposals
    due = [each for each in commands.due_by(context, day) if each.ready]
    # A review waits for the actions that it is carried through, so those go first.
    for proposal in sorted(due, key=lambda each: (each.change.type == "review", each.number)):
        if proposal.number in proposals and proposals[proposal.number].ready:
            put_in_force(context, proposal)
    return bool(due)


def _waits_for_no_close(context: IndexContext, proposal: Proposal) -> bool:
    change = proposal.change
    return not change.waits_for_close(context.index) or commands.replaced_action(context, change) is not None


def _take_in(context: IndexContext) -> None:
    index = context.index
    newcomers = set(index.newcomers)
    busy = apply_notices(context) | recount_after_news(context)
    context.treatments.clear()
    busy |= run_reviews_again(context)
    # What has been recorded may itself have brought newcomers, whose notices must not be passed over.
    if busy and index.newcomers != newcomers:
        apply_notices(context)
    if late := news.about_published_days(context):
        restatements.compare_with_published(context, late)
        refresh_effects(context, late)
    if index.changed_since_proposed and (launch := index.proposal_about("launch")):
        workflow.void_approvals(context.by_rule("the draft has changed"), launch, index.changed_since_proposed)
    idle = index.status == "ceased" and len(context.data.events("prices", index.checked)) > _MOST_UNMARKED
    if busy or late or idle:
        context.by_rule("").record(CaughtUp())

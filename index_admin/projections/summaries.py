"""Each kind of event in one line. People are left out of it: their names are not the log's to keep."""

from collections.abc import Callable
from typing import Any

from domain import accounts as a
from domain.corporate_actions.notices import NoticeRecorded
from domain.corporate_actions.wording import terms_of
from domain.events import Fact
from domain.governance import events as g
from domain.governance import submissions as s
from domain.index import events as i
from domain.market import events as m
from domain.market.securities import SecurityMaster
from domain.market.stewards import StewardGranted, StewardRevoked

Securities = Callable[[], SecurityMaster]

_TEMPLATES: dict[type[Fact], str] = {
    i.IndexCreated: "Created as a draft: {f.rulebook.name}",
    i.IndexLaunched: "Launched",
    i.IndexCeased: "Ceased after the close of {f.last_day}",
    i.RuleBookAdopted: "Rule book adopted, in force from {f.effective}",
    i.CaughtUp: "New notices and late data taken in",
    i.IndexRestated: "Closes restated from {f.first}",
    i.HoldingsRealigned: "Holdings corrected after the close of {f.day}, with the levels kept",
    i.CloseHeld: "The close of {f.day} is held",
    i.CloseReleased: "The close of {f.day} is released",
    g.RoleGranted: "The role {f.role} is granted",
    g.RoleRevoked: "The role {f.role} is revoked",
    g.ProposalMade: "Proposal {f.proposal} made: {f.title}",
    g.ProposalAmended: "Proposal {f.proposal} amended, on a change in its {f.cause}: {f.title}",
    g.ProposalPostponed: "Proposal {f.proposal} postponed to {f.effective}",
    g.ProposalImpossible: "Proposal {f.proposal} has become impossible: {f.cause}",
    g.VoteWithdrawn: "A vote on proposal {f.proposal} no longer counts",
    g.ConflictLifted: "A conflict of interest is lifted",
    g.ProposalRejected: "Proposal {f.proposal} rejected",
    g.ProposalWithdrawn: "Proposal {f.proposal} withdrawn",
    g.NoticeWaived: "Notice of proposal {f.proposal} waived by proposal {f.waiver}",
    g.ProposalAnnounced: "Proposal {f.proposal} announced",
    g.ProposalInForce: "Proposal {f.proposal} in force",
    g.ConsultationOpened: "Consultation on proposal {f.proposal} opened, until {f.closes}",
    g.CommentReceived: "Comment {f.comment} received on proposal {f.proposal}",
    g.CommentAnswered: "Comment {f.comment} on proposal {f.proposal} answered",
    g.AnnouncementMade: "Announcement {f.number}: {f.title}",
    g.StandingRuleAdopted: "The standing rule of proposal {f.proposal} is adopted",
    g.MeetingRecorded: "Meeting {f.meeting} ({f.body}) of {f.held_on} recorded",
    g.ComplaintReceived: "Complaint {f.complaint} received",
    g.ComplaintResolved: "Complaint {f.complaint} resolved: {f.outcome}",
    g.MethodologyReviewed: "The yearly review of the methodology is done",
    g.DisruptionDeclared: "Market disruption declared from {f.first}: {f.cause}",
    g.DisruptionLifted: "Market disruption lifted after {f.last}",
    g.TextErased: "A text is erased",
    StewardGranted: "A steward is appointed",
    StewardRevoked: "A steward is removed",
    s.SubmissionMade: "Submission {f.submission} made: {f.title}",
    s.SubmissionRejected: "Submission {f.submission} rejected",
    s.SubmissionWithdrawn: "Submission {f.submission} withdrawn",
    a.AccountChanged: "{f.summary}",
    a.RequestMade: "Request {f.request} made: {f.summary}",
    m.SetOpened: "Data set opened",
    m.FileReceived: "File received: {f.name} ({f.kind})",
    m.CalendarRecorded: "Trading days of {f.span.exchange} recorded, {f.span.first} to {f.span.last}",
    m.DaysDeclared: "Days of {f.exchange} declared, from {f.effective}",
}


def summary(fact: Fact, securities: Securities) -> str:
    if template := _TEMPLATES.get(type(fact)):
        return template.format(f=fact)
    return _WRITERS[type(fact)](fact, securities)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _batch(fact: m.BatchRecorded, _: Securities) -> str:
    from domain.market.withholding import ALWAYS  # It loads Polars.

    days = f" for {fact.last}" if fact.first == fact.last else f" from {fact.first} to {fact.last}"
    if fact.first == ALWAYS:
        days = f" up to {fact.last}" * (fact.last != ALWAYS)
    which = f"of which {fact.corrections:,}" if fact.corrections < fact.rows else "which"
    correct = "corrects an earlier one" if fact.corrections == 1 else "correct earlier ones"
    return _counted(fact.rows, "row") + days + f", {which} {correct}" * bool(fact.corrections)


def _close(fact: i.ClosePublished, _: Securities) -> str:
    levels = ", ".join(f"{name} {each.level:f}" for name, each in fact.close.figures.items() if each.level is not None)
    return f"{'Restated close' if fact.restatement else 'Close'} of {fact.close.date}: {levels}"


def _action(fact: i.ActionRecorded | NoticeRecorded, securities: Securities) -> str:
    return f"{terms_of(fact.action, securities())}, on {fact.action.day}" + ", cancelled" * fact.cancelled


def _review(fact: i.ReviewRecorded, _: Securities) -> str:
    result = fact.result
    counts = f"{len(result.additions)} added, {len(result.deletions)} deleted"
    members = _counted(len(result.selected), "member")
    return f"Review of {result.dates.review}: {members}, {counts}, turnover {result.turnover:.2%}"


def _override(fact: i.OverrideRecorded, securities: Securities) -> str:
    override = fact.override
    owner = override.item if override.security is None else securities().ticker(override.security, override.day)
    values = f"{override.value}, not {override.set_aside or 'none'}"
    return f"Override of {owner}'s {override.target} on {override.day}: {values}"


_WRITERS: dict[type[Fact], Callable[[Any, Securities], str]] = {
    i.ClosePublished: _close,
    m.BatchRecorded: _batch,
    i.ActionRecorded: _action,
    i.SharesCounted: lambda f, _: f"Shares outstanding counted again for the action {f.reference}",
    NoticeRecorded: _action,
    i.ReviewRecorded: _review,
    i.OverrideRecorded: _override,
    i.CompositionRecorded: lambda f, _: (
        f"Composition of {_counted(len(f.securities), 'member')} after the close of {f.effective}"
        if f.composition.is_whole
        else f"Composition updated after the close of {f.effective}"
    ),
    i.DecisionRecorded: lambda f, known: (
        f"Review of {f.review}: {f.decision.kind} {known().history(f.decision.security)[-1].ticker}"
    ),
    g.VoteCast: lambda f, _: f"Vote {'for' if f.approve else 'against'} proposal {f.proposal}, as {f.role}",
    g.ConflictDeclared: lambda f, _: "Conflict of interest declared" + f" on proposal {f.proposal}" * bool(f.proposal),
    g.ProposalApproved: lambda f, _: f"Proposal {f.proposal} approved" + " by a standing rule" * bool(f.standing_rule),
    a.RequestClosed: lambda f, _: f"Request {f.request} {'confirmed' if f.confirmed else 'declined'}",
    g.LicenceRecorded: lambda f, _: f"Licence {'recorded' if f.active else 'ended'}: {f.product}",
    g.DeadlineRaised: lambda f, _: f"{'Overdue since' if f.overdue else 'Due on'} {f.due}: {f.text}",
    s.SubmissionConfirmed: lambda f, _: (
        f"Submission {f.submission} confirmed, and {'recorded' if f.final else 'waits for another index'}"
    ),
    m.ListingsRecorded: lambda f, _: f"{_counted(len(f.listings), 'listing')} recorded",
    m.SourcesRanked: lambda f, _: f"Sources ranked: {', '.join(f.sources)}",
    m.SourcesDisagreed: lambda f, _: (
        f"Sources {f.other_source or 'unnamed'} and {f.source or 'unnamed'} "
        f"disagree in {_counted(f.rows, 'row')}: {f.examples[0]}"
    ),
}

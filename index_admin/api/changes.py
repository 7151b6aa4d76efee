"""Proposals, and the changes and effects in them, with securities and people named."""

from datetime import date, datetime
from typing import Any

from pydantic import Field
from rest_framework.response import Response

from domain.accounts import AccountChanged, Change
from domain.calculation import effect
from domain.corporate_actions.terms import Action, Treatment
from domain.events import Event
from domain.governance import changes as c
from domain.governance import proposal
from domain.market.securities import SecurityMaster
from domain.methodology.governance_rules import DecidingRole, ProposalKind
from domain.review.result import ReviewResult
from index_admin import clock
from index_admin.api.fields import Exact, Shape
from index_admin.api.renderers import stored_json
from index_admin.api.request import ApiRequest
from index_admin.exports.sheet import weight
from index_admin.queries import accounts
from index_admin.queries.actors import names_of


class Terms(Shape):
    reference: str = Field(description="Names the action through all its amendments.")
    security: str
    kind: str
    ex_date: date | None
    announced: date | None
    new: Exact | None
    held: Exact | None
    amount: Exact | None
    currency: str | None
    other: str | None
    shares: Exact | None
    weight: Exact | None
    franked: Exact | None
    conduit: Exact | None
    rights_price: Exact | None
    original_ex_date: date | None
    treatment: Treatment | None = Field(description="Where it is not the rule book's.")


class WeightEffect(Shape):
    security: str
    before: Exact
    after: Exact


class DivisorEffect(Shape):
    variant: str
    before: Exact
    after: Exact


class Effect(Shape):
    """At the prices of one close. The weights that are not listed move pro rata. Turnover is one-way."""

    as_of: date
    turnover: Exact
    weights: list[WeightEffect]
    divisors: list[DivisorEffect]


class AccountChange(Shape):
    position: int
    recorded_at: datetime
    change: Change
    detail: str
    by: str
    seconded_by: str | None = Field(description="The second person, if it took two.")


class Vote(Shape):
    person: str
    approve: bool
    meeting: int | None
    account_changes: list[AccountChange] = Field(
        description="Before the vote: all that others did to the login, and its owner's latest change of each kind. "
        "After it: changes of name."
    )


class Stage(Shape):
    role: DecidingRole
    quorum: int
    votes: list[Vote]


class Proposal(Shape):
    index: str
    number: int
    kind: ProposalKind
    title: str
    status: proposal.Status
    awaiting: DecidingRole | None
    effective: date | None
    revision: int = Field(description="Its ETag. It rises with every step.")
    last_change: str
    obstacle: str = Field(description="Why it cannot be worked out, while its status is `impossible`.")
    made_on: date
    authors: list[str]
    suggestion: bool = Field(description="Raised by the rule book; no close waits for it.")
    change: dict[str, Any] = Field(description="Its `type` says which other fields it has.")
    effect: Effect | None
    approvals: list[Stage]
    standing_aside: list[str]
    standing_rule: int | None = Field(description="The proposal whose standing rule approved it.")
    notice: str | None
    notice_given: date | None
    waiver: int | None
    consultation_closes: date | None
    unanswered_comments: list[int]


def terms_of(action: Action, master: SecurityMaster) -> dict[str, Any]:
    other = None if action.other is None else master.ticker(action.other, action.day)
    named = {"security": master.ticker(action.security, action.day), "other": other}
    return {field: getattr(action, field) for field in Terms.model_fields} | named


def summary_of(result: ReviewResult, master: SecurityMaster) -> dict[str, Any]:
    def named(securities: tuple[int, ...]) -> list[str]:
        return sorted(master.ticker(each, result.dates.implementation) for each in securities)

    moves = {"additions": named(result.additions), "deletions": named(result.deletions)}
    return dict(result.dates) | {"members": len(result.selected), **moves, "turnover": weight(result.turnover)}


def effect_of(shown: effect.Effect | None, master: SecurityMaster) -> dict[str, Any] | None:
    if shown is None:
        return None
    weights = [
        {
            "security": master.ticker(each.security, shown.as_of),
            "before": weight(each.before),
            "after": weight(each.after),
        }
        for each in shown.weights
    ]
    return {"as_of": shown.as_of, "turnover": weight(shown.turnover), "weights": weights, "divisors": shown.divisors}


def change_of(change: c.Change, master: SecurityMaster) -> dict[str, Any]:
    fields = dict(vars(change))
    match change:
        case c.ActionChange():
            return {
                "type": "action",
                "amends": change.amends,
                "cancel": change.cancel,
                **terms_of(change.action, master),
            }
        case c.CompositionChange(composition=own):
            parts = {
                "shares": own.shares,
                "free_float": own.free_floats,
                "cap_factor": own.cap_factors,
                "weight": own.weights,
            }
            members = [
                {"security": master.ticker(each, own.date), **{name: part.get(each) for name, part in parts.items()}}
                for each in own.members
            ]
            return {"type": "composition", "date": own.date, "members": members}
        case c.ReviewChange():
            more = {"warnings": change.result.warnings, "mends": change.mends, "differences": change.differences}
            return {"type": "review", **summary_of(change.result, master), **more}
        case c.Decision(decision=decision):
            ticker = master.ticker(decision.security, clock.now().date())
            return {"type": "decision", "review": change.review, **dict(decision), "security": ticker}
        case c.MethodologyChange():
            del fields["rulebook"]
            fields["keys"] = stored_json(change.keys)
        case c.Override() if change.security is not None:
            fields["security"] = master.ticker(change.security, change.day)
    return fields


def account_changes_of(events: list[Event]) -> list[dict[str, Any]]:
    changes = [(each, each.fact) for each in events if isinstance(each.fact, AccountChanged)]
    names = names_of(person for each, fact in changes for person in (each.actor, fact.seconded_by) if person)
    return [
        {
            "position": each.position,
            "recorded_at": each.recorded_at,
            "change": fact.change,
            "detail": fact.detail,
            "by": names[each.actor],
            "seconded_by": fact.seconded_by and names[fact.seconded_by],
        }
        for each, fact in changes
    ]


def proposal_of(code: str, shown: proposal.Proposal, master: SecurityMaster) -> dict[str, Any]:
    names = names_of((*shown.authors, *shown.aside, *(vote.person for vote in shown.votes)))
    changed = accounts.changes_before_votes(code, shown)
    approvals = [
        {
            "role": stage.role,
            "quorum": stage.quorum,
            "votes": [
                {
                    "person": names[vote.person],
                    "approve": vote.approve,
                    "meeting": vote.meeting,
                    "account_changes": account_changes_of(changed.get(vote.person, [])),
                }
                for vote in shown.votes
                if vote.stage == number
            ],
        }
        for number, stage in enumerate(shown.procedure.approvals)
    ]
    worked_out = {
        "index": code,
        "kind": shown.change.kind,
        "effective": shown.change.effective,
        "authors": [names[each] for each in shown.authors],
        "change": change_of(shown.change, master),
        "effect": effect_of(shown.effect, master),
        "approvals": approvals,
        "standing_aside": [names[each] for each in shown.aside],
        "notice": shown.procedure.notice and str(shown.procedure.notice),
        "unanswered_comments": shown.unanswered,
    }
    return {name: worked_out[name] if name in worked_out else getattr(shown, name) for name in Proposal.model_fields}


def with_proposal(request: ApiRequest, shown: proposal.Proposal) -> Response:
    return Response(proposal_of(request.code, shown, request.securities()), headers={"ETag": f'"{shown.revision}"'})

"""Making each kind of proposal. One on the same subject as an open one amends that."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field
from rest_framework.response import Response

from domain.arithmetic import MAX_SHARES, ZERO, plain
from domain.calculation.composition import WEIGHT_TOLERANCE, Composition
from domain.errors import Fault, Refusal
from domain.governance import changes as c
from domain.governance import proposal
from domain.methodology.resolve import validated
from domain.review.result import CommitteeDecision, DecisionKind
from index_admin.api.changes import Proposal, proposal_of
from index_admin.api.fields import (
    Body,
    Day,
    Keys,
    Month,
    Number,
    Prose,
    Reason,
    Reasoned,
    SecurityName,
    Serial,
    Shape,
    Waiver,
)
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.jobs import specs
from index_admin.usecases import proposals

routes = Routes("Proposals")
Result = proposal.Proposal | None
_MOST_FAULTS = 20


def _up_to(limit: int) -> AfterValidator:
    def check(number: Decimal) -> Decimal:
        if not 0 < number <= limit:
            raise ValueError(f"must be above 0 and at most {limit:,}")
        return number

    return AfterValidator(check)


Fraction = Annotated[Number, _up_to(1)]
Amount = Annotated[Number, _up_to(MAX_SHARES)]


class Proposed(Shape):
    proposal: Proposal | None = Field(description="None where a draft took the change as read.")


class Cessation(Body):
    last_day: Day
    reason: Reason
    waiver: Waiver = ""


class Member(Body):
    security: SecurityName
    shares: Amount | None = None
    free_float: Fraction | None = None
    cap_factor: Amount | None = None
    weight: Fraction | None = None


class NewComposition(Reasoned):
    """The whole membership in force after the close of `date`: all by shares, or all by weight."""

    date: Day
    members: list[Member] = Field(min_length=1, max_length=50_000)
    waiver: Waiver = ""


class Decision(Body):
    review: Month
    security: SecurityName
    kind: DecisionKind
    weight: Fraction | None = Field(None, description="With a cap.")
    reason: Reason


class Override(Body):
    target: Literal["price", "fx", "figure", "treatment"]
    date: Day
    security: SecurityName | None = None
    item: str = Field(
        "", max_length=200, description="The currency of a rate, the column of a figure, or an action's reference."
    )
    value: Annotated[str, Field(min_length=1, max_length=200)] | Number
    evidence: Prose
    reason: Reason


class StandingRule(Reasoned):
    kinds: list[c.RoutineKind] = Field(max_length=len(c.ROUTINE_KINDS), description="None ends the standing approvals.")
    max_yield: Fraction | None = Field(None, description="The largest dividend, as a part of the price. Usually 0.05.")


class Methodology(Reasoned):
    keys: Keys = Field(description="All the keys of the new `index.toml`, with `effective_from`.")
    waiver: Waiver = ""


class ShortNotice(Body):
    reason: Reason


def with_proposal(request: ApiRequest, made: Result) -> Response:
    if made is None:
        return Response({"proposal": None})
    headers = {"Location": request.route_url("get_proposal", number=made.number), "ETag": f'"{made.revision}"'}
    return Response({"proposal": proposal_of(request.code, made, request.securities())}, 201, headers=headers)


def _proposing(path: str, **more: Any) -> Callable[[Any], Any]:
    return routes.post(
        f"indices/<code>/proposals/{path}/", Proposed, present=with_proposal, creates=True, previews=True, **more
    )


def _propose(request: ApiRequest, change: c.Proposable, reason: str, **more: Any) -> Result:
    return proposals.propose(request.actor, request.code, change, reason, commit=request.commit, **more)


@_proposing("launch")
def propose_launch(request: ApiRequest, body: Reasoned) -> Result:
    return _propose(request, c.Launch(), body.reason)


@_proposing("cessation")
def propose_cessation(request: ApiRequest, body: Cessation) -> Result:
    return _propose(request, c.Cessation(last_day=body.last_day), body.reason, waiver=body.waiver)


@_proposing("composition")
def propose_composition(request: ApiRequest, body: NewComposition) -> Result:
    """One that was worked out elsewhere. Scheduled reviews are proposed by themselves."""
    return _propose(
        request, c.CompositionChange(composition=_composition(request, body)), body.reason, waiver=body.waiver
    )


@_proposing("decision")
def propose_committee_decision(request: ApiRequest, body: Decision) -> Result:
    """The committee's say on one security at one review."""
    terms = dict(body) | {"security": request.security_finder()(body.security, "security")}
    decision = validated(CommitteeDecision, {name: terms[name] for name in CommitteeDecision.model_fields}, "")
    return _propose(request, c.Decision(review=body.review, decision=decision), body.reason)


@_proposing("override")
def propose_override(request: ApiRequest, body: Override) -> Result:
    """A value for this index alone, in place of the one on record."""
    security = None if body.security is None else request.security_finder(body.date)(body.security, "security")
    value = body.value if isinstance(body.value, str) else f"{body.value:f}"
    change = c.Override(target=body.target, day=body.date, security=security, item=body.item, value=value)
    return _propose(request, change, body.reason, evidence=body.evidence)


@_proposing("standing-rule")
def propose_standing_rule(request: ApiRequest, body: StandingRule) -> Result:
    """Approves routine actions ahead."""
    limit = {"max_yield": body.max_yield} if body.max_yield else {}
    return _propose(request, c.StandingRule(kinds=tuple(dict.fromkeys(body.kinds)), **limit), body.reason)


def _methodology_job(request: ApiRequest, body: Methodology) -> specs.Methodology:
    return specs.Methodology(keys=body.keys, reason=body.reason, waiver=body.waiver, commit=request.commit)


@_proposing("methodology", job=_methodology_job)
def propose_methodology(request: ApiRequest, body: Methodology) -> Result:
    """A new version of the rule book. A material change comes with its back-tested impact."""
    return proposals.propose_methodology(
        request.actor, request.code, body.keys, body.reason, waiver=body.waiver, commit=request.commit
    )


@_proposing("<int:number>/waiver")
def propose_waiver(request: ApiRequest, number: Serial, body: ShortNotice) -> Result:
    """Asks to shorten the notice of an open proposal."""
    return _propose(request, c.Waiver(proposal=number), body.reason)


def _composition(request: ApiRequest, body: NewComposition) -> Composition:
    find, members, faults = request.security_finder(body.date), dict[int, Member](), list[Fault]()
    for at, member in enumerate(body.members):
        try:
            if members.setdefault(find(member.security, f"members.{at}.security"), member) is not member:
                faults.append(Fault(f"{member.security} is given twice", f"members.{at}.security"))
        except Refusal as refusal:
            faults += refusal.faults
        if len(faults) >= _MOST_FAULTS:
            break
    if faults:
        raise Refusal(*faults)

    def part(name: str) -> dict[int, Decimal]:
        return {each: number for each, member in members.items() if (number := getattr(member, name)) is not None}

    shares, weights, free_floats, cap_factors = map(part, ("shares", "weight", "free_float", "cap_factor"))
    if len(shares) == len(members) and not weights:
        return Composition(date=body.date, shares=shares, free_floats=free_floats, cap_factors=cap_factors)
    if len(weights) < len(members) or shares or free_floats or cap_factors:
        raise Refusal(Fault("give every member its shares, or every member a weight and nothing else", "members"))
    if abs((total := sum(weights.values(), ZERO)) - 1) > WEIGHT_TOLERANCE:
        raise Refusal(Fault(f"the weights add up to {plain(total)}, not 1", "members"))
    return Composition(date=body.date, weights=weights)

"""What a write has to tell: closes published or held, proposals raised, and warnings."""

from datetime import date
from typing import Any

from django.urls import reverse
from pydantic import Field
from rest_framework.response import Response

from domain.index.context import Outcome as UseCaseOutcome
from index_admin.api.fields import Shape
from index_admin.api.request import ApiRequest


class Hold(Shape):
    """Why a close is not published. A client is told only its date."""

    date: date
    cause: str | None
    findings: list[str]
    proposals: list[int] = Field(description="Those that it waits for.")


class Outcome(Shape):
    published: list[date]
    held: Hold | None
    proposals: list[int] = Field(description="Those that were raised or changed.")
    warnings: list[str]
    notes: list[str]
    submission: int | None = Field(description="Set where nothing was recorded, because it waits to be confirmed.")


class Numbered(Shape):
    number: int


def hold_of(hold: dict[str, Any], staff: bool) -> dict[str, Any]:
    """`hold` is the event that held the close, as a dictionary."""
    if not staff:
        return {"date": hold["day"], "cause": None, "findings": [], "proposals": []}
    findings = [each["text"] for each in hold["findings"]]
    return {"date": hold["day"], "cause": hold["cause"] or None, "findings": findings, "proposals": hold["proposals"]}


def outcome_of(outcome: UseCaseOutcome) -> dict[str, Any]:
    return {
        "published": outcome.published,
        "held": outcome.held and hold_of(outcome.held.model_dump(), staff=True),
        "proposals": list(dict.fromkeys(outcome.proposals)),
        "warnings": [*outcome.warnings, *(f"{each.date}: {each.text}" for each in outcome.findings)],
        "notes": outcome.notes,
        "submission": outcome.submission,
    }


def with_outcome(request: ApiRequest, outcome: UseCaseOutcome) -> Response:
    return unless_submitted(Response(outcome_of(outcome)), outcome)


def unless_submitted(response: Response, outcome: UseCaseOutcome) -> Response:
    """The same answer with 202, and the submission's address, if the write waits to be confirmed."""
    if outcome.submission:
        response.status_code = 202
        response["Location"] = reverse("api:get_submission", args=[outcome.submission])
    return response


def with_number(request: ApiRequest, number: int) -> Response:
    """Never with the texts: an answer may be kept for its idempotency key, beyond the reach of an erasure."""
    return Response({"number": number}, 201)

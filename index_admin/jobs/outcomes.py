"""A job's arguments, result and error, to and from the text that is stored."""

import json
from dataclasses import asdict
from datetime import date
from typing import Any

from pydantic import ValidationError

from domain.errors import Conflict, Fault, NotAllowed, NotFound, Refusal
from domain.governance.notice import ShortNotice
from index_admin.jobs import specs
from index_admin.jobs.models import Job


class Broken(Refusal):
    """The job failed through no fault of what was asked."""


_ERRORS: dict[str, type[Refusal]] = {
    "short_notice": ShortNotice,
    "not_found": NotFound,
    "not_allowed": NotAllowed,
    "conflict": Conflict,
    "broken": Broken,
    "refused": Refusal,
}
_OUTDATED = "this job was started under another release, which stored it in another form; start it again"


def spec_of(job: Job) -> specs.JobSpec[Any]:
    try:
        return specs.KINDS[job.kind].model_validate_json(job.arguments)
    except (KeyError, ValidationError):
        raise Broken(_OUTDATED) from None


def result_text(job: Job, result: object) -> str:
    return specs.result_type(job.kind).dump_json(result, by_alias=True).decode()


def result_of(job: Job) -> Any:
    """What the use case of a job that is done returned. It is None where that was a file."""
    try:
        return specs.result_type(job.kind).validate_json(job.result) if job.result else None
    except (KeyError, ValidationError):
        raise Broken("the result of this job was stored by another release, and cannot be shown") from None


def error_text(refusal: Refusal) -> str:
    kind = next(name for name, kind in _ERRORS.items() if isinstance(refusal, kind))
    earliest = str(refusal.earliest) if isinstance(refusal, ShortNotice) else None
    return json.dumps({"kind": kind, "faults": [asdict(fault) for fault in refusal.faults], "earliest": earliest})


def error_of(job: Job) -> Refusal:
    """Why a job failed, as the refusal that the same work would have raised in a request."""
    stored = json.loads(job.error)
    kind = _ERRORS[stored["kind"]]
    # A subclass may word its own faults, and these are worded already.
    refusal = kind.__new__(kind)
    Refusal.__init__(refusal, *(Fault(**fault) for fault in stored["faults"]))
    if isinstance(refusal, ShortNotice):
        refusal.earliest = date.fromisoformat(stored["earliest"])
    return refusal

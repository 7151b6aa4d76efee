"""The rule book's settings for governance: who approves what, with how much notice."""

from datetime import date
from typing import Any, Literal

from pydantic import Field, model_validator

from domain.market.calendars import DAY, Calendars, step
from domain.methodology.calculation_rules import Days
from domain.values import Value

ProposalKind = Literal[
    "launch",
    "corporate_action",
    "large_share_change",
    "review",
    "interim_change",
    "triggered_cut",
    "committee_decision",
    "methodology",
    "material_methodology",
    "override",
    "restatement",
    "late_restatement",
    "cessation",
    "waiver",
    "standing_rule",
]
DecidingRole = Literal["approver", "committee", "compliance", "oversight", "management"]


class Stage(Value):
    role: DecidingRole
    quorum: int = Field(1, ge=1, le=50)


class NoticePeriod(Value):
    """Trading days are those of `calendar`, or else the index's calculation days."""

    days: int = Field(ge=1, le=366)
    unit: Literal["trading_days", "calendar_days"] = "trading_days"
    calendar: Days | None = None
    waivable: Literal["always", "unlicensed", "never"] = "always"

    def __str__(self) -> str:
        return f"{self.days} {self.unit.replace('_', ' ').removesuffix('s' * (self.days == 1))}"

    def away(self, day: date, direction: int, default: Days, calendars: Calendars, exchanges: frozenset[str]) -> date:
        """The day that lies the notice period after `day`, or with a direction of -1 before it."""
        if self.unit == "calendar_days":
            return day + DAY * self.days * direction
        days = self.calendar or default
        return step(day, self.days * direction, lambda each: days.include(each, calendars, exchanges))


class Procedure(Value):
    """The stages are passed in order, and one person counts in only one of them."""

    approvals: tuple[Stage, ...] = Field(min_length=1)
    notice: NoticePeriod | None = None
    announce: Literal["by_hand", "on_approval", "never"] = "by_hand"
    consultation_days: int = Field(0, ge=0, le=366)

    @model_validator(mode="after")
    def _notice_is_given_by_announcing(self) -> "Procedure":
        if self.notice and self.announce == "never":
            raise ValueError("a change that is never announced can have no notice period")
        return self


class Corrections(Value):
    """`within_days`: an error found so soon must be restated that day; a later one is the committee's to decline."""

    restate: Literal["always", "within_days", "at_discretion"] = "at_discretion"
    days: int = Field(5, ge=0, le=3660)


class Disruptions(Value):
    publish: bool = True
    refer_after: int = Field(8, ge=1, le=366)
    count_early_closes: bool = True


def _procedure(*roles: str, **more: Any) -> dict[str, Any]:
    return {"approvals": [{"role": role} for role in roles], **more}


_PROCEDURES = {
    "launch": _procedure("oversight", "management", announce="on_approval"),
    "corporate_action": _procedure("approver"),
    "large_share_change": _procedure("approver"),
    "review": _procedure("committee"),
    "interim_change": _procedure("committee"),
    "triggered_cut": _procedure("committee"),
    "committee_decision": _procedure("committee", announce="never"),
    "methodology": _procedure("compliance"),
    "material_methodology": _procedure("compliance", "oversight", consultation_days=14),
    "override": _procedure("approver", announce="never"),
    "restatement": _procedure("approver", announce="on_approval"),
    "late_restatement": _procedure("committee", announce="on_approval"),
    "cessation": _procedure("oversight", "management"),
    "waiver": _procedure("compliance", announce="never"),
    "standing_rule": _procedure("compliance", announce="never"),
}


class GovernanceRules(Value):
    launch: Procedure
    corporate_action: Procedure
    large_share_change: Procedure
    review: Procedure
    interim_change: Procedure
    triggered_cut: Procedure
    committee_decision: Procedure
    methodology: Procedure
    material_methodology: Procedure
    override: Procedure
    restatement: Procedure
    late_restatement: Procedure
    cessation: Procedure
    waiver: Procedure
    standing_rule: Procedure
    corrections: Corrections = Corrections()
    disruptions: Disruptions = Disruptions()
    public_announcements: bool = False
    complaint_days: int = Field(30, ge=1, le=366)

    @model_validator(mode="before")
    @classmethod
    def _fill_procedures(cls, keys: Any) -> Any:
        """A rule book that sets only a notice period keeps the usual approvals."""
        if not isinstance(keys, dict):
            return keys
        given = {kind: keys.get(kind, {}) for kind in _PROCEDURES}
        return keys | {kind: _PROCEDURES[kind] | own if isinstance(own, dict) else own for kind, own in given.items()}

    def procedure(self, kind: ProposalKind) -> Procedure:
        procedure: Procedure = getattr(self, kind)
        return procedure

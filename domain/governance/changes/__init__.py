"""The things that can be proposed. Each kind declares itself on its class, as `base.py` sets out."""

from typing import Annotated

from pydantic import Field

from domain.governance.changes.actions import ROUTINE_KINDS, ActionChange, RoutineKind, StandingRule, actions_after
from domain.governance.changes.corrections import Override, Restatement
from domain.governance.changes.lifecycle import Cessation, Launch
from domain.governance.changes.methodology import Impact, MethodologyChange
from domain.governance.changes.reviews import CompositionChange, Decision, Referral, ReviewChange
from domain.governance.changes.waivers import Waiver

__all__ = [
    "ROUTINE_KINDS",
    "ActionChange",
    "Cessation",
    "Change",
    "CompositionChange",
    "Decision",
    "Impact",
    "Launch",
    "MethodologyChange",
    "Override",
    "Proposable",
    "Referral",
    "Restatement",
    "ReviewChange",
    "RoutineKind",
    "StandingRule",
    "Waiver",
    "actions_after",
]

Change = Annotated[
    Launch
    | Cessation
    | ActionChange
    | CompositionChange
    | ReviewChange
    | Decision
    | Referral
    | MethodologyChange
    | Override
    | Restatement
    | Waiver
    | StandingRule,
    Field(discriminator="type"),
]
# Those that a person proposes as they are. The others are worked out from a notice, a rule book or the data.
Proposable = Launch | Cessation | CompositionChange | Decision | Override | StandingRule | Waiver

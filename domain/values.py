"""The base of the immutable values that are stored in events."""

from pydantic import BaseModel, ConfigDict

SecurityId = int


class Value(BaseModel):
    # Schemas are built on first use, so that a short command does not pay for all of them.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

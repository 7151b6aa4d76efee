"""The kinds of job. A spec holds a job's arguments, and makes one call to a use case with them."""

import json
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_type_hints

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, TypeAdapter

from domain.errors import Refusal
from domain.governance.changes import Impact
from domain.governance.proposal import Proposal
from domain.index.context import Outcome, Progress, no_progress
from domain.people import Actor
from index_admin.exports import audit_pack
from index_admin.imports.options import ReadOptions
from index_admin.projections import runner
from index_admin.usecases import backtesting, closing, loading, profiles, proposals, verification

_Result = TypeVar("_Result")


def _keys_as_text(keys: Any) -> str:
    """Decimals are written as JSON numbers and read back by their digits, so a rule book loses none."""
    if isinstance(keys, dict):
        return "{" + ",".join(f"{json.dumps(name)}:{_keys_as_text(value)}" for name, value in keys.items()) + "}"
    if isinstance(keys, list):
        return "[" + ",".join(map(_keys_as_text, keys)) + "]"
    return str(keys) if isinstance(keys, Decimal) else json.dumps(keys, default=str)


def _keys_from_text(keys: Any) -> Any:
    return json.loads(keys, parse_float=Decimal) if isinstance(keys, str) else keys


Keys = Annotated[dict[str, Any], PlainSerializer(_keys_as_text), BeforeValidator(_keys_from_text)]


@dataclass(frozen=True)
class File:
    name: str
    content: bytes


@dataclass(frozen=True)
class Run:
    """What a spec is run with. `code` is that of its index, if it has one."""

    actor: Actor
    code: str = ""
    progress: Progress = no_progress
    upload: File | None = None


class JobSpec(BaseModel, Generic[_Result]):
    model_config = ConfigDict(frozen=True)

    kind: ClassVar[str]
    lane: ClassVar[str] = "analysis"

    @property
    def title(self) -> str:
        raise NotImplementedError

    @property
    def is_preview(self) -> bool:
        return False

    def run(self, run: Run) -> _Result:
        """It commits to the log once at most, and that commit's use case returns the same result."""
        raise NotImplementedError

    def store_with_result(self, run: Run) -> None:
        """Whatever is stored outside the log, in the transaction that holds the events."""

    def run_now(self, run: Run) -> _Result:
        """For work that is too small to be worth a job."""
        result = self.run(run)
        self.store_with_result(run)
        return result


class Backtest(JobSpec[Outcome]):
    kind = "backtest"
    reason: str = ""

    @property
    def title(self) -> str:
        return "Back-test"

    def run(self, run: Run) -> Outcome:
        return backtesting.run_backtest(run.actor, run.code, self.reason, run.progress)


class Close(JobSpec[Outcome]):
    kind = "close"
    through: date | None = None
    reason: str = ""

    @property
    def title(self) -> str:
        return "Closes" + f" up to {self.through}" * bool(self.through)

    def run(self, run: Run) -> Outcome:
        return closing.close(run.actor, run.code, self.through, self.reason, run.progress)


class Upload(JobSpec[loading.Report]):
    kind, lane = "upload", "uploads"
    data_kind: str
    options: ReadOptions
    source: str = ""
    reason: str = ""
    commit: bool = True
    save_profile: bool = False

    @property
    def title(self) -> str:
        return f"Upload of {self.data_kind}" if self.commit else f"Preview of {self.data_kind}"

    @property
    def is_preview(self) -> bool:
        return not self.commit

    def run(self, run: Run) -> loading.Report:
        if run.upload is None:
            raise Refusal("the file is no longer kept; choose it again")
        file = run.upload.name, run.upload.content, self.options
        more: dict[str, Any] = {"source": self.source, "reason": self.reason, "commit": self.commit}
        return loading.import_file(run.actor, run.code, self.data_kind, *file, progress=run.progress, **more)

    def store_with_result(self, run: Run) -> None:
        if self.commit and self.save_profile:
            options = profiles.options_for(self.source, self.data_kind, self.options, run.code, run.actor)
            profiles.save(run.actor, self.source, self.data_kind, options, run.code)


class WhatIf(JobSpec[tuple[Impact, ...]]):
    kind = "what_if"
    keys: Keys

    @property
    def title(self) -> str:
        return "What if"

    def run(self, run: Run) -> tuple[Impact, ...]:
        return backtesting.what_if(run.code, self.keys, progress=run.progress)


class Methodology(JobSpec[Proposal | None]):
    kind = "methodology"
    keys: Keys
    reason: str = ""
    waiver: str = ""
    commit: bool = True

    @property
    def title(self) -> str:
        return "Change of the rule book" if self.commit else "Preview of a new rule book"

    @property
    def is_preview(self) -> bool:
        return not self.commit

    def run(self, run: Run) -> Proposal | None:
        run.progress("Back-testing both rule books", 0, 1)
        return proposals.propose_methodology(
            run.actor, run.code, self.keys, self.reason, waiver=self.waiver, commit=self.commit, progress=run.progress
        )


class AuditPack(JobSpec[File]):
    kind = "audit_pack"
    first: date
    last: date

    @property
    def title(self) -> str:
        return f"Audit pack from {self.first} to {self.last}"

    def run(self, run: Run) -> File:
        period = run.code, self.first, self.last
        return File(audit_pack.pack_name(*period), audit_pack.audit_pack(*period, run.progress))


class Verify(JobSpec[verification.Verdict]):
    kind = "verify"
    head: str | None = None

    @property
    def title(self) -> str:
        return "Verification of the log"

    def run(self, run: Run) -> verification.Verdict:
        return verification.verify(self.head, run.progress)


class Rebuild(JobSpec[int]):
    kind = "rebuild"

    @property
    def title(self) -> str:
        return "Rebuild of the projections"

    def run(self, run: Run) -> int:
        return runner.rebuild(run.progress)


_ALL: tuple[type[JobSpec[Any]], ...] = (Backtest, Close, Upload, WhatIf, Methodology, AuditPack, Verify, Rebuild)
KINDS = {spec.kind: spec for spec in _ALL}


@cache
def result_type(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(KINDS[kind].run)["return"])

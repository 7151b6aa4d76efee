"""Declaring routes. A handler's annotations say what it takes: `query`, `body` or `form`, and parts of its path."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar, get_type_hints

from pydantic import BaseModel, Field
from rest_framework.response import Response

from index_admin.api.fields import Query, Shape
from index_admin.api.parsers import FORM
from index_admin.api.renderers import JSON
from index_admin.api.request import ApiRequest
from index_admin.jobs.specs import JobSpec

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
# Under an index, a "user" is one who may see it. Which role may write is the use case's to say.
Audience = Literal["anyone", "user", "staff"]


class WriteOptions(Query):
    wait: bool = Field(False, description="Answer only once reads show this write.")


class PreviewOptions(WriteOptions):
    preview: bool = Field(False, description="Answer with what would happen, and record nothing.")


class Done(Shape):
    """Nothing more to tell."""


@dataclass(frozen=True)
class Operation:
    """`effect` is where a write goes: to the `log`, or `elsewhere`, such as a table of settings.

    One that `submits` answers 202 where the write waits to be confirmed.
    A write's handler returns its use case's result as it is, and `present` makes the answer of it.
    A route that takes `Prefer: respond-async` has a `job`, which takes the handler's arguments and gives its spec,
    or None for work that is done at once all the same.
    """

    method: str
    path: str
    tag: str
    handler: Callable[..., Any]
    audience: Audience
    answer: type[Shape] | None = None
    table: bool = False
    media: tuple[str, ...] = ()
    effect: Literal["none", "log", "elsewhere"] = "none"
    present: Callable[[ApiRequest, Any], Response] = lambda request, result: Response({})
    creates: bool = False
    submits: bool = False
    previews: bool = False
    conditional: bool = False
    limit_concurrency: bool = False
    # Whether a read can answer 409, as any write can.
    conflicts: bool = False
    job: Callable[..., JobSpec[Any] | None] | None = None

    @property
    def name(self) -> str:
        return self.handler.__name__

    @cached_property
    def parameters(self) -> dict[str, Any]:
        hints = get_type_hints(self.handler, include_extras=True)
        return {name: kind for name, kind in hints.items() if name not in ("request", "return")}

    @cached_property
    def path_types(self) -> dict[str, Any]:
        return {name: kind for name, kind in self.parameters.items() if name not in ("query", "body", "form")}

    @property
    def request_media_type(self) -> str | None:
        return JSON if "body" in self.parameters else FORM if "form" in self.parameters else None

    @property
    def takes_large_files(self) -> bool:
        return "form" in self.parameters and self.audience == "staff"

    @property
    def query(self) -> type[BaseModel]:
        if self.effect == "log":
            return PreviewOptions if self.previews else WriteOptions
        model: type[BaseModel] = self.parameters.get("query", Query)
        return model


class Routes:
    """The operations under one heading of the documentation."""

    def __init__(self, tag: str) -> None:
        self.tag = tag
        self.operations: list[Operation] = []

    def get(
        self, path: str, answer: type[Shape] | None, audience: Audience = "user", **more: Any
    ) -> Callable[[_Handler], _Handler]:
        return self.add("GET", path, answer, audience, **more)

    def table(
        self, path: str, row: type[Shape], audience: Audience = "user", **more: Any
    ) -> Callable[[_Handler], _Handler]:
        """The handler returns `QueryTable` or `ListTable`, with cells in the order of the row's fields."""
        return self.add("GET", path, row, audience, table=True, **more)

    def post(
        self, path: str, answer: type[Shape] = Done, audience: Audience = "staff", **more: Any
    ) -> Callable[[_Handler], _Handler]:
        return self.add("POST", path, answer, audience, **{"effect": "log", **more})

    def add(
        self, method: str, path: str, answer: type[Shape] | None, audience: Audience, **more: Any
    ) -> Callable[[_Handler], _Handler]:
        def declare(handler: _Handler) -> _Handler:
            self.operations.append(Operation(method, path, self.tag, handler, audience, answer, **more))
            return handler

        return declare

"""The parts that a page is made of. Each has a template of its own name."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from django import forms
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from index_admin.admin.frame.cells import shown


class Block:
    @property
    def template(self) -> str:
        return f"workbench/blocks/{type(self).__name__.lower()}.html"


@dataclass(frozen=True)
class Button:
    label: str
    href: str
    tone: str = ""


@dataclass(frozen=True)
class Pager:
    first: int
    last: int
    previous: str
    next: str


@dataclass
class Card(Block):
    title: str
    _: KW_ONLY
    note: object = ""
    buttons: Sequence[Button | None] = ()


@dataclass
class Table(Card):
    """A column whose name begins with ">" holds figures, and one that is empty throughout is left out.

    A `searchable` table has a box that narrows its rows. The columns of `even` tables line up with each other's.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    empty: str = "Nothing yet."
    pager: Pager | None = None
    searchable: bool = False
    even: bool = False

    @cached_property
    def _filled(self) -> list[tuple[str, list[SafeString]]]:
        columns = zip(self.columns, *self.rows, strict=True)
        return [(name, texts) for name, *values in columns if any(texts := [shown(value) for value in values])]

    def head(self) -> SafeString:
        return self._cells('<th scope="col" class="{}">{}</th>', [name.removeprefix(">") for name, _ in self._filled])

    def body(self) -> SafeString:
        rows = zip(*(texts for _, texts in self._filled), strict=True)
        return format_html_join("", "<tr>{}</tr>", ((self._cells('<td class="{}">{}</td>', row),) for row in rows))

    def _cells(self, form: str, texts: Iterable[str]) -> SafeString:
        cells = zip(self._filled, texts, strict=True)
        return format_html_join("", form, (("num" * name.startswith(">"), text) for (name, _), text in cells))


@dataclass
class Facts(Card):
    """Names and values. Those with no value are left out."""

    facts: Sequence[tuple[str, object]]

    def given(self) -> list[tuple[str, SafeString]]:
        return [(name, text) for name, value in self.facts if (text := shown(value))]


@dataclass
class Source(Card):
    text: str
    folded: bool = False


@dataclass
class Links(Card):
    """Each a label, an address and a line about it."""

    links: Sequence[tuple[str, str, str]]


@dataclass
class Chart(Card):
    """`data` is drawn at once; a `source` sends more of it, as server-sent events."""

    data: dict[str, Any]
    source: str = ""


@dataclass
class ProgressBar(Card):
    """It follows `source`, and loads the page again when the work has ended."""

    text: str
    percent: int | None
    source: str


@dataclass
class Tiles(Block):
    """Each a label, a figure and a line below it."""

    tiles: Sequence[tuple[object, object, object]]

    def given(self) -> list[list[SafeString]]:
        return [[shown(part) for part in tile] for tile in self.tiles]


@dataclass
class Alert(Block):
    tone: str
    title: object
    lines: Sequence[object] = ()
    buttons: Sequence[Button | None] = ()


@dataclass
class Steps(Block):
    """Each a label, a line below it, and "done", "now", "stopped" or nothing."""

    steps: Sequence[tuple[str, object, str]]


@dataclass
class Row(Block):
    blocks: Sequence[Block | None]


@dataclass
class Filters(Block):
    """A form that only narrows what is shown. `kept` goes along unseen."""

    form: forms.Form
    button: str = "Show"
    kept: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Submit:
    label: str
    value: str = "record"
    tone: str = "primary"


@dataclass
class Entry(Card):
    """A form that records. The `preview` stands between its fields and its buttons."""

    form: forms.Form
    submits: Sequence[Submit]
    action: str = ""
    cancel: str = ""
    preview: Sequence[Block] = ()
    records: bool = True
    hidden: dict[str, str] = field(default_factory=dict)

    def plain_fields(self) -> list[forms.BoundField]:
        return [each for each in self.form.visible_fields() if not getattr(each.field, "folded", "")]

    def folded_fields(self) -> list[forms.BoundField]:
        return [each for each in self.form.visible_fields() if getattr(each.field, "folded", "")]

    def is_unfolded(self) -> bool:
        return any(each.errors or each.value() for each in self.folded_fields())


Blocks = Sequence[Block | None]

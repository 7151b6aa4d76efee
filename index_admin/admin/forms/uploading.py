"""Uploading a file, the options for reading it, and the profiles that keep them."""

import re
from typing import Any, get_args

from domain.errors import NotFound
from domain.market import events as m
from domain.market.tables import SCHEMAS
from index_admin.admin.forms.jobs import JobForm
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Blocks, Table
from index_admin.admin.frame.cells import lines, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage, Mistake
from index_admin.admin.frame.navigation import Offer
from index_admin.imports.layouts import LAYOUTS
from index_admin.imports.options import ReadOptions
from index_admin.jobs import specs
from index_admin.usecases import loading, profiles, registers

_PAIRS, _LISTS = ("columns", "where"), ("percent",)
_QUICK_BYTES = 2**20
_OPTIONS = "Reading options, for a file that leaves room for doubt"


def option_fields() -> Fields:
    """One for each of the reader's options, under the name that its messages use."""
    found: Fields = {}
    for name, option in ReadOptions.model_fields.items():
        hint, keywords = option.description or "", get_args(get_args(option.annotation)[0])
        if name == "date":
            found[name] = fields.day(name, hint, required=False)
        elif keywords and isinstance(keywords[0], str):
            found[name] = fields.choice(name, {each: each for each in keywords}, hint, blank="Not set")
        else:
            found[name] = fields.text(
                name, hint + " Separate several with ;" * (name in _PAIRS + _LISTS), required=False, most=1000
            )
    return {name: fields.folded(field, _OPTIONS) for name, field in found.items()}


def options_in(data: Data) -> ReadOptions:
    given: dict[str, Any] = {name: data[name] for name in ReadOptions.model_fields if data[name]}
    for name in given.keys() & _LISTS:
        given[name] = tuple(filter(None, re.split(r"[;,\s]+", given[name])))
    for name in given.keys() & _PAIRS:
        pairs = [each.partition("=") for each in given[name].split(";") if each.strip()]
        if not all(sign for _, sign, _ in pairs):
            raise Mistake(name, "write each as name=value")
        given[name] = {key.strip(): value.strip() for key, _, value in pairs}
    return ReadOptions.model_validate(given)


class Upload(JobForm):
    offer = Offer("Upload data", ("operator",))
    tab = "data"
    intro = "CSV, xlsx or Parquet, as the vendor or the spreadsheet wrote it. Only what is new or differs is recorded."
    preview_button = "Preview"

    def fields(self) -> Fields:
        kinds = {kind: f"{kind} ({', '.join(_needed(kind))})" for kind in loading.DATA_KINDS}
        known = sorted({each.source for each in profiles.listed(self.actor, self.code)})
        hint = "Who it comes from." + f" Saved options are used for {', '.join(known)}." * bool(known)
        remember = fields.tick("Save these options as the source's profile")
        return {
            "kind": fields.choice("Kind", kinds),
            "file": fields.file(),
            "source": fields.text("Source", hint, required=False, most=loading.SOURCE_LIMIT),
            "reason": fields.reason(),
            **option_fields(),
            "remember": fields.folded(remember, _OPTIONS),
        }

    def initial(self) -> Data:
        return {"kind": "prices"}

    def is_quick(self) -> bool:
        return self.upload is not None and self.upload.size <= _QUICK_BYTES

    def spec(self, data: Data, commit: bool) -> specs.Upload:
        if data["remember"] and not data["source"]:
            raise Mistake("source", "a profile belongs to a source: name it")
        return specs.Upload(
            data_kind=data["kind"],
            options=options_in(data),
            source=data["source"],
            reason=data["reason"],
            commit=commit,
            save_profile=data["remember"],
        )


def _needed(kind: str) -> list[str]:
    layout = LAYOUTS[kind]
    return [*(column.name for column in layout.columns if column.required), *layout.one_of[:1]]


class Profiles(FormPage):
    offer = Offer("Saved profiles", ("operator",))
    tab = "data"
    button, tone = "Remove", "danger"
    nothing = "No profile is saved. Save one from an upload's reading options."

    def __init__(self, ctx: PageContext) -> None:
        super().__init__(ctx)
        self.title, self.saved = (
            "Remove a profile",
            {str(each.pk): each for each in profiles.listed(self.actor, self.code)},
        )

    def context(self) -> Blocks:
        rows = [
            (
                each.source,
                each.kind,
                each.index or "every index",
                lines(f"{name}: {value}" for name, value in each.options.items()),
                each.saved_at,
            )
            for each in self.saved.values()
        ]
        note = "An upload that names the source is read with its options."
        return [Table("Saved profiles", ("Source", "Kind", "For", "Options", "Saved"), rows, note=note)]

    def fields(self) -> Fields:
        return {
            "profile": fields.choice(
                "Profile", {key: f"{each}, for {each.index or 'every index'}" for key, each in self.saved.items()}
            )
        }

    def record(self, data: Data) -> Done:
        profile = self.saved[data["profile"]]
        profiles.remove(self.actor, profile.source, profile.kind, profile.index)
        return Done("The profile is removed.", url("profiles", self.code))


class RankSources(FormPage):
    offer = Offer("Rank the sources", ("operator",))
    tab = "data"
    intro = (
        "It holds for every date, in every index that reads this set. What it changes of the past opens a restatement."
    )

    def __init__(self, ctx: PageContext, kind: str) -> None:
        super().__init__(ctx)
        if kind not in SCHEMAS:
            raise NotFound(f"only {', '.join(SCHEMAS)} have sources")
        self.kind, self.title = kind, f"Rank the sources of {kind}"

    def fields(self) -> Fields:
        hint = "One on a line, the most trusted first. A source that is not named comes after them all."
        return {"sources": fields.area("Sources", hint, required=False, most=2000), "reason": fields.reason()}

    def initial(self) -> Data:
        topics = [m.SourcesRanked.TOPIC, m.BatchRecorded.TOPIC]
        facts = [event.fact for event in self.ctx.log.events(self.ctx.data.stream(self.kind), topics=topics)]
        ranked = next((fact.sources for fact in reversed(facts) if isinstance(fact, m.SourcesRanked)), ())
        seen = (fact.source for fact in facts if isinstance(fact, m.BatchRecorded) and fact.source)
        return {"sources": "\n".join(dict.fromkeys((*ranked, *seen)))}

    def back(self) -> str:
        return url("data_set", self.code, self.kind)

    def record(self, data: Data) -> Done:
        names = [name for line in data["sources"].splitlines() if (name := line.strip())]
        outcome = registers.rank_sources(self.actor, self.code, self.kind, names, data["reason"])
        if outcome.proposals:
            return Done(
                "The order is recorded, and leads to this proposal.",
                url("proposal", self.code, outcome.proposals[0]),
                outcome,
            )
        return Done("The order is recorded.", outcome=outcome)

import csv
import re
import tomllib
import typing
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from pydantic import BaseModel

from domain.market.calendars import Calendars
from domain.methodology.date_rules import parsed
from domain.methodology.resolve import resolve, shipped
from domain.methodology.review_rules import ReviewRules
from index_admin.calendar_library import span_for
from tests.domain.review.world import D, World, rulebook

DOCS = Path(__file__).parents[3] / "docs"
TUTORIAL, REFERENCE, GUIDES = (
    (DOCS / name).read_text("utf-8") for name in ("tutorial.md", "review-settings.md", "guides.md")
)


def blocks(language, page=TUTORIAL):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


class TutorialWorld(World):
    def __init__(self, toml):
        super().__init__("equal-weighted")
        keys = tomllib.loads(toml, parse_float=D)
        del keys["code"]
        self.rulebook, self.defaults = resolve(keys), {}
        _, universe, prices = (csv.DictReader(block.splitlines()) for block in blocks("csv"))
        for row in universe:
            self.add(row["security"], price=None, since=row["date"], shares=row["shares"])
        for row in prices:
            self.close(row["security"], row["date"], row["close"])

    def market(self):
        return replace(super().market(), calendars=Calendars(source=span_for))


def test_the_tutorials_rule_book_gives_the_review_that_the_page_shows():
    outcome = TutorialWorld(blocks("toml")[0]).review("2026-03")
    shown = re.findall(r"\| (\w+) \| (yes|no) \| ([\d.]+) \| (.*) \|", TUTORIAL)
    lines = [(ticker, line.selected, line.weight, line.reason) for ticker, line in outcome.lines.items()]
    assert lines == [(ticker, selected == "yes", D(weight), reason) for ticker, selected, weight, reason in shown]
    assert outcome.shares["ELM"] * 15 / (outcome.shares["ASH"] * 12) == pytest.approx(2)


def test_the_tutorials_screen_lets_a_member_stay_that_could_not_join():
    world = TutorialWorld("\n".join(blocks("toml")))
    assert world.review("2026-03")["FIR"].failed == ("size",)
    assert world.hold("2026-01-30", FIR=1).review("2026-03")["FIR"].failed == ()


def keys_of(annotation, seen):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel) and annotation not in seen:
        seen.add(annotation)
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys_of(field.annotation, seen)
    for argument in typing.get_args(annotation):
        yield from keys_of(argument, seen)


def test_the_reference_names_every_key():
    named = {word for code in re.findall(r"`([^`\n]+)`", REFERENCE) for word in code.strip("[]").split(".")}
    assert set(keys_of(ReviewRules, set())) - named == set()


def test_the_references_examples_make_a_rule_book():
    keys = tomllib.loads("\n".join(blocks("toml", REFERENCE)), parse_float=D)
    book = resolve({"name": "Example", "extends": "cap-weighted", "base_date": date(2026, 1, 2), **keys})
    assert book.review.screens.keys() == {"size", "american"}


def test_the_references_date_rules_can_be_read():
    examples = re.findall(r"`([^`]+)`", REFERENCE.partition("| Form |")[2].partition("##")[0])
    assert len({parsed(example) for example in examples}) == 12


@pytest.mark.parametrize("name", [name for name in shipped() if not name.endswith("-weighted")])
def test_each_guides_table_names_real_settings_and_every_screen(name):
    book = rulebook(name).model_dump()
    table = GUIDES.partition(f"## `{name}`")[2].partition("##")[0]
    paths = re.findall(r"`([a-z_.]+)`", table)
    for path in paths:
        keys = book | book["review"]
        for part in path.split("."):
            keys = keys[part]
        assert keys is not None
    if "subset" not in paths:
        assert {f"screens.{screen}" for screen in book["review"]["screens"]} <= set(paths)

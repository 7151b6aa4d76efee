"""The manual's pages stay true of the rule books and of the kinds of action."""

import re
import tomllib
import typing
from pathlib import Path

from domain.calculation.findings import FindingKind
from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Treatment
from domain.corporate_actions.validation import TERMS
from domain.methodology.calculation_rules import CheckRules, FollowUp
from tests.domain.calculation.world import World

DOCS = Path(__file__).parents[3] / "docs"
PAGE, ACTIONS, CHECKS = (
    (DOCS / name).read_text("utf-8") for name in ("calculation.md", "corporate-actions.md", "checks.md")
)


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def table(page, start):
    """The quoted words of each cell: first those of the header, then row by row."""
    lines = re.search(rf"^{re.escape(start)}.*?\n\n", page, re.DOTALL | re.MULTILINE)[0].strip().splitlines()
    header, _, *rows = ([quoted(cell) for cell in line.split("|")[1:-1]] for line in lines)
    return header, rows


def test_every_treatment_follow_up_and_check_is_on_its_page():
    assert {*typing.get_args(Treatment), *typing.get_args(FollowUp)} - set(quoted(ACTIONS)) == set()
    assert {*typing.get_args(FindingKind), *CheckRules.model_fields} - set(quoted(CHECKS)) == set()


def test_the_table_of_actions_gives_every_kind_its_terms_and_treatments():
    _, rows = table(ACTIONS, "| Kind |")
    stated = {kind: [set(cell) for cell in cells] for (kind,), _, *cells in rows}
    assert stated == {name: [set(kind.needs), set(kind.takes), set(kind.treatments)] for name, kind in KINDS.items()}


def test_every_term_is_explained():
    _, rows = table(ACTIONS, "| Term |")
    assert {term for terms, _ in rows for term in terms} == set(TERMS)


def test_the_table_of_settings_is_that_of_the_shipped_rule_books():
    header, rows = table(PAGE, "| | `biot-2019`")
    settings = [row for row in rows if row[1]]
    assert len(settings) == 10
    for column, books in enumerate(header):
        for book in books:
            rules = World(book).rulebook.calculation
            actual = dict(rules) | dict(rules.dividends) | dict(rules.treatments)
            stated = {key: row[column][0] for row in settings for key in row[0]}
            assert stated == {key: actual[key] for key in stated}, book


def test_the_example_of_variants_is_accepted():
    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    assert {"net-ils", "gross-eur-hedged"} <= World("bigitech-2018", **keys).rulebook.published_variants.keys()

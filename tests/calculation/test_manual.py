"""The manual's page stays true of the rule books."""

import re
import tomllib
import typing
from pathlib import Path

from domain.calculation.findings import FindingKind
from domain.corporate_actions.terms import KINDS, Treatment
from domain.methodology.calculation_rules import CheckRules, FollowUp
from tests.calculation.world import World

PAGE = (Path(__file__).parents[2] / "docs" / "calculation.md").read_text("utf-8")


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def test_every_action_treatment_follow_up_and_check_is_on_the_page():
    words = (word for names in (Treatment, FollowUp, FindingKind) for word in typing.get_args(names))
    assert {*KINDS, *words, *CheckRules.model_fields} - set(quoted(PAGE)) == set()


def test_the_table_of_settings_is_that_of_the_shipped_rule_books():
    table = re.search(r"^\| \| `biot-2019`.*?\n\n", PAGE, re.DOTALL | re.MULTILINE)[0]
    header, _, *rows = ([quoted(cell) for cell in line.split("|")[1:-1]] for line in table.strip().splitlines())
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

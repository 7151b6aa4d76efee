"""The manual is true of the product."""

import re
import shlex
from pathlib import Path

import pytest
from django.core.management import find_commands

from domain.methodology.review_rules import ReviewRules
from domain.methodology.rulebook import RuleBook
from tests.domain.review.test_manual import keys_of
from tests.support.commands import succeed
from tests.support.stores import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_tutorial_runs_as_written(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, folder = page("tutorial.md"), Path("top3")
    folder.mkdir()
    (folder / "index.toml").write_text(blocks(text, "toml")[0])
    for name, table in zip(("securities", "universe", "prices"), blocks(text, "csv"), strict=True):
        (folder / f"{name}.csv").write_text(table)

    _, review, levels = (succeed(*shlex.split(line)[1:]) for line in blocks(text, "sh")[0].splitlines())

    weights = {row["security"]: float(row["weight"] or 0) for row in review.rows}
    assert weights == {"ASH": 0.25, "ELM": 0.5, "FIR": 0, "OAK": 0.25}
    # Ash, at half the index, gains a fifth; Elm, at a quarter, gains a half.
    assert [row["level"] for row in levels.rows[-2:]] == ["112.50", "122.50"]


def test_every_key_of_a_rule_book_is_in_the_reference():
    named = {word for code in re.findall(r"`([^`\n]+)`", page("rule-books.md")) for word in re.findall(r"\w+", code)}
    assert set(keys_of(RuleBook, {ReviewRules})) - named == set()


def test_every_command_is_listed():
    listed = set(re.findall(r"`([a-z]+)[ `]", page("commands.md")))
    assert set(find_commands(str(ROOT / "index_admin/management"))) - listed == set()


def prose(file):
    """Without its code blocks, in which a `#` starts no heading and brackets make no link."""
    return re.sub(r"```.*?```", "", file.read_text("utf-8"), flags=re.DOTALL)


def anchors(file):
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(file):
    for link in re.findall(r"\]\((?!https?://)([^)]*)\)", prose(file)):
        target, _, anchor = link.partition("#")
        linked = file.parent / target if target else file
        if not linked.exists() or (anchor and anchor not in anchors(linked)):
            yield link


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_every_link_leads_somewhere(file):
    assert list(broken_links(file)) == []


def test_a_link_to_a_missing_page_or_heading_is_found(tmp_path):
    file = tmp_path / "page.md"
    file.write_text("# A `title`\n```sh\n# comment\n```\n[a](#a-title) [b](#comment) [c](http.md) [d](page.md#gone)")
    assert list(broken_links(file)) == ["#comment", "http.md", "page.md#gone"]

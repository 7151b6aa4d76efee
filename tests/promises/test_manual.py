import re

from tests.support.stores import ROOT

NAMED = set(re.findall(r"`([\w/]+\.py)::(\w+)`", (ROOT / "docs/guarantees.md").read_text("utf-8")))


def defined_in(file):
    return set(re.findall(r"^def (test_\w+)", (ROOT / "tests" / file).read_text("utf-8"), re.MULTILINE))


def test_every_test_that_a_guarantee_names_exists():
    assert NAMED
    assert [(file, name) for file, name in sorted(NAMED) if name not in defined_in(file)] == []


def test_every_promise_that_is_tested_is_written_down():
    files = {f"promises/{path.name}" for path in (ROOT / "tests/promises").glob("test_*.py")} - {
        "promises/test_manual.py"
    }
    assert {(file, name) for file in files for name in defined_in(file)} - NAMED == set()


def test_every_setting_of_the_installation_is_in_the_manual():
    sources = "".join((ROOT / "index_admin" / name).read_text("utf-8") for name in ("settings.py", "web_settings.py"))
    read = set(re.findall(r'(?:environ\.get|environment\.\w+)\("(\w+)"', sources))
    assert "DATABASE_URL" in read
    assert read - set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/settings.md").read_text("utf-8"), re.MULTILINE)) == set()

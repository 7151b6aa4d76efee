from dataclasses import replace

from domain.review.run import run_review
from tests.domain.review.world import Outcome, World, rulebook

PARENT = '[review.subset]\nparent = "WIDE"\n'


def under(world, parent_book, *selected):
    inputs = replace(world.inputs(parent=selected), parent_rulebook=rulebook(parent_book))
    return Outcome(world, inputs, run_review(inputs))


def sized(toml):
    world = World("cap-weighted", toml)
    for ticker, shares, exchange in (("OUT", 90, "XNYS"), ("A", 80, "XTAE"), ("B", 70, "XNYS"), ("C", 60, "XNYS")):
        world.add(ticker, shares=shares, exchange=exchange)
    return world.add("D", shares=50)


def test_an_index_takes_its_own_count_from_the_subset_of_its_parents_selection():
    toml = PARENT + 'where = { figure = "exchange", one_of = ["XNYS"] }\n[review.selection]\ncount = 2'
    assert under(sized(toml), "cap-weighted", *"ABCD").chosen == {"B", "C"}


def test_its_own_screens_narrow_the_parents_selection():
    toml = PARENT + '[review.screens.size]\nfigure = "shares"\nat_least = 70'
    assert under(sized(toml), "cap-weighted", *"ABCD").chosen == {"A", "B"}


def test_rules_that_are_not_applied_are_named():
    outcome = under(sized(PARENT + "own_rules = false\n[review.selection]\ncount = 2"), "cap-weighted", *"ABCD")
    assert outcome.chosen == set("ABCD")
    assert "differ from its parent's in selection, and are not applied" in outcome.result.warnings[0]


def test_the_parents_rules_are_not_applied_twice():
    # A member of the parent alone, within its buffer, and beyond the coverage line of the subset.
    world = World("bigitech-na-2024", PARENT + "own_rules = true").crowd(24).add("SMALL", shares=10**7)
    outcome = under(world, "bigitech-2024", *world.ids)
    assert (outcome.chosen, outcome.result.warnings) == ({"SMALL"}, ())


def test_a_parent_that_is_unknown_or_not_named_is_a_warning():
    assert "there is no index WIDE" in World("bigitech-na-2024", PARENT).crowd(24).review().result.warnings[0]
    assert "has no parent" in World("bigitech-na-2024").crowd(24).review().result.warnings[0]
    assert World("bigitech-2024").crowd(24).review().result.warnings == ()

import json
from decimal import Decimal as D

import pytest

from domain.errors import Refusal
from domain.methodology.resolve import shipped
from domain.methodology.rulebook import RuleBook
from domain.review.triggers import breaches
from tests.domain.review.world import World, rulebook


@pytest.mark.parametrize("name", shipped())
def test_a_recorded_rule_book_reads_back_the_same(name):
    book = rulebook(name)
    assert book.review is not None
    assert RuleBook.model_validate_json(json.dumps(book.model_dump(mode="json"), sort_keys=True)) == book


def test_one_key_is_overridden_and_one_screen_dropped():
    screens = rulebook("bigitech-2024", "[review.screens]\nsize.above = 5\ntheme = false").review.screens
    assert (screens["size"].above, screens["size"].members.above) == (5, 75_000_000)
    assert "theme" not in screens


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("screens.size.at_lest = 1", 'unknown key "review.screens.size.at_lest"; did you mean "at_least"'),
        ("weighting.tiers.weight = 1", 'did you mean "weights"'),
        ('screens.mine = { figure = "price" }', "give one kind of test"),
        ("screens.mine = { above = 1 }", "name the figure"),
        ('screens.mine = { figure = "tags", one_of = ["a"], count = 2 }', "does not list that many"),
        ("screens.size.quarters_needed = 2", "quarters is only 1"),
        ("screens.theme.members.at_least = 2", "this screen has none"),
        ("screens.size = false", 'strikes.screens names "size", which is not a screen'),
        ("weighting.tiers.weights.edge = 0.4", "add up to 1.1, not 1"),
        ('weighting = { by = "rank", ranks = [0.5, 0.5] }', "selection.count must be 2"),
        ("selection = { count = 10, members_rank = 5 }", "members_rank needs a count"),
        ('schedule.selection = "5th Friday"', "not every month has"),
        ('schedule.selection = "soon"', '"soon" is not a date rule'),
        ('schedule.selection = "2 days before weighting"', "selection needs weighting needs selection"),
        ("schedule.months.update = [6]", "month 6 is given twice"),
        ("schedule.months.new_listings = [9]", "traded_by must say"),
        ("triggers.mine = { above = 0.1, cut_to = 0.2 }", "cut_to must be under"),
    ],
)
def test_a_faulty_setting_is_refused_in_plain_words(toml, message):
    with pytest.raises(Refusal, match=message):
        rulebook("biot-2019", f"[review]\n{toml}")


def test_a_misspelt_figure_is_refused_with_the_nearest():
    world = World("equal-weighted", 'review.screens.green = { figure = "esg_scor", above = 5 }').add("A", esg_score=7)
    with pytest.raises(Refusal, match='did you mean "esg_score"'):
        world.review()


def test_a_cell_that_is_no_number_is_refused_with_its_row():
    world = World("equal-weighted", 'review.screens.green = { figure = "esg", above = 5 }').add("A", esg="n/a")
    with pytest.raises(Refusal, match='row of A on 2024-01-02: esg "n/a" is not a number'):
        world.review()


def test_a_weight_over_15_percent_is_cut_to_10():
    assert breaches(rulebook("bigitech-2018"), {1: D("0.15"), 2: D("0.1501"), 3: D("0.1")}) == {2: D("0.1")}


def test_a_weight_that_reaches_24_percent_is_cut_to_20():
    assert breaches(rulebook("bigi-tim-2017"), {1: D("0.24"), 2: D("0.2399")}) == {1: D("0.2")}


def test_nothing_is_cut_without_a_trigger_or_anyone_to_take_the_weight():
    assert breaches(rulebook("bigitech-2024"), {1: D("0.9"), 2: D("0.1")}) == {}
    assert breaches(rulebook("bigitech-2018"), {1: D("0.5"), 2: D("0.5")}) == {}

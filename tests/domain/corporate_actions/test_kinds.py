"""What mypy cannot see in a kind's declaration: that its traits fit its terms and treatments."""

from typing import get_args

import pytest

from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.traits import Term
from domain.corporate_actions.validation import TERMS
from index_admin.imports import words

each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
READ_BY = {
    "by_ratio": {"new", "held"},
    "scale": {"new", "held"},
    "less_child": {"new", "held", "other"},
    "ex_rights": {"new", "held"},
    "if_taken_up": {"new", "held"},
    "stated": {"shares"},
    "recount": {"shares"},
    "revision": {"original_ex_date"},
    "substitute": {"other"},
    "reweigh": {"weight"},
}


def test_every_term_that_a_kind_can_name_is_validated():
    assert set(get_args(Term)) == set(TERMS)


@each_kind
def test_a_kind_needs_the_terms_that_its_arithmetic_reads(kind):
    read = {term for effect in (kind.price, kind.holdings, kind.count) for term in READ_BY.get(effect, ())}
    assert read <= set(kind.needs)


@each_kind
def test_a_kind_describes_only_terms_that_it_has(kind):
    terms = {*kind.needs, *kind.takes}
    assert {*kind.labels, *kind.hints, *kind.one_of} <= {*terms, "ex_date"}
    assert ("other" in terms) == (kind.other is not None)


@each_kind
def test_either_the_kind_or_its_treatment_says_what_becomes_of_the_holding(kind):
    chosen = set(kind.treatments) - {"no_effect"}
    assert "apply" not in chosen if kind.holdings == "by_treatment" else chosen == {"apply"}


def test_each_spelling_in_a_file_means_its_own_kind():
    spellings = [(spelling, name) for name, kind in KINDS.items() for spelling in (name, *kind.spellings)]
    assert [(spelling, words.action(spelling)) for spelling, _ in spellings] == spellings

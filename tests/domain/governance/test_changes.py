"""What mypy cannot see in the declaration of a kind of proposal."""

from datetime import date
from typing import get_args

import pytest

from domain.corporate_actions.terms import Action
from domain.governance import changes as c
from domain.governance.changes.base import BaseChange

STORED = get_args(get_args(c.Change)[0])


def test_every_kind_of_proposal_can_be_stored():
    assert set(BaseChange.__subclasses__()) == set(STORED)


@pytest.mark.parametrize("kind", STORED)
def test_a_kind_that_can_be_moved_says_when_it_may_be(kind):
    assert "postponed" not in vars(kind) or "obstacle_to_postponing" in vars(kind)


@pytest.mark.parametrize(
    ("kind", "notice", "may_postpone", "may_withdraw"),
    [("split", 1, False, False), ("share_change", 1, True, False), ("deletion", None, True, True)],
)
def test_an_index_moves_or_withdraws_only_what_is_its_own_to_date(kind, notice, may_postpone, may_withdraw):
    change = c.ActionChange(
        action=Action(reference="a", security=1, kind=kind, ex_date=date(2025, 3, 3)), notice=notice
    )
    assert (not change.obstacle_to_postponing, not change.obstacle_to_withdrawing) == (may_postpone, may_withdraw)


def test_a_review_can_be_postponed_and_its_correction_cannot():
    assert c.ReviewChange.model_construct(mends=False).obstacle_to_postponing is None
    assert c.ReviewChange.model_construct(mends=True).obstacle_to_postponing == "this change has no date to postpone"

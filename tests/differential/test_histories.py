"""The short run. `python -m tests.differential` is the long one."""

import pytest

from tests.differential.history import run_history
from tests.differential.in_memory import InMemory
from tests.differential.in_store import InStore
from tests.differential.truth import RULE_BOOKS

_EACH = len(RULE_BOOKS)


pytestmark = pytest.mark.slow


# Every rule book once with all approved, and once with restatements declined.
@pytest.mark.parametrize("seed", [*range(_EACH), *range(2 * _EACH, 3 * _EACH)])
def test_a_messy_history_ends_as_a_fresh_backtest_of_the_true_one(seed):
    run_history(seed, InMemory())


@pytest.mark.parametrize("seed", [2 * _EACH])
def test_it_does_so_through_the_use_cases_and_the_store(office, seed):
    run_history(seed, InStore(office))

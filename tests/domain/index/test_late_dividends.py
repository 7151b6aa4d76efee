"""Corrections in points end at the issuer's last word. The index holds 1,000 AAA, at a gross divisor of 99."""

from decimal import Decimal as D

import pytest

from tests.support.scene import Scene


def notify(scene, amount, ex_date="06-03"):
    scene.enter("d", "AAA", "dividend", ex_date, amount=D(amount))


@pytest.fixture
def scene():
    scene = Scene(calculation={"dividends": {"corrected_in": ["IL"]}})
    notify(scene, "1")
    scene.until("06-04")
    return scene


@pytest.mark.parametrize("until", ["06-04", "06-06"], ids=["still open", "paid"])
def test_an_amount_that_is_put_back_undoes_its_correction(scene, until):
    notify(scene, "2")
    scene.until(until)
    notify(scene, "1")
    scene.until("06-10")

    assert scene.level("06-10", "gross") == "1010.10"


def test_the_last_of_many_amounts_counts(scene):
    for tenths in range(12, 22):
        notify(scene, D(tenths) / 10)
    assert len(scene.index.proposals) == 1
    scene.until("06-10")

    assert scene.level("06-10", "gross") == "1021.21"


def test_an_amendment_that_the_issuer_has_taken_back_cannot_be_approved(scene):
    notify(scene, "1", ex_date="06-04")
    notify(scene, "2")

    assert [each.change.action.kind for each in scene.index.proposals.values()] == ["dividend_correction"]

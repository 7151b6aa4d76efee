"""Overrides and rejections give the same holdings whenever they come, and whatever becomes of their action."""

import pytest

from domain.governance.changes import Override
from tests.support.scene import BASE, IDS, Scene, day


def treat(scene, kind, on, treatment):
    terms = {"security": IDS["AAA"], "item": "x", "action_kind": kind}
    scene.driver.override("T", Override(target="treatment", day=day(on), value=treatment, **terms))


def rights(scene, on):
    """One new share at 30 for each at 50 leaves a price of 40, so 1,250 shares keep the weight."""
    scene.enter("x", "AAA", "rights", on, new=1, held=1, amount=30)


@pytest.mark.parametrize("late", [False, True])
def test_a_share_change_that_an_override_applies_is_measured_against_the_shares_outstanding(late):
    scene = Scene(book="equal-weighted")
    scene.driver.record("T", "universe", {(BASE, IDS["AAA"]): {"shares": "1000000", "free_float": "1"}})
    scene.enter("x", "AAA", "share_change", "06-05", shares=1_100_000)
    scene.until("06-06" if late else "06-03")
    treat(scene, "share_change", "06-05", "apply")
    scene.until("06-09")

    assert scene.holdings("06-05")["AAA"] == 1100
    scene.driver.verify(["T"])


def test_a_late_override_of_the_shares_outstanding_reaches_a_share_change():
    scene = Scene(book="equal-weighted")
    scene.enter("x", "AAA", "share_change", "06-05", shares=2200, treatment="apply")
    scene.until("06-06")
    scene.driver.override("T", Override(target="figure", day=BASE, security=IDS["AAA"], item="shares", value="2000"))
    scene.settle()

    assert scene.holdings("06-05")["AAA"] == 1100


def test_a_rejected_split_is_no_part_of_the_shares_outstanding():
    scene = Scene(book="equal-weighted")
    scene.enter("s", "AAA", "split", "06-03", new=2, held=1)
    scene.driver.vote("T", scene.index.proposal_about("action:s"), False)
    scene.enter("x", "AAA", "share_change", "06-05", shares=1100, treatment="apply")
    scene.until("06-05")

    assert scene.holdings()["AAA"] == 1100


def test_a_treatment_lapses_when_its_action_becomes_another_kind():
    scene = Scene()
    rights(scene, "06-04")
    treat(scene, "rights", "06-04", "no_effect")
    scene.settle()
    scene.enter("x", "AAA", "split", "06-04", new=2, held=1)
    scene.until("06-04", AAA="25")

    assert scene.level("06-04") == "1000.00"


def test_the_latest_treatment_counts_however_the_action_has_moved():
    scene = Scene()
    for on, treatment in (("06-04", "no_effect"), ("06-05", "subscribe"), ("06-04", "keep_weight")):
        rights(scene, on)
        treat(scene, "rights", on, treatment)
        scene.settle()
    scene.until("06-04", AAA="40")

    assert scene.holdings()["AAA"] == 1250


def test_a_treatment_restates_the_close_that_its_action_has_moved_to():
    scene = Scene()
    rights(scene, "06-04")
    scene.until("06-04", AAA="40")
    treat(scene, "rights", "06-10", "keep_weight")
    scene.settle()

    assert scene.holdings("06-04")["AAA"] == 1250

"""Seeded random universes. The limits are written out here again, from the guides."""

import random
from collections import defaultdict

import pytest

from domain.errors import Refusal
from tests.domain.review.world import UNGIVEN, D, World, weekdays

BOOKS = ("biot-2019", "bigitech-2018", "bigitech-2024", "bigitech-na-2024", "bigi-tim-2017", "indxx-iot")
SEGMENTS = {
    "biot-2019": ("embedded", "edge", "core", "application"),
    "indxx-iot": ("semiconductors", "networking", "equipment", "consumer"),
}
TINY = D("1e-13")


def random_facts(book, seed):
    chance = random.Random(f"{book} {seed}")
    count, spread = chance.choice((3, 14, 22, 26, 30, 45, 70, 130)), chance.choice((0, 0.5, 1.5, 2.5))
    odds, diversified = [chance.choice((0, 1, 1, 2, 6)) + 0.01 for _ in range(4)], chance.choice((0, 0.2, 0.5))
    liquidity = chance.choice((14.5, 16, 18))
    return {
        f"S{number:03}": {
            "shares": int(chance.lognormvariate(19, spread)) * (chance.random() > 0.02),
            "free_float": chance.choice(("1", "1", "0.6", "0.25")) if spread else "1",
            **dict.fromkeys(("adtv_3m", "adtv_6m"), int(chance.lognormvariate(liquidity, 1))),
            "segment": chance.choices(SEGMENTS.get(book, "abcd"), odds)[0],
            "exposure": "diversified" if chance.random() < diversified else "pure",
            "currency": chance.choice(("USD", "USD", "EUR")),
            "exchange": chance.choice(("XNYS", "XNYS", "XNYS", "XTAE")),
            "member": chance.random() < 0.5,
        }
        for number in range(count)
    }


def world_of(book, facts):
    world = World(book).rate("EUR", 1)
    for ticker, each in facts.items():
        world.add(ticker, **each)
    return world


def check_limits(book, weights, facts, warnings):
    cap, multiple = {"biot-2019": (1, 1), "bigitech-2018": ("0.075", 10), "bigi-tim-2017": ("0.1", 10)}.get(
        book, ("0.075", 1)
    )
    for ticker, weight in weights.items():
        assert 0 <= weight <= D(cap)
        excused = any(f"lifts {ticker}" in warning or "notional falls" in warning for warning in warnings)
        assert excused or weight <= D(facts[ticker]["adtv_6m"]) * multiple / 10**8
    if book == "biot-2019":
        assert sum(w for ticker, w in weights.items() if facts[ticker]["currency"] == "USD") >= D("0.8") - TINY
    elif book != "bigitech-2018":
        assert sum(weight for weight in weights.values() if weight >= D("0.05")) <= D("0.5") + TINY


def check_indxx(weights, facts):
    ranked, room = sorted(weights.values(), reverse=True), defaultdict(lambda: D("0.5"), diversified=D("0.3"))
    assert sum(ranked[:8]) <= D("0.45") + TINY
    assert ranked[8] <= D("0.0475")
    groups = {t: {facts[t]["segment"], facts[t]["exposure"]} - {"pure"} for t in weights}
    caps = {ticker: D("0.02" if "diversified" in groups[ticker] else "0.06") for ticker in weights}
    for ticker, weight in weights.items():
        assert D("0.003") <= weight <= caps[ticker]
        for group in groups[ticker]:
            room[group] -= weight
    assert min(room.values()) >= -TINY
    # Under 3% the eight largest have no say: securities of the same full groups share one factor.
    classes = defaultdict(list)
    for ticker in (ticker for ticker in weights if weights[ticker] < D("0.03")):
        classes[frozenset(group for group in groups[ticker] if room[group] <= TINY)].append(ticker)
    for tickers in classes.values():
        for free in [ticker for ticker in tickers if D("0.003") < weights[ticker] < caps[ticker]][:1]:
            for ticker in tickers:
                share = weights[free] * facts[ticker]["shares"] / facts[free]["shares"]
                assert abs(weights[ticker] - min(max(share, D("0.003")), caps[ticker])) < D("1e-10")


@pytest.mark.parametrize("book", BOOKS)
def test_weights_add_up_to_one_and_meet_every_limit_or_the_refusal_names_the_limits(book):
    answers, refusals = 0, []
    for seed in range(60):
        facts = random_facts(book, seed)
        try:
            outcome = world_of(book, facts).review()
        except Refusal as refusal:
            refusals.append(str(refusal))
            continue
        answers += 1
        assert sum(outcome.weights.values()) == 1
        assert outcome.lines.keys() == facts.keys()
        if book == "indxx-iot":
            check_indxx(outcome.weights, facts)
        else:
            check_limits(book, outcome.weights, facts, outcome.result.warnings)
    assert answers >= 15
    assert refusals
    for message in refusals:
        assert any(words in message for words in (" cap", " floor", "rule that weights", "no security is selected"))


def answer(world):
    try:
        outcome = world.review()
    except Refusal as refusal:
        return str(refusal)
    return {ticker: line.model_dump(exclude={"security"}) for ticker, line in outcome.lines.items()}, outcome.shares


@pytest.mark.parametrize("book", BOOKS)
def test_the_order_of_rows_never_matters(book):
    for seed in range(12):
        facts = random_facts(book, seed)
        shuffled = dict(random.Random(seed).sample(list(facts.items()), len(facts)))
        assert answer(world_of(book, shuffled)) == answer(world_of(book, facts))


@pytest.mark.parametrize("book", BOOKS)
def test_data_after_the_selection_date_does_not_change_the_selection(book):
    chance, world = random.Random(book), World(book, exposure="pure", **UNGIVEN)
    for number in range(48):
        ticker, volume = f"S{number:03}", chance.choice((900, 10**6, 10**6, 10**7))
        world.add(ticker, price=None, segment=SEGMENTS.get(book, "abcd")[number % 4], member=number % 3 == 0)
        world.trade(ticker, "2025-05-01", "2026-06-30", 10, volume, bid="9.99", ask="10.01")
    before = world.review()
    later = weekdays(before.result.dates.selection, "2026-06-30")[1:]
    for ticker in world.ids:
        world.trade(ticker, later[0], later[-1], chance.randint(5, 20), chance.randint(10**5, 10**8), bid=1, ask=30)
        world.row(ticker, later[0], shares=chance.randint(10**7, 10**9), tags="", free_float="0.09")
    after = world.review()
    assert 0 < len(before.weights) < 48
    assert {t: line.reason for t, line in after.lines.items()} == {t: line.reason for t, line in before.lines.items()}

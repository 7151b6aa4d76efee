"""Terms that cannot be are refused, by security, action, day and cause."""

import pytest

from domain.errors import Refusal
from index_admin.projections.models import IndexRow
from tests.domain.calculation.world import MON, TUE, WED, World, pair
from tests.support.commands import run
from tests.support.office import write_folder

COLUMNS = "ex_date,security,action,new,held,amount,other,franked,conduit,treatment\n"
FAULTY = {
    "split,0,1,,,,,": "new",
    "split,2,0,,,,,": "held",
    "split,2,,,,,,": "held",
    "dividend,,,-1,,,,": "amount",
    "dividend,,,1,,0.7,0.4,": "franked and conduit",
    "spin_off,1,2,5,NOPE,,,": "NOPE",
    "spin_off,1,2,5,,,,": "other",
    "spin_off,1,2,5,AAA,,,": "itself",
    "merger,1,2,,,,,": "acquirer",
    "rights,1,2,5,,,,freeze": "freeze",
}


def test_every_impossible_row_of_a_file_is_named_and_nothing_is_stored(store, tmp_path):
    actions = COLUMNS + "".join(f"2025-01-03,AAA,{row}\n" for row in FAULTY)
    result = run("load", write_folder(tmp_path / "index", actions=actions))

    assert result.status
    for number, cause in enumerate(FAULTY.values(), 2):
        assert any(f"actions.csv:{number}:" in line and cause in line for line in result.err.splitlines()), cause
    assert not IndexRow.objects.exists()


@pytest.mark.parametrize(
    ("amount", "withholding", "cause"), [(51, "US,0.3", "the price is 50"), (1, "DE,0.3", "no withholding rate for US")]
)
def test_a_load_that_meets_impossible_terms_on_the_way_stores_nothing(store, tmp_path, amount, withholding, cause):
    folder = write_folder(
        tmp_path / "index",
        rules='extends = "bigitech-2024"\n',
        actions=f"{COLUMNS}2025-01-03,AAA,dividend,,,{amount},,,,\n",
        withholding=f"country,rate\n{withholding}\n",
    )
    with (folder / "prices.csv").open("a") as prices:
        prices.write("2025-01-03,AAA,49\n")
    result = run("load", folder)

    assert result.status
    assert "actions.csv:2: the dividend of AAA on 2025-01-03" in result.err
    assert cause in result.err
    assert not IndexRow.objects.exists()


def test_an_operator_cannot_enter_impossible_terms_on_a_live_index(office):
    office.launch()
    with pytest.raises(Refusal, match="new is 0"):
        office.enter("AAA", "split", "2025-01-10", new=0, held=1)
    with pytest.raises(Refusal, match=r"dividend of AAA on 2025-01-10.*the price is 50"):
        office.enter("AAA", "dividend", "2025-01-10", amount=51)
    assert not office.index.proposals


@pytest.mark.parametrize(
    ("ticker", "kind", "terms", "cause"),
    [
        ("A", "dividend", {"amount": 60}, "worth 60 USD a share, and the price is 60"),
        ("A", "special_dividend", {"amount": 50, "currency": "GBP"}, "worth 62.5 USD a share"),
        ("A", "dividend", {}, "amount is missing"),
        ("A", "spin_off", {"new": 2, "held": 1, "other": "C", "amount": 31}, "worth 62 USD a share"),
        ("A", "spin_off", {"new": 1, "held": 1, "other": "C"}, "the child has no close"),
        ("A", "rights", {"new": 1, "held": 1, "amount": 1, "rights_price": 70}, "worth 70 USD a share"),
        ("A", "addition", {"shares": 5}, "already a constituent"),
        ("A", "replacement", {"other": "B"}, "B is already a constituent"),
        ("C", "deletion", {}, "not a constituent"),
    ],
)
def test_terms_that_the_price_or_the_membership_rules_out(ticker, kind, terms, cause):
    world = pair("biot-2019").fix(MON, GBP="1.25").act(ticker, kind, TUE, **terms)
    with pytest.raises(Refusal, match=f"the {kind.replace('_', '.')} of {ticker} on 2025-03-04: .*{cause}"):
        world.run(TUE)


def test_a_tax_rate_that_starts_after_the_ex_date_does_not_serve():
    world = World("biot-2019").hold(A=1).quote(MON, A=60).tax(WED, US="0.3").act("A", "dividend", TUE, amount=1)
    with pytest.raises(Refusal, match="dividend of A on 2025-03-04: there is no withholding rate for US"):
        world.run(WED)


def test_the_last_member_cannot_leave():
    with pytest.raises(Refusal, match=r"delisting of B on 2025-03-05: .*no constituent"):
        pair("indxx-iot").act("A", "delisting", TUE).act("B", "delisting", WED).run(WED)


def test_more_cannot_be_cancelled_than_was_paid():
    world = pair("indxx-iot").act("A", "dividend", TUE, amount=2)
    with pytest.raises(Refusal, match="only 2 a share was paid"):
        world.act("A", "dividend_cancellation", WED, original_ex_date=TUE, amount=3).run(WED)

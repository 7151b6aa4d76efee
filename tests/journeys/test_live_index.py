"""Late news, share changes, suspensions and holds on a live index worth 100,000, with a divisor of 100."""

from decimal import Decimal

import pytest

from domain.errors import Refusal
from index_admin.projections.models import IndexRow
from index_admin.queries.explanation import explanation_of
from index_admin.queries.history import close_of
from index_admin.usecases import closing
from index_admin.usecases.verification import verify
from tests.domain.calculation.world import day

RULES = 'extends = "bigitech-2024"\nchecks.unchanged_days = 60\n'


def launch(office, country="US", rules=RULES, **folder):
    """AAA is at home in `country`; everything trades in New York."""
    rows = "".join(f"{s},{s} Inc,USD,XNYS,{country if s == 'AAA' else 'US'}\n" for s in office.prices)
    securities, withholding = "security,name,currency,exchange,country\n" + rows, f"country,rate\n{country},0.2\n"
    if "base" in folder:
        office.go_to(folder["base"])
    return office.launch(rules=rules, securities=securities, withholding=withholding, **folder)


def put_all_through(office):
    for number in list(office.index.proposals):
        office.put_through(number)


def skip_to(office, when, **prices):
    """Publishes up to a day in one go, at unchanged prices but for that day's."""
    days = (day(when).fromordinal(n) for n in range(office.index.last_close.toordinal() + 1, day(when).toordinal()))
    rows = [
        f"{each},{s},{price}\n" for each in days if each.weekday() < 5 for s, price in office.prices.items() if price
    ]
    office.go_to(when)
    if rows:
        office.upload("prices", "date,security,close\n" + "".join(rows))
    outcome = office.close(when, **prices)
    assert outcome.held is None
    return outcome


def paid_on_estimate(office, country, amount):
    launch(office, country, base=day("2025-02-03"))
    reference = office.enter("AAA", "dividend", "2025-02-07", amount=amount).reference
    put_all_through(office)
    skip_to(office, "2025-02-07", AAA="48")
    return reference


@pytest.mark.parametrize(("country", "estimate", "level"), [("JP", 2, "1010.00"), ("KR", None, "1009.80")])
def test_a_confirmed_japanese_or_korean_dividend_comes_in_points_and_restates_nothing(office, country, estimate, level):
    reference = paid_on_estimate(office, country, estimate)
    published = office.levels("gross")

    office.enter("AAA", "dividend", "2025-02-07", amount="2.98", reference=reference, reason="confirmed")
    assert [each.change.action.kind for each in office.index.proposals.values()] == ["dividend_correction"]
    put_all_through(office)
    skip_to(office, "2025-02-13")

    # 1000 + 980 ÷ 98, or 980 + 2,980 ÷ 100.
    assert office.levels("gross")["2025-02-13"] == level
    assert office.levels("gross").items() >= published.items()
    assert office.levels()["2025-02-13"] == "980.00"
    assert verify().faults == []


def test_a_dividend_confirmed_twice_before_the_correction_goes_in_counts_once(office):
    reference = paid_on_estimate(office, "JP", 2)
    for amount in ("2.89", "2.98"):
        office.enter("AAA", "dividend", "2025-02-07", amount=amount, reference=reference, reason="confirmed")
        put_all_through(office)
    skip_to(office, "2025-02-13")
    assert office.levels("gross")["2025-02-13"] == "1010.00"


def test_any_other_dividend_that_was_unknown_on_its_ex_date_stays_at_zero(office):
    reference = paid_on_estimate(office, "US", None)
    office.enter("AAA", "dividend", "2025-02-07", amount=2, reference=reference, reason="confirmed")

    assert not office.index.proposals
    skip_to(office, "2025-02-13")
    assert office.levels("gross")["2025-02-13"] == "980.00"


def test_a_dividend_cancelled_after_its_ex_date_is_taken_back_from_a_later_close(office):
    paid_on_estimate(office, "US", 2)
    office.enter("AAA", "dividend_cancellation", "2025-02-12", original_ex_date="2025-02-07")
    put_all_through(office)
    skip_to(office, "2025-02-12", AAA="50")

    assert set(office.levels("gross").values()) == {"1000.00"}
    why = explanation_of(close_of("TEST", day("2025-02-12")), "gross")
    assert round(why.steps[0].points, 4) == round(Decimal(-2000) / 98, 4)
    assert verify().faults == []


def test_a_large_share_change_is_dated_the_first_of_next_month_and_follows_a_split_before_it(office):
    launch(office, base=day("2025-01-27"))
    office.enter("AAA", "share_change", None, announced="2025-01-27", shares=1200)
    office.enter("AAA", "split", "2025-01-31", new=2, held=1)
    put_all_through(office)
    skip_to(office, "2025-01-31", AAA="25")
    assert office.index.checkpoint.holdings[office.security("AAA")] == 2000

    skip_to(office, "2025-02-03")
    assert office.index.checkpoint.holdings[office.security("AAA")] == 2400
    assert set(office.levels().values()) == {"1000.00"}


def test_a_long_suspension_is_brought_to_the_committee_which_can_remove_the_member(office):
    office.launch(rules='extends = "cap-weighted"\nchecks.unchanged_days = 60\ncalculation.long_suspension_days = 3\n')
    office.enter("CCC", "suspension", "2025-01-03")
    put_all_through(office)
    office.prices["CCC"] = None
    skip_to(office, "2025-01-06")
    assert not office.index.proposals

    skip_to(office, "2025-01-07")
    (removal,) = office.index.proposals.values()
    assert (removal.change.action.kind, removal.awaiting) == ("deletion", "committee")
    office.put_through(removal.number)
    skip_to(office, "2025-01-14", AAA="58")

    # 88,000 over a divisor of 80.
    assert office.security("CCC") not in office.index.holdings
    assert office.levels()["2025-01-14"] == "1100.00"


def test_a_finding_holds_a_live_close_until_a_person_gives_a_reason(office):
    office.launch()
    held = office.close("2025-01-03", AAA="25").held

    assert [each.kind for each in held.findings] == ["jump"]
    assert IndexRow.objects.get().hold
    with pytest.raises(Refusal, match="reason"):
        closing.release(office.approver, "TEST", day("2025-01-03"), "")
    assert "2025-01-03" not in office.levels()

    closing.release(office.approver, "TEST", day("2025-01-03"), "a profit warning")
    assert (office.levels()["2025-01-03"], IndexRow.objects.get().hold) == ("750.00", None)


def test_a_corrected_price_lifts_a_hold(office):
    office.launch()
    assert office.close("2025-01-03", AAA="5100").held
    assert office.close("2025-01-03", AAA="51").held is None
    assert office.levels()["2025-01-03"] == "1010.00"


def test_an_action_entered_twice_holds_a_live_close(office):
    office.launch()
    office.enter("AAA", "dividend", "2025-01-03", amount=1)
    office.enter("AAA", "dividend", "2025-01-06", amount=1)
    put_all_through(office)
    skip_to(office, "2025-01-03", AAA="49")
    assert [each.kind for each in office.close("2025-01-06").held.findings] == ["repeated_action"]

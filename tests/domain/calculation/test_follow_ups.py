"""Children and acquirers that qualify, and what the BlueStar guides leave to their committee.

AAA, BBB and CCC weigh 50, 30 and 20% of 100,000. DDD, at 25, is the outsider.
"""

from fractions import Fraction

import pytest

from tests.support.commands import succeed
from tests.support.office import PRICES, write_folder

COLUMNS = "date,security,shares,free_float,adtv_3m,adtv_6m,monthly_volume,spread_20d,first_traded,segment,tags\n"
ACTIONS = "ex_date,security,action,new,held,amount,other\n"


def universe(outsider_qualifies):
    def row(ticker):
        theme = "core,technology incorporated" if outsider_qualifies or ticker != "DDD" else ","
        return f"2024-01-02,{ticker},900000000,1,90000000,90000000,9000000,0.001,2010-01-04,{theme}\n"

    return COLUMNS + "".join(map(row, PRICES))


@pytest.mark.parametrize(
    ("action", "qualifies", "shares"),
    [
        ("AAA,spin_off,1,2,,DDD", True, {"AAA": 1000, "BBB": 1000, "CCC": 2000, "DDD": 500}),
        ("AAA,spin_off,1,2,,DDD", False, {"AAA": 1000, "BBB": 1000, "CCC": 2000}),
        ("CCC,merger,2,5,,DDD", True, {"AAA": 1000, "BBB": 1000, "DDD": 800}),
        ("CCC,merger,2,5,,DDD", False, {"AAA": 1000, "BBB": 1000}),
        ("CCC,merger,,,12,DDD", True, {"AAA": 1000, "BBB": 1000}),
    ],
)
def test_the_2024_guide_keeps_a_child_or_an_acquirer_paying_in_stock_only_if_it_qualifies(
    store, tmp_path, action, qualifies, shares
):
    files = {"universe": universe(qualifies), "actions": f"{ACTIONS}2025-01-03,{action}\n"}
    folder = write_folder(tmp_path / "index", rules='extends = "bigitech-2024"\n', **files)
    with (folder / "prices.csv").open("a") as prices:
        prices.writelines(f"2025-01-{day},DDD,25\n" for day in ("03", "06", "07"))
    succeed("load", folder)

    rows = succeed("export", "constituents", "TEST", "--date", "2025-01-07").rows
    assert {row["security"]: Fraction(row["shares"]) for row in rows} == shares


@pytest.mark.parametrize(
    ("ticker", "kind", "terms", "prices", "raised"),
    [
        ("CCC", "merger", {"other": "DDD", "amount": 10}, {}, ("addition", "DDD", "0.2")),
        ("CCC", "takeover_bid", {}, {}, ("weight_change", "CCC", "0.1")),
        # The child is a quarter of its parent's 50%, and then three quarters.
        ("AAA", "spin_off", {"other": "DDD", "new": 1, "held": 2}, {"AAA": "37.5"}, ("addition", "DDD", "0.125")),
        ("AAA", "spin_off", {"other": "DDD", "new": 3, "held": 2}, {"AAA": "12.5"}, ("replacement", "AAA", None)),
        ("CCC", "bankruptcy", {"amount": 0}, {}, ("addition", "DDD", "0.2")),
    ],
)
def test_a_follow_up_is_raised_as_a_proposal_and_not_applied(office, ticker, kind, terms, prices, raised):
    office.launch(rules='extends = "biot-2019"\n', universe=universe(True))
    office.put_through(office.enter(ticker, kind, "2025-01-10", **terms).proposal)
    office.go_to("2025-01-09")
    quiet = (f"2025-01-0{day},{each},{price}\n" for day in (3, 6, 7, 8) for each, price in PRICES.items())
    office.upload("prices", "date,security,close\n" + "".join(quiet))
    assert office.close("2025-01-10", **prices).held is None

    (proposal,) = office.index.proposals.values()
    action, (kind, ticker, weight) = proposal.change.action, raised
    assert (action.kind, action.security) == (kind, office.security(ticker))
    assert (action.weight, proposal.awaiting) == (weight and Fraction(weight), "committee")
    assert office.security("DDD") not in office.index.holdings

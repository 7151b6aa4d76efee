"""A store with something of everything, and with things that its client must never learn.

TEST is worth 100,000 with a divisor of 100: AAA 1,000 at 50, BBB 1,000 at 30 and CCC 2,000 at 10.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from django.test import override_settings

from domain.governance.changes import Launch, Override
from domain.people import INSTALLATION, ROLES
from index_admin.accounts.models import User
from index_admin.delivery import hosts, recipients
from index_admin.eventstore.log import head
from index_admin.imports.options import ReadOptions
from index_admin.jobs import service, specs
from index_admin.usecases import closing, daily_run, loading, profiles, proposals, registers
from tests.support.jobs import run_at_once
from tests.support.office import PRICES, SHARES, Office, write_folder
from tests.support.rulebooks import rules

BASE, TODAY = date(2025, 3, 5), date(2025, 3, 13)
_SELECTION = "2025-02-28"
SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
ISIN = "US0378331005"
SECURITIES = f"""security,name,currency,exchange,country,isin
AAA,{SCRIPT},USD,XNYS,US,{ISIN}
BBB,{FORMULA},USD,XNYS,US,
CCC,CCC Inc,USD,XNYS,US,
DDD,DDD Inc,USD,XNYS,US,
"""
KEYS = {
    "name": "TEST index",
    "base_date": str(BASE),
    "base_value": "1000",
    "extends": "cap-weighted",
    "checks": {"unchanged_days": 60},
    "review": {"selection": {"rank_by": "market_value", "count": 3}},
    "governance": {"interim_change": {"notice": {"days": 3}}},
}
_RULES = rules(
    "cap-weighted",
    'review.selection = { rank_by = "market_value", count = 3 }',
    "governance.interim_change.notice.days = 3",
    'variants.price.isin = "DE000A0C4CA0"',
)
# The next review's newcomer, terms not yet announced, a level that the draft corrected, and others' affairs.
SECRETS = ("DDD", "7.654", "9.876", "1077.70", "HIDDEN", "TRIAL", "hush")


@dataclass
class World:
    """`at` holds log positions, and `numbers` those of proposals, each by name."""

    home: Path
    at: dict
    numbers: dict


def build(folder):
    office, at, numbers = Office(folder), {}, {}
    try:
        _others(office)
        _past(office, at, numbers)
        _present(office, at, numbers)
    finally:
        office.stop_clock()
    return at, numbers


def _others(office):
    User.objects.create_user("outsider")
    office.launch(
        "OPEN",
        prices={"AAA": "1"},
        shares={"AAA": 1},
        rules=rules("cap-weighted", "governance.public_announcements = true"),
    )
    office.launch("HIDDEN")
    for code in ("OPEN", "HIDDEN"):
        registers.set_role(INSTALLATION, code, office.client.id, "client", granted=False)
    office.draft("TRIAL")


def _past(office, at, numbers):
    office.go_to(BASE)
    universe = "date,security,shares\n" + "".join(f"{_SELECTION},{each},{SHARES.get(each, 1000)}\n" for each in PRICES)
    prices = "".join(f"{day},{each},{price}\n" for day in (_SELECTION, BASE) for each, price in PRICES.items())
    folder = write_folder(office.folder / "TEST", rules=_RULES, base=BASE, securities=SECURITIES, universe=universe)
    (folder / "prices.csv").write_text("date,security,close\n" + prices)
    loading.load(INSTALLATION, folder)
    office.code = "TEST"
    for role in ROLES:
        registers.set_role(INSTALLATION, "TEST", getattr(office, role).id, role)
    office.close("2025-03-06", AAA="57.77")
    office.approve(office.quote("2025-03-06", AAA="50").proposals[0].number)
    at["draft"] = head()
    office.approve(proposals.propose(office.operator, "TEST", Launch(), "hush").number)
    at["launched"] = head()
    numbers["paid"] = office.put_through(office.enter("CCC", "dividend", "2025-03-11", amount="0.5").proposal).number
    office.close("2025-03-07", BBB="31")
    at["mistaken"] = head()
    office.go_to("2025-03-08")
    numbers["restatement"] = office.approve(office.quote("2025-03-07", BBB="32").proposals[0].number).number
    office.close("2025-03-10")
    office.close("2025-03-11", CCC="9.5")
    office.close("2025-03-12", AAA="51")
    daily_run.run("TEST")
    numbers["review"] = office.index.proposal_about("review:2025-03").number


def _present(office, at, numbers):
    office.go_to(TODAY)
    rival = office.hire("rival", "client")
    numbers["announced"] = office.put_through(
        office.enter("AAA", "dividend", "2025-03-18", amount="0.25").proposal
    ).number
    numbers["routine"] = office.enter("BBB", "dividend", "2025-03-19", amount="9.876").proposal
    numbers["rights"] = office.enter("CCC", "rights", TODAY, new=1, held=4, amount="7.654", reason="hush").proposal
    numbers["approved"] = office.approve(office.enter("BBB", "split", "2025-03-20", new=2, held=1).proposal).number
    numbers["own"] = office.enter("CCC", "weight_change", "2025-03-20", weight="0.1").proposal
    override = Override(target="figure", day=TODAY, security=office.security("AAA"), item="shares", value="1001")
    numbers["override"] = proposals.propose(office.operator, "TEST", override, "hush", evidence="hush evidence").number
    keys = KEYS | {"effective_from": "2025-06-02", "material": True, "description": "Reworded"}
    numbers["methodology"] = number = proposals.propose_methodology(office.operator, "TEST", keys).number
    proposals.open_consultation(office.compliance, "TEST", number)
    proposals.comment(rival, "TEST", number, "hush fund", "hush comment", confidential=True)
    proposals.comment(rival, "TEST", number, FORMULA, SCRIPT)
    registers.receive_complaint(rival, "TEST", "hush fund", "hush complaint")
    registers.receive_complaint(office.client, "TEST", "A fund", "The file was late.")
    registers.record_meeting(office.operator, "TEST", "committee", TODAY, [office.committee.id], "hush minutes")
    registers.record_licence(office.compliance, "TEST", "hush tracker")
    profiles.save(office.operator, "hush vendor", "prices", ReadOptions(decimal="comma"), "TEST")
    hosts.allow_host(office.administrator, "http://127.0.0.1:9")
    recipients.add_recipient(office.operator, "TEST", "hush@example.com")
    office.quote(TODAY, CCC="9.13")
    assert closing.close(office.operator, "TEST").held.proposals == (numbers["rights"],)
    operator = office.users["operator"]
    numbers["job done"] = service.start(operator, "TEST", specs.WhatIf(keys=KEYS)).id
    run_at_once("analysis")
    with override_settings(WAKE_JOBS="tests.support.jobs.leave_waiting"):
        numbers["job cancelled"] = service.cancel(operator, service.start(operator, "TEST", specs.Close()).id).id
    at["end"] = head()

from datetime import date

import pytest

from domain.governance.changes import Launch, Override
from index_admin.accounts import tokens
from index_admin.delivery import recipients
from index_admin.jobs import service, specs
from index_admin.usecases import proposals, registers
from tests.admin.screens import Logins
from tests.support.office import Office
from tests.support.rulebooks import rules
from tests.support.stores import sqlite_store

SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
# March 2025: selected on 28 February, weighted on the 12th, announced on the 14th, implemented on the 21st.
LARGEST_THREE = 'review.selection = { rank_by = "market_value", count = 3 }'
_SECURITIES = f"""security,name,currency,exchange,country
AAA,{SCRIPT},USD,XNYS,US
BBB,{FORMULA},USD,XNYS,US
CCC,CCC Inc,USD,XNYS,US
DDD,DDD Inc,USD,XNYS,US
"""


@pytest.fixture
def at(office):
    return Logins(office)


@pytest.fixture(scope="module")
def busy(tmp_path_factory, django_db_blocker):
    """An office with something of every kind on record, for tests that only read. `numbers` are its proposals'."""
    folder = tmp_path_factory.mktemp("busy")
    with django_db_blocker.unblock(), sqlite_store(folder / "home"):
        office = Office(folder)
        try:
            _fill(office)
            office.at = Logins(office)
            yield office
        finally:
            office.stop_clock()


def _fill(office):
    """On 13 March 2025. The client has TEST and the draft DRAFTED, and not OTHER. "Secret" is never for them."""
    base = date(2025, 2, 28)
    office.go_to(base)
    office.draft("DRAFTED", base=base)
    office.launch("OTHER", base=base, rules=rules("cap-weighted", 'description = "Secret index"'))
    registers.set_role(office.administrator, "OTHER", office.client.id, "client", False)
    office.draft(base=base, rules=rules("cap-weighted", LARGEST_THREE), securities=_SECURITIES)
    # While it is a draft, its first close is corrected: CCC was not at 10 but at 10.5.
    office.approve(office.quote(base, CCC="10.5").proposals[0].number)
    office.before_launch = office.context.work.position
    office.approve(proposals.propose(office.operator, "TEST", Launch(), "Secret reason").number)
    office.after_launch = office.context.work.position
    office.close_until("2025-03-06")
    office.close("2025-03-07", CCC="10", AAA="51")
    office.before_correction = office.context.work.position
    restatement = office.quote("2025-03-07", AAA="52").proposals[0].number
    office.approve(restatement)
    office.close_until("2025-03-12")

    dividend = office.enter("BBB", "dividend", "2025-03-18", amount="0.37").proposal
    office.put_through(dividend)
    rights = office.enter("AAA", "rights", "2025-03-13", new=1, held=4, amount="41.77", reason="Secret reason").proposal
    keys = {"extends": "equal-weighted", "name": "TEST index", "base_date": base, "base_value": "1000"}
    change = proposals.propose_methodology(office.operator, "TEST", keys | {"effective_from": date(2025, 5, 1)}).number
    proposals.open_consultation(office.compliance, "TEST", change)
    rival = office.hire("rival", "client")
    proposals.comment(rival, "TEST", change, SCRIPT, f"An open comment {SCRIPT}")
    proposals.comment(rival, "TEST", change, "Secret fund", "Secret comment", confidential=True)
    proposals.reply(office.compliance, "TEST", change, 2, "Secret reply")
    registers.receive_complaint(rival, "TEST", "Secret fund", f"Secret complaint {SCRIPT}")
    registers.record_meeting(
        office.operator, "TEST", "committee", office.today, [office.committee.id], f"Secret {SCRIPT}"
    )
    registers.record_licence(office.compliance, "TEST", f"Secret product {SCRIPT}")
    override = Override(target="figure", day=office.today, security=office.security("DDD"), item="shares", value="1001")
    proposals.propose(office.operator, "TEST", override, f"Secret {SCRIPT}", evidence=f"Secret evidence {SCRIPT}")
    office.close("2025-03-13")
    office.recipient = recipients.add_recipient(office.operator, "TEST", "secret@example.com")
    office.tokens = {name: tokens.issue(user.actor, user, SCRIPT)[0] for name, user in office.users.items()}
    pack = specs.AuditPack(first=base, last=base)
    office.jobs = {
        name: service.start(user, "TEST", pack)
        for name, user in office.users.items()
        if name not in ("client", "rival")
    }
    review = office.index.proposal_about("review:2025-03").number
    office.numbers = {
        "restatement": restatement,
        "dividend": dividend,
        "rights": rights,
        "methodology": change,
        "review": review,
    }

"""One index's life, in which every kind of event happens."""

from dataclasses import replace
from datetime import date

from domain.corporate_actions.terms import Action
from domain.governance import changes as c
from domain.review.result import CommitteeDecision
from index_admin.imports.options import ReadOptions
from index_admin.projections.models import ComplaintRow
from index_admin.usecases import (
    actions,
    closing,
    daily_run,
    dual_control,
    loading,
    logins,
    proposals,
    registers,
    stewards,
    submissions,
)
from tests.support.rulebooks import rules

_RULES = [
    "governance.interim_change.notice.days = 3",
    "governance.material_methodology.consultation_days = 1",
    'variants.net-eur-hedged = { currency = "EUR", hedged = true }',
    "checks.fx_age_days = 60",
]


def record_every_event(office, base):
    office.go_to(base)
    office.launch(
        rules=rules("cap-weighted", *_RULES), base=base, fx=f"date,currency,usd,forward_1m\n{base},EUR,1.04,1.042\n"
    )
    _data(office)
    _submissions(office, base)
    _registers(office)
    _accounts(office)
    _decisions(office)
    _methodology(office, base)
    _review(office)
    office.put_through(_propose(office, c.Cessation(last_day=date(2025, 3, 25))))
    office.close_until("2025-03-25")


def _propose(office, change, **more):
    return proposals.propose(office.operator, "TEST", change, "a reason", **more).number


def _data(office):
    office.upload("calendars", "exchange,date,status\nXNYS,2025-04-01,closed\n")
    registers.rank_sources(office.operator, "TEST", "prices", ["", "vendor"])
    office.close("2025-02-28")
    office.upload("prices", "date,security,close\n2025-02-28,AAA,50.5\n", source="vendor")
    office.close("2025-03-03", CCC="14")
    closing.release(office.operator, "TEST", date(2025, 3, 3), "a bid is rumoured")
    office.go_to("2025-03-05")
    office.approve(office.quote("2025-03-03", CCC="12").proposals[0].number)
    office.approve(_propose(office, c.StandingRule(kinds=("dividend",))))
    office.enter("AAA", "dividend", "2025-03-05", amount=1)
    override = c.Override(target="price", day=date(2025, 3, 4), security=office.security("BBB"), value="31")
    office.approve(_propose(office, override, evidence="The exchange's page."))
    office.quote("2025-03-04")
    office.close("2025-03-05", AAA="49")


def _submissions(office, base):
    keys = {"code": "TRIAL", "name": "A trial", "extends": "cap-weighted", "base_date": base, "base_value": "1000"}
    data = dict.fromkeys(("securities", "prices", "actions"), "index/TEST")
    loading.create_index(office.administrator, keys | {"data": data})
    other = office.hire("trial operator")
    registers.set_role(office.administrator, "TRIAL", other.id, "operator")
    stewards.set_steward(office.administrator, "index/TEST", office.auditor.id, ["prices"])
    loading.import_file(other, "TRIAL", "prices", "p.csv", b"date,security,close\n2025-01-02,DDD,25\n", ReadOptions())
    registers.rank_sources(other, "TRIAL", "prices", ["another"])
    split = Action(reference="", security=office.security("AAA"), kind="split", ex_date="2025-03-20", new=2, held=1)
    actions.enter(other, "TRIAL", split)
    submissions.confirm(office.auditor, 1)
    submissions.withdraw(other, 2)
    submissions.reject(office.operator, 3, "the issuer has announced none")
    stewards.set_steward(office.administrator, "index/TEST", office.auditor.id, granted=False)


def _registers(office):
    complaint = registers.receive_complaint(office.client, "TEST", "A fund", "The level was late.", date(2025, 1, 2))
    daily_run.run("TEST")
    registers.resolve_complaint(office.compliance, "TEST", complaint, "upheld", "It was.")
    registers.erase_text(office.compliance, "TEST", ComplaintRow.objects.get().complainant_text, "on request")
    registers.record_licence(office.compliance, "TEST", "A tracker fund")
    registers.record_methodology_review(office.oversight, "TEST", "Nothing to change.")
    registers.set_role(office.administrator, "TEST", office.auditor.id, "auditor", granted=False)
    office.go_to("2025-03-06")
    registers.declare_disruption(office.operator, "TEST", office.today, "The feed is slow.")
    registers.lift_disruption(office.operator, "TEST", office.today)


def _accounts(office):
    newcomer = logins.save(office.administrator, None, logins.Details("newcomer"), password=None)
    asking = replace(office.administrator, dual_control=True, verified=True)
    dual_control.decline(asking, registers.set_role(asking, "TEST", newcomer.actor.id, "approver"), "a slip")


def _decisions(office):
    office.put_through(office.enter("BBB", "share_change", "2025-03-07", shares=1010).proposal)
    office.upload("universe", "date,security,shares\n2025-03-06,BBB,1005\n")
    cut = office.enter("AAA", "weight_change", "2025-03-07", weight="0.4", waiver="no time")
    office.approve(office.index.proposal_about(f"waiver:{cut.proposal}").number)
    proposals.decide(office.committee, "TEST", cut.proposal, True)
    proposals.declare_conflict(office.committee, "TEST", None, "a stake in AAA")
    registers.lift_conflict(office.committee, "TEST", "the stake is sold")
    office.put_through(cut.proposal)
    deletion = office.enter("CCC", "deletion", "2025-03-17")
    office.enter("CCC", "deletion", "2025-03-18", reference=deletion.reference)
    proposals.postpone(office.operator, "TEST", deletion.proposal, date(2025, 3, 19), "later")
    proposals.decide(office.committee, "TEST", deletion.proposal, False, "it qualifies")
    proposals.withdraw(office.operator, "TEST", office.enter("BBB", "deletion", "2025-03-20").proposal, "a slip")


def _methodology(office, base):
    keys = {"name": "TEST index", "base_date": base, "base_value": "1000", "effective_from": date(2025, 3, 11)}
    keys |= {"extends": "cap-weighted", "checks": {"unchanged_days": 60}}
    number = proposals.propose_methodology(office.operator, "TEST", keys | {"material": True}).number
    proposals.open_consultation(office.compliance, "TEST", number)
    proposals.reply(
        office.compliance,
        "TEST",
        number,
        proposals.comment(office.client, "TEST", number, "A fund", "Why?"),
        "Nobody used it.",
    )
    office.close_until("2025-03-10")
    office.put_through(number)


def _review(office):
    decision = CommitteeDecision(security=office.security("CCC"), kind="exclude", reason="a bid is pending")
    office.approve(_propose(office, c.Decision(review="2025-03", decision=decision)))
    office.close_until("2025-03-12")
    nobody = "date,security,shares\n" + "".join(f"2025-02-28,{each},{{}}\n" for each in ("AAA", "BBB", "DDD"))
    office.upload("universe", nobody.format(0, 0, 0))
    office.upload("universe", nobody.format(1000, 1000, 1000))
    number = office.index.proposal_about("review:2025-03").number
    meeting = registers.record_meeting(
        office.operator, "TEST", "committee", office.today, [office.committee.id], "Agreed."
    )
    proposals.decide(office.committee, "TEST", number, True, meeting=meeting)
    office.close_until("2025-03-24")
    office.put_through(office.enter("BBB", "split", "2025-03-24", new=5, held=4).proposal)
    declined = office.index.proposal_about("restatement").number
    proposals.decide(office.approver, "TEST", declined, False, "funds have dealt at that level")

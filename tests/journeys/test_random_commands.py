"""Random commands by random people. The log is then judged by rules written out here, apart from the product's."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from random import Random

import pytest

from domain.corporate_actions.terms import Action
from domain.errors import Refusal
from domain.governance import changes as c
from domain.people import INSTALLATION, ROLES
from index_admin.eventstore.log import DatabaseLog, head
from index_admin.queries import history, replay
from index_admin.usecases import actions, closing, daily_run, proposals, registers
from index_admin.usecases.verification import verify
from tests.support.office import BASE, PRICES
from tests.support.rulebooks import rules

RULES = rules(
    "cap-weighted",
    'governance.corporate_action.notice = { days = 2, unit = "calendar_days" }',
    'governance.interim_change.notice = { days = 4, unit = "calendar_days" }',
    'governance.interim_change.approvals = [{ role = "committee", quorum = 2 }, { role = "compliance" }]',
)
NEEDED = {
    "launch": ({"oversight": 1, "management": 1}, 0),
    "corporate_action": ({"approver": 1}, 2),
    "interim_change": ({"committee": 2, "compliance": 1}, 4),
    "override": ({"approver": 1}, 0),
    "restatement": ({"approver": 1}, 0),
    "waiver": ({"compliance": 1}, 0),
}
GOVERNED = ("index.action_recorded", "index.override_recorded", "index.restated", "index.composition_recorded")


class Crowd:
    def __init__(self, office, seed):
        self.office, self.random, self.references = office, Random(seed), []
        mixed = [office.hire(f"person-{n}", "committee", *self.random.sample(ROLES, 2)) for n in range(3)]
        self.people = [*(getattr(office, role) for role in ROLES), *mixed, office.administrator, INSTALLATION]

    def act(self):
        moves = {self.enter: 3, self.decide: 9, self.announce: 4, self.next_day: 3, self.waive: 2, self.meddle: 4}
        with suppress(Refusal):
            self.random.choices(list(moves), list(moves.values()))[0]()

    def who(self, role):
        """Mostly someone who may, so that changes get through."""
        holders = [each for each in self.people if self.office.index.registers.holds(each.id, role)]
        return self.random.choice(holders if holders and self.random.random() < 0.8 else self.people)

    def some_proposal(self):
        if not (open_ones := list(self.office.index.proposals.values())):
            raise Refusal("there is none")
        return self.random.choice(open_ones[:3])

    def some_day(self, first, last):
        return self.office.today + timedelta(days=self.random.randint(first, last))

    def enter(self):
        random = self.random
        kind, terms = random.choice(
            [("dividend", {"amount": random.choice(["0.1", "0.2"])}), ("weight_change", {"weight": "0.3"})]
        )
        reference = random.choice(self.references) if self.references and random.random() < 0.25 else ""
        security = self.office.security(random.choice(["AAA", "BBB", "CCC"]))
        action = Action(reference=reference, security=security, kind=kind, ex_date=self.some_day(-1, 8), **terms)
        self.references.append(actions.enter(self.who("operator"), "TEST", action).reference)

    def decide(self):
        proposal = self.some_proposal()
        proposals.decide(self.who(proposal.awaiting), "TEST", proposal.number, self.random.random() < 0.85, "my view")

    def announce(self):
        proposals.announce(self.who("operator"), "TEST", self.some_proposal().number)

    def waive(self):
        proposals.propose(self.who("operator"), "TEST", c.Waiver(proposal=self.some_proposal().number), "no time")

    def next_day(self):
        self.office.close(self.some_day(1, 1))
        daily_run.run("TEST")

    def meddle(self):
        random, office = self.random, self.office
        past = max(self.some_day(-4, 0), BASE)
        price = f"{float(PRICES['AAA']) + random.random():.2f}"
        override = c.Override(target="price", day=past, security=office.security("AAA"), value=price)
        random.choice(
            [
                lambda: office.quote(past, AAA=price),
                lambda: proposals.propose(self.who("operator"), "TEST", override, "wrong", evidence="seen"),
                lambda: proposals.withdraw(self.who("operator"), "TEST", self.some_proposal().number, "no need"),
                lambda: proposals.postpone(
                    self.who("operator"), "TEST", self.some_proposal().number, self.some_day(1, 9), "later"
                ),
                lambda: proposals.declare_conflict(
                    self.who("committee"), "TEST", self.some_proposal().number, "a stake"
                ),
                lambda: actions.cancel(self.who("operator"), "TEST", random.choice(self.references or ["none"]), "off"),
                lambda: registers.set_role(
                    random.choice(self.people), "TEST", random.choice(self.people).id, random.choice(ROLES)
                ),
                lambda: closing.release(
                    self.who("operator"), "TEST", office.index.hold.day if office.index.hold else past, "seen"
                ),
            ]
        )()


def changes_in_force(events):
    """Checks each change as it comes into force, and returns their kinds."""
    roles, terms, authors, votes, announced, waived, in_force, live = set(), {}, {}, {}, {}, set(), {}, False
    for event in events:
        fact, topic = event.fact, event.fact.TOPIC
        number = getattr(fact, "proposal", None)
        live = live or topic == "index.launched"
        if topic == "role.granted":
            roles.add((fact.person, fact.role))
        elif topic in ("proposal.made", "proposal.amended", "proposal.postponed"):
            terms[number], votes[number] = fact.change, {}
            authors.setdefault(number, {INSTALLATION.id}).add(event.actor)
            if topic != "proposal.postponed":
                announced.pop(number, None)
                waived.discard(number)
        elif topic == "proposal.vote_cast":
            assert (event.actor, fact.role) in roles
            assert event.actor not in authors[number]
            votes[number][event.actor] = fact.role if fact.approve else None
        elif topic == "conflict.declared":
            votes[number].pop(event.actor, None)
        elif topic == "proposal.announced":
            announced.setdefault(number, (event.recorded_at - timedelta(hours=5)).date())
        elif topic == "proposal.in_force":
            change = terms[number]
            quorums, notice = NEEDED[change.kind]
            assert Counter(votes[number].values()) >= Counter(quorums), event
            if notice and number not in waived:
                assert first_close(change.effective) >= announced[number] + timedelta(days=notice), event
            if change.kind == "waiver":
                waived.add(change.proposal)
            in_force[number] = change
        elif getattr(fact, "before_joining", False):
            assert fact.action.day <= BASE
        elif live and topic in GOVERNED:
            assert number in in_force, event
            assert topic != "index.action_recorded" or fact.action == in_force[number].action
    return Counter(change.kind for change in in_force.values())


def first_close(day):
    while day.weekday() > 4 or day in (date(2025, 1, 9), date(2025, 1, 20), date(2025, 2, 17)):
        day += timedelta(days=1)
    return day


def answers(position):
    rows = history.levels("TEST", known_at=position).values_list("date", "variant", "level", "divisor")
    return list(rows), list(replay.lines(replay.view("TEST", known_at=position)))


@pytest.mark.parametrize("seed", range(3))
def test_no_change_is_in_force_without_approval_and_notice_and_the_past_never_changes(office, seed):
    office.launch(rules=RULES)
    crowd, known = Crowd(office, seed), {}
    for step in range(200):
        crowd.act()
        if step % 10 == 0:
            known[head()] = answers(None)

    kinds = changes_in_force(DatabaseLog().events("index:TEST"))

    assert kinds["corporate_action"] + kinds["interim_change"] > 0
    assert {position: answers(position) for position in known} == known
    assert verify().faults == []

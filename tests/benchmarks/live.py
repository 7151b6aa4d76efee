"""Setting up live indices quickly: each in one commit, through the aggregate's own rules."""

from dataclasses import replace
from datetime import UTC, datetime, time

from domain.governance import records, workflow
from domain.governance.changes import Launch
from domain.index.sync import sync
from domain.people import INSTALLATION, Actor
from index_admin import clock
from index_admin.imports.options import ReadOptions
from index_admin.usecases import loading

# The rule book's checks all run, but only a real slip could hold a close.
CHECKS = {"jump": "0.9", "unchanged_days": 10}
_PEOPLE = {role: Actor(role) for role in ("oversight", "management", "committee")}


def launch(context):
    for role, person in _PEOPLE.items():
        records.set_role(context, person.id, role, True)
    approve(context, workflow.propose(context, Launch()))


def approve(context, number):
    while role := context.index.proposals[number].awaiting:
        workflow.vote(replace(context, actor=_PEOPLE[role]), context.index.proposals[number], True)
    workflow.announce(context, context.index.proposals[number])
    sync(context)


def evening_of(day):
    return clock.set_to(datetime.combine(day, time(23), UTC))


def import_text(code, kind, text):
    return loading.import_file(INSTALLATION, code, kind, f"{kind}.csv", text.encode(), ReadOptions())

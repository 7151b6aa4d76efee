"""Runs a history as users do: files and use cases in, a store behind them, and the client's opening file out."""

from contextlib import suppress
from datetime import date
from decimal import Decimal as D

from domain.errors import NotFound, Refusal
from domain.governance import changes as c
from domain.people import INSTALLATION, ROLES
from index_admin.usecases import actions, closing, daily_run, loading, proposals, registers
from index_admin.usecases.verification import verify
from tests.exports.reading import rows_of
from tests.support.memory import SHARED

_HEADERS = {"prices": "date,security,close", "fx": "date,currency,usd", "withholding": "from,country,rate"}


class InStore:
    def __init__(self, office):
        self.office, self.go_to, self.keep_dates = office, office.go_to, daily_run.run

    def create(self, code, truth):
        loading.create_index(INSTALLATION, truth.keys[code] | {"code": code, "data": SHARED.model_dump()})
        for role in ROLES:
            registers.set_role(INSTALLATION, code, getattr(self.office, role).id, role)
        rows = [f"{each.ticker},{each.name},{each.currency},{each.exchange},{each.country}" for each in truth.listings]
        self._upload(code, "securities", "security,name,currency,exchange,country", rows)

    def record(self, code, kind, rows):
        header = _HEADERS.get(kind) or ",".join(["date", "security", *next(iter(rows.values()))])
        lines = [
            ",".join(
                [
                    str(day),
                    f"S{key:02}" if isinstance(key, int) else key,
                    *(x.values() if kind == "universe" else [str(x)]),
                ]
            )
            for (day, key), x in rows.items()
        ]
        self._upload(code, kind, header, lines)

    def enter(self, code, action):
        actions.enter(self.office.operator, code, action, "a reason", waiver="late")

    def cancel(self, code, reference):
        with suppress(NotFound):
            actions.cancel(self.office.operator, code, reference, "a reason", waiver="late")

    def propose(self, code, change, **more):
        proposals.propose(self.office.operator, code, change, "a reason", **more)

    def override(self, code, override):
        try:
            self.propose(code, override, evidence="The exchange's page.")
        except Refusal as refusal:
            if "already in use" not in str(refusal):
                raise

    def compose(self, code, composition):
        self.propose(code, c.CompositionChange(composition=composition), waiver="late")

    def vote(self, code, proposal, approve):
        proposals.decide(getattr(self.office, proposal.awaiting), code, proposal.number, approve, "a reason")

    def announce(self, code, proposal):
        proposals.announce(self.office.operator, code, proposal.number)

    def close(self, code, through):
        return closing.close(self.office.operator, code, through)

    def release(self, code, day):
        closing.release(self.office.operator, code, day, "seen")

    def context(self, code):
        self.office.code = code
        return self.office.context

    def opening(self, code):
        rows = rows_of("opening", code=code)
        shares = {int(row["security"][1:]): D(row["shares"]) for row in rows if row["record"] == "constituent"}
        divisor = next(D(row["divisor"]) for row in rows if (row["record"], row["variant"]) == ("variant", "price"))
        return date.fromisoformat(rows[0]["date"]), shares, divisor

    def verify(self, codes):
        verdict = verify()
        assert (verdict.faults, verdict.notes) == ([], [])

    def _upload(self, code, kind, header, lines):
        self.office.code = code
        self.office.upload(kind, "\n".join([header, *lines, ""]))

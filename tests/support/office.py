"""A small index, a person for each role, and a clock that the test moves."""

from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from domain.corporate_actions.terms import Action
from domain.governance.changes import Launch
from domain.index.context import IndexContext
from domain.people import INSTALLATION, ROLES
from index_admin import clock
from index_admin.accounts.models import User
from index_admin.imports.options import ReadOptions
from index_admin.queries import history
from index_admin.usecases import actions, closing, daily_run, loading, proposals, registers
from index_admin.usecases.work import Work

PASSWORD = "a password for tests"
BASE = date(2025, 1, 2)
# Worth 100,000 together, so that the divisor is 100 and the level 1000. DDD is no member.
PRICES = {"AAA": "50", "BBB": "30", "CCC": "10", "DDD": "25"}
SHARES = {"AAA": 1000, "BBB": 1000, "CCC": 2000}
_RULES = 'extends = "cap-weighted"\nchecks.unchanged_days = 60\n'


def write_folder(path, code="TEST", rules=_RULES, prices=PRICES, shares=SHARES, base=BASE, **files):
    """An index folder with one close. `files` add or replace CSV files, by stem."""
    tables = {
        "securities": ["security,name,currency,exchange,country", *(f"{s},{s} Inc,USD,XNYS,US" for s in prices)],
        "prices": ["date,security,close", *(f"{base},{s},{price}" for s, price in prices.items())],
        "compositions": ["date,security,shares", *(f"{base},{s},{count}" for s, count in shares.items())],
        "universe": ["date,security,shares", *(f"{base},{s},{shares.get(s, 1000)}" for s in prices)],
        "withholding": ["country,rate", "US,0.3"],
    }
    path.mkdir(parents=True, exist_ok=True)
    header = f'code = "{code}"\nname = "{code} index"\nbase_date = {base}\nbase_value = "1000"\n'
    (path / "index.toml").write_text(header + rules)
    for stem, text in ({stem: "\n".join(lines) + "\n" for stem, lines in tables.items()} | files).items():
        (path / f"{stem}.csv").write_text(text)
    return path


class Office:
    """`office.operator` and the like are actors; `office.users["operator"]` is the login, with PASSWORD."""

    def __init__(self, folder):
        self.folder, self.code, self.prices, self._clock = folder, "TEST", dict(PRICES), ExitStack()
        self.users = {role: User.objects.create_user(role, password=PASSWORD) for role in ROLES}
        self.users["administrator"] = User.objects.create_superuser("administrator", password=PASSWORD)
        for role, user in self.users.items():
            setattr(self, role, user.actor)
        self.go_to(BASE)

    def go_to(self, day, hour=12):
        """Sets the clock, in New York."""
        self.today = date.fromisoformat(str(day))
        self._clock.close()
        self._clock.enter_context(clock.set_to(datetime.combine(self.today, time(hour), ZoneInfo("America/New_York"))))

    def stop_clock(self):
        self._clock.close()

    def draft(self, code="TEST", **folder):
        """Loads a folder (see `write_folder`), grants everyone their role, and works on that index from now on."""
        self.code, self.prices = code, dict(folder.get("prices", PRICES))
        loading.load(INSTALLATION, write_folder(self.folder / code, code, **folder))
        for role in ROLES:
            registers.set_role(INSTALLATION, code, self.users[role].actor.id, role)
        return self

    def launch(self, code="TEST", **folder):
        self.draft(code, **folder)
        self.approve(proposals.propose(self.operator, code, Launch()).number)
        return self

    def hire(self, name, *roles):
        self.users[name] = user = User.objects.create_user(name, password=PASSWORD)
        for role in roles:
            registers.set_role(INSTALLATION, self.code, user.actor.id, role)
        return user.actor

    @property
    def context(self):
        return IndexContext.open(Work(), self.code)

    @property
    def index(self):
        return self.context.index

    def security(self, ticker):
        return self.context.securities().find(ticker, self.today)

    def proposal(self, number):
        return self.context.history.proposals[number]

    def upload(self, kind, text, **more):
        return loading.import_file(self.operator, self.code, kind, f"{kind}.csv", text.encode(), ReadOptions(), **more)

    def quote(self, day, **prices):
        """Records a day's closes. Those not given stay as they were."""
        self.prices |= prices
        rows = "".join(f"{day},{ticker},{price}\n" for ticker, price in self.prices.items() if price is not None)
        return self.upload("prices", "date,security,close\n" + rows)

    def close(self, day, **prices):
        """Goes to that day, records its closes, and publishes."""
        self.go_to(day)
        self.quote(day, **prices)
        return closing.close(self.operator, self.code)

    def close_until(self, last):
        """Every weekday up to `last`, at unchanged prices, with the scheduled work of each."""
        day, outcome = self.today if self.today > self.index.last_close else self.today + timedelta(days=1), None
        while day <= date.fromisoformat(str(last)):
            if day.weekday() < 5:
                outcome = self.close(day)
                daily_run.run(self.code)
            day += timedelta(days=1)
        return outcome

    def enter(self, ticker, kind, ex_date, *, reason="", waiver="", reference="", **terms):
        if "other" in terms:
            terms["other"] = self.security(terms["other"])
        action = Action(reference=reference, security=self.security(ticker), kind=kind, ex_date=ex_date, **terms)
        return actions.enter(self.operator, self.code, action, reason, waiver=waiver)

    def approve(self, number):
        """Gets the vote of each role that it waits for."""
        proposal = self.proposal(number)
        while proposal.awaiting:
            proposal = proposals.decide(getattr(self, proposal.awaiting), self.code, number, True)
        return proposal

    def put_through(self, number):
        proposal = self.approve(number)
        if proposal.status == "approved" and not proposal.ready:
            proposal = proposals.announce(self.operator, self.code, number)
        return proposal

    def levels(self, variant="price", known_at=None):
        rows = history.levels(self.code, known_at=known_at).filter(variant=variant)
        return {str(row.date): row.level for row in rows}
